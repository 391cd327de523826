"""Columns by the names that a user typed."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from causallearn_ages.common.messages import Keyword, Message, Part
from causallearn_ages.common.names import compose
from causallearn_ages.common.wording import quoted, suggest


class Selection(NamedTuple):
    """The options ``columns`` and ``exclude``, and the columns to keep ``verbatim``, as text.

    With ``exact_integers``, a column of integers too large for floats keeps them as integers.
    ``row_columns`` describe the rows, as their weights do, and are no variables.
    """

    columns: Sequence[str] = ()
    exclude: Sequence[str] = ()
    verbatim: Sequence[str] = ()
    exact_integers: bool = False
    row_columns: Sequence[str] = ()

    def verbatim_among(self, names: Sequence[str]) -> list[str]:
        """Return those of the names whose columns are kept as text."""
        listed = _list_names(self.verbatim)
        return [name for name in names if name in listed]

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
