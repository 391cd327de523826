"""What the command says on standard error: single lines, in terms of its flags."""

from __future__ import annotations

import re
import sys

from causallearn_ages.common.flags import PROGRAM, in_flags
from causallearn_ages.common.messages import message_of


def explain(error: Exception) -> str:
    """Put an error in a sentence for the user."""
    if isinstance(error, OSError):
        return f"{error.filename}: {error.strerror}" if error.filename else str(error)
    if isinstance(error, MemoryError) and not str(error):
        return "Out of memory. Choose fewer --columns."
    text = in_flags(message_of(error))
    if isinstance(error, ValueError | TypeError | MemoryError | ImportError):
        return text
    return f"{type(error).__name__}: {text}"


def printable(text: str) -> str:
    r"""Escape line breaks and whatever else would steer a terminal.

    >>> print(printable("温度\n\x1b[2J"))
    温度\n\x1b[2J
    """
    unsafe = "[\0-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]"
    return re.sub(unsafe, lambda match: ascii(match[0])[1:-1], text)


def tell(message: str) -> None:
    print(f"{PROGRAM}: {printable(message)}", file=sys.stderr)


class WarningPrinter:
    """Stands in for ``warnings.showwarning``, and gives each warning once."""

    def __init__(self) -> None:
        self._seen: set[str] = set()

    def __call__(self, message: Warning | str, *_: object, **__: object) -> None:
        text = " ".join(in_flags(message_of(message)).splitlines())
        if text not in self._seen:
            self._seen.add(text)
            tell(f"warning: {text}")
