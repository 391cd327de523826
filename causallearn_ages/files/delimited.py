"""Text to rows of cells."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Collection

from causallearn_ages.files.cells import Row, is_number

_SEPARATORS = "\t;|, "  # the first wins a tie
_SAMPLE_LINES = 50
_SAMPLE_WIDTH = 2000


def split_text(text: str, separator: str | None, skipped: Collection[int]) -> tuple[list[Row], str]:
    """The rows that are not empty, and their separator. A space stands for any white space."""
    lines = [
        "\n" if count in skipped or line.startswith("```") else line
        for count, line in enumerate(io.StringIO(text, newline=None), start=1)
    ]
    if lines and (declared := re.fullmatch(r'"?sep=(.)"?[\s,;]*', lines[0], re.IGNORECASE)):
        lines[0] = "\n"
        separator = separator or declared[1]
    separator = separator or _find_separator(lines)

    reader = csv.reader(
        (_tidy(line, separator) for line in lines),
        delimiter=separator,
        skipinitialspace=True,
        strict=True,  # or a stray quote would swallow the rows below it
    )
    rows, start = [], 1
    try:
        for cells in reader:
            if any(cells := [cell.strip() for cell in cells]):
                rows.append(Row(start, cells))
            start = reader.line_num + 1
    except csv.Error as error:
        raise ValueError(
            f"Line {start} has a quotation mark that does not enclose a whole field ({error}). "
            f"Correct it, give the --separator, or leave the line out with --skip-lines {start}."
        ) from None
    return rows, separator


def _tidy(line: str, separator: str) -> str:
    """Remove the white space that the csv module would take for content."""
    if separator == " ":
        return line.replace("\t", " ").strip() + "\n"
    return re.sub(f'" +(?={re.escape(separator)}|$)', '"', line) if '" ' in line else line


def _find_separator(lines: list[str]) -> str:
    """The separator that puts the most digits into cells that are numbers."""
    filled = [line for line in lines if not line.isspace()]
    sample = [line[:_SAMPLE_WIDTH] for line in filled[:: len(filled) // _SAMPLE_LINES + 1]]

    def score(separator: str) -> tuple[int, int]:
        rows = [next(csv.reader([_tidy(line, separator)], delimiter=separator)) for line in sample]
        rows = [row for row in rows if len(row) > 1]
        if 2 * len(rows) < len(sample):
            return 0, 0
        numbers = [cell for row in rows for cell in row if is_number(cell.strip(' \t"'))]
        return sum(map(str.isdigit, "".join(numbers))), 1

    # White space would split wherever tabs do, and inside text as well.
    return max(_SEPARATORS.strip(" ") if score("\t")[0] else _SEPARATORS, key=score)
