"""Checks of plain arguments."""

from __future__ import annotations

import math
import numbers
from collections.abc import Sequence

from causallearn_ages.common.messages import Message, name_option
from causallearn_ages.common.wording import quoted


def check_choice(name: str, value: object, choices: Sequence[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise ValueError(
            Message(name_option(name), f" must be one of {quoted(choices)}, got {value!r}.")
        )


def check_count(name: str, value: object) -> None:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise TypeError(f"{name} must be a whole number, got {value!r}.")
    if int(value) < 1:
        raise ValueError(f"{name} must be at least 1, got {value}.")


def check_jobs(n_jobs: object) -> None:
    if n_jobs == 0 or not isinstance(n_jobs, numbers.Integral | None):
        raise ValueError(
            Message(
                name_option("n_jobs"),
                f" must be a number of workers, or -1 for all; got {n_jobs!r}.",
            )
        )


def read_number(name: str, value: object, *, minimum: float = 0, finite: bool = True) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a number, got {value!r}.")
    number = float(value)
    if not number >= minimum or (finite and math.isinf(number)):
        bound = f"at least {minimum}" if minimum else "non-negative"
        if finite:
            bound = f"finite and {bound}"
        raise ValueError(Message(name_option(name), f" must be {bound}, got {value}."))
    return number
