"""What stands for a missing value in a column."""

from __future__ import annotations

import collections
import numbers
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from causallearn_ages.common.messages import Keyword, Message, Phrase
from causallearn_ages.common.names import index_names
from causallearn_ages.files.cells import exact_number, is_nan

_NONE = "None"  # a missing value among numbers, but an answer among words such as "Some"
MISSING_MARKS = frozenset(
    ["", "*", "?", ".", "NA", "N/A", "n/a", "#N/A", "<NA>", "NaN", "nan", "NULL", "null", _NONE]
)


class Marks:
    """The usual marks and the user's, less those that the user keeps as words.

    Attributes
    ----------
    own
        The user's marks as text, with their accents in either Unicode form.
    words
        The marks that are levels in a column of words.
    texts, among_words
        All the texts that stand for a missing value, and those that do so in a column of words.
    """

    def __init__(self, given: Sequence[str | float] = (), kept: Iterable[str] = ()) -> None:
        self.own = frozenset(index_names(list(map(str, given))))
        self.words = frozenset([_NONE, *kept]) - self.own
        self.texts = MISSING_MARKS | self.own
        self.among_words = self.texts - self.words
        # The values of the marks that are numbers, since -99 stands for -99.0 too.
        self._codes = {
            decimal: {_read_code(mark, decimal) for mark in given} - {None} for decimal in ".,"
        }

    def covers(self, cell: str | float, decimal: str = ".") -> bool:
        """Tell whether a text or a number stands for a missing value."""
        codes = self._codes[decimal]
        if not isinstance(cell, str):
            return cell in codes
        is_code = bool(codes) and exact_number(cell, decimal) in codes
        return is_code or cell in self.texts or is_nan(cell)

    def count_present(self, cells: Iterable[str], decimal: str) -> dict[str, int]:
        """Count the cells that are not missing, by their text."""
        counts = collections.Counter(cells)
        return {text: count for text, count in counts.items() if not self.covers(text, decimal)}

    def mask(self, values: NDArray[Any], decimal: str = ".") -> None:
        """Overwrite the codes among some floats with NaN."""
        if codes := list(self._codes[decimal]):
            values[np.isin(values, np.array(codes, values.dtype))] = np.nan


def _read_code(mark: str | float, decimal: str) -> float | None:
    """Return the value of a mark, under the other decimal mark if it has none under this one."""
    if isinstance(mark, numbers.Real):
        return mark
    values = (exact_number(str(mark), sign) for sign in (decimal, ".", ","))
    return next((value for value in values if value is not None), None)


def advise_marks(codes: Mapping[str, Sequence[float]]) -> Phrase:
    """Return the option that makes these codes missing, each in its own columns only."""
    marks = {name: [int(x) if x.is_integer() else x for x in own] for name, own in codes.items()}
    words = [f"{name}={mark}" for name, own in marks.items() for mark in own]
    return Phrase(Message(Keyword("missing_in", marks)), Message(Keyword("missing_in", words)))
