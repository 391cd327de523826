"""What the user says about a file."""

from __future__ import annotations

import numbers
from collections.abc import Collection
from dataclasses import dataclass, fields

from causallearn_ages.files.cells import MISSING_MARKS


@dataclass(frozen=True)
class Dialect:
    """A field per flag. Whatever is None is worked out from the contents."""

    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    header: bool | None = None
    sheet: str | None = None
    skip_lines: Collection[int] = ()
    missing_mark: Collection[str] = ()

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise ValueError(f"decimal must be '.' or ',', got {self.decimal!r}.")
        if not isinstance(self.header, bool | None):
            raise TypeError(f"header must be True, False or None, got {self.header!r}.")
        if not all(isinstance(line, numbers.Integral) and line > 0 for line in self.skip_lines):
            raise ValueError(f"skip_lines must be line numbers from 1, got {self.skip_lines!r}.")

    @property
    def missing_marks(self) -> frozenset[str]:
        return MISSING_MARKS.union(self.missing_mark)

    def allow_only(self, flags: Collection[str], kind: str) -> None:
        """Refuse the other flags, which have no meaning for this kind of file."""
        for field in fields(self):
            if field.name not in flags and getattr(self, field.name) not in (None, (), []):
                flag = "no-header" if field.name == "header" and not self.header else field.name
                raise ValueError(f"The file is {kind}. Leave --{flag.replace('_', '-')} out.")


def read_separator(text: str) -> str:
    """The character that stands for itself, or has a name."""
    character = {"tab": "\t", "\\t": "\t", "space": " "}.get(text, text)
    if len(character) != 1 or character in '"\r\n':
        raise ValueError(f"expected one character, tab or space as the separator, got {text!r}")
    return character
