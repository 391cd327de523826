"""Errors, warnings and advice as data, which Python and the command each put in their own words.

A `Message` is built from text, `Keyword` and `Phrase` parts. As a string it has Python's wording,
so it can be the argument of any exception or warning. The command renders the same parts as flags.
"""

from __future__ import annotations

import contextlib
import contextvars
import inspect
import json
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

_PACKAGE = __name__.partition(".")[0]


@dataclass(frozen=True)
class Keyword:
    """An option by its name in Python, with the value to give it if the message advises one.

    >>> print(Keyword("missing", "em"), Keyword("skip_lines", [2]), Keyword("groups"))
    missing="em" skip_lines=[2] groups=
    """

    name: str
    value: Any = field(default=None, hash=False)  # which may be a list

    def __str__(self) -> str:
        if self.value is None:
            return f"{self.name}="
        if isinstance(self.value, str):
            return f"{self.name}={json.dumps(self.value, ensure_ascii=False)}"
        return f"{self.name}={self.value!r}"


@dataclass(frozen=True)
class Phrase:
    """Words that differ between Python and the command. Either may be a `Message`."""

    python: str
    command: str

    def __str__(self) -> str:
        return self.python


Part = str | Keyword | Phrase


class Message(str):
    """A text that keeps the parts it was built from. A part may itself be a message.

    >>> print(Message("Some cells are empty. Pass ", Keyword("missing", "em"), "."))
    Some cells are empty. Pass missing="em".
    """

    parts: tuple[Part, ...]

    def __new__(cls, *parts: Part) -> Message:
        message = super().__new__(cls, "".join(map(str, parts)))
        message.parts = parts
        return message

    def __reduce__(self) -> tuple[type[Message], tuple[Part, ...]]:
        return Message, self.parts


def name_option(option: str) -> Phrase:
    """Return an option as the subject of a sentence: its bare name in Python, or else its flag."""
    return Phrase(option, Message(Keyword(option)))


def join(separator: Part, parts: Iterable[Part]) -> Message:
    """Join parts as ``str.join`` would, without losing their structure."""
    joined: list[Part] = []
    for part in parts:
        joined += [separator, part] if joined else [part]
    return Message(*joined)


def message_of(problem: BaseException | str) -> str:
    """Return the `Message` that an error or a warning carries, or else its plain text."""
    if isinstance(problem, str):
        return problem
    if len(problem.args) == 1 and isinstance(problem.args[0], Message):
        return problem.args[0]
    return str(problem)


class _Listener(NamedTuple):
    heard: list[Message]
    is_silent: bool


# `warnings.catch_warnings` changes the filters of all threads. This belongs to one thread.
_LISTENERS = contextvars.ContextVar[tuple[_Listener, ...]]("listeners", default=())


@contextlib.contextmanager
def collect_warnings(*, silence: bool) -> Iterator[list[Message]]:
    """List what `warn` is given within this block. With ``silence``, it goes no further."""
    listener = _Listener([], silence)
    token = _LISTENERS.set((listener, *_LISTENERS.get()))
    try:
        yield listener.heard
    finally:
        _LISTENERS.reset(token)


def warn(*parts: Part) -> None:
    """Give a UserWarning, attributed to the first caller outside this package."""
    message = Message(*parts)
    for listener in _LISTENERS.get():
        listener.heard.append(message)
        if listener.is_silent:
            return

    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] == _PACKAGE:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, UserWarning, stacklevel=level)
