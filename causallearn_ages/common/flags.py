"""Options as the command's flags, and a command line with some of them changed."""

from __future__ import annotations

import itertools
import math
import re
import shlex
from collections.abc import Collection, Sequence
from pathlib import Path

from causallearn_ages.common.messages import Keyword, Message, Part, Phrase

PROGRAM = "causallearn-ages"

_FLAGS = {
    "maxP": "--max-parents",
    "n_jobs": "--jobs",
    "n_resamples": "--bootstrap",
    "show_progress": "--progress",
}
_N_VALUES = {"--forbid": 2, "--require": 2} | dict.fromkeys(
    ["--season", "--tier", "--covariates", "--categorical"], math.inf
)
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


def remove_flags(words: Sequence[str], flags: Collection[str]) -> list[str]:
    """Leave out some flags with their values."""
    kept, flag, n_values = [], "", 0
    for word in words:
        if word.startswith("-"):
            flag, sign, _ = word.partition("=")
            n_values = len(sign)
        else:
            n_values += 1
        if flag not in flags or n_values > _N_VALUES.get(flag, 1):
            kept.append(word)
    return kept


def rename_outputs(words: Sequence[str]) -> list[str]:
    """Give each output a name that no file has, so that the next call overwrites nothing."""
    renamed = []
    for before, word in itertools.pairwise(["", *words]):
        joined = re.fullmatch(r"(--output=|-o=?)(.+)", word)
        if before in ("-o", "--output"):
            word = _find_free_name(Path(word))
        elif joined:
            word = joined[1] + _find_free_name(Path(joined[2]))
        renamed.append(word)
    return renamed


def _find_free_name(path: Path) -> str:
    stem = re.sub(r"-\d+$", "", path.stem)
    names = (path.with_stem(f"{stem}-{number}") for number in itertools.count(2))
    return str(next(name for name in names if name != path and not name.exists()))
