"""The formats that know their columns' types: Stata, SPSS, Parquet, Feather and NumPy."""

from __future__ import annotations

import importlib
import math
import os
import re
import shutil
import tempfile
from collections.abc import Callable
from typing import IO, TYPE_CHECKING, Any, NamedTuple

import numpy as np

from causallearn_ages.common.messages import Keyword, Message
from causallearn_ages.common.names import default_names
from causallearn_ages.files.opening import BYTES_PER_NUMBER, check_room, measure_size, peek
from causallearn_ages.files.options import FileOptions
from causallearn_ages.files.stata import read_label_set_names
from causallearn_ages.files.typed import ValueLabels

if TYPE_CHECKING:
    import pandas as pd

# A frame as the library gives it, and the value labels by column.
Stored = tuple["pd.DataFrame", dict[str, ValueLabels]]

_LONGEST_SIGNATURE = 16  # bytes
_LONGEST_CAUSE = 200  # characters of a library's error, which may quote the file at length


class _Format(NamedTuple):
    """A format, the pattern of its first bytes, and the ``module`` that an ``extra`` installs."""

    name: str
    signature: bytes
    read: Callable[[IO[bytes], FileOptions], Stored]
    module: str = "pandas"
    extra: str = ""


def read_binary(stream: IO[bytes], options: FileOptions) -> Stored | None:
    """Return the file's contents, or None if it does not start like one of these formats."""
    start = peek(stream, _LONGEST_SIGNATURE)
    kind = next((kind for kind in _FORMATS if re.match(kind.signature, start)), None)
    if kind is None:
        return None
    _refuse_options_for_text(options, kind.name)
    try:
        importlib.import_module(kind.module)
    except ImportError:
        raise ValueError(
            f"Reading {kind.name} needs {kind.module}: pip install "
            f"'causallearn-ages[{kind.extra}]', or save as CSV."
        ) from None
    try:
        return kind.read(stream, options)
    except MemoryError:
        raise
    except Exception as error:  # each library has errors of its own, and lets others through
        cause = " ".join(str(error).split()).rstrip(".")[:_LONGEST_CAUSE]
        raise ValueError(
            f"The file is in the {kind.name} format, but cannot be read: {cause}. "
            "Save it again, or as CSV."
        ) from None


def _refuse_options_for_text(options: FileOptions, kind: str) -> None:
    for name in "encoding", "separator", "header", "sheet", "skip_lines":
        value = getattr(options, name)
        if value not in (None, (), []) and (kind, name) != ("SPSS", "encoding"):
            # The command has a flag for each value of `header`.
            option = Keyword(name, value if name == "header" else None)
            raise ValueError(Message(f"The file is in the {kind} format. Leave ", option, " out."))


def _check_room_for_cells(count: int) -> None:
    """Raise MemoryError unless both the library's copy of the table and ours fit."""
    check_room(2 * BYTES_PER_NUMBER * count, "Unpacked, the table")


def _read_stata(stream: IO[bytes], options: FileOptions) -> Stored:
    import pandas as pd

    # pandas' own categories fail on a label that two codes share, and are always ordered or never.
    reader: Any  # the stubs lack its method `read`
    with pd.read_stata(stream, iterator=True, convert_categoricals=False) as reader:
        frame = reader.read()
        sets = reader.value_labels()
        used = zip(frame.columns, read_label_set_names(stream, frame.shape[1]), strict=True)
    return frame, {name: ValueLabels(sets[key], False) for name, key in used if key in sets}


def _read_spss(stream: IO[bytes], options: FileOptions) -> Stored:
    pyreadstat = importlib.import_module("pyreadstat")

    with tempfile.TemporaryDirectory() as folder:
        path = os.path.join(folder, "table.sav")
        with open(path, "wb") as copy:
            shutil.copyfileobj(stream, copy)
        _, metadata = pyreadstat.read_sav(path, metadataonly=True, encoding=options.encoding)
        _check_room_for_cells((metadata.number_rows or 0) * metadata.number_columns)
        frame, metadata = pyreadstat.read_sav(path, encoding=options.encoding)
    return frame, {
        name: ValueLabels(labels, metadata.variable_measure.get(name) == "ordinal")
        for name, labels in metadata.variable_value_labels.items()
    }


def _read_parquet(stream: IO[bytes], options: FileOptions) -> Stored:
    file = importlib.import_module("pyarrow.parquet").ParquetFile(stream)
    _check_room_for_cells(file.metadata.num_rows * file.metadata.num_columns)
    return _convert_arrow(file.read(use_threads=False)), {}


def _read_feather(stream: IO[bytes], options: FileOptions) -> Stored:
    if peek(stream, 6) == b"ARROW1":
        file = importlib.import_module("pyarrow.ipc").open_file(stream)
        if batches := file.num_record_batches:
            _check_room_for_cells((batches - 1) * file.get_batch(0).num_rows * len(file.schema))
        table = file.read_all()
    else:
        table = importlib.import_module("pyarrow.feather").read_table(stream)
    return _convert_arrow(table), {}


def _convert_arrow(table: Any) -> pd.DataFrame:
    """Convert an Arrow table, without rounding the 64-bit integers of a column that has nulls."""
    import pandas as pd

    pyarrow = importlib.import_module("pyarrow")
    nullable = {pyarrow.int64(): pd.Int64Dtype(), pyarrow.uint64(): pd.UInt64Dtype()}
    with_nulls = {column.type for column in table.columns if column.null_count}
    types = {arrow: dtype for arrow, dtype in nullable.items() if arrow in with_nulls}
    frame: pd.DataFrame = table.to_pandas(use_threads=False, types_mapper=types.get)
    return frame


def _read_npy(stream: IO[bytes], options: FileOptions) -> Stored:
    import pandas as pd

    npy: Any = np.lib.format
    is_first_version = npy.read_magic(stream) == (1, 0)
    read_header = npy.read_array_header_1_0 if is_first_version else npy.read_array_header_2_0
    shape, _, dtype = read_header(stream)
    if dtype.hasobject:
        raise ValueError("it holds pickled objects, which are never opened, as they can run code")
    most_dimensions = 1 if dtype.names else 2
    if not 1 <= len(shape) <= most_dimensions:
        raise ValueError(f"a table has rows and columns, and its shape is {shape}")
    if math.prod(shape) * dtype.itemsize > measure_size(stream):
        raise ValueError("it is cut short")
    _check_room_for_cells(math.prod(shape))
    stream.seek(0)
    array = np.load(stream, allow_pickle=False)
    array = array.astype(array.dtype.newbyteorder("="), copy=False)  # as pandas needs it
    frame = pd.DataFrame(array, copy=False)
    if not dtype.names:
        frame.columns = pd.Index(default_names(frame.shape[1]))
    return frame, {}


_FORMATS = (
    _Format("Stata", rb"<stata_dta>|[\x66-\x73][\x00-\x02]\x01", _read_stata),
    _Format("SPSS", rb"\$FL[23]", _read_spss, "pyreadstat", "spss"),
    _Format("Parquet", rb"PAR1[\x00-\x08\x0e-\x1f]", _read_parquet, "pyarrow", "parquet"),
    _Format("Feather", rb"ARROW1\0|FEA1\0", _read_feather, "pyarrow", "parquet"),
    _Format("NumPy", rb"\x93NUMPY", _read_npy),
)
