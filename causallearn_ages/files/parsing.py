"""Columns of cells to columns of numbers, under one decimal mark for the whole file."""

from __future__ import annotations

import contextlib
import math
import re
import shlex
from collections.abc import Iterator, Sequence
from collections.abc import Set as AbstractSet
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from causallearn_ages.files.cells import is_integer, is_number, number
from causallearn_ages.files.grid import Grid
from causallearn_ages.tables.messages import quoted, warn

_OTHER = {".": ",", ",": "."}
_SHOWN = 30  # text columns in a message
_STRAYS = 3  # different words that a column of numbers may have by accident


class _Cell(NamedTuple):
    text: str
    line: int
    column: str

    def __str__(self) -> str:
        text = self.text if len(self.text) <= 30 else self.text[:27] + "..."
        return f"{text!r} (line {self.line} of column {self.column!r})"


def parse(
    grid: Grid, decimal: str | None, separator: str, missing_marks: AbstractSet[str]
) -> dict[str, NDArray[np.float64]]:
    """The numbers, with NaN for what is missing. Raises ValueError for text."""
    mark = decimal or _decimal_mark(grid, separator)
    # A mark of -99 stands for -99.0 too.
    codes = [code for text in missing_marks if (code := number(text, mark)) is not None]
    columns, words = {}, []
    for name, cells in grid.columns.items():
        values = _values(cells, mark, missing_marks)
        if isinstance(values, int):
            words.append(_Cell(cells[values], grid.lines[values], name))
        else:
            columns[name] = np.where(np.isin(values, codes), np.nan, values)
    if words:
        gaps = [name for name, values in columns.items() if np.isnan(values).any()]
        raise ValueError(_complaint(words, grid, gaps))
    if decimal is None:
        for cell in _cells_with(grid, _OTHER[mark]):
            if number(cell.text, _OTHER[mark]) is not None:
                warn(
                    f"Read {cell} as {number(cell.text, mark):.0f}, since other numbers have the "
                    f"decimal mark {mark!r}. Confirm that with --decimal {mark}"
                )
                break
    return columns


def _values(
    cells: Sequence[str], mark: str, missing_marks: AbstractSet[str]
) -> NDArray[np.float64] | int:
    """The column's numbers, or the position of its first cell that is none."""
    # Python's own reading is several times as fast, and differs only in allowing 1_000.
    if mark == "." and missing_marks.isdisjoint(cells) and "_" not in "".join(cells):
        with contextlib.suppress(ValueError):
            return np.fromiter(map(float, cells), float, len(cells))
    values = np.empty(len(cells))
    for position, cell in enumerate(cells):
        is_missing = cell in missing_marks or cell.lower().lstrip("+-") == "nan"
        value = math.nan if is_missing else number(cell, mark)
        if value is None:
            return position
        values[position] = value
    return values


def _decimal_mark(grid: Grid, separator: str) -> str:
    point, comma = (_proof_of(grid, mark) for mark in ".,")
    if point and comma:
        raise ValueError(
            f"The file mixes decimal points, as in {point}, with decimal commas, as in {comma}. "
            "Correct one kind, or leave its column out with --exclude."
        )
    if point or comma:
        return "." if point else ","

    # Every number with a mark in it is now like 1,234 or 1.234.
    doubts = (cell for cell in _cells_with(grid, ",") if is_number(cell.text))
    doubt = next(doubts, None)
    if doubt is None and separator != ",":
        # Points are the rule, except beside semicolons, or in a column of whole numbers.
        for name, cells in grid.columns.items():
            if separator == ";" or any(map(is_integer, cells)):
                column = _cells_with(Grid({name: cells}, grid.lines), ".")
                doubt = doubt or next((cell for cell in column if is_number(cell.text)), None)
    if doubt is not None:
        raise ValueError(
            f"The number {doubt} is ambiguous: it is {number(doubt.text, '.'):g} with "
            f"--decimal . and {number(doubt.text, ','):g} with --decimal , (a decimal comma). "
            "Pass one of the two."
        )
    return "."


def _proof_of(grid: Grid, mark: str) -> _Cell | None:
    """The first cell that is a number under this decimal mark only."""
    other = _OTHER[mark]
    for name, cells in grid.columns.items():
        # Without this mark, only a number like 1.234.567 could prove it.
        joined = "|".join(cells)
        if mark not in joined and not re.search(rf"[{other}]\d{{3}}[{other}]", joined):
            continue
        for text, line in zip(cells, grid.lines, strict=True):
            if number(text, other) is None and number(text, mark) is not None:
                return _Cell(text, line, name)
    return None


def _cells_with(grid: Grid, character: str) -> Iterator[_Cell]:
    for name, cells in grid.columns.items():
        if character in "".join(cells):
            for text, line in zip(cells, grid.lines, strict=True):
                if character in text:
                    yield _Cell(text, line, name)


def _complaint(words: list[_Cell], grid: Grid, gaps: list[str]) -> str:
    """One message on every column with text."""
    shown = words[:_SHOWN]
    more = f" and in {len(words) - _SHOWN} more columns" if len(words) > _SHOWN else ""
    names = shlex.join(cell.column for cell in shown)
    message = (
        f"Expected numbers, but found text: {', '.join(map(str, shown))}{more}. "
        f"Leave such columns out (--exclude {names}) or code them as plain numbers."
    )
    for cell in shown:
        if is_number(cell.text):
            message += f" {cell.text!r} is a number with the other --decimal mark."
            break
        distinct = set(grid.columns[cell.column])
        if sum(not is_number(text) for text in distinct) <= min(_STRAYS, len(distinct) / 2):
            message += (
                " If it is only a stray cell, correct it, or pass "
                f"--missing-mark={shlex.quote(cell.text[:40])} or --skip-lines {cell.line}."
            )
            break
    if gaps:
        message += f" Also, the missing values in {quoted(gaps, _SHOWN)} need --missing drop."
    return message
