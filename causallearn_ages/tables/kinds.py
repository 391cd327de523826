"""What a column of text or categories holds, and the numbers that stand for its values."""

from __future__ import annotations

import collections
import re
from collections.abc import Mapping, Sequence
from typing import Any, Literal, NamedTuple

import numpy as np

from causallearn_ages.common.arrays import Floats, Integers
from causallearn_ages.common.messages import Keyword, Message, Phrase
from causallearn_ages.common.names import compose
from causallearn_ages.common.wording import quoted
from causallearn_ages.files.cells import TextColumn, is_number, shorten
from causallearn_ages.files.column_types import FEW_LEVELS, ColumnType, find_type
from causallearn_ages.files.decimals import DecimalMark, parse_amounts
from causallearn_ages.tables.containers import DATES, Refusal
from causallearn_ages.tables.spellings import warn_of_misspellings

_MOST_LEVELS = 200  # of text that nobody declared categorical; each level costs parameters
_MANY_LEVELS = 20  # among more than these, mostly single rows mean free text
_MOST_VALUES = 1_000_000  # that partitions keep count of; such a column is refused anyway
_DATE_SAMPLE = 100  # distinct values that decide whether a column holds dates

_MONTH = "(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_DATE = re.compile(
    rf"\d{{4}}[-/.]\d\d?[-/.]\d\d?|\d\d?([-/.])\d\d?\1\d{{2,4}}|\d\d?:\d\d|\d{{4}}-[01]\d$"
    rf"|\d\d?[-. ]*{_MONTH}[-., ]*\d\d|{_MONTH}[-. ]+\d\d?,? +\d{{4}}",
    re.IGNORECASE,
)

_CONVERT = Phrase(
    'Convert such columns with pandas.to_numeric(column, errors="coerce").',
    "Save such columns as numbers.",
)
_NUMBERS_AS_TEXT = Refusal("Text that holds numbers", Message(_CONVERT))
_IDENTIFIERS = Refusal(
    "Identifiers or free text",
    Message(
        "Too few rows share a value for it to be a category. ",
        Phrase(
            "A column that tells subjects or sites apart belongs in groups=.",
            "A column that tells subjects or sites apart can be named as the groups.",
        ),
    ),
)
_TOO_MANY_LEVELS = Refusal(
    f"More than {_MOST_LEVELS} levels, the limit for text,",
    Message(
        "To fit so many levels all the same, name the column in ",
        Keyword("categorical"),
        ". One that tells subjects or sites apart belongs in ",
        Keyword("groups"),
        ".",
    ),
)


class ValueCounts(NamedTuple):
    """The distinct values of a column as text, without blank ones, and the rows of each.

    ``storage`` says how the container holds them. The values of an ordered category come in its
    order, with those that no row has.
    """

    counts: Mapping[str, int]
    storage: Literal["numbers", "text", "category", "ordered"]

    @classmethod
    def of(cls, column: Any) -> ValueCounts:
        codes, spellings = _factorize(column)
        storage: Literal["numbers", "text", "category", "ordered"] = "text"
        counts: collections.Counter[str] = collections.Counter()
        if column.dtype.name == "category":
            storage = "ordered" if column.dtype.ordered else "category"
            if column.dtype.ordered:
                counts.update(dict.fromkeys(map(_spell, column.dtype.categories), 0))
        elif column.dtype.kind in "biuf":
            storage = "numbers"
        rows = np.bincount(codes + 1, minlength=len(spellings) + 1)[1:]
        for spelling, count in zip(spellings, rows.tolist(), strict=True):
            counts[spelling] += count
        del counts[""]
        return cls(counts, storage)

    @classmethod
    def merge(cls, parts: Sequence[ValueCounts]) -> ValueCounts:
        counts: collections.Counter[str] = collections.Counter()
        for part in parts:
            if len(counts) < _MOST_VALUES:
                counts.update(part.counts)
        return cls(counts, parts[0].storage)


class Coding(NamedTuple):
    """The number for each value of a column. Levels count from 0, and an order gives its ranks."""

    kind: Literal["categorical", "ordered", "amounts"]
    numbers: Mapping[str, float]

    def apply(self, column: Any, name: str) -> Floats:
        """Return the column as numbers, with NaN for what is missing."""
        codes, spellings = _factorize(column)
        if unknown := [text for text in spellings if text and text not in self.numbers]:
            raise ValueError(
                f"Column {name!r} holds text in some partitions, but the number {unknown[0]} in "
                "another. Give it one type with astype."
            )
        numbers = [self.numbers.get(text, np.nan) for text in spellings]
        coded: Floats = np.array([*numbers, np.nan], dtype=float)[codes]  # -1 is the last
        return coded


def choose_coding(
    values: ValueCounts, name: str, *, declared: bool, all_categorical: bool
) -> Coding | Refusal:
    """Decide how a column is read, or why it cannot be.

    ``declared`` says that the user called this very column categorical.
    """
    counts = values.counts
    if values.storage == "ordered" and not (declared or all_categorical):
        return Coding("ordered", {level: rank for rank, level in enumerate(counts)})
    counts = {level: count for level, count in counts.items() if count}
    if values.storage == "text" and not declared:
        column_type = find_type(counts)
        is_numeric = column_type == "amounts" and not all_categorical
        if is_numeric and (amounts := _read_amounts(name, list(counts))):
            return amounts
        if refusal := _refuse_text(counts, column_type):
            return refusal
    takes_any_numbers = all_categorical and values.storage == "numbers"
    if len(counts) > max(FEW_LEVELS, sum(counts.values()) / 2) and not takes_any_numbers:
        return _IDENTIFIERS
    levels = sorted(counts)
    if values.storage == "numbers" and "True" not in counts and "False" not in counts:
        levels.sort(key=float)
    warn_of_misspellings(name, {level: counts[level] for level in levels})
    return Coding("categorical", {level: code for code, level in enumerate(levels)})


def _read_amounts(name: str, texts: list[str]) -> Coding | None:
    """Read numbers that all have one unit, such as 12.5%, if their decimal mark is clear."""
    try:
        numbers = parse_amounts(TextColumn(name, texts, range(len(texts))), DecimalMark())
    except ValueError:
        return None
    return Coding("amounts", dict.fromkeys(texts, np.nan) | numbers)


def _refuse_text(counts: Mapping[str, int], column_type: ColumnType) -> Refusal | None:
    """Say why text with these values, each so often, is no column of categories, if it is not."""
    if column_type == "numbers":
        return _NUMBERS_AS_TEXT
    if column_type == "strays":
        shown = quoted((shorten(text) for text in sorted(counts) if not is_number(text)), 3)
        return Refusal(f"Text among numbers, {shown},", Message("Correct the cells. ", _CONVERT))
    n_rows = sum(counts.values())
    sample = list(counts)[:: len(counts) // _DATE_SAMPLE + 1]
    if 2 * sum(bool(_DATE.match(text)) for text in sample) > len(sample):
        return DATES
    n_single = sum(count == 1 for count in counts.values())
    never_repeats = 0 < n_single == n_rows
    seldom_repeats = len(counts) > max(FEW_LEVELS, n_rows / 2)
    if never_repeats or seldom_repeats or 2 * n_single > max(len(counts), _MANY_LEVELS):
        return _IDENTIFIERS
    return _TOO_MANY_LEVELS if len(counts) > _MOST_LEVELS else None


def _factorize(column: Any) -> tuple[Integers, list[str]]:
    """Return a code for each row, -1 where it is missing, and the spelling of each code."""
    import pandas as pd

    codes, values = pd.factorize(column)
    return codes, [_spell(value) for value in values.tolist()]


def _spell(value: object) -> str:
    if isinstance(value, bytes):
        value = value.decode(errors="replace")
    if isinstance(value, str):
        return compose(value.strip())
    if isinstance(value, float) and value.is_integer():
        return str(int(value))  # one partition may hold 1 where another holds 1.0
    return str(value)
