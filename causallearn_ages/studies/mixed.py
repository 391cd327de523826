"""Random tables of numbers and categories."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from causallearn_ages.common.arrays import Floats
from causallearn_ages.common.names import default_names
from causallearn_ages.studies.models import draw_arrows, graph_of
from causallearn_ages.studies.sem import Seed, read_count

if TYPE_CHECKING:
    from causallearn.graph.GeneralGraph import GeneralGraph

_SHARES = {"number": 0.4, "binary": 0.2, "ordinal": 0.2, "nominal": 0.2}
_EFFECTS = (0.3, 0.8)  # of a standardised parent, beside noise of variance 1
_ORDINAL_CUTS = (0.12, 0.35, 0.62, 0.86)  # quantiles
_NOMINAL_LEVELS = np.array(list("wxyz"))


class MixedModel:
    """Draw a random DAG on 40% numbers, and 20% each of binary, ordered and nominal variables.

    A number is a weighted sum of its parents plus Gaussian noise. A binary or an ordered variable
    cuts such a sum into two or five levels, and a nominal one says which of three or four is the
    largest. The graph and the kinds are fixed, and each sample draws its own coefficients.

    Parameters
    ----------
    p : int
        The number of variables.
    degree : float
        The mean number of edges at a variable.
    random_state : int, numpy.random.Generator or None
        Seeds the graph and the kinds.
    """

    def __init__(self, p: int, degree: float = 3, *, random_state: Seed = 0) -> None:
        rng = np.random.default_rng(random_state)
        self._arrows = draw_arrows(p, degree, rng)
        self._kinds = rng.choice(list(_SHARES), p, p=list(_SHARES.values()))

    def dag(self) -> GeneralGraph:
        """Return the true DAG."""
        return graph_of(self._arrows)

    def sample(self, n: int, random_state: Seed = 0) -> pd.DataFrame:
        """Draw ``n`` independent rows."""
        n, rng = read_count("n", n), np.random.default_rng(random_state)
        codes: list[Any] = []

        def draw_sum() -> Floats:
            """Draw a noisy sum of the next variable's parents."""
            total = np.zeros(n)
            for parent in np.flatnonzero(self._arrows[:, len(codes)]):
                effect = codes[parent]
                if self._kinds[parent] == "nominal":
                    effect = rng.standard_normal(len(_NOMINAL_LEVELS))[effect]
                size = rng.choice([-1, 1]) * rng.uniform(*_EFFECTS)
                total += size * (effect - effect.mean()) / (effect.std() or 1.0)
            return total + rng.standard_normal(n)

        for kind in self._kinds:
            if kind == "nominal":
                codes.append(np.argmax([draw_sum() for _ in range(rng.integers(3, 5))], axis=0))
                continue
            latent = draw_sum()
            split = rng.uniform(0.25, 0.75)
            cuts = np.quantile(latent, [split] if kind == "binary" else _ORDINAL_CUTS)
            codes.append(latent if kind == "number" else np.searchsorted(cuts, latent))

        columns = map(_label, self._kinds, codes)
        return pd.DataFrame(dict(zip(default_names(len(codes)), columns, strict=True)))


def _label(kind: str, codes: Any) -> Any:
    if kind == "ordinal":
        return pd.Categorical.from_codes(codes, pd.Index(list("abcde")), ordered=True)
    if kind == "number":
        return codes
    return (np.array(["no", "yes"]) if kind == "binary" else _NOMINAL_LEVELS)[codes]
