"""Text to rows of cells."""

from __future__ import annotations

import collections
import csv
import itertools
import re
from collections.abc import Collection, Iterable, Iterator
from typing import IO

from causallearn_ages.files.cells import Row, is_number
from causallearn_ages.files.decoding import trimmed

_SEPARATORS = "\t;|, "  # the first wins a tie
_SAMPLE_LINES = 50
_SAMPLE_WIDTH = 2000
_HEAD_SIZE = 2**17
_HEAD_LINES = 10  # more, for the sake of very wide tables


class Delimited:
    """A text, and how far it has been read. A space as separator stands for any white space.

    ``head`` has its first rows, which settle the layout, and ``head_size`` their characters.
    """

    def __init__(self, text: IO[str], separator: str | None, skipped: Collection[int]) -> None:
        self.text, self.skipped, self.lines_read = text, set(skipped), 0
        lines = text.readlines(_HEAD_SIZE) + list(itertools.islice(text, _HEAD_LINES))
        self.head_size = sum(map(len, lines))
        lines = [self._kept(count, line) for count, line in enumerate(lines, start=1)]
        if lines and (declared := re.fullmatch(r'"?sep=([^"\n])"?[\s,;]*', lines[0], re.I)):
            lines[0] = "\n"
            separator = separator or declared[1]
        self.separator = separator or _find_separator(lines)
        self.head = self.split(lines, text)

    def split(self, lines: list[str], more: Iterable[str]) -> list[Row]:
        """The rows of the next lines, unless empty. A quoted cell may run on into ``more``."""
        before, quoted = self.lines_read, set()

        def tidy_lines() -> Iterator[str]:
            for count, line in enumerate(itertools.chain(lines, more), start=before + 1):
                if line.startswith('"'):
                    quoted.add(count)
                yield _tidy(self._kept(count, line), self.separator)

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
                raise ValueError(
                    f"Line {start} has a quotation mark that does not enclose a whole field "
                    f"({error}). Correct it, give the --separator, or leave the line out with "
                    f"--skip-lines {start}."
                ) from None
            if any(cells):
                rows.append(Row(start, cells, start in quoted))
        self.lines_read += reader.line_num
        return rows

    def _kept(self, count: int, line: str) -> str:
        return "\n" if count in self.skipped or line.startswith("```") else trimmed(line) or "\n"


def split_line(line: str, separator: str) -> list[str]:
    """The cells of a line on its own, whatever its quotes."""
    return next(csv.reader([_tidy(line, separator)], delimiter=separator, skipinitialspace=True))


def _tidy(line: str, separator: str) -> str:
    """Remove the white space that the csv module would take for content."""
    if separator == " ":
        return line.replace("\t", " ").strip() + "\n"
    return re.sub(f'" +(?={re.escape(separator)}|$)', '"', line) if '" ' in line else line


def _find_separator(lines: list[str]) -> str:
    """The separator that puts the most digits into numbers, or else makes the evenest rows."""
    filled = [line for line in lines if not line.isspace()]
    # Comments have no say, unless the other lines have no separator at all.
    plain = [line for line in filled if not line.startswith("# ")]
    if any(separator in line for line in plain for separator in _SEPARATORS):
        filled = plain
    sample = [line[:_SAMPLE_WIDTH] for line in filled[:: len(filled) // _SAMPLE_LINES + 1]]

    def score(separator: str) -> tuple[int, int]:
        rows = [row for line in sample if len(row := split_line(line, separator)) > 1]
        if not rows or 2 * len(rows) < len(sample):
            return 0, 0
        numbers = [cell for row in rows for cell in row if is_number(cell.strip(' \t"'))]
        even_rows = max(collections.Counter(map(len, rows)).values())
        return sum(map(str.isdigit, "".join(numbers))), even_rows

    def joins_words(separator: str) -> bool:
        """Whether splitting at spaces would leave this separator inside the cells."""
        parts = (re.sub('"[^"]*"', "", line).strip().split(" ") for line in sample)
        joined = (any(separator in word and not is_number(word) for word in row) for row in parts)
        return 2 * sum(joined) > len(sample)

    # White space would split wherever tabs do, and inside text as well.
    scores = {separator: score(separator) for separator in _SEPARATORS}
    if scores["\t"][0] or any(
        scores[other][1] >= max(1, scores[" "][1]) and joins_words(other)
        for other in _SEPARATORS.strip(" ")
    ):
        del scores[" "]
    return max(scores, key=scores.__getitem__)
