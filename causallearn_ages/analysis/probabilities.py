"""The probability of each edge, averaged over graphs."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from causallearn_ages.adapters.edge_tables import edge_table
from causallearn_ages.common.arrays import Floats
from causallearn_ages.common.messages import Keyword, warn
from causallearn_ages.common.wording import counted
from causallearn_ages.fitting.delegation import require_ours
from causallearn_ages.fitting.density import settle_penalty
from causallearn_ages.fitting.options import Options, takes_options
from causallearn_ages.fitting.pairing import refuse_record
from causallearn_ages.fitting.request import Request, read_request
from causallearn_ages.search.base import is_annealed, rules_of
from causallearn_ages.search.orders.summing import exact_probabilities

if TYPE_CHECKING:
    import pandas as pd

_COLUMNS: dict[str, type] = {"source": str, "target": str}
_COLUMNS |= dict.fromkeys(("forward", "backward", "absent"), float)
_PRIOR_DEGREE = 8  # the mean degree that the prior expects of a large graph
_NEGLIGIBLE = 1e-4
_DIGITS = 13  # the rest is rounding error
_DISAGREEMENT = 0.5  # between chains, so that they cannot agree on the likelier answer


@takes_options(refused=("noise",))
def edge_probabilities(
    X: Any = None, *, random_state: int | np.random.Generator | None = 0, **options: Any
) -> pd.DataFrame:
    """Compute the probability of each direction and of no edge, for each pair of variables.

    Every order of the p variables is equally likely beforehand, and each arrow that follows the
    order has prior odds of ``8 / (p - 1)``, or 1 if that is less. The exponential of a DAG's
    score stands for its marginal likelihood. Where the thorough search is exact, so is the sum
    over all DAGs. Otherwise three chains sample orders. Under BDeu the prior on the arrows is
    that score's own, which ``structure_prior`` sets, and under ``penalty="auto"`` it is the one
    that this penalty arrives at.

    The options are those of `ages`, but for ``noise`` and a graph as ``base``. Those that concern
    only the base and the path have no effect.

    Parameters
    ----------
    X : table
        As in `ages`.
    {options}

    Returns
    -------
    pandas.DataFrame
        ``source`` (the earlier column), ``target``, and ``forward``, ``backward`` and ``absent``,
        which sum to 1. A pair whose edge has a probability below 0.0001 has no row.

    Warns
    -----
    UserWarning
        If the chains disagree.

    Examples
    --------
    >>> edge_probabilities(cov=[[1, 0.5], [0.5, 1]], n=500).round(3)
      source target  forward  backward  absent
    0     X1     X2      0.5       0.5     0.0
    """
    refuse_record("edge_probabilities", X)
    given = Options(random_state=random_state, **options)
    require_ours("edge_probabilities", given.score_func)
    if given.noise != "gaussian" or not isinstance(given.base, str | None):
        refused = "a graph as base" if given.noise == "gaussian" else 'noise="any"'
        raise ValueError(f"edge_probabilities does not take {refused}. Use bootstrap for that.")
    if given.is_bdeu and (given.penalty is not None or given.lambda_value is not None):
        raise ValueError(
            "BDeu pays for its parameters itself, so a penalty would not change its probabilities. "
            'Leave it out; parameters={"structure_prior": ...} sets the prior on the arrows.'
        )
    request = read_request(X, given)
    names, n = request.data.design.names, request.data.scoring.n
    if math.isinf(n):
        raise ValueError("Probabilities need a finite n: the population leaves nothing to chance.")

    rules = rules_of(
        len(names), request.allowed, request.knowledge, n_past=request.data.design.n_past
    )
    with _add_prior(request).searching("probabilities") as problem:
        if is_annealed(problem):
            from causallearn_ages.search.orders.sampling import sample_probabilities

            rng = np.random.default_rng(random_state)
            chains = sample_probabilities(problem, rules, n, given.effort, rng)
            _warn_of_disagreement(chains, names)
            probabilities = np.mean(chains, axis=0)
        else:
            probabilities = exact_probabilities(problem, rules, n).clip(0, 1)
    probabilities /= np.maximum(probabilities + probabilities.T, 1)  # against rounding
    absent = (1 - probabilities - probabilities.T).clip(0).round(_DIGITS)
    probabilities = probabilities.round(_DIGITS)
    rows = [
        (names[a], names[b], probabilities[a, b], probabilities[b, a], absent[a, b])
        for a, b in np.argwhere(np.triu(1 - absent >= _NEGLIGIBLE)).tolist()
    ]
    return edge_table(rows, _COLUMNS)


def _add_prior(request: Request) -> Request:
    """Add the prior's log odds against an arrow to the penalty, where "auto" has them already."""
    if request.options.penalty == "auto":
        thorough = request.options.updated(base="thorough")
        return settle_penalty(dataclasses.replace(request, options=thorough))
    score, n = request.scoring.score, request.scoring.n
    prior = math.log(max(1, (score.size - 1) / _PRIOR_DEGREE)) / score.edge_parameters
    return dataclasses.replace(request, penalty=request.penalty + prior / n)


def _warn_of_disagreement(chains: list[Floats], names: Sequence[str]) -> None:
    spread = np.ptp(chains, axis=0)
    spread = np.triu(np.maximum(spread, spread.T))
    if count := int(np.count_nonzero(spread > _DISAGREEMENT)):
        a, b = np.unravel_index(spread.argmax(), spread.shape)
        warn(
            f"The chains disagree by more than {_DISAGREEMENT} on {counted(count, 'pair')}, most "
            f"on {names[a]!r} and {names[b]!r}, so those probabilities are rough. A larger "
            "effort, such as ",
            Keyword("effort", 10),
            ", may settle them.",
        )
