"""What the user says about a file: how it is written, what is missing, and what to read."""

from __future__ import annotations

import collections
import functools
import numbers
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from causallearn_ages.common.messages import Keyword, Message, Part, Phrase
from causallearn_ages.common.names import compose, index_names
from causallearn_ages.common.wording import quoted, suggest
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

    def mask(self, values: NDArray[Any], decimal: str = ".") -> NDArray[Any]:
        """Return some floats with NaN in place of the codes."""
        codes = np.array(list(self._codes[decimal]), values.dtype)
        return np.where(np.isin(values, codes), np.nan, values) if len(codes) else values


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


@dataclass(frozen=True)
class FileOptions:
    """The keywords of `read_table`, and three more for the command. What is None is worked out.

    The columns in ``verbatim`` hold labels, and are kept as they stand. ``row_columns`` describe
    the rows, as their weights do, and are no variables. With ``exact_integers``, a column of
    integers too large for floats keeps them as integers.
    """

    columns: Sequence[str] = ()
    exclude: Sequence[str] = ()
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    header: bool | None = None
    sheet: str | None = None
    skip_lines: Sequence[int] = ()
    missing_mark: Sequence[str | float] = ()
    missing_in: Mapping[str, Sequence[str | float]] = field(default_factory=dict)
    keep_mark: Sequence[str] = ()
    verbatim: Sequence[str] = ()
    row_columns: Sequence[str] = ()
    exact_integers: bool = True

    @classmethod
    def of(cls, **keywords: Any) -> FileOptions:
        """Take the keywords as users give them, with single values in place of lists."""
        for name in "columns", "exclude", "keep_mark":
            keywords[name] = list(map(str, _as_list(keywords.get(name))))
        for name in "skip_lines", "missing_mark":
            keywords[name] = _as_list(keywords.get(name))
        by_column = keywords.get("missing_in") or {}
        if not isinstance(by_column, Mapping):
            raise TypeError(f'missing_in takes a dict such as {{"q1": [77]}}, got {by_column!r}.')
        keywords["missing_in"] = {str(name): _as_list(own) for name, own in by_column.items()}
        if keywords.get("separator") is not None:
            keywords["separator"] = read_separator(keywords["separator"])
        return cls(**keywords)

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            fault = f" takes '.' or ',', got {self.decimal!r}."
            raise ValueError(Message(Keyword("decimal"), fault))
        if not isinstance(self.header, bool | None):
            fault = f" takes True, False or None, got {self.header!r}."
            raise TypeError(Message(Keyword("header"), fault))
        if not all(isinstance(line, numbers.Integral) and line > 0 for line in self.skip_lines):
            fault = f" takes line numbers from 1, got {self.skip_lines!r}."
            raise ValueError(Message(Keyword("skip_lines"), fault))

    @property
    def marks(self) -> Marks:
        """The marks for a missing value that hold in every column."""
        return Marks(self.missing_mark, self.keep_mark)

    def assign_marks(self, names: Sequence[str]) -> dict[str, Marks]:
        """Return the marks of each of a file's columns."""
        given: dict[str, list[str | float]] = {}
        for word, own in self.missing_in.items():
            for name in find_columns([word], names, Keyword("missing_in")):
                given.setdefault(name, list(self.missing_mark)).extend(own)
        special = {name: Marks(marks, self.keep_mark) for name, marks in given.items()}
        return dict.fromkeys(names, self.marks) | special

    @functools.cached_property
    def label_columns(self) -> set[str]:
        """The names that ``verbatim`` may stand for."""
        return _list_names(self.verbatim)

    def mentions(self, name: str) -> bool:
        """Tell whether any of the options names this column."""
        return name in _list_names(
            [*self.columns, *self.exclude, *self.verbatim, *self.row_columns]
        )

    def choose(self, names: Sequence[str]) -> list[str]:
        """Return the names of the columns to read, in the order that was asked for."""
        unwanted = set(find_columns(self.exclude, names, Keyword("exclude")))
        wanted = find_columns(self.columns, names, Keyword("columns")) or names
        if not names:
            raise ValueError("The file has no columns.")
        chosen = [name for name in wanted if name not in unwanted]
        if not chosen:
            raise ValueError(Message(Keyword("exclude"), " leaves no column."))
        return chosen


def read_separator(text: str) -> str:
    """Return the separator that a text stands for: itself, or that named "tab" or "space"."""
    character = {"tab": "\t", "\\t": "\t", "space": " "}.get(text, text)
    if len(character) != 1 or character in '"\r\n':
        fault = f" takes one character, 'tab' or 'space', got {text!r}."
        raise ValueError(Message(Keyword("separator"), fault))
    return character


def find_columns(words: Iterable[str], names: Sequence[str], flag: Part) -> list[str]:
    """Return the columns that an option names. A word that is no name is split at its commas.

    >>> find_columns(["c,a", "x,y"], ["a", "b", "c", "x,y"], Keyword("columns"))
    ['c', 'a', 'x,y']
    """
    known = set(names)
    found = []
    for word in map(compose, words):  # as the names in a file are
        if word in known:
            found.append(word)
        else:
            found += [part.strip() for part in word.split(",")]
    check_known(found, names, flag)
    return list(dict.fromkeys(found))


def check_known(wanted: Iterable[str], names: Sequence[str], who: Part) -> None:
    """Refuse the names that are no columns. ``who`` is the option or the file that has them."""
    known = set(names)
    unknown = [name for name in dict.fromkeys(wanted) if name not in known]
    if unknown:
        fault = f" names {quoted(unknown)}, which the table lacks. "
        raise ValueError(Message(who, fault, suggest(unknown, names)))


def _list_names(words: Sequence[str]) -> set[str]:
    """Return all that the words could name, as a whole or between their commas."""
    parts = [part.strip() for word in words for part in word.split(",")]
    return set(map(compose, [*words, *parts]))


def _as_list(value: Any) -> list[Any]:
    if isinstance(value, Mapping):
        raise TypeError(f"Expected a value or a list, got {value!r}. Only missing_in takes a dict.")
    if value is None:
        return []
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]
