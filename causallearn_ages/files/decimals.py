"""Which decimal mark the numbers of a file have."""

from __future__ import annotations

import re
from collections.abc import Iterator

from causallearn_ages.common.messages import Keyword, Message
from causallearn_ages.files.advice import advise
from causallearn_ages.files.cells import Cell, is_integer, is_number, number
from causallearn_ages.files.grid import Grid

_OTHER = {".": ",", ",": "."}


def find_decimal_mark(grid: Grid, separator: str) -> str | None:
    """Return the decimal mark that the numbers show, or None if they are all whole."""
    point = _find_proof(grid, ".")
    comma = _find_proof(grid, ",")
    if point and comma:
        raise ValueError(_describe_mixed_marks(point, comma))
    if point or comma:
        return "." if point else ","

    # Every number with a mark in it is now like 1,234 or 1.234.
    if ambiguous := _find_ambiguous_cell(grid, separator):
        raise ValueError(_describe_ambiguity(ambiguous))
    return "." if _find_number_with(grid, ".") else None


def find_doubtful_cell(grid: Grid, mark: str) -> Cell | None:
    """Return the first cell whose thousands mark could also be read as a decimal mark."""
    other = _OTHER[mark]
    for cell in _find_cells_with(grid, other):
        if number(cell.text, mark) is not None and number(cell.text, other) is not None:
            return cell
    return None


def _find_proof(grid: Grid, mark: str) -> Cell | None:
    """Return the first cell that is a number under this decimal mark only."""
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


def _find_ambiguous_cell(grid: Grid, separator: str) -> Cell | None:
    """Return a cell whose value is in doubt, given that no cell proves the decimal mark."""
    with_comma = _find_number_with(grid, ",")
    if with_comma or separator == ",":
        return with_comma
    # Points are the rule, except beside semicolons, or in a column of whole numbers.
    for name, cells in grid.columns.items():
        may_be_thousands = separator == ";" or any(map(is_integer, cells))
        if may_be_thousands and (cell := _find_number_with(Grid({name: cells}, grid.lines), ".")):
            return cell
    return None


def _find_number_with(grid: Grid, character: str) -> Cell | None:
    return next((cell for cell in _find_cells_with(grid, character) if is_number(cell.text)), None)


def _find_cells_with(grid: Grid, character: str) -> Iterator[Cell]:
    for name, cells in grid.columns.items():
        if character in "".join(cells):
            for text, line in zip(cells, grid.lines, strict=True):
                if character in text:
                    yield Cell(text, line, name)


def _describe_mixed_marks(point: Cell, comma: Cell) -> Message:
    return Message(
        f"The file mixes decimal points, as in {point}, with decimal commas, as in {comma}. "
        "Correct one kind",
        advise(", or leave its column out with ", Keyword("exclude"), ".", otherwise="."),
    )


def _describe_ambiguity(cell: Cell) -> Message:
    with_point, with_comma = number(cell.text, "."), number(cell.text, ",")
    return Message(
        f"The number {cell} is ambiguous: it is {with_point:g} with ",
        advise(
            Keyword("decimal", "."),
            f" and {with_comma:g} with ",
            Keyword("decimal", ","),
            " (a decimal comma). Pass one of the two.",
            otherwise=f"a decimal point and {with_comma:g} with a decimal comma. "
            "Write one such number with another count of decimals than three.",
        ),
    )
