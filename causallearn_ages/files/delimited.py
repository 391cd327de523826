"""Text to rows of cells."""

from __future__ import annotations

import collections
import csv
import io
import itertools
import re
from collections.abc import Collection, Iterable, Iterator
from typing import IO, NamedTuple

from causallearn_ages.common.messages import Keyword, Message
from causallearn_ages.files.cells import FileRow, find_unit, is_number, split_amount
from causallearn_ages.files.opening import trim
from causallearn_ages.files.options import MISSING_MARKS

SAMPLE_ROWS = 50  # enough to show what the rows of data look like

_SEPARATORS = "\t;|, "  # the first wins a tie
_SAMPLE_WIDTH = 2000  # characters of each of those lines, which bounds the cost on wide tables
_HEAD_SIZE = 2**17  # characters that settle the layout; Python splits them, which is slow
_HEAD_LINES = 10  # further lines in the head, so that it has some rows of a very wide table


class Delimited:
    """A text, and how far it has been read. A space as separator stands for any white space.

    ``head`` has its first rows, which settle the layout, and ``head_size`` their characters.
    """

    def __init__(self, text: IO[str], separator: str | None, skipped: Collection[int]) -> None:
        self.text = text
        self.skipped = set(skipped)
        self.lines_read = 0
        lines = io.StringIO(self.read_block(_HEAD_SIZE)).readlines()
        lines += itertools.islice(iter(text.readline, ""), _HEAD_LINES)
        self.head_size = sum(map(len, lines))
        lines = [self._blank_if_skipped(count, line) for count, line in enumerate(lines, start=1)]
        if lines and (declared := re.fullmatch(r'"?sep=([^"\n])"?[\s,;]*', lines[0], re.I)):
            lines[0] = "\n"
            separator = separator or declared[1]
        self.separator = separator or _find_separator(lines)
        self.head = self.split(lines, iter(text.readline, ""))
        self._end_of_head = text.tell(), self.lines_read

    def read_block(self, size: int) -> str:
        """Return the next whole lines, which have about so many characters."""
        return self.text.read(size) + self.text.readline()

    def rewind(self) -> None:
        """Go back to the end of the head, so that the rest can be read again."""
        position, self.lines_read = self._end_of_head
        self.text.seek(position)

    def split(self, lines: list[str], more: Iterable[str]) -> list[FileRow]:
        """Return the non-empty rows of the next lines. A quoted cell may run on into ``more``."""
        before = self.lines_read
        quoted = set()

        def tidy_lines() -> Iterator[str]:
            for count, line in enumerate(itertools.chain(lines, more), start=before + 1):
                if line.startswith('"'):
                    quoted.add(count)
                yield _tidy(self._blank_if_skipped(count, line), self.separator)

        reader = csv.reader(
            tidy_lines(),
            delimiter=self.separator,
            skipinitialspace=True,
            strict=True,  # or a stray quote would swallow the rows below it
        )
        rows = []
        while reader.line_num < len(lines):
            start = before + reader.line_num + 1
            try:
                cells = list(map(str.strip, next(reader)))
            except csv.Error as error:
                fault = (
                    f"Line {start} has a quotation mark that does not enclose a whole field "
                    f"({error}). "
                )
                raise ValueError(Message(fault, advise_on_line(start))) from None
            if any(cells):
                rows.append(FileRow(start, cells, start in quoted))
        self.lines_read += reader.line_num
        return rows

    def _blank_if_skipped(self, count: int, line: str) -> str:
        """Return the line, or an empty one if it is to be skipped or is a Markdown fence."""
        if count in self.skipped or line.startswith("```"):
            return "\n"
        return trim(line) or "\n"


def split_line(line: str, separator: str) -> list[str]:
    """Split a single line into cells, even if its quotation marks are unbalanced."""
    return next(csv.reader([_tidy(line, separator)], delimiter=separator, skipinitialspace=True))


def advise_on_line(line: int) -> Message:
    """Return the advice for a line that does not split into the right fields."""
    separator, skip = Keyword("separator"), Keyword("skip_lines", [line])
    return Message("Correct it, give ", separator, ", or leave the line out with ", skip, ".")


def _tidy(line: str, separator: str) -> str:
    """Remove the white space that the csv module would take for content."""
    if separator == " ":
        return line.replace("\t", " ").strip() + "\n"
    return re.sub(f'" +(?={re.escape(separator)}|$)', '"', line) if '" ' in line else line


def _find_separator(lines: list[str]) -> str:
    """Return the separator that puts most digits into numbers, or else makes the evenest rows."""
    filled = [line for line in lines if not line.isspace()]
    # Comments have no say.
    filled = [line for line in filled if not line.startswith(("# ", "#\n"))] or filled
    step = len(filled) // SAMPLE_ROWS + 1
    sample = [line[:_SAMPLE_WIDTH] for line in filled[::step]]
    cells = {line.strip('"\n').strip() for line in sample[1:]} - MISSING_MARKS
    if sample and "," not in sample[0] and find_unit(cells):
        return "\t"  # one column, whose amounts have spaces or commas of their own
    scores = {separator: _score_separator(sample, separator) for separator in _SEPARATORS}

    # White space would split wherever tabs do, and inside text as well.
    even_rows = max(1, scores[" "].even_rows)
    as_even = [other for other in _SEPARATORS.strip(" ") if scores[other].even_rows >= even_rows]
    if scores["\t"].digits or any(_joins_words(sample, other) for other in as_even):
        del scores[" "]
    return max(scores, key=scores.__getitem__)


class _Merit(NamedTuple):
    """How many digits a separator puts into numbers, and how many rows it gives one length."""

    digits: int
    even_rows: int


def _score_separator(lines: list[str], separator: str) -> _Merit:
    rows = [split_line(line, separator) for line in lines]
    rows = [row for row in rows if len(row) > 1]
    if not rows or len(rows) < len(lines) / 2:
        return _Merit(0, 0)
    cells = [cell.strip(' \t"') for row in rows for cell in row]
    numbers = [cell for cell in cells if is_number(cell) or split_amount(cell)]
    lengths = collections.Counter(map(len, rows))
    return _Merit(sum(map(str.isdigit, "".join(numbers))), max(lengths.values()))


def _joins_words(lines: list[str], separator: str) -> bool:
    """Tell whether splitting at spaces would leave this separator inside cells of most lines."""
    count = 0
    for line in lines:
        words = re.sub('"[^"]*"', "", line).strip().split(" ")
        count += any(separator in word and not is_number(word) for word in words)
    return count > len(lines) / 2
