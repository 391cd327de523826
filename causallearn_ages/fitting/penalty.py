"""The smallest penalty of the path, for data of a given size."""

from __future__ import annotations

import math

from causallearn_ages.common.messages import Keyword, warn
from causallearn_ages.fitting.options import Options

_BIC_LAMBDA_VALUE = 0.5


def least_penalty(options: Options, n: float, p: int) -> float:
    """Return λ: what a parameter costs, in log-likelihood per row.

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
    if p > n and multiple <= _BIC_LAMBDA_VALUE:
        warn(
            f"There are more variables ({p}) than samples ({n:g}), where BIC keeps many false "
            "edges. EBIC suits such data better: pass ",
            Keyword("penalty", "ebic"),
            ".",
        )
    return multiple * math.log(n) / n
