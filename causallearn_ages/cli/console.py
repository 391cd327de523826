"""What the command says on standard error: single lines, in terms of its flags."""

from __future__ import annotations

import re
import shlex
import sys

from causallearn_ages.common.messages import Keyword, Message, Part, Phrase, message_of

PROGRAM = "causallearn-ages"

_FLAGS = {
    "maxP": "--max-parents",
    "n_jobs": "--jobs",
    "n_resamples": "--bootstrap",
    "show_progress": "--progress",
}
_ONE_VALUE_EACH = ("missing_mark",)  # flags that are repeated, where others take a list


def flag_of(option: str) -> str:
    return _FLAGS.get(option, f"--{option.replace('_', '-')}")


def in_flags(part: Part) -> str:
    """Put a message in the command's words.

    >>> in_flags(Message("Pass ", Keyword("missing", "drop"), " or ", Keyword("maxP", 3), "."))
    'Pass --missing drop or --max-parents 3.'
    """
    if isinstance(part, Message):
        return "".join(map(in_flags, part.parts))
    if isinstance(part, Phrase):
        return in_flags(part.command)
    return _write_flag(part) if isinstance(part, Keyword) else part


def _write_flag(keyword: Keyword) -> str:
    """Write an option as a shell takes it."""
    flag, value = flag_of(keyword.name), keyword.value
    if value is None or value is True:
        return flag
    if value is False:
        return f"--no-{flag.removeprefix('--')}"
    words = list(map(str, value if isinstance(value, list | tuple) else [value]))
    # A word that starts with a dash would pass for a flag.
    if keyword.name in _ONE_VALUE_EACH or any(word.startswith("-") for word in words):
        return " ".join(f"{flag}={shlex.quote(word)}" for word in words)
    return shlex.join([flag, *words])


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
