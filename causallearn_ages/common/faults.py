"""What is wrong with a table, as a cause and a remedy that a program can follow."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from causallearn_ages.common.messages import Keyword, Message, Phrase, join
from causallearn_ages.common.wording import counted

_FEW_COLUMNS = 20  # a longer list is worth its room only if it makes the table usable


@dataclass(frozen=True)
class Fault:
    """One problem of a table.

    Attributes
    ----------
    cause
        A sentence that names the problem and its columns.
    drop, option
        The remedy: columns to leave out, or an option to pass. There may be none.
    advice
        Sentences on other ways out.
    choices
        A sentence that offers the option beside others. If this is the table's only fault, it
        takes the place of the joint remedy.
    """

    cause: str
    drop: tuple[str, ...] = ()
    option: Keyword | None = None
    advice: str = ""
    choices: str = ""

    @property
    def has_remedy(self) -> bool:
        return bool(self.drop) or self.option is not None


class TableError(ValueError):
    """A table has faults. The message names all of them, and ends with their joint remedy.

    ``is_enough`` says that the table was read again under that remedy, and passed.
    """

    def __init__(self, faults: Iterable[Fault], is_enough: bool = False) -> None:
        self.faults = tuple(faults)
        self.is_enough = is_enough
        super().__init__(_describe(self.faults, is_enough))

    def __reduce__(self) -> tuple[type[TableError], tuple[tuple[Fault, ...], bool]]:
        return TableError, (self.faults, self.is_enough)


def raise_faults(faults: Iterable[Fault]) -> None:
    """Raise a `TableError` unless there are no faults."""
    if found := tuple(faults):
        raise TableError(found)


def _describe(faults: tuple[Fault, ...], is_enough: bool) -> Message:
    sentences = [text for fault in faults for text in (fault.cause, fault.advice) if text]
    if len(faults) == 1 and faults[0].choices:
        return join(" ", [*sentences, faults[0].choices])
    options = list(dict.fromkeys(fault.option for fault in faults if fault.option is not None))
    columns = list(dict.fromkeys(name for fault in faults for name in fault.drop))
    if all(fault.has_remedy for fault in faults):
        verdict = "is enough" if is_enough else "mends what was found so far"
        sentences.append(_word_remedy(options, columns, verdict))
    elif (options or columns) and len(columns) <= _FEW_COLUMNS:
        sentences.append(_word_remedy(options, columns, "mends the rest"))
    return join(" ", sentences)


def _word_remedy(options: list[Keyword], columns: list[str], verdict: str) -> Message:
    """End the message with something to copy: a list of columns in Python, or else flags."""
    dropping = f"{counted(len(columns), 'column')} {verdict}: "
    exclusion = Keyword("exclude", columns)
    if not options:
        return Message(f"Dropping {dropping}", Phrase(str(columns), Message(exclusion)))
    python = Message("Passing ", join(" and ", options), f" {verdict}.")
    if columns:
        python = Message("Passing ", join(", ", options), f" and dropping {dropping}{columns}")
    flags = join(" ", [*options, exclusion] if columns else options)
    return Message(Phrase(python, Message(f"Adding this {verdict}: ", flags)))
