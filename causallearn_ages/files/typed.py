"""Columns that come with a type, and perhaps with value labels, as floats, words or categories."""

from __future__ import annotations

import collections
from collections.abc import Mapping
from collections.abc import Set as AbstractSet
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from causallearn_ages.common.messages import warn
from causallearn_ages.common.wording import quoted
from causallearn_ages.files.cells import is_missing, number
from causallearn_ages.files.dialect import Dialect
from causallearn_ages.files.strays import Strays, holds_numbers, stray_cells

if TYPE_CHECKING:
    import pandas as pd

_LABELLED_ROWS = 0.9  # the share that a variable of categories has at least


class Labels(NamedTuple):
    """The value labels of a Stata or SPSS variable, by code."""

    words: Mapping[Any, str]
    ordered: bool


def convert(
    frame: pd.DataFrame, labels: Mapping[str, Labels], dialect: Dialect
) -> tuple[pd.DataFrame, Strays]:
    """The frame with NaN for what is missing, and the words in its texts of numbers."""
    import pandas as pd

    marks = dialect.missing_marks
    codes = [code for mark in marks if (code := number(mark, ".")) is not None]
    columns, strays, special = {}, {}, {}
    for name in frame.columns:
        column = frame[name]
        if column.dtype.kind in "biuf":
            column = _floats(column, codes)
        elif column.dtype.name == "category":
            gone = [level for level in column.cat.categories if str(level) in dialect.missing_mark]
            column = column.cat.remove_categories(gone)
        elif pd.api.types.infer_dtype(column) == "string":
            cells = [cell.strip() for cell in column.astype(object).where(column.notna(), "")]
            column = pd.Series([np.nan if is_missing(cell, marks) else cell for cell in cells])
            if name not in labels and holds_numbers(collections.Counter(cells), marks):
                found = stray_cells(name, cells, range(1, len(cells) + 1), ".", marks)
                if found:
                    strays[name] = [cell._replace(unit="row") for cell in found]
        if name in labels:
            column = _labelled(column, labels[name], set(dialect.missing_mark))
            if column.dtype.kind == "f" and (hits := column.isin(list(labels[name].words))).any():
                special[name] = column[hits].max()
        columns[name] = column
    if special:
        name, code = next(iter(special.items()))
        warn(
            f"Read {quoted(special, 5)} as numbers, since only some values have labels, such as "
            f"{code:g} ({labels[name].words[code]!r}) in {name!r}. If that stands for a missing "
            f"value, pass --missing-mark={code:g}"
        )
    return pd.DataFrame(columns, copy=False), strays


def _floats(column: pd.Series[Any], codes: list[float]) -> pd.Series[Any]:
    """Single precision stays, because the search allows for its noise."""
    import pandas as pd

    is_single = getattr(column.dtype, "numpy_dtype", column.dtype) == np.float32
    dtype = np.float32 if is_single else np.float64
    if isinstance(column.dtype, np.dtype):
        values = column.to_numpy(dtype)
    else:
        values = column.to_numpy(dtype, na_value=np.nan)
    if codes:
        values = np.where(np.isin(values, np.array(codes, dtype)), np.nan, values)
    return pd.Series(values, copy=False)


def _labelled(column: pd.Series[Any], labels: Labels, marks: AbstractSet[str]) -> pd.Series[Any]:
    """Categories in the order of their codes, unless only a few special codes have labels."""
    import pandas as pd

    column = column.mask(
        column.isin([code for code, word in labels.words.items() if word in marks])
    )
    counts = column.value_counts().sort_index()
    known = counts[counts.index.isin(list(labels.words))]
    is_mostly_labelled = (
        2 * len(known) > len(counts) and known.sum() >= _LABELLED_ROWS * counts.sum()
    )
    if column.dtype.kind == "f" and not is_mostly_labelled:
        return column
    codes = [f"{code:.15g}" if column.dtype.kind == "f" else str(code) for code in counts.index]
    words = [labels.words.get(code) or text for code, text in zip(counts.index, codes, strict=True)]
    repeats = collections.Counter(words)
    levels = [w if repeats[w] == 1 else f"{w} ({c})" for w, c in zip(words, codes, strict=True)]
    positions = counts.index.get_indexer(pd.Index(column))
    return pd.Series(pd.Categorical.from_codes(positions, pd.Index(levels), labels.ordered))
