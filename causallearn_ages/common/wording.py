"""The wording that messages share: lists of names, counts and suggestions."""

from __future__ import annotations

import difflib
from collections.abc import Iterable, Sequence

_SHOWN = 10  # names in one list; more would bury the rest of a message
_MOST_GUESSES = 5
_LEAST_LIKENESS = 0.5  # difflib's ratio; its default of 0.6 misses slips in short names


def quoted(names: Iterable[str], limit: int = _SHOWN) -> str:
    """The names as a list in a sentence, cut short if they are many.

    >>> quoted(["x", "y", "z"], limit=2)
    "'x', 'y' and 1 more"
    """
    every = [repr(name) for name in names]
    shown = every[:limit]
    rest = len(every) - len(shown)
    return ", ".join(shown) + (f" and {rest} more" if rest else "")


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}" + ("" if number == 1 else "s")


def columns_named(names: Sequence[str]) -> str:
    """Such as "column 'a'", "columns 'a', 'b'" or "200 columns: 'a', 'b', … and 190 more"."""
    if len(names) > _SHOWN:
        return f"{len(names)} columns: {quoted(names)}"
    return f"{'column' if len(names) == 1 else 'columns'} {quoted(names)}"


def chained(names: Sequence[str]) -> str:
    """A path or a cycle, without its middle if it is long."""
    if len(names) > _SHOWN:
        names = [*names[: _SHOWN - 2], f"({len(names) - _SHOWN + 1} more)", names[-1]]
    return " -> ".join(names)


def suggest(unknown: Sequence[str], known: Sequence[str]) -> str:
    """Offer the nearest known name for each unknown one, or else list the known names.

    >>> suggest(["Hight"], ["height", "weight"])
    "Did you mean 'height'?"
    >>> suggest(["z"], ["height", "weight"])
    "The names are 'height', 'weight'."
    """
    by_folded = {name.casefold(): name for name in known}
    guesses = []
    for name in unknown[:_MOST_GUESSES]:
        for close in difflib.get_close_matches(name.casefold(), by_folded, 1, _LEAST_LIKENESS):
            guess = repr(by_folded[close])
            guesses.append(guess if len(unknown) == 1 else f"{guess} for {name!r}")
    sentences = [f"Did you mean {', '.join(guesses)}?"] if guesses else []
    if len(guesses) < len(unknown):
        sentences.append(f"The names are {quoted(known)}.")
    return " ".join(sentences)
