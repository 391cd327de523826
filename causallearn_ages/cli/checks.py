"""What the command says of the checks."""

from __future__ import annotations

import shlex
from collections.abc import Sequence

from causallearn_ages.analysis.checks.checking import Check
from causallearn_ages.cli.console import PROGRAM
from causallearn_ages.common.messages import Keyword, Message, join
from causallearn_ages.common.wording import quoted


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
    if options := _combine_options(checks):
        call = shlex.join([PROGRAM, *words])
        lines.append(Message(f"Try next: {call} ", join(" ", options)))
    return lines


def _combine_options(checks: Sequence[Check]) -> list[Keyword]:
    """Return the advised options, without those that another replaces or rules out."""
    options = {check.option.name: check.option for check in checks if check.option is not None}
    if "relations" in options:
        options.pop("correlation", None)
    if "correlation" in options:
        options.pop("noise", None)
    return list(options.values())
