"""What a study asks of a model, and the data set that it makes of one."""

from __future__ import annotations

import copy
import inspect
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol, TypeGuard

import numpy as np
import pandas as pd

from causallearn_ages.adapters.causal_learn import general_graph
from causallearn_ages.adapters.intake import read_arcs
from causallearn_ages.adapters.naming import Nodes, unique_names
from causallearn_ages.common.arguments import read_number
from causallearn_ages.common.arrays import Floats, Integers, Mask
from causallearn_ages.common.names import add_lagged_names, default_names, split_lagged_names
from causallearn_ages.common.wording import quoted
from causallearn_ages.fitting.searches import ges
from causallearn_ages.graphs.pdag import Pdag
from causallearn_ages.studies.metrics import read_estimate
from causallearn_ages.studies.sem import LinearSem, read_count

if TYPE_CHECKING:
    from causallearn.graph.GeneralGraph import GeneralGraph

# The keywords of `ages` that describe data, and that we can carry through a shuffle of the columns.
_OPTIONS = (
    *("categorical", "correlation", "groups", "intervention", "lags", "missing"),
    *("noise", "relations", "season", "targets", "trend", "weights"),
)


class Model(Protocol):
    """Anything with a true graph and a ``sample``. There is no need to inherit from this class.

    A model may also have a method ``options(n)``. It returns the keywords of ``ages`` that
    describe a sample of ``n`` rows, such as ``{"lags": 2}``.
    """

    def dag(self) -> object:
        """Return the true graph, of any accepted kind. Under lags, it has nodes like X1_lag2."""

    def sample(self, n: int, random_state: np.random.Generator, /) -> Any:
        """Draw an array or a pandas DataFrame with ``n`` rows and a column for each variable."""


class Dataset(NamedTuple):
    """The truth, the data and their options, on shuffled variables that are named X1, X2, …

    ``truth`` is a `LinearSem` if the model is one, and else a graph. The oracle gets
    ``covariance`` in place of ``data``.
    """

    truth: Any
    data: Any
    options: dict[str, Any]
    covariance: Floats | None = None

    def keywords_for(self, method: Callable[..., object]) -> dict[str, Any]:
        """Copy the options that a method takes, except those that a ``partial`` has set."""
        if not self.options:
            return {}
        try:
            parameters = inspect.signature(method).parameters
        except ValueError:  # Compiled functions may have no signature.
            return {}
        takes_all = any(each.kind is each.VAR_KEYWORD for each in parameters.values())
        taken = self.options.keys() if takes_all else self.options.keys() & parameters.keys()
        unset = taken - set(getattr(method, "keywords", ()))
        if getattr(method, "func", method) is ges:  # It has these keywords, but refuses targets.
            unset -= {"targets", "intervention"}
        return {name: copy.deepcopy(self.options[name]) for name in sorted(unset)}

    def pair_with_truth(self, estimate: object) -> tuple[Any, Any]:
        """Return an estimate and the truth. For a series, both get the lags that either has."""
        if not (lags := self.options.get("lags")):
            return estimate, self.truth
        graphs = [read_estimate(graph) for graph in (estimate, self.truth)]
        found = graphs[0][1].names
        present = default_names(self.data.shape[1])
        lags = max(lags, *(lag for _, lag in split_lagged_names(present + found)))
        names = add_lagged_names(present, lags)
        if not set(found) <= set(names) or (graphs[0][1].complete and len(found) < len(present)):
            return estimate, self.truth
        widened = np.zeros((2, len(names), len(names)), dtype=bool)
        for wide, (matrix, nodes) in zip(widened, graphs, strict=True):
            places = [names.index(name) for name in nodes.names]
            wide[np.ix_(places, places)] = matrix
        return widened[0], widened[1]


def is_model(thing: object) -> TypeGuard[Model]:
    has_methods = all(callable(getattr(thing, name, None)) for name in ("dag", "sample"))
    return has_methods and not isinstance(thing, type)


def read_model(thing: object, demand: str = "model must be") -> Model:
    if not is_model(thing):
        raise TypeError(
            f"{demand} a LinearSem or another object with the methods dag() and "
            f"sample(n, random_state), got {type(thing).__name__}."
        )
    return thing


def is_plain_sem(model: object) -> TypeGuard[LinearSem]:
    """Tell whether a model's weights and variances say all about its data."""
    if not isinstance(model, LinearSem) or hasattr(model, "options"):
        return False
    return getattr(model.sample, "__func__", None) is LinearSem.sample


def shuffle_sem(sem: LinearSem, rng: np.random.Generator) -> tuple[LinearSem, Integers]:
    """Return the SEM with its nodes in a random order and without their names, and that order."""
    order = rng.permutation(len(sem.names))
    return LinearSem(sem.weights[np.ix_(order, order)], sem.variances[order]), order


def options_of(model: Model, n: int) -> dict[str, Any]:
    """Ask a model which keywords of ``ages`` describe a sample of ``n`` rows."""
    ask: object = getattr(model, "options", lambda n: {})
    options = ask(n) if callable(ask) else None
    if not isinstance(options, Mapping):
        raise TypeError("A model's options must be a method, options(n), that returns a dict.")
    if unknown := [str(name) for name in options if name not in _OPTIONS]:
        raise ValueError(
            f"A model's options may be {', '.join(_OPTIONS)}; got {quoted(unknown)}. "
            "Give the others to the method, with functools.partial."
        )
    return dict(options)


def shuffle_sample(model: Model, data: Any, n: int, rng: np.random.Generator) -> Dataset:
    """Check a model's sample, and shuffle its columns along with the graph and the options."""
    columns = read_columns(data, "A model's sample")
    if len(data) != n:
        raise ValueError(f"The model was asked for {n} rows, but its sample has {len(data)}.")
    options = options_of(model, n)
    lags = read_count("lags", options.get("lags", 0), least=0)
    p = len(columns.names)
    arrows = read_truth(model if isinstance(model, LinearSem) else model.dag(), columns, lags)

    truth: object
    if isinstance(model, LinearSem) and not lags:
        truth, order = shuffle_sem(model, rng)
    else:
        order = rng.permutation(p)
        nodes = np.concatenate([order + lag * p for lag in range(lags + 1)])
        truth = graph_of(arrows[np.ix_(nodes, nodes)], add_lagged_names(default_names(p), lags))

    if not isinstance(data, pd.DataFrame):
        data = data[:, order]
    elif all(isinstance(kind, np.dtype) and kind.kind in "iuf" for kind in data.dtypes):
        data = data.to_numpy(dtype=float)[:, order]  # Most other packages take only arrays.
    else:
        data = data.iloc[:, order].set_axis(list(default_names(p)), axis="columns")
    return Dataset(truth, data, _move_options(options, columns, order))


def read_columns(data: object, subject: str) -> Nodes:
    if isinstance(data, pd.DataFrame):
        return Nodes(unique_names([str(label) for label in data.columns]))
    if isinstance(data, np.ndarray) and data.ndim == 2:
        return Nodes(default_names(data.shape[1]), labelled=False)
    raise TypeError(
        f"{subject} must be a two-dimensional array or a pandas DataFrame, "
        f"got {type(data).__name__}."
    )


def read_truth(graph: object, columns: Nodes, lags: int = 0) -> Mask:
    """Read a true graph's arrows, on the columns and then on each of their lags."""
    nodes = columns._replace(names=add_lagged_names(columns.names, lags))
    if isinstance(graph, LinearSem):
        graph = graph.dag() if columns.labelled else graph.weights != 0
    arrows = np.zeros((len(nodes.names), len(nodes.names)), dtype=bool)
    for arc in read_arcs(graph, nodes).arcs:
        arrows[arc] = True
    if len(both := np.argwhere(arrows & arrows.T)):
        raise ValueError(
            f"The true graph joins {quoted([nodes.names[node] for node in both[0]])} without a "
            "direction. Give the true DAG, not its CPDAG."
        )
    return arrows


def graph_of(arrows: Mask, names: tuple[str, ...] | None = None) -> GeneralGraph:
    graph = Pdag(len(arrows), arrows=[(a, b) for a, b in np.argwhere(arrows).tolist()])
    return general_graph(graph, names or default_names(len(arrows)))


def draw_arrows(p: int, degree: float, rng: np.random.Generator) -> Mask:
    """Draw an Erdős-Rényi DAG with that mean degree, whose nodes are in a causal order."""
    p = read_count("p", p, least=2)
    if read_number("degree", degree) > p - 1:
        raise ValueError(f"degree must be at most p - 1, which is {p - 1}; got {degree}.")
    return np.triu(rng.random((p, p)) < degree / (p - 1), 1)


def find_columns(name: str, listed: Any, names: tuple[str, ...]) -> list[int]:
    """Return the positions of the columns that an option lists by name or by position."""
    if not isinstance(listed, list | tuple | range | np.ndarray):
        raise TypeError(f"{name} must give columns in a list, got {listed!r}.")
    places = {key: place for place, label in enumerate(names) for key in (place, label)}
    for column in listed:
        if isinstance(column, bool | np.bool_) or column not in places:
            raise ValueError(f"{name} lists {column!r}, but the variables are {quoted(names)}.")
    return [places[column] for column in listed]


def _move_options(options: dict[str, Any], columns: Nodes, order: Integers) -> dict[str, Any]:
    """Make the options that list columns follow them to their new positions."""
    new_places = np.argsort(order)

    def move(name: str, listed: object) -> list[int]:
        return [int(new_places[place]) for place in find_columns(name, listed, columns.names)]

    moved = dict(options)
    for name in "groups", "weights":
        if isinstance(options.get(name), str | int):
            raise TypeError(f"A model's {name} must hold a value for each row, not name a column.")
    if options.get("categorical") is not None:
        moved["categorical"] = move("categorical", options["categorical"])
    if (targets := options.get("targets")) is not None:
        if not isinstance(targets, Mapping):
            raise TypeError("A model's targets must map each group to a list of columns.")
        moved["targets"] = {group: move("targets", own) for group, own in targets.items()}
    return moved
