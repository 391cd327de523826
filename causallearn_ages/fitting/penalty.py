"""The smallest penalty of the path, for data of a given size."""

from __future__ import annotations

import math

from causallearn_ages.fitting.options import Options

_BIC_LAMBDA_VALUE = 0.5


def least_penalty(options: Options, n: float, p: int) -> float:
    """Return λ: what a parameter costs, in log-likelihood per row. For "auto" it is BIC's.

    >>> least_penalty(Options(), 100, 5) == math.log(100) / 200
    True
    """
    if options.penalty is not None and not isinstance(options.penalty, str):
        return float(options.penalty)
    if math.isinf(n):
        return 0.0
    if options.is_ebic:
        return (math.log(n) + 4 * float(options.gamma) * math.log(p)) / (2 * n)
    multiple = options.given_lambda_value
    multiple = _BIC_LAMBDA_VALUE if multiple is None else float(multiple)
    return multiple * math.log(n) / n


def is_at_most_bic(options: Options) -> bool:
    """Whether the penalty is BIC's, or a smaller multiple of it."""
    multiple = options.given_lambda_value
    is_bic = options.penalty in (None, "bic") and not options.is_ebic
    return is_bic and (multiple is None or multiple <= _BIC_LAMBDA_VALUE)
