"""What ``fit`` prints: the table of edges on standard output, and what it says of the checks."""

from __future__ import annotations

import math
import shlex
import sys
import unicodedata
from collections.abc import Sequence
from typing import TYPE_CHECKING

from causallearn_ages.adapters.formats.writing import edge_mark
from causallearn_ages.analysis.checks.checking import Check, combine_options
from causallearn_ages.analysis.effects.result import Effect, describe_effect
from causallearn_ages.cli.console import printable
from causallearn_ages.common.flags import PROGRAM, flag_of, in_flags, remove_flags, rename_outputs
from causallearn_ages.common.messages import Message, join, warn
from causallearn_ages.common.shares import GIVEN_ORIGINS
from causallearn_ages.common.wording import quoted

if TYPE_CHECKING:
    import pandas as pd

_TEXT_COLUMNS = 4  # these are aligned left, and the others right


def print_edges(edges: pd.DataFrame) -> None:
    if "grade" in edges:
        is_given = edges["origin"].isin(GIVEN_ORIGINS)
        edges = edges.assign(
            arrow_share=edges["arrow_share"].astype(object).mask(is_given, "given")
        )
    columns = [
        ["source", *map(_shown, edges["source"])],
        ["edge", *map(edge_mark, edges["directed"])],
        ["target", *map(_shown, edges["target"])],
        ["origin", *edges["origin"]],
    ]
    for name in edges.columns[_TEXT_COLUMNS:]:
        columns.append([name, *map(_format, edges[name])])
    widths = [max(map(_width, column)) for column in columns]
    for row in zip(*columns, strict=True):
        cells = []
        for index, (cell, width) in enumerate(zip(row, widths, strict=True)):
            padding = " " * (width - _width(cell))
            cells.append(cell + padding if index < _TEXT_COLUMNS else padding + cell)
        print("  ".join(cells))


def print_effect(effect: Effect) -> None:
    print()
    for sentence in describe_effect(effect).sentences:
        print(_shown(in_flags(sentence)))


def _format(value: str | float) -> str:
    if isinstance(value, str):
        return _shown(value)
    return "-" if math.isnan(value) else f"{value:.3g}"


def _shown(name: str) -> str:
    encoding = sys.stdout.encoding or "utf-8"
    text = printable(name)
    held = text.encode(encoding, "backslashreplace").decode(encoding)
    if held != text:
        warn(
            f"The encoding of standard output, {encoding}, cannot hold some names, so they have "
            "backslash escapes. Set PYTHONIOENCODING=utf-8, or write a file with --output."
        )
    return held


def _width(text: str) -> int:
    """How many cells of a terminal the text takes."""
    spacing = (character for character in text if not unicodedata.combining(character))
    return sum(1 + (unicodedata.east_asian_width(character) in "WF") for character in spacing)


def report_checks(checks: Sequence[Check], words: Sequence[str]) -> list[str]:
    """Return a line for each check that failed or did not run, and then the call to try next.

    ``words`` are the arguments of this call.
    """
    lines: list[str] = []
    for check in checks:
        if not check.ran:
            lines.append(Message(f"Check not run: {check.check}. ", check.advice))
        elif not check.passed:
            place = f"Failed check: {check.check}, in {quoted(check.columns)}. "
            lines.append(Message(place, check.advice))
    if options := combine_options(checks):
        kept = rename_outputs(remove_flags(words, {flag_of(option.name) for option in options}))
        lines.append(Message(f"Try next: {shlex.join([PROGRAM, *kept])} ", join(" ", options)))
    return lines
