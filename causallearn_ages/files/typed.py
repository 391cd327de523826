"""Columns that come with a type, and perhaps with value labels, as floats, words or categories."""

from __future__ import annotations

import collections
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from causallearn_ages.common.messages import warn
from causallearn_ages.common.names import compose, label_text
from causallearn_ages.common.wording import quoted
from causallearn_ages.files.cells import TextColumn
from causallearn_ages.files.column_types import (
    INDEX,
    LARGEST_EXACT,
    RawTable,
    TypedColumns,
    keep_large_integers,
    read_text,
)
from causallearn_ages.files.decimals import DecimalMark
from causallearn_ages.files.headers import name_columns
from causallearn_ages.files.marks import Marks, advise_marks
from causallearn_ages.files.options import FileOptions

if TYPE_CHECKING:
    import pandas as pd

_LABELLED_ROWS = 0.9  # in a variable of categories, at least this share of the rows has a label
_HEAD_CELLS, _HEAD_ROWS = 20_000, 10  # about as many as the head of a text has


class ValueLabels(NamedTuple):
    """The value labels of a Stata or SPSS variable, by code."""

    words: Mapping[Any, str]
    ordered: bool


def open_stored(
    frame: pd.DataFrame, labels: Mapping[str, ValueLabels], options: FileOptions
) -> RawTable:
    """Return the table in a frame from a binary format, whose variables may have value labels."""
    import pandas as pd

    names = name_columns(frame.columns)
    marks = options.assign_marks(names)
    index = frame.index
    frame.columns, frame.index = pd.Index(names), pd.RangeIndex(len(frame))
    first_rows = frame.head(_HEAD_CELLS // max(len(names), 1) + _HEAD_ROWS).to_numpy(object)
    head = {name: list(map(str, cells)) for name, cells in zip(names, first_rows.T, strict=True)}
    head.setdefault(INDEX, list(map(label_text, index[: len(first_rows)])))

    def read(wanted: list[str], label_column: str | None) -> TypedColumns:
        columns, strays = {}, {}
        for name in wanted:
            column = frame[name]
            is_label = name in options.label_columns
            if pd.api.types.infer_dtype(column) == "string":
                cells = [cell.strip() for cell in column.astype(object).where(column.notna(), "")]
                text = TextColumn(name, cells, range(1, len(cells) + 1), "row")
                decimal = DecimalMark(options.decimal)
                values, strays[name] = read_text(
                    text, marks[name], decimal, is_label or name in labels
                )
                column = pd.Series(values)
            elif column.dtype.name == "category":
                column = _convert_categories(column, marks[name])
            elif column.dtype.kind in "biuf" or pd.api.types.infer_dtype(column) == "decimal":
                column = _convert_numbers(column, marks[name], options.exact_integers, is_label)
            if name in labels:
                column = _apply_labels(column, labels[name], marks[name])
            columns[name] = column
        _warn_of_labelled_numbers(columns, labels)
        row_labels: Any = [] if label_column is None else frame.get(label_column, index)
        found = {name: cells for name, cells in strays.items() if cells}
        return TypedColumns(
            pd.DataFrame(columns, copy=False), found, list(map(label_text, row_labels))
        )

    return RawTable(names, head, read)


def _convert_numbers(
    column: pd.Series[Any], marks: Marks, is_exact: bool, is_label: bool
) -> pd.Series[Any]:
    """Return floats. Single precision stays, because the search allows for its rounding error.

    Integers that floats would round stay integers if the column ``is_exact``. If it ``is_label``,
    they become text, which no later step can round.
    """
    import pandas as pd

    is_single = getattr(column.dtype, "numpy_dtype", column.dtype) == np.float32
    values = column.to_numpy(np.float32 if is_single else np.float64, True, na_value=np.nan)
    if (is_exact or is_label) and column.dtype.kind != "f" and (abs(values) >= LARGEST_EXACT).any():
        cells = [
            None if pd.isna(cell) or marks.covers(cell) else cell for cell in column.astype(object)
        ]
        exact = [int(cell) if cell is not None and cell == int(cell) else cell for cell in cells]
        if (integers := keep_large_integers(exact)) is not None:
            return (
                pd.Series([np.nan if x is None else str(x) for x in exact])
                if is_label
                else integers
            )
    marks.mask(values)
    return pd.Series(values, copy=False)


def _convert_categories(column: pd.Series[Any], marks: Marks) -> pd.Series[Any]:
    """Remove the levels that the user calls missing, and merge the Unicode forms of a word."""
    import pandas as pd

    missing = [
        level
        for level in column.cat.categories
        if str(level) in marks.own or (not isinstance(level, str) and marks.covers(level))
    ]
    column = column.cat.remove_categories(missing)
    levels = list(column.cat.categories)
    composed = [compose(level) if isinstance(level, str) else level for level in levels]
    if composed == levels:
        return column
    dtype = pd.CategoricalDtype(list(dict.fromkeys(composed)), column.cat.ordered)
    return column.astype(object).map(dict(zip(levels, composed, strict=True))).astype(dtype)


def _apply_labels(column: pd.Series[Any], labels: ValueLabels, marks: Marks) -> pd.Series[Any]:
    """Return categories in the order of their codes, unless only special codes have labels."""
    import pandas as pd

    # The codes of a text variable must be spelt as its cells now are.
    labels = labels._replace(
        words={
            compose(code) if isinstance(code, str) else code: compose(word)
            for code, word in labels.words.items()
        }
    )
    missing_codes = [code for code, word in labels.words.items() if word in marks.own]
    column = column.mask(column.isin(missing_codes))
    counts = column.value_counts().sort_index()
    labelled = counts[counts.index.isin(list(labels.words))]
    labels_most_codes = len(labelled) > len(counts) / 2
    labels_most_rows = labelled.sum() >= _LABELLED_ROWS * counts.sum()
    is_numeric = column.dtype.kind == "f"
    if is_numeric and not (labels_most_codes and labels_most_rows):
        return column

    codes = [f"{code:.15g}" if is_numeric else str(code) for code in counts.index]
    words = [labels.words.get(code) or text for code, text in zip(counts.index, codes, strict=True)]
    # Two codes with one label stay two levels.
    uses = collections.Counter(words)
    levels = [
        word if uses[word] == 1 else f"{word} ({code})"
        for word, code in zip(words, codes, strict=True)
    ]
    positions = counts.index.get_indexer(pd.Index(column))
    return pd.Series(pd.Categorical.from_codes(positions, pd.Index(levels), labels.ordered))


def _warn_of_labelled_numbers(
    columns: Mapping[str, pd.Series[Any]], labels: Mapping[str, ValueLabels]
) -> None:
    """Warn of labelled codes in numeric columns, such as 99 for "refused" among ages."""
    largest_codes = {}
    for name, column in columns.items():
        if name in labels and column.dtype.kind == "f":
            labelled = column[column.isin(list(labels[name].words))]
            if len(labelled):
                largest_codes[name] = float(labelled.max())
    if not largest_codes:
        return
    name, code = next(iter(largest_codes.items()))
    warn(
        f"Read {quoted(largest_codes)} as numbers, since only some values have labels, such as "
        f"{code:g} ({labels[name].words[code]!r}) in {name!r}. If that stands for a missing "
        "value, ",
        "pass ",
        advise_marks({name: [code]}),
    )
