"""Tables from the files that people save. Messages here speak of the command's flags."""

from causallearn_ages.files.loading import Dialect, find_columns, read_file

__all__ = ["Dialect", "find_columns", "read_file"]
