"""What the command says on standard error: single lines, in terms of its flags."""

from __future__ import annotations

import ast
import re
import shlex
import sys

from causallearn_ages.common.wording import DROP_ADVICE

PROGRAM = "causallearn-ages"

# The library's words, and the command's for the same thing.
_PHRASES = {
    "lambda_value *": "lambda-value *",
    "lambda_value": "--lambda-value",
    "maxP": "--max-parents",
    "n_jobs": "--jobs",
    "n_resamples": "--bootstrap",
    "random_state": "--random-state",
    "gamma": "--gamma",
    "categorical=": "--categorical",
    "groups=": "--groups",
    "targets=": "--targets",
    "effort=10": "--effort 10",
    "X has": "The table has",
    "Pass node_names": "Edit the header",
    "; pass node_names to call them otherwise": "",
    " Patterns match the start of names, unless they end with $.": "",
}
_LIBRARY_WORDS = re.compile(
    # The user's own words come in quotes or after a flag, and stay as they are.
    r"""(?<!\w)'(?:[^'\\]|\\.)*'|(?<![\w=])"(?:[^"\\]|\\.)*"|--(?:exclude|missing-mark).*|--[\w-]+"""
    r"|\b(?P<keyword>base|correlation|intervention|missing|noise|penalty|restrict|scheme|targets)"
    r'="(?P<value>\w+)"'
    rf"|(?P<phrase>{'|'.join(map(re.escape, _PHRASES))})(?:=(?=\w)|(?!\w))"
)


def in_flags(message: str) -> str:
    """A library message with flags in place of Python keywords.

    >>> in_flags('''Gaps in 'maxP'. Pass missing="drop" or maxP=3.''')
    "Gaps in 'maxP'. Pass --missing drop or --max-parents 3."
    """

    def replace(match: re.Match[str]) -> str:
        if match["keyword"]:
            return f"--{match['keyword']} {match['value']}"
        if match["phrase"]:
            return _PHRASES[match["phrase"]] + " " * (match[0] != match["phrase"])
        return match[0]

    return _LIBRARY_WORDS.sub(replace, DROP_ADVICE.sub(_as_exclude, message))


def _as_exclude(match: re.Match[str]) -> str:
    names = ast.literal_eval(match[0])
    if any(name.startswith("-") for name in names):  # which would pass for a flag
        return shlex.join(f"--exclude={name}" for name in names)
    return shlex.join(["--exclude", *names])


def explain(error: Exception) -> str:
    """An error as a sentence for the user."""
    if isinstance(error, OSError):
        return f"{error.filename}: {error.strerror}" if error.filename else str(error)
    if isinstance(error, MemoryError) and not str(error):
        return "Out of memory. Choose fewer --columns."
    if isinstance(error, ValueError | TypeError | MemoryError | ImportError):
        return in_flags(str(error))
    return f"{type(error).__name__}: {in_flags(str(error))}"


def printable(text: str) -> str:
    r"""The text with escapes for line breaks and whatever else would steer a terminal.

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
        text = in_flags(" ".join(str(message).splitlines()))
        if text not in self._seen:
            self._seen.add(text)
            tell(f"warning: {text}")
