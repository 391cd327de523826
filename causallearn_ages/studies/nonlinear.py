"""Random models with nonlinear relations."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Literal, get_args

import numpy as np

from causallearn_ages.common.arguments import check_choice
from causallearn_ages.common.arrays import Floats
from causallearn_ages.studies.models import draw_arrows, graph_of
from causallearn_ages.studies.sem import Seed, read_count

if TYPE_CHECKING:
    from causallearn.graph.GeneralGraph import GeneralGraph

Kind = Literal["smooth", "sigmoid", "half", "linear", "exponentiated", "network", "process"]

_EFFECTS = (0.4, 1.0)  # of a standardised term, beside noise of variance 1
_CURVE_WAVES = 30
_PROCESS_WAVES = 200
_HIDDEN_UNITS = 10


class NonlinearModel:
    """Draw a random DAG with nonlinear relations. Its options are ``relations="nonlinear"``.

    The graph is fixed, and each sample draws its own functions.

    Parameters
    ----------
    p : int
        The number of variables.
    degree : float
        The mean number of edges at a variable.
    kind : {"smooth", "sigmoid", "half", "linear", "exponentiated", "network", "process"}
        The first four add noise to one term per parent: a random smooth curve, a sigmoid, a curve
        or a line with equal chances, and a line. ``"exponentiated"`` is ``"linear"`` with every
        second column exponentiated. In ``"network"``, the noise enters a small neural network
        with the parents. ``"process"`` adds noise to one Gaussian process of all parents.
    gaussian : bool
        If False, each variable's noise is uniform, exponential or Laplace. ``"process"`` has
        only Gaussian noise.
    random_state : int, numpy.random.Generator or None
        Seeds the graph.
    """

    def __init__(
        self,
        p: int,
        degree: float = 3,
        kind: Kind = "smooth",
        *,
        gaussian: bool = True,
        random_state: Seed = 0,
    ) -> None:
        check_choice("kind", kind, get_args(Kind))
        if gaussian not in (True, False):
            raise TypeError(f"gaussian must be True or False, got {gaussian!r}.")
        if kind == "process" and not gaussian:
            raise ValueError("kind='process' has only Gaussian noise; leave out gaussian=False.")
        self._kind, self._gaussian = kind, gaussian
        self._arrows = draw_arrows(p, degree, np.random.default_rng(random_state))

    def dag(self) -> GeneralGraph:
        """Return the true DAG."""
        return graph_of(self._arrows)

    def options(self, n: int) -> dict[str, Any]:
        """Return the keywords of ``ages`` that describe a sample."""
        return {"relations": "nonlinear"}

    def sample(self, n: int, random_state: Seed = 0) -> Floats:
        """Draw ``n`` independent rows."""
        n, rng = read_count("n", n, least=2), np.random.default_rng(random_state)
        if self._kind == "process":
            return self._sample_processes(n, rng)
        rows = np.empty((n, len(self._arrows)), order="F")
        for node, is_parent in enumerate(self._arrows.T):
            parents = rows[:, is_parent]
            values = self._draw_noise(n, rng)
            if self._kind == "network" and parents.size:
                values = _apply_network(np.column_stack([parents, 0.7 * values]), rng)
            else:
                for parent in parents.T:
                    size = rng.choice([-1, 1]) * rng.uniform(*_EFFECTS)
                    values = values + size * self._bend(parent, rng)
            rows[:, node] = _standardise(values)
        if self._kind == "exponentiated":
            rows[:, ::2] = np.exp(rows[:, ::2])
        return rows

    def _draw_noise(self, n: int, rng: np.random.Generator) -> Floats:
        if self._gaussian:
            return _standardise(rng.standard_normal(n))
        laws = [rng.random(n), rng.choice([-1, 1]) * rng.exponential(size=n), rng.laplace(size=n)]
        return _standardise(laws[rng.integers(len(laws))])

    def _bend(self, values: Floats, rng: np.random.Generator) -> Floats:
        if self._kind == "sigmoid":
            return _standardise(np.tanh(rng.uniform(0.7, 2) * (values + rng.uniform(-1, 1))))
        if self._kind == "smooth" or (self._kind == "half" and rng.random() < 0.5):
            waves = _draw_waves(values[:, None], _CURVE_WAVES, rng)
            return _standardise(waves @ rng.normal(size=_CURVE_WAVES))
        return values

    def _sample_processes(self, n: int, rng: np.random.Generator) -> Floats:
        p = len(self._arrows)
        rows = rng.normal(0, np.sqrt(rng.uniform(0.4, 0.8, p)), (n, p))
        for node in np.flatnonzero(self._arrows.any(axis=0)):
            waves = _draw_waves(rows[:, self._arrows[:, node]], _PROCESS_WAVES, rng)
            rows[:, node] += waves @ rng.normal(0, np.sqrt(2 / _PROCESS_WAVES), _PROCESS_WAVES)
        rows /= rows.std(axis=0)
        return rows


def _draw_waves(inputs: Floats, count: int, rng: np.random.Generator) -> Floats:
    """Draw random Fourier features, whose random sums approximate a Gaussian process."""
    frequencies = rng.normal(size=(inputs.shape[1], count))
    waves: Floats = np.cos(inputs @ frequencies + 2 * np.pi * rng.random(count))
    return waves


def _apply_network(inputs: Floats, rng: np.random.Generator) -> Floats:
    weights = rng.normal(size=(inputs.shape[1], _HIDDEN_UNITS))
    layer: Floats = np.tanh(inputs @ weights + rng.normal(size=_HIDDEN_UNITS))
    return layer @ rng.normal(size=_HIDDEN_UNITS)


def _standardise(values: Floats) -> Floats:
    scaled: Floats = (values - values.mean()) / values.std()
    return scaled
