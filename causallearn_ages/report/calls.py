"""The command and the code that repeat a run, as it was or with a change."""

from __future__ import annotations

import shlex
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from causallearn_ages.common.flags import PROGRAM, flag_of, in_flags, remove_flags, rename_outputs
from causallearn_ages.common.messages import Keyword, Message
from causallearn_ages.fitting.options import DECLARED, is_graph
from causallearn_ages.record import Record

KNOWLEDGE_FILE = "knowledge.txt"
_KNOWLEDGE_FLAGS = ("--knowledge", "--forbid", "--require", "--tier")
_LONGEST_RULES = 1500  # characters, beyond which the code names the file of the knowledge


class Calls(NamedTuple):
    """One run, in the words of the command and in Python.

    Attributes
    ----------
    words
        The arguments of the command.
    loading
        Lines of Python that give ``X``.
    keywords, passed_again
        The source of each keyword of ``ages``, and those that ``write_report`` needs too.
    arguments
        The source of the further arguments of ``write_report``.
    is_command
        Whether the run was started from the command line.
    remarks
        What the two need besides.
    """

    words: Sequence[str]
    loading: Sequence[str]
    keywords: Mapping[str, str]
    passed_again: Sequence[str]
    arguments: Sequence[str]
    is_command: bool
    remarks: Sequence[str]

    def say(self, message: str) -> str:
        """Put a message in the words of whoever started the run."""
        return in_flags(message) if self.is_command else str(message)

    @property
    def command(self) -> str:
        return shlex.join([PROGRAM, *self.words])

    @property
    def code(self) -> str:
        again = [f"{name}={self.keywords[name]}" for name in self.passed_again]
        data = "None" if "cov" in self.keywords else "X"
        arguments = ", ".join(["record", data, '"report.html"', *self.arguments, *again])
        lines = ["from causallearn_ages import ages, files, write_report", "", *self.loading]
        return "\n".join([*lines, self._write_fit(self.keywords), f"write_report({arguments})"])

    def _write_fit(self, keywords: Mapping[str, str]) -> str:
        listed = ["X"] * ("cov" not in keywords) + [f"{k}={value}" for k, value in keywords.items()]
        if sum(map(len, listed)) < 70:
            return f"record = ages({', '.join(listed)})"
        return "record = ages(\n" + "".join(f"    {own},\n" for own in listed) + ")"

    def with_changes(self, changes: Sequence[Keyword]) -> str:
        """Return the call with some options changed, in the words of whoever started the run."""
        if not self.is_command:
            keywords = {**self.keywords, **{own.name: repr(own.value) for own in changes}}
            if any(own.name == "penalty" for own in changes):
                keywords.pop("lambda_value", None)
                keywords.pop("gamma", None)
            return self._write_fit(keywords)
        flags = {flag_of(own.name) for own in changes}
        flags |= {"--lambda-value", "--gamma"} if "--penalty" in flags else set()
        kept = rename_outputs(remove_flags(self.words, flags))
        return " ".join([shlex.join([PROGRAM, *kept]), *map(in_flags, changes)])

    @property
    def command_with_knowledge(self) -> str:
        kept = rename_outputs(remove_flags(self.words, _KNOWLEDGE_FLAGS))
        return shlex.join([PROGRAM, *kept, "--knowledge", KNOWLEDGE_FILE])

    @property
    def fit_with_knowledge(self) -> str:
        return self._write_fit({**self.keywords, "background_knowledge": repr(KNOWLEDGE_FILE)})


def find_advised(message: str) -> list[Keyword]:
    """Return the first option to which a message gives a value, if there is one."""
    for part in message.parts if isinstance(message, Message) else ():
        if isinstance(part, Keyword) and part.value is not None and part.name in DECLARED:
            return [part]
        if isinstance(part, Message) and (found := find_advised(part)):
            return found
    return []


def describe_calls(
    record: Record,
    pairs: Sequence[Sequence[str]],
    *,
    arguments: Sequence[str] = (),
    words: Sequence[str] | None = None,
    loading: Sequence[str] | None = None,
) -> Calls:
    """Spell out a record's run. The command gives its own ``words``, and its ``loading``."""
    options, keywords, remarks = record._options, {}, []
    per_row = [name for name, value in options.items() if value is None]
    for name, value in options.items():
        is_object = name in per_row or (name in ("base", "restrict") and is_graph(value))
        keywords[name] = name if is_object or "Generator" in repr(value)[:9] else repr(value)
        if keywords[name] == name:
            remarks.append(
                f"The page does not hold the value of {name}, which must be given again."
            )
    if len(keywords.get("background_knowledge", "")) > _LONGEST_RULES:
        keywords["background_knowledge"] = repr(KNOWLEDGE_FILE)
    if record._has_rows is False:
        keywords = {"cov": "X", "n": repr(record._n).replace("inf", 'float("inf")'), **keywords}

    is_command = words is not None
    if words is None:
        words = _spell_flags(record, keywords, pairs)
        remarks.append("For the command, save the table as data.csv.")
        if "background_knowledge" in options:
            remarks.append(f"{KNOWLEDGE_FILE} is the download under “Correct the graph”.")
    return Calls(
        words=words,
        loading=["# X is the table that was fitted."] if loading is None else loading,
        keywords=keywords,
        passed_again=[*per_row, *(name for name in ("cov", "n") if name in keywords)],
        arguments=[*[f"effects={list(map(tuple, pairs))!r}"] * bool(pairs), *arguments],
        is_command=is_command,
        remarks=remarks,
    )


def _spell_flags(
    record: Record, keywords: Mapping[str, str], pairs: Sequence[Sequence[str]]
) -> list[str]:
    words = ["fit", "data.csv", "--output", "report.html"]
    for name, source in keywords.items():
        value: Any = record._options.get(name)
        if name == "background_knowledge":
            words += ["--knowledge", KNOWLEDGE_FILE]
        elif name == "n":
            words += ["--n", f"{record._n:.0f}"]
        elif source == name:  # The user has it, and the page does not.
            words += [flag_of(name), name.upper()]
        elif isinstance(value, Mapping) and name == "targets":
            listed = [f"{label}={','.join(own)}" for label, own in value.items()]
            words += shlex.split(in_flags(Keyword(name, listed)))
        elif DECLARED[name].flag and value != []:
            words += shlex.split(in_flags(Keyword(name, value)))
    for pair in pairs:
        words += ["--effect", *pair]
    return words
