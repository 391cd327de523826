"""The penalty, the bound on parents, and other plain options."""

from __future__ import annotations

import math
import numbers
from collections.abc import Mapping, Sequence

from causallearn_ages.tables.messages import quoted, warn

_DEFAULT_GAMMA = 0.5
_BIC_LAMBDA_VALUE = 0.5


def check_choice(name: str, value: object, choices: Sequence[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"{name} must be one of {quoted(choices)}, got {value!r}.")


def check_jobs(n_jobs: object) -> None:
    if n_jobs == 0 or not isinstance(n_jobs, numbers.Integral | None):
        raise ValueError(f"n_jobs must be a number of workers, or -1 for all; got {n_jobs!r}.")


def read_number(name: str, value: object, *, minimum: float = 0, finite: bool = True) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a number, got {value!r}.")
    number = float(value)
    if not number >= minimum or (finite and math.isinf(number)):
        bound = f"at least {minimum}" if minimum else "non-negative"
        raise ValueError(f"{name} must be {'finite and ' if finite else ''}{bound}, got {value}.")
    return number


def read_penalty(
    n: float,
    p: int,
    *,
    penalty: str | float | None = None,
    gamma: float = _DEFAULT_GAMMA,
    lambda_value: float | None = None,
    parameters: Mapping[str, object] | None = None,
) -> float:
    """The smallest λ of the path: what an edge costs, in log-likelihood per sample.

    >>> read_penalty(100, 5) == read_penalty(100, 5, lambda_value=0.5) == math.log(100) / 200
    True
    """
    weight = _read_lambda_value(lambda_value, parameters)
    if penalty is not None and weight is not None:
        raise ValueError(
            "Both penalty and lambda_value were given, and they set the same thing "
            "(penalty = lambda_value * log(n) / n). Pass only one."
        )
    if isinstance(penalty, str) and penalty not in ("bic", "ebic"):
        raise ValueError(f"penalty must be 'bic', 'ebic' or a number, got {penalty!r}.")
    extended = isinstance(penalty, str) and penalty == "ebic"
    gamma = read_number("gamma", gamma)
    if gamma != _DEFAULT_GAMMA and not extended:
        raise ValueError('gamma belongs to EBIC. Pass penalty="ebic" too, or leave gamma out.')
    if penalty is not None and not isinstance(penalty, str):
        return read_number("penalty", penalty)
    if math.isinf(n):
        return 0.0
    if extended:
        return (math.log(n) + 4 * gamma * math.log(p)) / (2 * n)
    weight = _BIC_LAMBDA_VALUE if weight is None else weight
    if p > n and weight <= _BIC_LAMBDA_VALUE:
        warn(
            f"There are more variables ({p}) than samples ({n:g}), where BIC keeps many false "
            'edges. EBIC suits such data better: pass penalty="ebic".'
        )
    return weight * math.log(n) / n


def _read_lambda_value(lambda_value: object, parameters: object) -> float | None:
    """As in the host, the argument overrides the entry of ``parameters``."""
    if parameters is not None:
        if not isinstance(parameters, Mapping):
            raise TypeError(f"parameters must be a dict, got {parameters!r}.")
        if unused := [str(key) for key in parameters if key != "lambda_value"]:
            warn(f"The Gaussian score ignores parameters {quoted(unused)}; it has 'lambda_value'.")
        if lambda_value is None:
            lambda_value = parameters.get("lambda_value")
    return None if lambda_value is None else read_number("lambda_value", lambda_value)


def read_max_parents(maxP: float | None) -> int | None:
    """The most parents that a node may have. The host takes a float, such as p / 2."""
    if maxP is None:
        return None
    bound = read_number("maxP", maxP, finite=False)
    return None if math.isinf(bound) else math.floor(bound)
