"""Linear structural equation models, and the paper's random ones."""

from __future__ import annotations

import graphlib
import math
from collections.abc import Callable, Sequence
from numbers import Integral, Real
from typing import TYPE_CHECKING, Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from causallearn_ages.adapters.causal_learn import general_graph
from causallearn_ages.common.arguments import check_choice
from causallearn_ages.common.arrays import Floats, Mask
from causallearn_ages.common.messages import Keyword, Message
from causallearn_ages.common.names import default_names
from causallearn_ages.common.wording import chained, quoted
from causallearn_ages.graphs.extension import topological_sort
from causallearn_ages.graphs.pdag import Pdag

if TYPE_CHECKING:
    from causallearn.graph.GeneralGraph import GeneralGraph

Scaling = Literal["raw", "internal", "onion"]
Seed = int | np.random.Generator | np.random.SeedSequence | None

# The ranges from which the paper draws its random SEMs.
_STRONG_WEIGHTS = (0.8, 1.2)
_WEAK_WEIGHTS = (0.1, 0.3)
_ERROR_VARIANCES = (0.5, 1.5)
_ROUNDING = 1e-9  # by which two probabilities that should sum to 1 may exceed it

# Each has mean 0 and variance 1.
_ERRORS: dict[str, Callable[[np.random.Generator, tuple[int, int]], Floats]] = {
    "gaussian": lambda rng, shape: rng.standard_normal(shape),
    "uniform": lambda rng, shape: rng.uniform(-math.sqrt(3), math.sqrt(3), shape),
    "laplace": lambda rng, shape: rng.laplace(0, math.sqrt(0.5), shape),
    "exponential": lambda rng, shape: rng.standard_exponential(shape) - 1,
    "t": lambda rng, shape: rng.standard_t(5, shape) * math.sqrt(0.6),
}


class LinearSem:
    """Define a linear structural equation model, ``X = weightsᵀ X + independent errors``.

    Parameters
    ----------
    weights : array of shape (p, p)
        ``weights[i, j]`` is the coefficient of the edge i → j, and 0 where there is none.
        The edges must form no cycle; the nodes may come in any order.
    variances : float or array of shape (p,)
        The errors' variances.
    names : sequence of str, optional
        The nodes' names; X1, X2, … by default.

    Examples
    --------
    >>> sem = LinearSem([[0, 2], [0, 0]], [1, 0.5])
    >>> sem.covariance().tolist()
    [[1.0, 2.0], [2.0, 4.5]]
    >>> sem.sample(100, random_state=0).shape
    (100, 2)
    """

    def __init__(
        self, weights: ArrayLike, variances: ArrayLike = 1.0, *, names: Sequence[str] | None = None
    ) -> None:
        self.weights = _read_numbers("weights", weights)
        shape = self.weights.shape
        if len(shape) != 2 or shape[0] != shape[1] or not shape[0]:
            raise ValueError(f"weights must be a square matrix, got shape {shape}.")
        p = shape[0]

        given = _read_numbers("variances", variances)
        if given.shape not in ((), (p,)):
            raise ValueError(f"variances must be one number or {p}, got shape {given.shape}.")
        if (given <= 0).any():
            raise ValueError(f"variances must be positive, got {given.min():g}.")
        self.variances = np.broadcast_to(given, p)

        self.names = default_names(p) if names is None else tuple(map(str, names))
        if not len(self.names) == len(set(self.names)) == p:
            raise ValueError(
                f"names must be {p} different names, got {len(self.names)}: {quoted(self.names)}."
            )

        self._order = _causal_order(self.weights, self.names)

    def __repr__(self) -> str:
        return f"<LinearSem: {len(self.names)} nodes, {np.count_nonzero(self.weights)} edges>"

    def dag(self) -> GeneralGraph:
        """Return the true DAG."""
        return general_graph(structure(self), self.names)

    def covariance(self) -> Floats:
        """Compute the population covariance matrix."""
        loadings = self._loadings()
        return loadings.T @ loadings

    def sample(self, n: int, random_state: Seed = 0, *, errors: str = "gaussian") -> Floats:
        """Draw ``n`` independent rows, with mean 0.

        Parameters
        ----------
        n : int
            The number of rows.
        random_state : int, numpy.random.Generator or None
            Seeds the random errors.
        errors : {"gaussian", "uniform", "laplace", "exponential", "t"}
            The errors' distribution; the covariance is the same for all. ``"exponential"`` is
            skewed, and ``"t"`` has five degrees of freedom.
        """
        shape = (read_count("n", n), len(self.names))
        draw = _ERRORS[read_errors(errors)]
        return draw(np.random.default_rng(random_state), shape) @ self._loadings()

    def _loadings(self) -> Floats:
        """Compute the total effect of each standardised error (a row) on each node (a column)."""
        loadings = np.diag(np.sqrt(self.variances))
        for node in self._order:
            loadings[:, node] += loadings @ self.weights[:, node]
        return loadings


def random_sem(
    p: int,
    strong: float,
    weak: float,
    *,
    blocks: int = 1,
    scaling: Scaling = "raw",
    random_state: Seed = 0,
) -> LinearSem:
    """Draw a random SEM with strong and weak edges, as in the paper's experiments.

    Strong weights are uniform on 0.8 to 1.2 in size and weak ones on 0.1 to 0.3, with random
    signs. The errors' variances are uniform on 0.5 to 1.5. Edges run from lower to higher
    nodes; `run_study` shuffles the nodes, so that no method can profit from that.

    Parameters
    ----------
    p : int
        The number of nodes, over all blocks.
    strong, weak : float
        The probabilities that a pair in one block has a strong edge, and a weak one.
    blocks : int
        The number of equal groups of consecutive nodes. No edge joins two groups.
    scaling : {"raw", "internal", "onion"}
        ``"raw"`` keeps the weights as drawn, so that variances grow along causal paths.
        ``"internal"`` standardises each node before it acts on its children. ``"onion"`` keeps
        only the graph, and draws a correlation matrix that it allows, so that no edge is weak or
        strong by design.
    random_state : int, numpy.random.Generator or None
        Seeds the choice of the edges, their weights and the variances.

    Examples
    --------
    >>> random_sem(6, 0.3, 0.7, blocks=2, random_state=1)
    <LinearSem: 6 nodes, 6 edges>
    """
    p, blocks = read_count("p", p), read_count("blocks", blocks)
    if p % blocks:
        raise ValueError(f"p must be a multiple of blocks, got p={p} and blocks={blocks}.")
    for name, share in ("strong", strong), ("weak", weak):
        if not isinstance(share, Real) or not 0 <= share <= 1:
            raise ValueError(f"{name} must be a probability from 0 to 1, got {share!r}.")
    if strong + weak > 1 + _ROUNDING:
        raise ValueError(f"strong + weak must be at most 1, got {strong} + {weak}.")

    check_choice("scaling", scaling, get_args(Scaling))

    rng = np.random.default_rng(random_state)
    kinds = rng.random((p, p))
    strong_sizes = rng.uniform(*_STRONG_WEIGHTS, size=(p, p))
    weak_sizes = rng.uniform(*_WEAK_WEIGHTS, size=(p, p))
    sizes = np.where(kinds < strong, strong_sizes, weak_sizes)
    block = np.arange(p) // (p // blocks)
    edges = np.triu((kinds < strong + weak) & (block[:, None] == block), 1)
    is_positive = rng.random((p, p)) < 0.5
    weights = np.where(edges, np.where(is_positive, sizes, -sizes), 0)
    variances = rng.uniform(*_ERROR_VARIANCES, size=p)
    if scaling == "internal":
        weights, variances = _standardise_internally(weights, variances)
    elif scaling == "onion":
        weights, variances = _draw_onion(edges, rng)
    return LinearSem(weights, variances)


def structure(sem: LinearSem) -> Pdag:
    """Return the SEM's DAG, on integers."""
    if not isinstance(sem, LinearSem):
        raise TypeError(f"sem must be a LinearSem, got {type(sem).__name__}.")
    return Pdag(len(sem.weights), arrows=[(a, b) for a, b in np.argwhere(sem.weights).tolist()])


def read_count(name: str | Keyword, value: object, least: int = 1) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        complaint = f" must be a whole number of at least {least}, got {value!r}."
        raise ValueError(Message(name, complaint))
    return int(value)


def read_errors(errors: object) -> str:
    if not isinstance(errors, str) or errors not in _ERRORS:
        raise ValueError(f"errors must be one of {', '.join(_ERRORS)}; got {errors!r}.")
    return errors


def _causal_order(weights: Floats, names: tuple[str, ...]) -> list[int]:
    """Sort the nodes topologically, or raise a ValueError that names a cycle."""
    parents = [np.flatnonzero(column).tolist() for column in weights.T]
    try:
        return topological_sort(parents)
    except graphlib.CycleError as error:
        cycle = chained([names[node] for node in error.args[1]])
        raise ValueError(f"weights must describe a DAG, but have the cycle {cycle}.") from None


def _read_numbers(name: str, values: ArrayLike) -> Floats:
    """Check that the values are finite numbers, and return a read-only copy."""
    array = np.asarray(values)
    if array.dtype.kind not in "biuf" or not np.isfinite(array).all():
        raise ValueError(f"{name} must hold only finite real numbers.")
    array = array.astype(np.float64)
    array.flags.writeable = False
    return array


# In an ordinary random SEM, a variable's variance grows with its depth, and so does the share of it
# that the others explain (Reisach et al., 2021 and 2023). A search can profit from either. Under
# the two scalings below, a variable's place in the causal order leaves no trace in the data.


def _standardise_internally(weights: Floats, variances: Floats) -> tuple[Floats, Floats]:
    """Give each node a variance of 1 before it acts on its children (Ormaniec et al., 2025).

    The nodes must be in a causal order.
    """
    weights, variances = weights.copy(), variances.copy()
    correlation = np.eye(len(weights))
    for node in range(len(weights)):
        total = weights[:, node] @ correlation @ weights[:, node] + variances[node]
        weights[:, node] /= np.sqrt(total)
        variances[node] /= total
        _fill_correlations(correlation, weights, node)
    return weights, variances


def _draw_onion(edges: Mask, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """Draw the weights and variances of the DAG-adapted onion (Andrews and Kummerfeld, 2024).

    On a complete graph, that makes all correlation matrices equally likely. The nodes must be in
    a causal order.
    """
    size = len(edges)
    weights, variances, correlation = np.zeros((size, size)), np.ones(size), np.eye(size)
    children = np.flatnonzero(edges.any(axis=0)).tolist()
    # The method puts all nodes without parents first.
    for n_earlier, node in enumerate(children, start=size - len(children)):
        parents = np.flatnonzero(edges[:, node])
        explained = rng.beta(len(parents) / 2, (size - n_earlier + 1) / 2)
        direction = rng.standard_normal(len(parents))
        loadings = np.sqrt(explained) * direction / np.linalg.norm(direction)
        factor = np.linalg.cholesky(correlation[np.ix_(parents, parents)])
        weights[parents, node] = np.linalg.solve(factor.T, loadings)
        variances[node] = 1 - explained
        _fill_correlations(correlation, weights, node)
    return weights, variances


def _fill_correlations(correlation: Floats, weights: Floats, node: int) -> None:
    """Enter a node's correlations with the earlier nodes."""
    correlation[node, :node] = correlation[:node, :node] @ weights[:node, node]
    correlation[:node, node] = correlation[node, :node]
