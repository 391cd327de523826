"""Stray words in a column of numbers, and the one error that names every unusable column."""

from __future__ import annotations

from collections.abc import Sequence
from collections.abc import Set as AbstractSet

from causallearn_ages.common.faults import Fault
from causallearn_ages.common.messages import Keyword, Message, Phrase
from causallearn_ages.files.cells import Cell, is_missing, is_number, number

# By column, the first cell with each different word.
Strays = dict[str, list[Cell]]

_SHOWN = 5  # cells or columns in one sentence
_MOST_EXCLUDED = 50  # stray words in more columns are a fault of the file, not of these columns
_LONGEST_MARK = 40  # a longer text is a remark rather than a mark for missing values


def find_stray_cells(
    name: str,
    cells: Sequence[str],
    lines: Sequence[int],
    mark: str,
    missing_marks: AbstractSet[str],
) -> list[Cell]:
    """Return the first cell with each word, up to one more than a message shows."""
    found: dict[str, Cell] = {}
    for text, line in zip(cells, lines, strict=True):
        if text not in found and not is_missing(text, missing_marks) and number(text, mark) is None:
            found[text] = Cell(text, line, name)
            if len(found) > _SHOWN:
                break
    return list(found.values())


def describe_strays(strays: Strays) -> Fault:
    """Return the fault of the columns that have words among their numbers."""
    firsts = [str(cells[0]) for cells in strays.values()]
    more = f" and in {len(firsts) - _SHOWN} more columns" if len(firsts) > _SHOWN else ""
    return Fault(
        f"Expected numbers, but found text: {', '.join(firsts[:_SHOWN])}{more}.",
        drop=tuple(strays) if len(strays) <= _MOST_EXCLUDED else (),
        advice=_advise_on_cells([cell for cells in strays.values() for cell in cells]),
    )


def _advise_on_cells(cells: list[Cell]) -> str:
    if other := next((cell for cell in cells if is_number(cell.text)), None):
        decimal = Phrase("decimal", Message(Keyword("decimal")))
        fault = f"{other.text!r} is a number with the other "
        return Message(fault, decimal, " mark: correct one kind.")
    has_lines = cells[0].counted_in == "line"
    skip = Keyword("skip_lines", [cells[0].line])
    if has_lines and all(cell.text == cell.column for cell in cells):
        return Message("If the header is repeated there, pass ", skip, ".")
    words = list(dict.fromkeys(cell.text for cell in cells))
    if len(words) > _SHOWN or max(map(len, words)) > _LONGEST_MARK:
        return "Correct such cells."
    marks = Keyword("missing_mark", words)
    remedy = Message("Correct such cells, or pass ", marks, " to read them as missing")
    if has_lines and len({cell.line for cell in cells}) == 1:
        return Message(remedy, ", or ", skip, " if that line is the only one.")
    return Message(remedy, ".")
