"""Ours and the peers as functions of data, all at the same penalty.

Each takes the data and a weight: its penalty as a multiple of BIC's, ``log(n) / 2n`` per edge.
That is the scale of andrey-core, xges and flopsearch; causal-learn's ``lambda_value`` is half it.
A peer is imported only when it is called, so that it counts in no other's memory.
"""

import contextlib
import io
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from benchmarks.workloads import Floats


def weight_of(penalty: str, data: Floats) -> float:
    n, p = data.shape
    return {"bic": 1.0, "twice bic": 2.0, "ebic": 1.0 + 2.0 * math.log(p) / math.log(n)}[penalty]


def ours(function: str, **options: Any) -> Callable[[Floats, float], Any]:
    def fit(data: Floats, weight: float = 1.0) -> Any:
        import causallearn_ages

        search = getattr(causallearn_ages, function)
        return search(data, lambda_value=weight / 2, show_progress=False, **options)

    return fit


def causal_learn_ges(data: Floats, weight: float = 1.0) -> Any:
    from causallearn.search.ScoreBased.GES import ges

    return ges(data, lambda_value=weight / 2)


def causal_learn_boss(data: Floats, weight: float = 1.0) -> Any:
    from causallearn.search.PermutationBased.BOSS import boss

    return boss(data, parameters={"lambda_value": weight / 2}, verbose=False)


def causal_learn_lingam(data: Floats) -> Any:
    from causallearn.search.FCMBased.lingam import DirectLiNGAM

    return (DirectLiNGAM().fit(data).adjacency_matrix_.T != 0).astype(int)


def causal_learn_pc(data: Floats, weight: float = 1.0) -> Any:
    """Fisher's z test, at the level at which an edge would just pay its penalty."""
    from causallearn.search.ConstraintBased.PC import pc

    alpha = math.erfc(math.sqrt(weight * math.log(len(data)) / 2))
    with contextlib.redirect_stdout(io.StringIO()):
        return pc(data, alpha=alpha, show_progress=False)


def andrey_ges(data: Floats, weight: float = 1.0) -> Any:
    import andrey

    return andrey.ges(data, score_func="local_score_BIC", lambda_value=weight)


def xges(data: Floats, weight: float = 1.0) -> Any:
    from xges import XGES

    return XGES(alpha=weight).fit(np.array(data), verbose=0).to_adjacency_matrix()


def flop(restarts: int) -> Callable[[Floats, float], Any]:
    def fit(data: Floats, weight: float = 1.0) -> Any:
        import flopsearch

        return (flopsearch.flop(data, weight, restarts=restarts) != 0).astype(int)

    return fit


METHODS: dict[str, Callable[..., Any]] = {
    "ges": ours("ges"),
    "ages": ours("ages"),
    "ages, skeleton": ours("ages", restrict="skeleton"),
    "ages, maxP=5": ours("ages", maxP=5),
    "ages, thorough": ours("ages", base="thorough"),
    "causal-learn ges": causal_learn_ges,
    "causal-learn pc": causal_learn_pc,
    "causal-learn boss": causal_learn_boss,
    "andrey-core": andrey_ges,
    "xges": xges,
    "flopsearch": flop(restarts=0),
    "flopsearch, 20 restarts": flop(restarts=20),
    "numpy.corrcoef": lambda data, weight: np.corrcoef(data, rowvar=False),
}
