"""The smallest penalty of the path, for data of a given size."""

from __future__ import annotations

import math

from causallearn_ages.fitting.options import Options
from causallearn_ages.scores.choice import Scoring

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


def impose_floors(scoring: Scoring, options: Options, penalty: float) -> Scoring:
    """Return the scores under which each nonlinear edge costs at least its floor.

    A floor is a price in itself where the penalty is a number or "auto". A multiple of BIC's
    penalty multiplies the floor too, and so does a number below BIC's, so that 0 charges nothing.
    """
    if scoring.moments is None or scoring.moments.floors is None:
        return scoring
    bic = _BIC_LAMBDA_VALUE * math.log(scoring.n) / scoring.n
    is_multiple = options.penalty in (None, "bic", "ebic")
    least = scoring.moments.floors / (bic if is_multiple else max(penalty, bic))
    path_score = scoring.path_score
    return scoring._replace(
        score=scoring.score.raise_parameters(least),
        path_score=None if path_score is None else path_score.raise_parameters(least),
    )


def is_at_most_bic(options: Options) -> bool:
    """Whether the penalty is BIC's, or a smaller multiple of it."""
    multiple = options.given_lambda_value
    is_bic = options.penalty in (None, "bic") and not options.is_ebic
    return is_bic and (multiple is None or multiple <= _BIC_LAMBDA_VALUE)
