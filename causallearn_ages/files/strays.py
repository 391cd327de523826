"""Stray words in a column of numbers, and the one error that names every unusable column."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from collections.abc import Set as AbstractSet

from causallearn_ages.common.messages import Keyword, Message, Phrase, join
from causallearn_ages.common.wording import counted, quoted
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


def complaint(strays: Strays, unfit: Mapping[str, str]) -> Message:
    """Describe the columns with stray words, and the ``unfit`` ones, each by what it holds.

    The message ends with an ``exclude`` that lists them all, so that following it once is enough.
    """
    sentences = []
    for kind in dict.fromkeys(unfit.values()):
        names = [name for name in unfit if unfit[name] == kind]
        count = "" if len(names) == 1 else f"{counted(len(names), 'column')}: "
        sentences.append(f"Cannot fit the {kind} in {count}{quoted(names, _SHOWN)}.")
    if strays:
        firsts = [str(cells[0]) for cells in strays.values()]
        more = f" and in {len(firsts) - _SHOWN} more columns" if len(firsts) > _SHOWN else ""
        sentences.append(f"Expected numbers, but found text: {', '.join(firsts[:_SHOWN])}{more}.")
        sentences.append(_advise_on_cells([cell for cells in strays.values() for cell in cells]))

    excluded = list(unfit)
    if len(strays) <= _MOST_EXCLUDED:
        excluded += strays
    if excluded:
        verb = "Leave" if unfit else "Or leave"
        them = "the column" if len(excluded) == 1 else f"these {len(excluded)} columns"
        sentences.append(Message(f"{verb} {them} out with ", Keyword("exclude", excluded)))
    return join(" ", sentences)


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
