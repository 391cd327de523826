"""Warnings that point at the user's line, and the wording that messages share."""

from __future__ import annotations

import inspect
import warnings
from collections.abc import Iterable

_PACKAGE = __name__.partition(".")[0]


def warn(message: str) -> None:
    """Give a UserWarning, attributed to the first caller outside this package."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] == _PACKAGE:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, UserWarning, stacklevel=level)


def quoted(names: Iterable[str], limit: int | None = None) -> str:
    """The names as a list in a sentence.

    >>> quoted(["x", "y", "z"], limit=2)
    "'x', 'y' and 1 more"
    """
    every = [repr(name) for name in names]
    shown = every[:limit]
    rest = len(every) - len(shown)
    return ", ".join(shown) + (f" and {rest} more" if rest else "")


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}" + ("" if number == 1 else "s")
