"""What the user says about a file."""

from __future__ import annotations

import numbers
from collections.abc import Collection
from dataclasses import dataclass, fields

from causallearn_ages.common.messages import Keyword, Message
from causallearn_ages.common.names import index_names
from causallearn_ages.files.cells import MISSING_MARKS, NONE, number


@dataclass(frozen=True)
class Dialect:
    """The options of `read_table` on how a file is written. What is None is worked out."""

    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    header: bool | None = None
    sheet: str | None = None
    skip_lines: Collection[int] = ()
    missing_mark: Collection[str] = ()

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            fault = f" takes '.' or ',', got {self.decimal!r}."
            raise ValueError(Message(Keyword("decimal"), fault))
        if not isinstance(self.header, bool | None):
            fault = f" takes True, False or None, got {self.header!r}."
            raise TypeError(Message(Keyword("header"), fault))
        if not all(isinstance(line, numbers.Integral) and line > 0 for line in self.skip_lines):
            fault = f" takes line numbers from 1, got {self.skip_lines!r}."
            raise ValueError(Message(Keyword("skip_lines"), fault))

    @property
    def own_marks(self) -> frozenset[str]:
        """The user's marks for a missing value, with their accents in either Unicode form."""
        return frozenset(index_names(list(self.missing_mark)))

    @property
    def missing_marks(self) -> frozenset[str]:
        """The texts that stand for a missing value: the usual ones and the user's."""
        return MISSING_MARKS.union(self.own_marks)

    @property
    def missing_marks_among_words(self) -> frozenset[str]:
        """The same for a column of words, in which "None" is a level unless the user says not."""
        return MISSING_MARKS.difference([NONE]).union(self.own_marks)

    def find_missing_codes(self, decimal: str) -> list[float]:
        """Return the values of the marks that are numbers, since -99 stands for -99.0 too."""
        values = (number(mark, decimal) for mark in self.missing_mark)
        return [value for value in values if value is not None]

    def allow_only(self, options: Collection[str], kind: str) -> None:
        """Refuse the other options, which have no meaning for this kind of file."""
        for field in fields(self):
            value = getattr(self, field.name)
            if field.name not in options and value not in (None, (), []):
                # The command has a flag for each value of `header`.
                option = Keyword(field.name, value if field.name == "header" else None)
                raise ValueError(Message(f"The file is {kind}. Leave ", option, " out."))


def read_separator(text: str) -> str:
    """Return the separator that a text stands for: itself, or that named "tab" or "space"."""
    character = {"tab": "\t", "\\t": "\t", "space": " "}.get(text, text)
    if len(character) != 1 or character in '"\r\n':
        fault = f" takes one character, 'tab' or 'space', got {text!r}."
        raise ValueError(Message(Keyword("separator"), fault))
    return character
