"""Telling a table's header from the titles above it and the data below it."""

from __future__ import annotations

import collections
import itertools
import math
import re
from collections.abc import Iterable, Sequence
from collections.abc import Set as AbstractSet

from causallearn_ages.common.messages import Keyword, Message, warn
from causallearn_ages.common.names import compose, label_text, number_repeats
from causallearn_ages.files.amounts import find_unit
from causallearn_ages.files.cells import FileRow, count_filled, is_integer, is_number
from causallearn_ages.files.marks import MISSING_MARKS

SAMPLE_ROWS = 50  # enough to show what the rows of data look like

_ROWS_TO_RECUR = 20  # among fewer rows, a value of a category may well occur only once
_COMMON_ROW = 0.1  # a header that is repeated in a greater share of the rows is a row of data
_FEW_INTEGERS = 0.25  # whole numbers stand out above cells of which a smaller share is whole
_MOST_FURTHER_HEADERS = 3  # below the names; Qualtrics writes two
_COMPARED_ROWS = 1000  # enough to know a column's usual values, and quick for a long sheet
_SURPRISING = 0.5  # a new value is a surprise if it is less likely than a known one
_RARE = 0.01  # a row of data is less likely than this to have words that no other row has
# What SurveyMonkey and Qualtrics write below the names.
_SURVEY_HEADING = re.compile(r'(open-ended )?response|\{"importid".*', re.IGNORECASE)


def name_columns(labels: Iterable[object]) -> list[str]:
    """Return a unique name for each of a file's columns, with composed accents."""
    names = [compose(label_text(label)) for label in labels]
    return list(number_repeats(names, remedy="Edit the header to choose other names."))


def find_start_of_numbers(
    rows: list[FileRow],
    width: int,
    numeric: list[int],
    header: bool | None,
    missing_marks: AbstractSet[str],
) -> tuple[int, bool]:
    """Return the position of a table's first row, and whether that row is a header.

    The table has ``width`` columns, with numbers at the positions ``numeric``. ``header`` is None
    unless the user knows whether there is one.
    """

    def is_data(row: FileRow) -> bool:
        is_title = width > 1 and count_filled(row.cells) == 1
        if len(row.cells) < width or is_title:
            return False
        cells = [row.cells[i] for i in numeric]
        return any(cells) and all(is_number(cell) or cell in missing_marks for cell in cells)

    n_above = next((position for position, row in enumerate(rows) if is_data(row)), len(rows))
    start = _find_header_above(rows, n_above, width, numeric)
    if start is not None:
        return start, header is not False

    has_no_data = n_above == len(rows)
    has_words = has_no_data or (n_above > 0 and _is_more_than_title(rows[n_above - 1], width))
    start = n_above - 1 if has_words else n_above
    if header is None:
        header = _is_header(rows[start], rows[start + 1 :], numeric, has_words)
    return start, header


def find_start_of_words(rows: list[FileRow], width: int, header: bool | None) -> tuple[int, bool]:
    """Return the position of the first row of a table of words, and whether it is a header.

    Values come again further down, whereas names do not. Amounts such as 12.5% need not come
    again, but have the unit of their column.
    """
    with_unit = _find_columns_with_unit(rows, width)
    if width == 1 and not with_unit:
        _check_single_column(rows)

    def has_amounts(row: FileRow) -> bool:
        return bool(with_unit) and all(find_unit(row.cells[i : i + 1]) for i in with_unit)

    def is_full(row: FileRow) -> bool:
        is_long_enough = len(row.cells) >= width - 1  # an index may lack its name
        return is_long_enough and (width == 1 or _is_more_than_title(row, width))

    start = next((position for position, row in enumerate(rows) if is_full(row)), 0)
    first, *below = rows[start:]
    positions = range(width)
    if (
        len(below) > 2
        and not has_amounts(below[0])
        and not _count_recurring(below[0], below[1:], positions)
    ):
        second, third = below[:2]
        if second.line - first.line > third.line - second.line:
            return start + 1, header is not False  # an empty line sets a title apart
        is_large = width > 1 and len(below) > _ROWS_TO_RECUR
        if is_large and _count_recurring(third, below[2:], positions) == width:
            raise ValueError(_describe_headers([first, second]))
    if header is not None:
        return start, header

    # A header comes again as a whole, where files were joined; values also come one by one.
    others = [row for row in below if row.cells != first.cells]
    is_common = len(below) - len(others) > _COMMON_ROW * len(below)
    if is_common or has_amounts(first) or _count_recurring(first, others, positions) > width / 2:
        _warn_of_no_header(first)
        return start, False
    return start, True


def check_single_header(
    rows: list[FileRow], start: int, width: int, is_declared: bool, missing_marks: AbstractSet[str]
) -> None:
    """Refuse a table whose header, the row at ``start``, has further lines, as surveys have.

    If the user has declared the header, only the headings of survey programs count as such lines.
    """
    if width == 1:
        return
    headers = [rows[start]]
    table = rows[start : start + _COMPARED_ROWS]
    # Questions with several columns leave holes in the first line, which then looks like a title.
    is_below_names = start > 0 and _is_more_than_title(rows[start - 1], width)
    if is_below_names and _has_survey_headings(table[0], table[1:]):
        headers.insert(0, rows[start - 1])
    for position, row in enumerate(table[1 : 1 + _MOST_FURTHER_HEADERS], start=1):
        below = table[position + 1 :]
        is_header = _has_survey_headings(row, below) or (
            not is_declared and _is_unlike_data(row, below, missing_marks)
        )
        if not is_header:
            break
        headers.append(row)
    if len(headers) > 1:
        raise ValueError(_describe_headers(headers))


def _has_survey_headings(row: FileRow, below: list[FileRow]) -> bool:
    """Tell whether the row has headings such as "Response", and these are not answers."""
    headings = [i for i, cell in enumerate(row.cells) if _SURVEY_HEADING.fullmatch(cell)]
    if not headings or not below or _count_recurring(row, below, headings):
        return False
    # A single one may be a patient's outcome, unless it stands beside blanks and without numbers.
    return len(headings) > 1 or (not all(row.cells) and not any(map(is_number, row.cells)))


def _is_unlike_data(row: FileRow, below: list[FileRow], missing_marks: AbstractSet[str]) -> bool:
    """Tell whether the row has only words, and those too unusual for a row of data.

    The probability that a row brings a new value to a column is about the share of the values that
    occur once (Good and Turing's estimate). So columns of names or free text count for nothing.
    """
    words = {i: cell for i, cell in enumerate(row.cells) if cell not in missing_marks}
    has_number = any(is_number(cell.lstrip("<>≤≥= ")) for cell in words.values())
    if has_number or len(words) < 2 or len(below) < _ROWS_TO_RECUR:
        return False
    probabilities = []
    for position, word in words.items():
        column = [other.cells[position] for other in below if position < len(other.cells)]
        counts = collections.Counter(map(_mask_digits, column))
        if _mask_digits(word) in counts:
            return False
        n_present = sum(count for cell, count in counts.items() if cell not in missing_marks)
        n_single = sum(count == 1 for count in counts.values())
        probabilities.append(min(1, (n_single + 1) / (n_present + 1)))
    # One rare level beside a name is common enough, however large the table is.
    n_surprises = sum(probability < _SURPRISING for probability in probabilities)
    return n_surprises > 1 and math.prod(probabilities) < _RARE


def _mask_digits(cell: str) -> str:
    """Return the cell with 0 for each run of digits, so that P17 is like P204."""
    return re.sub(r"\d+", "0", cell)


def _find_columns_with_unit(rows: list[FileRow], width: int) -> list[int]:
    """Return the positions at which the lower half of the rows has numbers with one unit."""
    lower = rows[len(rows) // 2 :][-SAMPLE_ROWS:]
    full = [row.cells for row in lower if len(row.cells) >= width]
    return [i for i in range(width) if find_unit({cells[i] for cells in full} - MISSING_MARKS)]


def _check_single_column(rows: list[FileRow]) -> None:
    """Refuse one column of words whose rows all share a sign, which may be their separator."""
    shared = set.intersection(*(set(row.cells[0]) for row in rows[:SAMPLE_ROWS]))
    if len(rows) > 1 and not all(map(str.isalnum, shared)):
        raise ValueError(
            Message(
                f"The file has one column and no numbers; it ends with {rows[-1]}. "
                "If it has more columns, ",
                "give ",
                Keyword("separator"),
                ".",
            )
        )


def _count_recurring(row: FileRow, below: list[FileRow], positions: Sequence[int]) -> int:
    """Count the positions at which the row's cell comes again below."""
    filled = [i for i in positions if i < len(row.cells) and row.cells[i]]
    return sum(
        any(i < len(other.cells) and other.cells[i] == row.cells[i] for other in below)
        for i in filled
    )


def _find_header_above(
    rows: list[FileRow], stop: int, width: int, numeric: list[int]
) -> int | None:
    """Return the position of the one row above ``stop`` that names most columns in words."""
    textual = sorted(set(range(width)).difference(numeric))
    found: list[int] = []
    for position, row in enumerate(rows[:stop]):
        is_full = len(row.cells) >= width and _names_columns(row.cells, width, numeric)
        if found and is_full:
            is_censored = all(re.match(r"[<>≤≥]", row.cells[i]) for i in numeric)
            if is_censored or _count_recurring(row, rows[stop:], textual):
                break  # a row of data, with words among its numbers
        lacks_index = len(row.cells) == width - 1 and not any(map(is_number, row.cells))
        if found and (is_full or lacks_index):
            # A comment sign or an empty line sets a title apart from a header.
            title = rows[found[-1]]
            if title.cells[0].startswith("#") or title.line < row.line - 1:
                found.clear()
        if is_full:
            found.append(position)
    if len(found) > 1 and width > 1:
        first, *middle, last = rows[found[0] : found[-1] + 1]
        headers = [first, *(row for row in middle if _is_more_than_title(row, width)), last]
        if len(headers) > 1 + _MOST_FURTHER_HEADERS:
            headers = [rows[found[-2]], last]
        raise ValueError(_describe_headers(headers))
    return found[-1] if found else None


def _describe_headers(rows: list[FileRow]) -> Message:
    """Say that each of the rows could be the header, and how to keep the last or the first."""
    lines = [row.line for row in rows]
    more = f", and so could line {lines[-1]}" if len(lines) > 2 else ""
    return Message(
        f"Both {rows[0]} and {rows[1]} could be the header{more}. ",
        "Leave out the title or the units with ",
        Keyword("skip_lines", lines[:-1]),
        " or ",
        Keyword("skip_lines", lines[1:]),
        ".",
    )


def _names_columns(cells: list[str], width: int, numeric: list[int]) -> bool:
    """Tell whether most cells are filled, with words rather than numbers above the numbers."""
    # An index has no name, and a title fills the first cell alone.
    names = cells[1:width] or cells
    above_numbers = [cells[i] for i in numeric]
    return (
        not any(cells[width:])
        and sum(map(bool, names)) > len(names) / 2
        and any(above_numbers)
        and not any(map(is_number, above_numbers))
    )


def _is_more_than_title(row: FileRow, width: int) -> bool:
    if row.cells[0].startswith("#"):
        return row.cells[0] == "#" and len(row.cells) == width + 1  # numpy.savetxt's header
    is_beside_index = width == 2 and (len(row.cells) == 1 or not row.cells[0])
    return sum(map(bool, row.cells)) > 1 or is_beside_index


def _is_header(row: FileRow, below: list[FileRow], numeric: list[int], has_words: bool) -> bool:
    """Tell whether a first row that does not plainly name the columns is a header all the same."""
    cells = row.cells
    if cells[0] == "" and cells[1:] == [str(i) for i in range(len(cells) - 1)]:
        return True  # as pandas writes a frame without names
    if has_words and not any(map(is_number, cells)):
        return True
    if not has_words and not _may_be_numbered(row, below, numeric):
        _warn_of_no_header(row)
        return False
    raise ValueError(
        Message(
            f"It is unclear whether {row} is a header or data. ",
            "Pass ",
            Keyword("header", True),
            " or ",
            Keyword("header", False),
            ".",
        )
    )


def _warn_of_no_header(row: FileRow) -> None:
    warn(
        f"Found no header, so the columns are called X1, X2 and so on. If line {row.line} "
        "holds their names, ",
        "pass ",
        Keyword("header", True),
        ".",
    )


def _may_be_numbered(row: FileRow, below: list[FileRow], numeric: list[int]) -> bool:
    """Tell whether the row looks like column numbers or years."""
    filled = [i for i in numeric if row.cells[i]]
    labels = [row.cells[i] for i in filled]
    if not labels or not all(map(is_integer, labels)) or len(set(labels)) < len(labels):
        return False
    steps = {int(b) - int(a) for a, b in itertools.pairwise(labels)}
    if steps == {1} and len(labels) > 2:  # two values may be consecutive by probability
        return True
    sample = [other.cells for other in below[:SAMPLE_ROWS] if len(other.cells) > filled[-1]]
    cells = [other[i] for other in sample for i in filled]
    return sum(map(is_integer, cells)) < _FEW_INTEGERS * len(cells)
