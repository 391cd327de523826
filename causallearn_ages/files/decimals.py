"""Which decimal mark the numbers of a file have."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from causallearn_ages.common.messages import Keyword, Message, warn
from causallearn_ages.files.cells import Cell, is_integer, is_number, number
from causallearn_ages.files.grid import Grid

_OTHER = {".": ",", ",": "."}


class DecimalMark:
    """The decimal mark of a file that is read in batches. Its ``value`` is None until it shows."""

    def __init__(self, given: str | None, separator: str) -> None:
        self.value = given
        self._is_given = given is not None
        self._separator = separator
        self._has_fractions = False
        self._doubtful: dict[str, Cell] = {}
        self._with_millions: set[str] = set()  # the columns that show their own thousands mark

    def update(self, grid: Grid) -> None:
        """Take in the next cells of the numeric columns."""
        if self.value is None:
            self.value = find_decimal_mark(grid, self._separator)
            if self.value is not None:
                self._has_fractions = find_number_with(grid, self.value) is not None
        if self.value is not None and not self._is_given:
            for name, cells in grid.columns.items():
                self._check_thousands(name, cells, grid.lines, self.value)

    def warn_if_doubtful(self) -> None:
        """Warn if only other columns say that a number like 1,234 has a thousands mark."""
        if self.value is not None and self._doubtful:
            warn_of_guess(next(iter(self._doubtful.values())), self.value)

    def _check_thousands(
        self, name: str, cells: Sequence[str], lines: Sequence[int], mark: str
    ) -> None:
        thousands = _OTHER[mark]
        joined = "|".join(cells)
        if name in self._with_millions or thousands not in joined:
            return
        if _has_millions(joined, thousands):
            self._with_millions.add(name)
            self._doubtful.pop(name, None)
        elif name not in self._doubtful:
            # In a file of whole numbers, a comma is beyond doubt. So is a point in a column that
            # has plain integers; without them, it may be a column of fractions from elsewhere.
            is_whole = not self._has_fractions and (thousands == "," or any(map(is_integer, cells)))
            if not is_whole and (cell := find_doubtful_cell(Grid({name: cells}, lines), mark)):
                self._doubtful[name] = cell


def find_decimal_mark(grid: Grid, separator: str) -> str | None:
    """Return the decimal mark that the numbers show, or None if they are all whole."""
    if mark := find_proved_mark(grid):
        return mark
    # Every number with a mark in it is now like 1,234 or 1.234.
    if ambiguous := _find_ambiguous_cell(grid, separator):
        raise ValueError(_describe_ambiguity(ambiguous))
    return "." if find_number_with(grid, ".") else None


def find_proved_mark(grid: Grid) -> str | None:
    """Return the decimal mark if some cell is a number under that mark only."""
    point = _find_proof(grid, ".")
    comma = _find_proof(grid, ",")
    if point and comma:
        raise ValueError(_describe_mixed_marks(point, comma))
    if point or comma:
        return "." if point else ","
    return None


def find_doubtful_cell(grid: Grid, mark: str) -> Cell | None:
    """Return the first cell whose thousands mark could also be read as a decimal mark."""
    other = _OTHER[mark]
    for cell in _find_cells_with(grid, other):
        if number(cell.text, mark) is not None and number(cell.text, other) is not None:
            return cell
    return None


def warn_of_guess(cell: Cell, mark: str) -> None:
    """Warn that the cell was read under the decimal mark that other columns show."""
    warn(
        f"Read {cell} as {number(cell.text, mark):g}, since other numbers point to the decimal "
        f"mark {mark!r}.",
        " Confirm that with ",
        Keyword("decimal", mark),
    )


def _has_millions(text: str, thousands: str) -> bool:
    """Tell whether the text has a number like 1,234,567, whose marks can only part thousands."""
    return re.search(rf"[{thousands}]\d{{3}}[{thousands}]", text) is not None


def _find_proof(grid: Grid, mark: str) -> Cell | None:
    """Return the first cell that is a number under this decimal mark only."""
    other = _OTHER[mark]
    for name, cells in grid.columns.items():
        # Without this mark, only a number like 1.234.567 could prove it.
        joined = "|".join(cells)
        if mark not in joined and not _has_millions(joined, other):
            continue
        for text, line in zip(cells, grid.lines, strict=True):
            if number(text, other) is None and number(text, mark) is not None:
                return Cell(text, line, name, grid.counted_in)
    return None


def _find_ambiguous_cell(grid: Grid, separator: str) -> Cell | None:
    """Return a cell whose value is in doubt, given that no cell proves the decimal mark."""
    with_comma = find_number_with(grid, ",")
    if with_comma or separator == ",":
        return with_comma
    # Points are the rule, except beside semicolons, or in a column of whole numbers.
    for name, cells in grid.columns.items():
        may_be_thousands = separator == ";" or any(map(is_integer, cells))
        if may_be_thousands and (cell := find_number_with(Grid({name: cells}, grid.lines), ".")):
            return cell
    return None


def find_number_with(grid: Grid, character: str) -> Cell | None:
    """Return the first cell that is a number and has this character."""
    return next((cell for cell in _find_cells_with(grid, character) if is_number(cell.text)), None)


def _find_cells_with(grid: Grid, character: str) -> Iterator[Cell]:
    for name, cells in grid.columns.items():
        if character in "".join(cells):
            for text, line in zip(cells, grid.lines, strict=True):
                if character in text:
                    yield Cell(text, line, name, grid.counted_in)


def _describe_mixed_marks(point: Cell, comma: Cell) -> Message:
    return Message(
        f"The file mixes decimal points, as in {point}, with decimal commas, as in {comma}. "
        "Correct one kind",
        ", or leave its column out with ",
        Keyword("exclude"),
        ".",
    )


def _describe_ambiguity(cell: Cell) -> Message:
    with_point, with_comma = number(cell.text, "."), number(cell.text, ",")
    return Message(
        f"The number {cell} is ambiguous: it is {with_point:g} with ",
        Keyword("decimal", "."),
        f" and {with_comma:g} with ",
        Keyword("decimal", ","),
        " (a decimal comma). Pass one of the two.",
    )
