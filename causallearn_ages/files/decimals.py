"""Which decimal mark the numbers of a file have."""

from __future__ import annotations

import re
from collections.abc import Iterator

from causallearn_ages.files.cells import Cell, is_integer, is_number, number
from causallearn_ages.files.grid import Grid

_OTHER = {".": ",", ",": "."}


def decimal_mark(grid: Grid, separator: str) -> str | None:
    """The mark that the numbers show, or None if they are all whole."""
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
    return "." if any(is_number(cell.text) for cell in _cells_with(grid, ".")) else None


def doubtful_cell(grid: Grid, mark: str) -> Cell | None:
    """The first cell that would be another number under the other mark."""
    other = _OTHER[mark]
    cells = (cell for cell in _cells_with(grid, other) if number(cell.text, mark) is not None)
    return next((cell for cell in cells if number(cell.text, other) is not None), None)


def _proof_of(grid: Grid, mark: str) -> Cell | None:
    """The first cell that is a number under this decimal mark only."""
    other = _OTHER[mark]
    for name, cells in grid.columns.items():
        # Without this mark, only a number like 1.234.567 could prove it.
        joined = "|".join(cells)
        if mark not in joined and not re.search(rf"[{other}]\d{{3}}[{other}]", joined):
            continue
        for text, line in zip(cells, grid.lines, strict=True):
            if number(text, other) is None and number(text, mark) is not None:
                return Cell(text, line, name)
    return None


def _cells_with(grid: Grid, character: str) -> Iterator[Cell]:
    for name, cells in grid.columns.items():
        if character in "".join(cells):
            for text, line in zip(cells, grid.lines, strict=True):
                if character in text:
                    yield Cell(text, line, name)
