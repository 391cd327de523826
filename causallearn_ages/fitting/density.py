"""``penalty="auto"``: BIC, and a price for each edge that follows the density of the graph.

Of the m pairs that may be joined, let k be. An edge is charged the log odds against it, as under an
empirical Bayes prior on graphs (George and Foster, 2000; Scott and Berger, 2010). The search gives
k, and k gives the price, so the two take turns until they agree.
"""

from __future__ import annotations

import dataclasses
import math

import numpy as np

from causallearn_ages.fitting.penalty import impose_floors
from causallearn_ages.fitting.request import Request
from causallearn_ages.scores.choice import Scoring
from causallearn_ages.search.base import Sketcher, count_pairs

_POSITIVE_EVIDENCE = 3  # the odds that an edge must have in its favour (Kass and Raftery, 1995)
_SETTLED = 0.01  # a change in k by this share changes the odds by as little
_MOST_ROUNDS = 10  # An exact search settles, as k falls with the price. Others may go in a circle.


def settle_penalty(request: Request, log_odds: float | None = None) -> Request:
    """Return the request with the penalty that ``"auto"`` arrives at, or else as it is.

    The ``log_odds`` of another fit to the same rows save the searches.
    """
    is_open = request.options.penalty == "auto" and request.log_odds is None
    if not is_open or math.isinf(request.scoring.n):
        return request
    if log_odds is not None:
        return _charge(request, log_odds)
    data, given = request.data, request.constraints.base
    n_pairs = count_pairs(len(data.design.names), request.knowledge, data.design.n_past)
    if given is not None:
        return _charge(request, measure_log_odds(len(given.graph.pairs()), n_pairs))

    rng = np.random.default_rng(request.options.random_state)
    sketcher = Sketcher(request.allowed, request.knowledge, request.is_thorough, rng)
    charged = _charge(request, math.log(len(data.design.names)))  # the odds at a mean degree of 3
    counts: list[int] = []
    for _ in range(_MOST_ROUNDS):
        with charged.searching("penalty") as problem:
            n_edges = sketcher.count_edges(problem)
        if any(abs(n_edges - earlier) <= _SETTLED * n_edges for earlier in counts):
            return dataclasses.replace(charged, optimum=sketcher.optimum)
        counts.append(n_edges)
        charged = _charge(request, measure_log_odds(n_edges, n_pairs))
    return charged


def measure_log_odds(n_edges: int, n_pairs: int) -> float:
    """Return an edge's price beyond BIC's, in log-likelihood. An empty graph counts as one edge."""
    n_edges = max(n_edges, 1)
    return math.log(max(_POSITIVE_EVIDENCE * (n_pairs - n_edges) / n_edges, 1))


def charge_edges(scoring: Scoring, log_odds: float) -> tuple[Scoring, float]:
    """Return the scores and the penalty under which each edge costs BIC's price and the log odds.

    The penalty spreads the log odds over the parameters of a typical edge. The scores then count
    the parameters of other edges so that they pay the same.
    """
    bic, typical = math.log(scoring.n) / 2, scoring.score.edge_parameters
    price = bic + log_odds / typical
    score, path_score = (
        None if own is None else own.recount(bic / price, log_odds / price)
        for own in (scoring.score, scoring.path_score)
    )
    assert score is not None
    return scoring._replace(score=score, path_score=path_score), price / scoring.n


def _charge(request: Request, log_odds: float) -> Request:
    scoring, penalty = charge_edges(request.data.scoring, log_odds)
    scoring = impose_floors(scoring, request.options, penalty)
    return dataclasses.replace(request, scoring=scoring, penalty=penalty, log_odds=log_odds)
