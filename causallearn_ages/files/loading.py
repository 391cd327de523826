"""From a file to a frame of numbers."""

from __future__ import annotations

import difflib
import os
import shlex
import sys
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from causallearn_ages.files.cells import MISSING_MARKS
from causallearn_ages.files.decoding import decode
from causallearn_ages.files.delimited import split_text
from causallearn_ages.files.grid import Grid, find_table
from causallearn_ages.files.parsing import parse
from causallearn_ages.files.workbook import ZIP_SIGNATURE, split_workbook
from causallearn_ages.tables.messages import quoted, warn

if TYPE_CHECKING:
    import pandas as pd

_SHORTEST_COUNT = 10  # fewer rows may count up by chance


@dataclass(frozen=True)
class Dialect:
    """What the user says about a file. Whatever is None is worked out from the contents."""

    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    header: bool | None = None
    sheet: str | None = None
    skip_lines: Collection[int] = ()
    missing_marks: Collection[str] = ()


def read_file(
    path: str | os.PathLike[str],
    dialect: Dialect | None = None,
    *,
    columns: Sequence[str] = (),
    exclude: Sequence[str] = (),
) -> pd.DataFrame:
    """The chosen columns of a text table or an xlsx workbook, as floats with NaN for missing.

    The path ``-`` is standard input. A guess that could be wrong comes with a warning; what
    cannot be guessed is a ValueError that names the flag to settle it.
    """
    import pandas as pd

    dialect = dialect or Dialect()
    data = sys.stdin.buffer.read() if path == "-" else Path(path).read_bytes()
    if data.startswith(ZIP_SIGNATURE):
        # A workbook's numbers come with decimal points, like those between commas.
        rows, separator = split_workbook(data, dialect.sheet, dialect.skip_lines), ","
    elif dialect.sheet is not None:
        raise ValueError("The file is not an xlsx workbook. Leave --sheet out.")
    else:
        text = decode(data, dialect.encoding)
        rows, separator = split_text(text, dialect.separator, dialect.skip_lines)
    missing_marks = MISSING_MARKS.union(dialect.missing_marks)
    grid = find_table(rows, dialect.header, missing_marks)

    names = list(grid.columns)
    unwanted = set(find_columns(exclude, names, "--exclude"))
    wanted = find_columns(columns, names, "--columns") or names
    chosen = {name: grid.columns[name] for name in wanted if name not in unwanted}
    if not chosen:
        raise ValueError("--exclude leaves no column.")
    numbers = parse(Grid(chosen, grid.lines), dialect.decimal, separator, missing_marks)

    name, first = next(iter(numbers.items()))
    if not columns and len(first) >= _SHORTEST_COUNT and np.all(first[1:] == first[:-1] + 1):
        warn(f"{name!r} only counts the rows. Leave it out with --exclude {shlex.quote(name)}")
    return pd.DataFrame(numbers)


def find_columns(words: Iterable[str], names: Sequence[str], flag: str) -> list[str]:
    """The columns that a flag's arguments name. Commas part an argument that is no name itself.

    >>> find_columns(["c,a", "x,y"], ["a", "b", "c", "x,y"], "--columns")
    ['c', 'a', 'x,y']
    """
    known = set(names)
    found = [
        name
        for word in words
        for name in ([word] if word in known else map(str.strip, word.split(",")))
    ]
    if unknown := [name for name in found if name not in known]:
        close = difflib.get_close_matches(unknown[0], names, n=1)
        hint = f"Did you mean {close[0]!r}?" if close else f"The columns are {quoted(names, 30)}."
        raise ValueError(f"{flag} names {quoted(unknown)}, which the table lacks. {hint}")
    return list(dict.fromkeys(found))
