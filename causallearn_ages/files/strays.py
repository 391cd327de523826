"""Words in a column of numbers, and the one error that names every column of no use."""

from __future__ import annotations

import shlex
from collections.abc import Mapping, Sequence
from collections.abc import Set as AbstractSet

from causallearn_ages.common.wording import counted, quoted
from causallearn_ages.files.cells import Cell, is_missing, is_number, number

# By column, the first cell with each different word.
Strays = dict[str, list[Cell]]

_SHOWN = 5
_MOST_EXCLUDED = 50
_FEW_LEVELS = 5


def holds_numbers(counts: Mapping[str, int], missing_marks: AbstractSet[str]) -> bool:
    """Whether cells, counted by their text, are mostly numbers, or many different ones.

    >>> holds_numbers({"1": 9, "2": 9, "<1": 3}, set()), holds_numbers({"a": 9, "1": 3}, set())
    (True, False)
    """
    numbers: list[int] = []
    words: list[int] = []
    for cell, count in counts.items():
        if not is_missing(cell, missing_marks):
            (numbers if is_number(cell) else words).append(count)
    return sum(numbers) >= sum(words) or len(numbers) > max(_FEW_LEVELS, len(words))


def stray_cells(
    name: str,
    cells: Sequence[str],
    lines: Sequence[int],
    mark: str,
    missing_marks: AbstractSet[str],
) -> list[Cell]:
    """The first cell with each word, up to one more than a message shows."""
    found: dict[str, Cell] = {}
    for text, line in zip(cells, lines, strict=True):
        if text not in found and not is_missing(text, missing_marks) and number(text, mark) is None:
            found[text] = Cell(text, line, name)
            if len(found) > _SHOWN:
                break
    return list(found.values())


def complaint(strays: Strays, unfit: Mapping[str, str]) -> str:
    """One message on the columns with strays, and on others, each with what it holds instead.

    Its ``--exclude`` lists them all, so that following it once is enough.
    """
    sentences = []
    for kind in dict.fromkeys(unfit.values()):
        names = [name for name in unfit if unfit[name] == kind]
        where = "" if len(names) == 1 else f"{counted(len(names), 'column')}: "
        sentences.append(f"Cannot fit the {kind} in {where}{quoted(names, _SHOWN)}.")
    if strays:
        firsts = [str(cells[0]) for cells in strays.values()]
        more = f" and in {len(firsts) - _SHOWN} more columns" if len(firsts) > _SHOWN else ""
        sentences.append(f"Expected numbers, but found text: {', '.join(firsts[:_SHOWN])}{more}.")
        sentences.append(_remedy([cell for cells in strays.values() for cell in cells]))
    # Strays in very many columns are a fault of the file, not of these columns.
    if names := [*unfit, *(strays if len(strays) <= _MOST_EXCLUDED else ())]:
        them = "the column" if len(names) == 1 else f"these {len(names)} columns"
        sentences.append(f"{'Leave' if unfit else 'Or leave'} {them} out with {_exclude(names)}")
    return " ".join(sentences)


def _remedy(cells: list[Cell]) -> str:
    if other := next((cell for cell in cells if is_number(cell.text)), None):
        return f"{other.text!r} is a number with the other --decimal mark: correct one kind."
    if cells[0].unit == "line" and all(cell.text == cell.column for cell in cells):
        return f"If the header is repeated there, pass --skip-lines {cells[0].line}."
    words = list(dict.fromkeys(cell.text for cell in cells))
    if len(words) > _SHOWN or max(map(len, words)) > 40:
        return "Correct such cells."
    flags = " ".join(f"--missing-mark={shlex.quote(word)}" for word in words)
    remedy = f"Correct such cells, or pass {flags} to read them as missing"
    if cells[0].unit == "line" and len({cell.line for cell in cells}) == 1:
        remedy += f", or --skip-lines {cells[0].line} if that line is the only one"
    return remedy + "."


def _exclude(names: list[str]) -> str:
    """The flag as a shell takes it. A name that starts with a dash needs a flag of its own."""
    plain = [name for name in names if not name.startswith("-")]
    flags = [f"--exclude={shlex.quote(name)}" for name in names if name.startswith("-")]
    return " ".join([f"--exclude {shlex.join(plain)}"] * bool(plain) + flags)
