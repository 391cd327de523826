"""Advice that suits the function which is reading the file.

`read_table` and the command have options that settle a doubt about a file. `read_covariance` and
`read_knowledge` run the same code but take only a path, so their users must edit the file instead.
"""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from contextvars import ContextVar

from causallearn_ages.common.messages import Keyword, Message, Part

_HAS_OPTIONS = ContextVar("has_options", default=True)


@contextlib.contextmanager
def without_options() -> Iterator[None]:
    """Keep the options out of the advice that is given within this block."""
    token = _HAS_OPTIONS.set(False)
    try:
        yield
    finally:
        _HAS_OPTIONS.reset(token)


def advise(*parts: Part, otherwise: str) -> str:
    """Return the advice that names options, or ``otherwise`` if the caller has none.

    >>> print(advise("Pass ", Keyword("header", False), ".", otherwise="Add a header."))
    Pass header=False.
    >>> with without_options():
    ...     print(advise("Pass ", Keyword("header", False), ".", otherwise="Add a header."))
    Add a header.
    """
    return Message(*parts) if _HAS_OPTIONS.get() else otherwise


def advise_on_line(line: int) -> str:
    """Return the advice for a line that does not split into the right fields."""
    return advise(
        "Correct it, give ",
        Keyword("separator"),
        ", or leave the line out with ",
        Keyword("skip_lines", [line]),
        ".",
        otherwise="Correct or delete that line.",
    )
