"""The penalty and the bound on parents, for data of a given size."""

from __future__ import annotations

import math

from causallearn_ages.common.messages import warn
from causallearn_ages.fitting.options import Options

_BIC_LAMBDA_VALUE = 0.5


def least_penalty(options: Options, n: float, p: int) -> float:
    """The smallest λ of the path: what a parameter costs, in log-likelihood per row.

    >>> least_penalty(Options(), 100, 5) == math.log(100) / 200
    True
    """
    if options.penalty is not None and not isinstance(options.penalty, str):
        return float(options.penalty)
    if math.isinf(n):
        return 0.0
    if options.penalty == "ebic":
        return (math.log(n) + 4 * float(options.gamma) * math.log(p)) / (2 * n)
    weight = _BIC_LAMBDA_VALUE if options.weight is None else float(options.weight)
    if p > n and weight <= _BIC_LAMBDA_VALUE:
        warn(
            f"There are more variables ({p}) than samples ({n:g}), where BIC keeps many false "
            'edges. EBIC suits such data better: pass penalty="ebic".'
        )
    return weight * math.log(n) / n


def affordable_parents(n: float, p: int) -> int:
    """Where rows are no more than columns, more parents than this would fit noise exactly."""
    return p if n > p else int(min(n / math.log(n), n - 2))
