"""Where the table lies among a file's rows: below titles, under a header, beside an index.

The lower rows show what data look like. The table's first row is then the first that is no title,
and is the header if it does not look like data. What remains unclear is an error.
"""

from __future__ import annotations

import collections
import itertools
import math
import re
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from causallearn_ages.common.dates import holds_times
from causallearn_ages.common.messages import Keyword, Message, Phrase, warn
from causallearn_ages.common.names import compose, label_text, number_repeats
from causallearn_ages.common.wording import counted
from causallearn_ages.files.cells import FileRow, count_filled, is_integer, is_number, split_amount
from causallearn_ages.files.column_types import INDEX, find_type
from causallearn_ages.files.delimited import SAMPLE_ROWS, advise_on_line
from causallearn_ages.files.options import Marks

_INDEX_NAMES = (INDEX, "Unnamed: 0")  # the second is what pandas makes of the first
_FEW_ROWS = 0.25  # if a smaller share of the rows has a number, those may be titles or notes
_COMMON_ROW = 0.1  # a header that is repeated in a greater share of the rows is a row of data
_FEW_INTEGERS = 0.25  # whole numbers stand out above cells of which a smaller share is whole
_COMPARED_ROWS = 1000  # enough to know a column's usual values, and quick for a long sheet
_RARE = 0.01  # a row of data is less likely than this to have words that no other row has
# What SurveyMonkey and Qualtrics write below the names.
_SURVEY_HEADING = re.compile(r'(open-ended )?response|\{"importid".*', re.IGNORECASE)


class Arrangement(NamedTuple):
    """The position of each named column, and of any `INDEX`, among the ``width`` fields of a row.

    The ``cautions`` say that the index was a guess, and hold unless the table is a matrix.
    """

    positions: dict[str, int]
    width: int
    separator: str
    cautions: list[str]

    def find_unnamed(self, fields: int) -> list[int]:
        """Return the positions, among so many fields, that have no name and must stay empty."""
        return sorted(set(range(fields)).difference(self.positions.values()))

    def select_data(self, rows: list[FileRow]) -> list[FileRow]:
        """Return the rows that are no comments, after checking that they fit the table."""
        rows = [row for row in rows if not _is_comment(row, self.width, self.separator)]
        _check_lengths(rows, self.width)
        for position, row in itertools.product(self.find_unnamed(self.width), rows):
            if row.cells[position]:
                fault = f"Field {position + 1} has no name and is empty in the first rows, but "
                fault += f"not in {row}. Name it in the header, or pass "
                raise ValueError(Message(fault, Keyword("skip_lines", [row.line]), "."))
        return rows

    def collect_cells(self, rows: list[FileRow]) -> dict[str, Sequence[str]]:
        """Return the cells of some rows of data by column."""
        columns = _transpose(rows)
        return {name: columns[position] for name, position in self.positions.items()}


class _Shape(NamedTuple):
    """What the rows of data look like. ``numeric`` has a test for each such column's cells."""

    width: int
    numeric: dict[int, Callable[[str], object]]
    marks: Marks

    def fits(self, row: FileRow) -> bool:
        """Tell whether the row has numbers or marks wherever the rows of data have."""
        is_title = self.width > 1 and count_filled(row.cells) == 1
        if len(row.cells) < self.width or is_title:
            return False
        cells = [(row.cells[at], is_value) for at, is_value in self.numeric.items()]
        has_no_word = all(is_value(cell) or self.marks.covers(cell) for cell, is_value in cells)
        return has_no_word and any(cell for cell, _ in cells)

    def names_numbers(self, row: FileRow) -> bool:
        """Tell whether most cells are filled, with words rather than numbers above the numbers."""
        if len(row.cells) < self.width or any(row.cells[self.width :]):
            return False
        names = row.cells[1 : self.width] or row.cells  # an index has no name
        return (
            sum(map(bool, names)) > len(names) / 2
            and not all(self.marks.covers(row.cells[at]) for at in self.numeric)
            and not any(is_value(row.cells[at]) for at, is_value in self.numeric.items())
        )

    def may_be_header(self, row: FileRow) -> bool:
        """Tell whether the row has several names, or the only one beside an index."""
        if row.cells[0].startswith("#"):
            return row.cells[0] == "#"
        is_beside_index = self.width == 2 and (len(row.cells) == 1 or not row.cells[0])
        return self.width == 1 or sum(map(bool, row.cells)) > 1 or is_beside_index


def find_table(
    rows: list[FileRow], separator: str, has_header: bool | None, marks: Marks
) -> tuple[Arrangement, list[FileRow]]:
    """Return the table's arrangement and its data. ``has_header`` is None unless the user knows."""
    if not rows:
        raise ValueError("The file is empty.")
    shape = _find_shape(rows, marks)
    table = _keep_possible_headers(rows, shape.width, separator, has_header)
    first, *below = table[_count_titles(table, shape) :]
    above = rows[: rows.index(first)]
    below = [row for row in below if not _is_comment(row, shape.width, separator)]

    if has_header or (
        has_header is None and _settle_header(first, _looks_like_header(first, below, shape))
    ):
        _check_single_header(above[-1:], first, below, shape, is_declared=bool(has_header))
        header, body = first, below
    else:
        header, body = None, [first, *below]
    if above:
        warn(f"Skipped {counted(len(above), 'line')} above the table, from {rows[0]}.")
    if not body:
        raise ValueError("The file has a header, but no rows below it.")
    _check_lengths(body, shape.width)
    positions, cautions = _match_names(header, _transpose(body)[: shape.width])
    return Arrangement(positions, shape.width, separator, cautions), body


def name_columns(labels: Iterable[object]) -> list[str]:
    """Return a unique name for each of a file's columns, with composed accents."""
    names = [compose(label_text(label)) for label in labels]
    return list(number_repeats(names, remedy="Edit the header to choose other names."))


def counts_rows(cells: Sequence[str]) -> bool:
    """Tell whether the cells count up from 0 or from 1."""
    first = 1 if cells[0] == "1" else 0
    return all(cell == str(count) for count, cell in enumerate(cells, start=first))


def _find_shape(rows: list[FileRow], marks: Marks) -> _Shape:
    """Return the shape of rows that are likely to be data, taken from the last row upwards."""
    plain = [row.cells for row in rows if not row.cells[0].startswith("# ") and row.cells[0] != "#"]
    plain = plain or [row.cells for row in rows]
    sample = plain[:: -(len(plain) // SAMPLE_ROWS + 1)]
    with_numbers = [
        cells for cells in sample if any(is_number(x) or split_amount(x) for x in cells)
    ]
    # In a table of words, the few rows with a number do not speak for the others. They do if they
    # come last, as a short table does below long notes.
    are_few = len(with_numbers) < _FEW_ROWS * sum(count_filled(cells) > 1 for cells in sample)
    if with_numbers and (not are_few or with_numbers[:2] == sample[:2]):
        sample = with_numbers

    length = collections.Counter(map(len, sample)).most_common(1)[0][0]
    # Separators at the end of every line make no column.
    width = max(count_filled(cells) for cells in plain if len(cells) == length)
    numeric: dict[int, Callable[[str], object]] = {}
    for at, column in enumerate(zip(*(x[:width] for x in sample if len(x) == length), strict=True)):
        counts = marks.count_present(column, ".")
        if counts and (column_type := find_type(counts)) != "words":
            numeric[at] = split_amount if column_type == "amounts" else is_number
    if width == 1 and not numeric:
        _check_single_column(rows)
    return _Shape(width, numeric, marks)


def _check_single_column(rows: list[FileRow]) -> None:
    """Refuse one column of words whose rows all share a sign, which may be their separator."""
    shared = set.intersection(*(set(row.cells[0]) for row in rows[:SAMPLE_ROWS]))
    if len(rows) > 1 and not all(map(str.isalnum, shared)):
        fault = f"The file has one column and no numbers; it ends with {rows[-1]}. "
        raise ValueError(Message(fault, "If it has more columns, give ", Keyword("separator"), "."))


def _is_comment(row: FileRow, width: int, separator: str) -> bool:
    """Tell whether a line starts with "# ", and is no row such as "# of visits,age"."""
    if separator == " ":
        return row.cells[0] == "#" and not row.quoted
    fits = min(2, width) <= count_filled(row.cells) <= width <= len(row.cells)
    return row.cells[0].partition(" ")[0] == "#" and not fits


def _keep_possible_headers(
    rows: list[FileRow], width: int, separator: str, has_header: bool | None
) -> list[FileRow]:
    """Leave out the comments, but for a last one with a name for each column.

    That is how numpy.savetxt writes a header. If the user declares one, # may be a name too.
    """
    lengths = {None: [width + 1], True: [width + 1, width], False: []}[has_header]
    kept = []
    for row, following in zip(rows, [*rows[1:], rows[-1]], strict=True):
        has_names = row.cells[0] == "#" and len(row.cells) in lengths
        if not _is_comment(following if has_names else row, width, separator):
            kept.append(row)
    return kept or rows


def _count_titles(rows: list[FileRow], shape: _Shape) -> int:
    """Count the rows above the table. A comment sign or an empty line sets a title apart."""
    candidates = _list_first_rows(rows, shape)
    start, data = candidates[0], rows[candidates[-1] + 1 :]
    spacing = min((b.line - a.line for a, b in itertools.pairwise(rows)), default=1)
    for above, at in itertools.pairwise(candidates):
        if not _is_heading(rows[at], data, shape):
            break
        # Numbers show where the data start, so that the row above them is the likeliest header.
        is_title = shape.numeric and (shape.width == 1 or rows[above].cells[0].startswith("#"))
        if is_title or rows[at].line - rows[above].line > spacing:
            start = at
    return start


def _list_first_rows(rows: list[FileRow], shape: _Shape) -> list[int]:
    """Return the positions of the rows that could be the table's first."""
    if is_number not in shape.numeric.values():
        long_enough = [at for at, row in enumerate(rows) if len(row.cells) >= shape.width - 1]
        return [at for at in long_enough if shape.may_be_header(rows[at])][:2] or [0]
    n_above = next((at for at, row in enumerate(rows) if shape.fits(row)), len(rows))
    comments = [at for at in range(n_above) if rows[at].cells[0].startswith("#")][:-1]
    found = [at for at in range(n_above) if at not in comments and shape.names_numbers(rows[at])]
    # Right above the numbers, a header may have numbers too, or lack the name of an index.
    last = rows[n_above - 1]
    if n_above and shape.may_be_header(last) and (not found or len(last.cells) == shape.width - 1):
        found.append(n_above - 1)
    return found or [min(n_above, len(rows) - 1)]


def _is_heading(row: FileRow, below: list[FileRow], shape: _Shape) -> bool:
    """Tell whether the row has no number where the data have, and no word that comes again."""
    above_numbers = [cell for at, cell in enumerate(row.cells) if at in shape.numeric]
    is_censored = bool(above_numbers) and all(map(_is_measurement, above_numbers))
    has_number = is_censored or shape.fits(row) or any(map(is_number, above_numbers))
    return not has_number and not _find_recurring(row, below)


def _is_measurement(cell: str) -> bool:
    return is_number(cell.lstrip("<>≤≥= "))


def _find_recurring(row: FileRow, below: list[FileRow]) -> set[int]:
    """Return the positions at which the row's cell comes again below."""
    others = [other.cells for other in below[:_COMPARED_ROWS]]
    filled = [(at, cell) for at, cell in enumerate(row.cells) if cell]
    return {at for at, cell in filled if any(cells[at : at + 1] == [cell] for cells in others)}


def _looks_like_header(row: FileRow, below: list[FileRow], shape: _Shape) -> bool | None:
    """Tell whether the table's first row is unlike its data, or return None if that is unclear."""
    if not shape.numeric:
        # A header comes again as a whole, where files were joined; values also come one by one.
        others = [other for other in below if other.cells != row.cells]
        is_common = len(below) - len(others) > _COMMON_ROW * len(below)
        return not is_common and len(_find_recurring(row, others)) <= shape.width / 2
    if row.cells == ["", *map(str, range(len(row.cells) - 1))]:
        return True  # as pandas writes a frame without names
    if shape.fits(row):
        return None if _may_be_numbered(row, below, list(shape.numeric)) else False
    return True if shape.names_numbers(row) or not any(map(is_number, row.cells)) else None


def _may_be_numbered(row: FileRow, below: list[FileRow], numeric: list[int]) -> bool:
    """Tell whether the row looks like column numbers or years."""
    filled = [at for at in numeric if row.cells[at]]
    labels = [row.cells[at] for at in filled]
    if not all(map(is_integer, labels)) or len(set(labels)) < len(labels):
        return False
    steps = {int(b) - int(a) for a, b in itertools.pairwise(labels)}
    if steps == {1} and len(labels) > 2:  # two values may be consecutive by chance
        return True
    sample = [other.cells for other in below[:SAMPLE_ROWS] if len(other.cells) > filled[-1]]
    cells = [other[at] for other in sample for at in filled]
    return sum(map(is_integer, cells)) < _FEW_INTEGERS * len(cells)


def _settle_header(row: FileRow, is_header: bool | None) -> bool:
    """Accept what the first row looks like, with a warning if that is data."""
    yes, no = Keyword("header", True), Keyword("header", False)
    if is_header is None:
        fault = f"It is unclear whether {row} is a header or data. "
        raise ValueError(Message(fault, "Pass ", yes, " or ", no, "."))
    if not is_header:
        guess = "Found no header, so the columns are called X1, X2 and so on. "
        warn(guess, f"If line {row.line} holds their names, pass ", yes, ".")
    return is_header


def _check_single_header(
    above: list[FileRow], header: FileRow, below: list[FileRow], shape: _Shape, is_declared: bool
) -> None:
    """Refuse a header of several lines, such as units or a survey's questions below the names.

    If the user has declared the header, words that are merely rare make no further line.
    """
    # Questions with several columns leave holes in the first line, which then looks like a title.
    is_second = _has_survey_headings(header, below)
    headers = [*(row for row in above if is_second and shape.may_be_header(row)), header]
    for at, row in enumerate(below if shape.width > 1 else []):
        data = below[at + 1 : at + _COMPARED_ROWS]
        if not (
            (shape.names_numbers(row) and _is_heading(row, list(filter(shape.fits, data)), shape))
            or _has_survey_headings(row, data)
            or (not is_declared and _has_rare_words(row, data, shape.marks))
        ):
            break
        headers.append(row)
    if len(headers) > 1:
        lines = [row.line for row in headers]
        more = f", and so could line {lines[-1]}" if len(lines) > 2 else ""
        fault = f"Both {headers[0]} and {headers[1]} could be the header{more}. "
        titles, units = Keyword("skip_lines", lines[:-1]), Keyword("skip_lines", lines[1:])
        remedy = Message("Leave out the title or the units with ", titles, " or ", units, ".")
        raise ValueError(Message(fault, remedy))


def _has_survey_headings(row: FileRow, below: list[FileRow]) -> bool:
    """Tell whether the row has headings such as "Response", and these are not answers."""
    headings = {at for at, cell in enumerate(row.cells) if _SURVEY_HEADING.fullmatch(cell)}
    if not headings or not below or headings & _find_recurring(row, below):
        return False
    # A single one may be a patient's outcome, unless it stands beside blanks and without numbers.
    return len(headings) > 1 or (not all(row.cells) and not any(map(is_number, row.cells)))


def _has_rare_words(row: FileRow, below: list[FileRow], marks: Marks) -> bool:
    """Tell whether the row has only words, and those too unusual for a row of data.

    The probability that a row brings a new value to a column is about the share of the values that
    occur once (Good and Turing's estimate). So columns of names or free text count for nothing.
    """
    words = {at: cell for at, cell in enumerate(row.cells) if not marks.covers(cell)}
    if any(map(_is_measurement, words.values())):
        return False
    probabilities = []
    for at, word in words.items():
        column = [other.cells[at] for other in below if at < len(other.cells)]
        counts = collections.Counter(_mask_digits(x) for x in column if not marks.covers(x))
        if _mask_digits(word) in counts:
            return False
        n_single = sum(count == 1 for count in counts.values())
        probabilities.append((n_single + 1) / (counts.total() + 1))
    # One rare level beside a name is common enough, however large the table is. A new value is a
    # surprise if it is less likely than a known one.
    n_surprises = sum(probability < 1 / 2 for probability in probabilities)
    return n_surprises > 1 and math.prod(probabilities) < _RARE


def _mask_digits(cell: str) -> str:
    """Return the cell with 0 for each run of digits, so that P17 is like P204."""
    return re.sub(r"\d+", "0", cell)


def _transpose(rows: list[FileRow]) -> list[Sequence[str]]:
    return list(zip(*(row.cells for row in rows), strict=False))


def _check_lengths(body: list[FileRow], width: int) -> None:
    for row in body:
        if len(row.cells) < width or any(row.cells[width:]):
            fault = f"The rows have {counted(width, 'field')}, but {row} has {len(row.cells)}. "
            raise ValueError(Message(fault, advise_on_line(row.line)))


def _match_names(
    header: FileRow | None, columns: list[Sequence[str]]
) -> tuple[dict[str, int], list[str]]:
    """Return each column's position by its name, and any caution about an index.

    A column without a name is called X and a number, and is left out if it has no values either.
    """
    names, cautions = _list_names(header, columns) if header else ([""] * len(columns), [])
    has_index = header is not None and names[0] in _INDEX_NAMES and len(columns) > 1
    is_lost = has_index and any(columns[0]) and not counts_rows(columns[0])
    if is_lost and not cautions and not holds_times(columns[0]):  # Dates become the index.
        cautions.append(
            f"Left out the first column as row labels, since {header} has no name for it. "
            "To use the column, name it there."
        )
    kept = [at for at in range(has_index, len(columns)) if names[at] or any(columns[at])]
    if header and not all(names[at] for at in kept):
        warn("Some columns have no name in the header, so they are called X and their position.")
    labels = name_columns(names[at] or f"X{count}" for count, at in enumerate(kept, start=1))
    index = {INDEX: 0} if has_index else {}
    return index | dict(zip(labels, kept, strict=True)), cautions


def _list_names(header: FileRow, columns: list[Sequence[str]]) -> tuple[list[str], list[str]]:
    """Return a name for each column, and a caution if the header could also be a title."""
    names, skip = header.cells, Keyword("skip_lines", [header.line])
    if names[0] == "#" and len(names) == len(columns) + 1:
        return names[1:], []  # as numpy.savetxt writes a header
    if len(names) == len(columns) - 1 and _may_label_rows(columns[0]):
        caution = Message(
            f"Read {header} as the header and the first column as row labels, as R writes a "
            "table, since that line is one name short. If it is a title, pass ",
            Message(skip, Phrase(", ", " "), Keyword("header", False), "."),
        )
        return [INDEX, *names], [] if header.quoted else [caution]
    if len(names) < len(columns) or any(names[len(columns) :]):
        fault = f"The header, {header}, has {counted(len(names), 'name')}, but the rows have "
        fault += f"{counted(len(columns), 'field')}. Decimal commas need another separator. "
        raise ValueError(Message(fault, advise_on_line(header.line)))
    return names, []


def _may_label_rows(cells: Sequence[str]) -> bool:
    """Tell whether the cells are all different, and are whole numbers or include words."""
    are_distinct = len(set(cells)) == len(cells)
    return are_distinct and (all(map(is_integer, cells)) or not all(map(is_number, cells)))
