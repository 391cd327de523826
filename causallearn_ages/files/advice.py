"""Advice on a text's encoding that suits the function which is reading it.

Tables and matrices have the option ``encoding``. `read_knowledge` and `read_graph` take only a
path, so their users must save the file again instead.
"""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from contextvars import ContextVar

from causallearn_ages.common.messages import Message, Part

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
    """Return the advice that names options, or ``otherwise`` if the caller has none."""
    return Message(*parts) if _HAS_OPTIONS.get() else otherwise
