"""Where the table lies among a file's rows: below a title, under a header, beside an index."""

from __future__ import annotations

import collections
from collections.abc import Sequence
from collections.abc import Set as AbstractSet
from typing import NamedTuple

from causallearn_ages.common.messages import Keyword, Message, Phrase, warn
from causallearn_ages.common.wording import counted
from causallearn_ages.files.cells import FileRow, count_filled, is_integer, is_number
from causallearn_ages.files.delimited import advise_on_line
from causallearn_ages.files.headers import (
    SAMPLE_ROWS,
    check_single_header,
    find_start_of_numbers,
    find_start_of_words,
    name_columns,
)

INDEX = ""
"""The name of a column that labels the rows, which is the one that pandas and R give it."""

_INDEX_NAMES = ("", "Unnamed: 0")  # the second is what pandas makes of the first
_TOTALS = ("total", "totals", "grand total", "sum", "mean", "average")
_FEW_ROWS = 0.25  # if a smaller share of the rows has a number, those may be titles or notes


class Arrangement(NamedTuple):
    """The position of each named column, and of any `INDEX`, among the ``width`` fields of a row.

    The ``cautions`` say that the index was a guess, and hold unless the table is a matrix.
    """

    positions: dict[str, int]
    width: int
    cautions: list[str]

    def find_unnamed(self, fields: int) -> list[int]:
        """Return the positions, among so many fields, that have no name and must stay empty."""
        return sorted(set(range(fields)).difference(self.positions.values()))

    def collect_cells(self, rows: list[FileRow]) -> dict[str, Sequence[str]]:
        """Check that the rows fit the table, and return their cells by column."""
        _check_rows(rows, self.width)
        for position in self.find_unnamed(self.width):
            if filled := next((row for row in rows if row.cells[position]), None):
                skip = Keyword("skip_lines", [filled.line])
                raise ValueError(
                    Message(
                        f"Field {position + 1} has no name and is empty in the first rows, but "
                        f"not in {filled}. Name it in the header",
                        ", or pass ",
                        skip,
                        ".",
                    )
                )
        columns = _transpose(rows)
        return {name: columns[position] for name, position in self.positions.items()}


def find_table(
    rows: list[FileRow], header: bool | None, missing_marks: AbstractSet[str]
) -> tuple[Arrangement, list[FileRow]]:
    """Return the table's layout and its rows of data. ``header`` is None unless the user knows."""
    if not rows:
        raise ValueError("The file is empty.")
    width, numeric = _find_shape(rows, missing_marks)
    if numeric:
        start, has_header = find_start_of_numbers(rows, width, numeric, header, missing_marks)
    else:
        start, has_header = find_start_of_words(rows, width, header)
    if has_header:
        check_single_header(rows, start, width, header is not None, missing_marks)
    if start:
        warn(f"Skipped {counted(start, 'line')} above the table, from {rows[0]}.")

    body = rows[start + 1 :] if has_header else rows[start:]
    if not body:
        raise ValueError("The file has a header, but no rows below it.")
    _check_rows(body, width)
    columns = _transpose(body)[:width]
    if not has_header:
        return Arrangement(_assign_names([""] * width, columns, 0), width, []), body
    return _read_header(rows[start], columns), body


def doubt_last_row(row: FileRow) -> list[str]:
    """Return a caution if the last row looks like totals or means."""
    if row.cells[0].lower().rstrip(":") not in _TOTALS:
        return []
    doubt = f"The last row, {row}, looks like a summary of the others. If it is, "
    return [Message(doubt, "leave it out with ", Keyword("skip_lines", [row.line]), ".")]


def _transpose(rows: list[FileRow]) -> list[Sequence[str]]:
    return list(zip(*(row.cells for row in rows), strict=False))


def _find_shape(rows: list[FileRow], missing_marks: AbstractSet[str]) -> tuple[int, list[int]]:
    """Return the table's width, and the positions of the columns that hold mostly numbers."""
    sample = _sample_data_rows(rows)
    length = _find_usual_length(sample)
    # Separators at the end of every line make no column.
    width = max(count_filled(row.cells) for row in rows if len(row.cells) == length)
    columns = zip(*(cells[:width] for cells in sample if len(cells) == length), strict=True)
    numeric = []
    for position, column in enumerate(columns):
        # This is stricter than `holds_numbers`, because the first row with a number in each of
        # these columns is taken for the first row of data.
        present = [cell for cell in column if cell not in missing_marks]
        if present and sum(map(is_number, present)) >= len(present) / 2:
            numeric.append(position)
    return width, numeric


def _sample_data_rows(rows: list[FileRow]) -> list[list[str]]:
    """Return the cells of some rows that are likely to be data, from the last row upwards."""
    step = len(rows) // SAMPLE_ROWS + 1
    spread = [row.cells for row in rows[::-step]]
    with_numbers = [cells for cells in spread if any(map(is_number, cells))]

    without_comments = [cells for cells in spread if not cells[0].startswith("#")] or spread
    length = _find_usual_length(without_comments)
    of_usual_length = [cells for cells in without_comments if len(cells) == length]

    # In a table of words, the few rows with a number do not speak for the others. They do if they
    # come last, as a short table does below long notes.
    n_wide_rows = sum(count_filled(cells) > 1 for cells in of_usual_length)
    are_few = len(with_numbers) < _FEW_ROWS * n_wide_rows
    come_last = with_numbers[:2] == spread[:2]
    if not with_numbers or (are_few and not come_last):
        return of_usual_length
    return with_numbers


def _find_usual_length(rows: list[list[str]]) -> int:
    lengths = collections.Counter(map(len, rows))
    return lengths.most_common(1)[0][0]


def _check_rows(body: list[FileRow], width: int) -> None:
    for row in body:
        if len(row.cells) < width or any(row.cells[width:]):
            fault = f"The rows have {counted(width, 'field')}, but {row} has {len(row.cells)}. "
            raise ValueError(Message(fault, advise_on_line(row.line)))


def _read_header(header: FileRow, columns: list[Sequence[str]]) -> Arrangement:
    """Match the header's names to the columns, and leave out an index."""
    names, first_column = header.cells, columns[0]
    if names[0] == "#" and len(names) == len(columns) + 1:
        names = names[1:]  # as numpy.savetxt writes a header
    warning: str | None = None
    if len(names) == len(columns) - 1 and _may_label_rows(first_column):
        names = ["", *names]  # as R writes row names
        if not header.quoted:
            warning = _describe_short_header(header)
    elif len(names) < len(columns) or any(names[len(columns) :]):
        raise ValueError(_describe_unfit_header(header, len(names), len(columns)))

    has_index = names[0] in _INDEX_NAMES and len(columns) > 1
    if has_index and not warning and any(first_column) and not counts_rows(first_column):
        warning = (
            f"Left out the first column as row labels, since {header} has no name for it. "
            "To use the column, name it there."
        )
    positions = _assign_names(names, columns, 1 if has_index else 0)
    if not all(names[position] for position in positions.values()):
        warn("Some columns have no name in the header, so they are called X and their position.")
    index = {INDEX: 0} if has_index else {}
    return Arrangement(index | positions, len(columns), [warning] if warning else [])


def _describe_short_header(header: FileRow) -> Message:
    skip, no_header = Keyword("skip_lines", [header.line]), Keyword("header", False)
    return Message(
        f"Read {header} as the header and the first column as row labels, as R writes a table, "
        "since that line is one name short. If it is a title, ",
        "pass ",
        skip,
        Phrase(", ", " "),
        no_header,
        ".",
    )


def _describe_unfit_header(header: FileRow, n_names: int, n_columns: int) -> Message:
    return Message(
        f"The header, {header}, has {counted(n_names, 'name')}, but the rows have "
        f"{counted(n_columns, 'field')}. Correct it",
        ", give ",
        Keyword("separator"),
        " (decimal commas need another), or leave the line out with ",
        Keyword("skip_lines", [header.line]),
        ".",
    )


def _may_label_rows(cells: Sequence[str]) -> bool:
    """Tell whether the cells are all different, and are whole numbers or include words."""
    if len(set(cells)) < len(cells):
        return False
    return all(map(is_integer, cells)) or not all(map(is_number, cells))


def counts_rows(cells: Sequence[str]) -> bool:
    """Tell whether the cells count up from 0 or from 1."""
    first = 1 if cells[0] == "1" else 0
    return all(cell == str(count) for count, cell in enumerate(cells, start=first))


def _assign_names(names: list[str], columns: list[Sequence[str]], start: int) -> dict[str, int]:
    """Return each column's position by its name, which is X and a number if it has none.

    Columns before ``start``, and those with neither a name nor values, are left out.
    """
    kept = [i for i in range(start, len(columns)) if names[i] or any(columns[i])]
    labels = [names[position] or f"X{count}" for count, position in enumerate(kept, start=1)]
    return dict(zip(name_columns(labels), kept, strict=True))
