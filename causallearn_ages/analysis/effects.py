"""The total effects that the DAGs of a partially directed graph allow."""

from __future__ import annotations

import math
import numbers
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from causallearn_ages.adapters.intake import NamedGraph, extension_of
from causallearn_ages.analysis.pairing import pair
from causallearn_ages.common.names import label_text
from causallearn_ages.common.wording import quoted
from causallearn_ages.fitting.options import (
    DECLARED,
    Intervention,
    Missing,
    Options,
    Targets,
    documented,
)
from causallearn_ages.fitting.request import named_errors
from causallearn_ages.fitting.scoring import moments_of, read_rows
from causallearn_ages.graphs.extension import topological_order
from causallearn_ages.graphs.meek import close
from causallearn_ages.graphs.pdag import Pdag
from causallearn_ages.scores.algebra import cholesky
from causallearn_ages.scores.interface import ExactFitError
from causallearn_ages.tables.groups import read_targets
from causallearn_ages.tables.moments import Moments
from causallearn_ages.tables.table import Table

if TYPE_CHECKING:
    import pandas as pd

_MOST_PARENT_SETS = 2**17


@documented
def possible_effects(
    graph: Any,
    X: Any,
    treatment: str | int,
    outcome: str | int,
    *,
    cov: Any = None,
    n: float | None = None,
    missing: Missing = "raise",
    categorical: Sequence[str | int] | None = None,
    groups: Any = None,
    targets: Targets = None,
    intervention: Intervention = "hard",
) -> pd.DataFrame:
    """Every total effect of a treatment on an outcome that some DAG of the graph allows.

    This is semi-local IDA (Perković, Kalisch and Maathuis, UAI 2017). In a linear SEM the total
    effect is the treatment's coefficient when the outcome is regressed on it and its parents, so
    only the treatment's possible parent sets are listed, never whole DAGs.

    Parameters
    ----------
    graph : record or graph
        An APDAG, a CPDAG or a DAG. Any other partially directed graph stands for the DAGs that
        keep its arrows and have no further v-structure. A record brings its ``categorical``,
        ``groups`` and ``targets``. Groups in which a target may change the effect are left out.
    X : array, list of rows, frame, or None
        The data. A frame's columns are matched to the nodes by name, and others are ignored.
    treatment, outcome : str or int
        A variable's name, or else its position among the columns of the data.
    {options}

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
        If the graph extends to no DAG, or allows more than 131,072 parent sets; if the treatment
        or the outcome is categorical; or if the interventions leave no group.

    Examples
    --------
    The graph X1 - X2 leaves the effect open.

    >>> possible_effects([[0, 1], [1, 0]], None, "X1", "X2", cov=[[1, 2], [2, 5]], n=102)
      parents  effect  std_error
    0      ()     2.0        0.1
    1   (X2,)     0.0        0.0
    """
    keywords = {name: value for name, value in locals().items() if name in DECLARED}
    import pandas as pd

    pairing = pair(graph, X, keywords)
    options, columns = pairing.options, pairing.columns
    table = read_rows(pairing.X, options)
    moments = moments_of(pairing.X, table, options)
    named = pairing.graph_on(moments.names, moments.labelled)
    names = named.names
    x = _find("treatment", treatment, names, columns)
    y = _find("outcome", outcome, names, columns)
    if x == y:
        raise ValueError(f"The treatment and the outcome are both {names[x]!r}; they must differ.")

    for role, node in ("treatment", x), ("outcome", y):
        if table is not None and table.names[node] in table.nominal:
            raise ValueError(
                f"The {role} {names[node]!r} is categorical, so a linear effect has no meaning. "
                "Code a contrast of two levels as 0 and 1, and fit again."
            )
    if table is not None and options.targets is not None:
        moments = moments_of(None, _undisturbed(table, options, named.graph, x, y), options)

    with named_errors(names):
        rows = [
            (tuple(names[node] for node in parents), *_regress(moments, x, y, parents))
            for parents in _parent_sets(named, x)
        ]
    return pd.DataFrame(rows, columns=["parents", "effect", "std_error"])


def _undisturbed(table: Table, options: Options, graph: Pdag, x: int, y: int) -> Table:
    """The groups with no target on a path that may lead from x to y, ends included."""
    groups = table.given_groups
    if groups is None or isinstance(options.targets, str | None):
        raise ValueError(
            'With targets="all" every group has its own effects. Pass record["G"] with the rows '
            "of one group."
        )
    between = [node for node in graph.reach(x) if node == x or y in graph.reach(node, [x])]
    hit = read_targets(options.targets, groups, table.names)[:, between].sum(axis=1) > 0
    if hit.all():
        raise ValueError(
            f"Every group targets one of {quoted([table.names[n] for n in between])}, "
            "which may change the effect. It needs a group that has none of them."
        )
    return table.take_rows(np.flatnonzero(~hit[groups.codes]))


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
        raise ValueError(f"{role} is {name!r}, but the graph's variables are {quoted(names)}.")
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
    starts = range(len(moments.names) + 1) if moments.starts is None else moments.starts
    columns = [c for node in (*parents, x, y) for c in range(starts[node], starts[node + 1])]
    freedom = moments.n - len(columns)
    if freedom <= 0:
        raise ValueError(
            f"{moments.n:g} rows are too few for a regression on the treatment and "
            f"{len(parents)} parents. Use more rows, or a sparser graph."
        )
    # The factor's last two rows hold what the parents leave of x and y.
    try:
        (spread, _), (shared, noise) = cholesky(moments.correlation, columns)[-2:, -2:]
    except ExactFitError as error:
        nodes = np.searchsorted(starts, error.nodes, side="right") - 1
        raise ExactFitError(np.unique(nodes).tolist()) from None
    unit = moments.scales[columns[-1]] / moments.scales[columns[-2]] / spread
    return float(shared * unit), float(noise * unit / math.sqrt(freedom))
