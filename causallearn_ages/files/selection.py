"""Columns by the names that a user typed."""

from __future__ import annotations

import difflib
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from causallearn_ages.common.wording import quoted


class Selection(NamedTuple):
    """The arguments of ``--columns`` and ``--exclude``, and the columns to keep as text."""

    columns: Sequence[str] = ()
    exclude: Sequence[str] = ()
    verbatim: Sequence[str] = ()

    def verbatim_among(self, names: Sequence[str]) -> list[str]:
        listed = {*self.verbatim, *(part for word in self.verbatim for part in word.split(","))}
        return [name for name in names if name in listed]

    def among(self, names: Sequence[str]) -> list[str]:
        unwanted = set(find_columns(self.exclude, names, "--exclude"))
        wanted = find_columns(self.columns, names, "--columns") or names
        if chosen := [name for name in wanted if name not in unwanted]:
            return chosen
        raise ValueError("--exclude leaves no column." if names else "The file has no columns.")


def find_columns(words: Iterable[str], names: Sequence[str], flag: str) -> list[str]:
    """The columns that a flag's arguments name. Commas part an argument that is no name itself.

    >>> find_columns(["c,a", "x,y"], ["a", "b", "c", "x,y"], "--columns")
    ['c', 'a', 'x,y']
    """
    known = set(names)
    found = [
        name
        for word in words
        for name in ([word] if word in known else map(str.strip, word.split(",")))
    ]
    check_known(found, names, flag)
    return list(dict.fromkeys(found))


def check_known(wanted: Iterable[str], names: Sequence[str], who: str) -> None:
    """Refuse the names that are no columns, and offer the nearest for the first few."""
    known = set(names)
    unknown = [name for name in dict.fromkeys(wanted) if name not in known]
    if not unknown:
        return
    folded = {name.casefold(): name for name in names}
    guesses = [
        repr(folded[close]) + (f" for {name!r}" if len(unknown) > 1 else "")
        for name in unknown[:5]
        for close in difflib.get_close_matches(name.casefold(), folded, n=1, cutoff=0.5)
    ]
    hint = f" Did you mean {', '.join(guesses)}?" if guesses else ""
    if len(guesses) < len(unknown):
        hint += f" The columns are {quoted(names, 10)}."
    raise ValueError(f"{who} names {quoted(unknown, 5)}, which the table lacks.{hint}")
