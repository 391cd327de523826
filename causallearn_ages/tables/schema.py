"""How each column is read, decided from all of its values, and then applied to any rows."""

from __future__ import annotations

import collections
import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np

from causallearn_ages.common.arrays import Floats, Integers
from causallearn_ages.common.dates import look_like_dates
from causallearn_ages.common.faults import Fault, raise_faults
from causallearn_ages.common.messages import Keyword, Message, Phrase, warn
from causallearn_ages.common.names import compose
from causallearn_ages.common.wording import columns_named, quoted
from causallearn_ages.files.cells import TextColumn, is_number, shorten
from causallearn_ages.files.column_types import FEW_LEVELS, ColumnType, find_type
from causallearn_ages.files.decimals import DecimalMark, parse_amounts
from causallearn_ages.tables.columns import Columns
from causallearn_ages.tables.containers import DATES, TEXT, Refusal, Unpacked
from causallearn_ages.tables.layout import Layout, Reading, describe_source
from causallearn_ages.tables.per_row import GroupLabels, WeightRange
from causallearn_ages.tables.rows import Rows

_MOST_LEVELS = 200  # of text that nobody declared categorical; each level costs parameters
_MANY_LEVELS = 20  # among more than these, mostly single rows mean free text
_MOST_VALUES = 1_000_000  # that partitions keep count of; such a column is refused anyway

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

# Other signs tell levels apart, as in A+ and A-, or <50 and >50.
_STRAY_MARKS = re.compile(r"""^[.,;:'"]+(?=[^\W\d])|(?<=\w)[.,;:!?'"]+$""")
_WORD_BREAKS = re.compile(r"(?<=[^\W\d])[\s_-]+(?=[^\W\d])")
_SHORTEST_WORD = 5  # shorter ones, such as Iran and Iraq, are often one letter apart
_MOST_SLIPS = 2  # rows with the same misspelling
_COMMON = 5  # times as many rows as a misspelling has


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


def _choose_coding(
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
    _warn_of_misspellings(name, {level: counts[level] for level in levels})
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
    if column_type == "numbers" and not {text.lower() for text in counts} <= {"true", "false"}:
        return _NUMBERS_AS_TEXT
    if column_type == "strays":
        shown = quoted((shorten(text) for text in sorted(counts) if not is_number(text)), 3)
        return Refusal(f"Text among numbers, {shown},", Message("Correct the cells. ", _CONVERT))
    n_rows = sum(counts.values())
    if 2 * sum(bool(_DATE.match(text)) for text in counts) > len(counts):
        return DATES
    n_single = sum(count == 1 for count in counts.values())
    never_repeats = 0 < n_single == n_rows
    seldom_repeats = len(counts) > max(FEW_LEVELS, n_rows / 2)
    if never_repeats or seldom_repeats or 2 * n_single > max(len(counts), _MANY_LEVELS):
        return DATES if look_like_dates(list(counts)) else _IDENTIFIERS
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


def _warn_of_misspellings(name: str, counts: Mapping[str, int]) -> None:
    """Warn of levels that look like spellings of one word.

    Only the user can merge them, as case can matter: AA, Aa and aa are genotypes.
    """
    folded = {level: _fold(level) for level in counts}
    n_spellings = collections.Counter(folded.values())
    alike = {level for level in counts if n_spellings[folded[level]] > 1} | _find_slips(counts)
    if alike:
        warn(
            f"Column {name!r} has the spellings {quoted(sorted(alike))}. Those that differ in "
            "case, in punctuation or by a letter count as different levels. If they mean the "
            "same, spell them alike."
        )


def _fold(level: str) -> str:
    level = unicodedata.normalize("NFKC", level)  # which narrows full-width letters
    return _WORD_BREAKS.sub("", _STRAY_MARKS.sub("", level)).casefold()


def _find_slips(counts: Mapping[str, int]) -> set[str]:
    """Return the rare words that are one keystroke away from a common one, together with it."""
    words = [level for level in counts if len(level) >= _SHORTEST_WORD - 1 and level.isalpha()]
    common = {
        variant: word
        for word in words
        if counts[word] >= _COMMON and len(word) >= _SHORTEST_WORD
        for variant in _drop_each_letter(word)
    }
    found = set()
    for word in words:
        if counts[word] <= _MOST_SLIPS:
            near = {common[variant] for variant in _drop_each_letter(word) if variant in common}
            # A last letter often numbers a series of labels, as in groupA and groupB.
            near = {other for other in near if other[:-1] != word[:-1]}
            if near := {other for other in near if counts[other] >= _COMMON * counts[word]}:
                found |= {word, *near}
    return found


def _drop_each_letter(word: str) -> list[str]:
    """Two words share an entry if a letter was added, lost, changed or swapped with the next."""
    return [word[:at] + word[at + 1 :] for at in range(len(word) + 1)]


class Partition(NamedTuple):
    """Some rows of the user's table, and the values that options give for those rows."""

    contents: Unpacked
    per_row: Mapping[str, Any]

    def values_of(self, option: str, layout: Layout) -> Any:
        """Return an option's value for each row, or None if it was not given."""
        if option in layout.row_columns:
            return self.contents.originals(layout.row_columns[option])
        return self.per_row.get(option)


class Inventory(NamedTuple):
    """What must be known of all rows before any can be turned into numbers."""

    values: dict[int, ValueCounts]
    refusals: dict[int, Refusal]
    groups: GroupLabels | None
    weights: WeightRange | None


def take_inventory(partition: Partition, layout: Layout, all_categorical: bool) -> Inventory:
    values, refusals = {}, {}
    contents = partition.contents
    for position in (
        layout.variables if contents.refused or layout.declared or all_categorical else ()
    ):
        refusal = contents.refused.get(position)
        is_declared = position in layout.declared
        if (
            refusal == TEXT
            or (refusal is None and (is_declared or all_categorical))
            or (refusal == DATES and is_declared)
        ):
            values[position] = ValueCounts.of(contents.originals(position))
        elif refusal is not None:
            refusals[position] = refusal
    groups = partition.values_of("groups", layout)
    weights = partition.values_of("weights", layout)
    return Inventory(
        values,
        refusals,
        None if groups is None else GroupLabels.of(groups),
        None if weights is None else WeightRange.of(weights),
    )


def merge_inventories(parts: Sequence[Inventory]) -> Inventory:
    values = collections.defaultdict(list)
    for part in parts:
        for position, counts in part.values.items():
            values[position].append(counts)
    groups = [part.groups for part in parts if part.groups is not None]
    weights = [part.weights for part in parts if part.weights is not None]
    return Inventory(
        {position: ValueCounts.merge(counts) for position, counts in values.items()},
        {position: refusal for part in parts for position, refusal in part.refusals.items()},
        GroupLabels.merge(groups) if groups else None,
        WeightRange.merge(weights) if weights else None,
    )


@dataclass(frozen=True)
class Schema:
    """The recipe that turns any partition of one table into numbers."""

    layout: Layout
    codings: Mapping[int, Coding]
    groups: GroupLabels | None
    weights: WeightRange | None

    def convert(self, partition: Partition) -> Rows:
        groups = weights = None
        if self.groups is not None:
            groups = self.groups.code(partition.values_of("groups", self.layout))
        if self.weights is not None:
            weights = self.weights.scale(partition.values_of("weights", self.layout))
        return Rows(self._convert_columns(partition.contents), groups, weights)

    def _convert_columns(self, contents: Unpacked) -> Columns:
        layout = self.layout
        if not self.codings and len(layout.variables) == len(layout.names):
            return contents.columns
        positions = [at for at in range(len(layout.names)) if at not in contents.refused]
        numeric = dict(zip(positions, contents.columns, strict=True))
        blocks = []
        for position in layout.variables:
            if position in self.codings:
                original = contents.originals(position)
                blocks.append(self.codings[position].apply(original, layout.names[position]))
            else:
                blocks.append(numeric[position])
        return Columns([block[:, None] for block in blocks], contents.columns.n)


def decide_schema(inventory: Inventory, layout: Layout, reading: Reading) -> Schema:
    """Choose each column's coding.

    Raises
    ------
    TableError
        If some columns cannot be used.
    """
    if inventory.groups is not None:
        inventory.groups.check(describe_source("groups", layout))
    if inventory.weights is not None:
        inventory.weights.check(describe_source("weights", layout))

    codings = {}
    refusals = dict(inventory.refusals)
    for position, values in sorted(inventory.values.items()):
        choice = _choose_coding(
            values,
            layout.names[position],
            declared=position in layout.declared,
            all_categorical=reading.all_categorical,
        )
        if isinstance(choice, Coding):
            codings[position] = choice
        else:
            refusals[position] = choice
    raise_faults(describe_refusals({layout.names[at]: refusals[at] for at in sorted(refusals)}))
    return Schema(layout, codings, inventory.groups, inventory.weights)


def describe_refusals(refusals: Mapping[str, Refusal]) -> list[Fault]:
    """Return one fault for each kind of column that is refused."""
    by_kind = collections.defaultdict(list)
    for name, refusal in refusals.items():
        by_kind[refusal].append(name)
    return [
        Fault(f"{kind} in {columns_named(names)}.", drop=tuple(names), advice=advice)
        for (kind, advice), names in by_kind.items()
    ]
