"""The total effects that the DAGs of a partially directed graph allow."""

from __future__ import annotations

import math
import numbers
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Literal

from causallearn_ages.adapters.intake import NamedGraph, extension_of, read_arcs
from causallearn_ages.adapters.naming import Nodes, listed, numbering
from causallearn_ages.fitting.request import named_errors
from causallearn_ages.graphs.extension import topological_order
from causallearn_ages.graphs.meek import close
from causallearn_ages.scores.algebra import cholesky
from causallearn_ages.tables.containers import labels_of, select_columns
from causallearn_ages.tables.moments import Moments, read_moments
from causallearn_ages.tables.names import label_text

if TYPE_CHECKING:
    import pandas as pd

_MOST_PARENT_SETS = 2**17


def possible_effects(
    graph: Any,
    X: Any,
    treatment: str | int,
    outcome: str | int,
    *,
    cov: Any = None,
    n: float | None = None,
    missing: Literal["raise", "drop"] = "raise",
) -> pd.DataFrame:
    """Every total effect of a treatment on an outcome that some DAG of the graph allows.

    This is semi-local IDA (Perković, Kalisch and Maathuis, UAI 2017). In a linear SEM the total
    effect is the treatment's coefficient when the outcome is regressed on it and its parents, so
    only the treatment's possible parent sets are listed, never whole DAGs.

    Parameters
    ----------
    graph : record or graph
        An APDAG, a CPDAG or a DAG. Any other partially directed graph stands for the DAGs that
        keep its arrows and have no further v-structure.
    X : array, list of rows, frame, or None
        The data. A frame's columns are matched to the nodes by name, and others are ignored.
    treatment, outcome : str or int
        A variable's name, or else its position among the columns of the data.
    cov : array or DataFrame, optional
        A covariance matrix, in place of ``X``.
    n : int, optional
        The number of rows behind ``cov``; ``math.inf`` if it is the population's.
    missing : "raise" or "drop"
        Whether a row with a missing value is an error or left out.

    Returns
    -------
    pandas.DataFrame
        A row per possible parent set, smallest first.

        ``parents``
            A tuple of names.
        ``effect``
            The change in the outcome per unit of the treatment, in the data's units. It is
            exactly 0 where the outcome is among the parents.
        ``std_error``
            The least-squares standard error. It takes the graph as given, and so ignores the
            search that found it. It is 0 for ``n=math.inf``.

    Raises
    ------
    ValueError
        If the graph extends to no DAG, or allows more than 131,072 parent sets.

    Examples
    --------
    The graph X1 - X2 leaves the effect open.

    >>> possible_effects([[0, 1], [1, 0]], None, "X1", "X2", cov=[[1, 2], [2, 5]], n=102)
      parents  effect  std_error
    0      ()     2.0        0.1
    1   (X2,)     0.0        0.0
    """
    import pandas as pd

    given = read_arcs(graph)
    nodes = given.nodes
    labels = labels_of(X if cov is None else cov)
    columns = None if labels is None else [label_text(label) for label in labels]
    if (
        columns is not None
        and nodes.labelled
        and nodes.complete
        and set(columns) > set(nodes.names)
    ):
        X, cov = _without_other_columns(X, cov, columns, nodes.names)
    moments = read_moments(X, cov=cov, n=n, missing=missing)
    named = given.on(Nodes(moments.names, moments.labelled)).named()
    if not moments.labelled and numbering(nodes.names, len(moments.names)) is None:
        named = named._replace(names=nodes.names)  # An array's columns take the graph's names.
    names = named.names
    x = _find("treatment", treatment, names, columns)
    y = _find("outcome", outcome, names, columns)
    if x == y:
        raise ValueError(f"The treatment and the outcome are both {names[x]!r}; they must differ.")

    with named_errors(names):
        rows = [
            (tuple(names[node] for node in parents), *_regress(moments, x, y, parents))
            for parents in _parent_sets(named, x)
        ]
    return pd.DataFrame(rows, columns=["parents", "effect", "std_error"])


def _without_other_columns(
    X: Any, cov: Any, columns: list[str], names: Sequence[str]
) -> tuple[Any, Any]:
    wanted = set(names)
    keep = [place for place, column in enumerate(columns) if column in wanted]
    if cov is None:
        return select_columns(X, keep), None
    if len(cov) != len(columns):
        return X, cov  # for read_moments to refuse
    rows = [label_text(label) for label in getattr(cov, "index", ())]
    if set(rows) == set(columns):
        return X, cov.iloc[[row in wanted for row in rows], keep]
    if hasattr(type(cov), "column_names"):
        return X, select_columns(cov, keep).take(keep)
    part = getattr(cov, "iloc", cov)[keep, keep]
    return X, part.reset_index(drop=True) if rows == list(map(str, range(len(cov)))) else part


def _find(role: str, variable: object, names: Sequence[str], columns: list[str] | None) -> int:
    """The node that a name, or a position among the user's columns, stands for."""
    if isinstance(variable, bool) or not isinstance(variable, str | tuple | numbers.Integral):
        raise TypeError(f"{role} must be one variable's name or position, got {variable!r}.")
    name = label_text(variable)
    if isinstance(variable, numbers.Integral) and name not in names:
        order = columns if columns is not None and len(columns) > len(names) else names
        if not 0 <= int(variable) < len(order):
            raise ValueError(f"{role} is {variable}, but positions run from 0 to {len(order) - 1}.")
        name = order[int(variable)]
    if name not in names:
        raise ValueError(f"{role} is {name!r}, but the graph's variables are {listed(names)}.")
    return names.index(name)


def _parent_sets(named: NamedGraph, node: int) -> list[list[int]]:
    """Each set of parents that the node has in some DAG of the graph.

    Under Meek's rules, some neighbours can be the further parents exactly when they make no
    v-structure and no directed triangle at the node: they are a clique, and include
    every neighbour that points at one of them.
    """
    order = topological_order(extension_of(named))
    graph = named.graph
    close(graph)
    neighbours = graph.neighbours[node]
    # In this order each valid set grows from a valid set, so no other is ever built.
    choices: list[frozenset[int]] = [frozenset()]
    for new in (other for other in order if other in neighbours):
        needed, allowed = graph.parents[new] & neighbours, graph.adjacent[new]
        choices += [chosen | {new} for chosen in choices if needed <= chosen <= allowed]
        if len(choices) > _MOST_PARENT_SETS:
            raise ValueError(
                f"The {len(neighbours)} undirected edges at {named.names[node]!r} allow more than "
                f"{_MOST_PARENT_SETS:,} parent sets. Direct some of them with background "
                "knowledge, or fit a sparser graph."
            )
    sets = [sorted(chosen | graph.parents[node]) for chosen in choices]
    return sorted(sets, key=lambda parents: (len(parents), parents))


def _regress(moments: Moments, x: int, y: int, parents: list[int]) -> tuple[float, float]:
    """The coefficient of x, and its standard error, for y on x, the parents and an intercept."""
    if y in parents:
        return 0.0, 0.0
    freedom = moments.n - len(parents) - 2
    if freedom <= 0:
        raise ValueError(
            f"{moments.n:g} rows are too few for a regression on the treatment and "
            f"{len(parents)} parents. Use more rows, or a sparser graph."
        )
    # The factor's last two rows hold what the parents leave of x and y.
    (spread, _), (shared, noise) = cholesky(moments.correlation, [*parents, x, y])[-2:, -2:]
    unit = moments.scales[y] / moments.scales[x] / spread
    return float(shared * unit), float(noise * unit / math.sqrt(freedom))
