"""Warnings that point at the user's line, and the wording that messages share."""

from __future__ import annotations

import inspect
import re
import warnings
from collections.abc import Iterable, Sequence

_PACKAGE = __name__.partition(".")[0]
_SHOWN = 10

DROP_ADVICE = re.compile(
    r"""(?<=is enough: )\[(?:(?:'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")(?:, )?)+\]"""
)
"""Finds the list in `drop_advice`, which the command turns into its ``--exclude``."""


def warn(message: str) -> None:
    """Give a UserWarning, attributed to the first caller outside this package."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] == _PACKAGE:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, UserWarning, stacklevel=level)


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


def drop_advice(names: Sequence[str]) -> str:
    """Which columns to leave out, all of them, ready to be copied. It must end its message.

    >>> drop_advice(["a", "b"])
    "Dropping 2 columns is enough: ['a', 'b']"
    """
    return f"Dropping {counted(len(names), 'column')} is enough: {list(names)}"
