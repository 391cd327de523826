"""Columns that come with a type, and perhaps with value labels, as floats, words or categories."""

from __future__ import annotations

import collections
from collections.abc import Mapping
from collections.abc import Set as AbstractSet
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from causallearn_ages.common.messages import Keyword, warn
from causallearn_ages.common.names import compose
from causallearn_ages.common.wording import quoted
from causallearn_ages.files.amounts import holds_amounts, parse_amounts
from causallearn_ages.files.cells import Cell, holds_numbers, is_missing
from causallearn_ages.files.integers import convert_large_integers
from causallearn_ages.files.options import FileOptions
from causallearn_ages.files.strays import Strays, find_stray_cells

if TYPE_CHECKING:
    import pandas as pd

_LABELLED_ROWS = 0.9  # in a variable of categories, at least this share of the rows has a label


class Labels(NamedTuple):
    """The value labels of a Stata or SPSS variable, by code."""

    words: Mapping[Any, str]
    ordered: bool


def convert(
    frame: pd.DataFrame, labels: Mapping[str, Labels], options: FileOptions
) -> tuple[pd.DataFrame, Strays]:
    """Return the frame with NaN for missing values, and the stray words in its texts of numbers."""
    import pandas as pd

    missing_codes = options.find_missing_codes(".")
    verbatim = set(options.verbatim_among(list(frame.columns)))
    columns, strays = {}, {}
    for name in frame.columns:
        column = frame[name]
        is_exact = options.exact_integers or name in verbatim
        if is_exact and (integers := convert_large_integers(column, options)) is not None:
            column = _spell_integers(integers) if name in verbatim else integers
        elif column.dtype.kind in "biuf":
            column = _convert_numbers(column, missing_codes)
        elif column.dtype.name == "category":
            column = _convert_categories(column, options)
        elif (contents := pd.api.types.infer_dtype(column)) == "decimal":
            column = _convert_numbers(_convert_decimals(column), missing_codes)
        elif contents == "string":
            is_label = name in verbatim or name in labels
            column, found = _convert_text(column, options, is_label)
            if found and name not in labels:
                strays[name] = found
        if name in labels:
            column = _apply_labels(column, labels[name], options.own_marks)
        columns[name] = column
    _warn_of_labelled_numbers(columns, labels)
    return pd.DataFrame(columns, copy=False), strays


def _convert_numbers(column: pd.Series[Any], missing_codes: list[float]) -> pd.Series[Any]:
    """Return floats. Single precision stays, because the search allows for its rounding error."""
    import pandas as pd

    is_single = getattr(column.dtype, "numpy_dtype", column.dtype) == np.float32
    dtype = np.float32 if is_single else np.float64
    if isinstance(column.dtype, np.dtype):
        values = column.to_numpy(dtype)
    else:
        values = column.to_numpy(dtype, na_value=np.nan)
    if missing_codes:
        values = np.where(np.isin(values, np.array(missing_codes, dtype)), np.nan, values)
    return pd.Series(values, copy=False)


def _spell_integers(column: pd.Series[Any]) -> pd.Series[Any]:
    """Return integers as text, which no later step can round."""
    import pandas as pd

    return pd.Series([np.nan if pd.isna(value) else str(value) for value in column.astype(object)])


def _convert_decimals(column: pd.Series[Any]) -> pd.Series[Any]:
    """Return the floats of a column of ``decimal.Decimal``, as Parquet's DECIMAL gives."""
    return column.astype(object).where(column.notna(), np.nan).astype(np.float64)


def _convert_categories(column: pd.Series[Any], options: FileOptions) -> pd.Series[Any]:
    """Remove the levels that the user calls missing, and merge the Unicode forms of a word."""
    import pandas as pd

    marks, codes = options.own_marks, options.find_missing_codes(".")
    missing = [level for level in column.cat.categories if str(level) in marks or level in codes]
    column = column.cat.remove_categories(missing)
    levels = list(column.cat.categories)
    composed = [compose(level) if isinstance(level, str) else level for level in levels]
    if composed == levels:
        return column
    dtype = pd.CategoricalDtype(list(dict.fromkeys(composed)), column.cat.ordered)
    return column.astype(object).map(dict(zip(levels, composed, strict=True))).astype(dtype)


def _convert_text(
    column: pd.Series[Any], options: FileOptions, is_label: bool
) -> tuple[pd.Series[Any], list[Cell]]:
    """Return the stripped text with NaN for missing values, and its stray words among numbers.

    Numbers with one unit become floats, unless the column ``is_label``.
    """
    import pandas as pd

    cells = [compose(cell.strip()) for cell in column.astype(object).where(column.notna(), "")]
    name, rows = str(column.name), range(1, len(cells) + 1)
    counts = collections.Counter(cells)
    if not is_label and holds_amounts(counts, options):
        return pd.Series(parse_amounts(name, cells, rows, options, counted_in="row")), []
    is_numeric = holds_numbers(counts, options.missing_marks)
    marks = options.missing_marks if is_numeric else options.missing_marks_among_words
    text = pd.Series([np.nan if is_missing(cell, marks) else cell for cell in cells])
    if not is_numeric:
        return text, []
    found = find_stray_cells(name, cells, rows, ".", marks)
    return text, [cell._replace(counted_in="row") for cell in found]


def _apply_labels(
    column: pd.Series[Any], labels: Labels, missing_marks: AbstractSet[str]
) -> pd.Series[Any]:
    """Return categories in the order of their codes, unless only special codes have labels."""
    import pandas as pd

    # The codes of a text variable must be spelt as its cells now are.
    labels = labels._replace(
        words={
            compose(code) if isinstance(code, str) else code: compose(word)
            for code, word in labels.words.items()
        }
    )
    missing_codes = [code for code, word in labels.words.items() if word in missing_marks]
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
    columns: Mapping[str, pd.Series[Any]], labels: Mapping[str, Labels]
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
    mark = Keyword("missing_mark", [int(code) if code.is_integer() else code])
    warn(
        f"Read {quoted(largest_codes)} as numbers, since only some values have labels, such as "
        f"{code:g} ({labels[name].words[code]!r}) in {name!r}. If that stands for a missing "
        "value, ",
        "pass ",
        mark,
    )
