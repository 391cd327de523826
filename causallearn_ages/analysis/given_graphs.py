"""Entry points for graphs that the user brings: their aggregate, and the score of one."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from causallearn.graph.GeneralGraph import GeneralGraph

from causallearn_ages.adapters.causal_learn import general_graph
from causallearn_ages.adapters.intake import Arcs, extension_of, read_arcs
from causallearn_ages.adapters.naming import places_among
from causallearn_ages.fitting.delegation import require_ours
from causallearn_ages.fitting.density import charge_edges, measure_log_odds
from causallearn_ages.fitting.options import (
    DATA_OPTIONS,
    takes_options,
)
from causallearn_ages.fitting.pairing import pair
from causallearn_ages.fitting.penalty import impose_floors, least_penalty
from causallearn_ages.fitting.plan import choose_dag
from causallearn_ages.fitting.request import named_errors
from causallearn_ages.fitting.results import fit_nodes, scale_loss, sum_losses
from causallearn_ages.graphs.completion import cpdag_of
from causallearn_ages.graphs.pdag import BACKWARD, FORWARD, Edit
from causallearn_ages.path import PathStep
from causallearn_ages.record import Record
from causallearn_ages.search.aggregation import aggregate
from causallearn_ages.search.base import count_pairs


def aggregate_cpdags(graphs: Iterable[Any]) -> GeneralGraph:
    """Orient the undirected edges of the first CPDAG by the arrows of the later ones.

    A later graph is skipped if it has an adjacency that the first lacks, or if its new arrows
    fit no DAG of the first's class along with those taken so far. Meek's rules run at the end.

    Parameters
    ----------
    graphs : iterable of graphs, or a SolutionPath
        On the same nodes, in order of precedence.

    Raises
    ------
    ValueError
        If there is no graph, the nodes differ, or a graph extends to no DAG.

    Examples
    --------
    >>> triangle = [[0, 1, 1], [1, 0, 1], [1, 1, 0]]
    >>> collider = [[0, 0, 1], [0, 0, 1], [0, 0, 0]]
    >>> [str(edge) for edge in aggregate_cpdags([triangle, collider]).get_graph_edges()]
    ['X1 --- X2', 'X1 --> X3', 'X2 --> X3']
    """
    if isinstance(graphs, Mapping) or not isinstance(graphs, Iterable):
        raise TypeError(f"Expected a list of graphs, got one {type(graphs).__name__}.")
    items = iter(graphs)
    if (head := next(items, None)) is None:
        raise ValueError("There are no graphs to aggregate. Give at least the base CPDAG.")
    given = _read_item(head)
    first = given.named()
    base = cpdag_of(extension_of(first, "The first graph must be a CPDAG."))
    changes = _list_changes(itertools.chain([head], items), given)
    return general_graph(aggregate(base, changes, first.graph).apdag, first.names)


def _read_item(item: object) -> Arcs:
    return read_arcs(item.graph if isinstance(item, PathStep) else item)


def _list_changes(items: Iterable[object], first: Arcs) -> Iterator[list[Edit]]:
    """Yield the edits from each graph to the next. The steps of a path know theirs already."""
    nodes, graph = first.nodes, first.named().graph
    places: Sequence[int] = range(len(graph))
    for position, (before, item) in enumerate(itertools.pairwise(items), start=1):
        edits = item._edits_from(before) if isinstance(item, PathStep) else None
        if edits is not None:
            edits = [_renumber(edit, places) for edit in edits]
        else:
            given = _read_item(item)
            places = places_among(given.nodes, nodes)
            if not nodes.labelled and given.nodes.ordered and given.nodes.complete:
                nodes = given.nodes  # The first names that come hold for the rest.
            named = Arcs([(places[a], places[b]) for a, b in given.arcs], nodes).named()
            extension_of(named, f"The graph at position {position} must be a CPDAG.")
            edits = graph.edits_to(named.graph)
        graph.apply(edits)
        yield edits


def _renumber(edit: Edit, places: Sequence[int]) -> Edit:
    a, b, before, after = edit
    if places[a] < places[b]:
        return places[a], places[b], before, after
    mirror = {FORWARD: BACKWARD, BACKWARD: FORWARD}
    return places[b], places[a], mirror.get(before, before), mirror.get(after, after)


@takes_options(DATA_OPTIONS | {"node_names", "lambda_value", "penalty", "gamma"})
def score_graph(graph: Any, X: Any = None, **options: Any) -> float:
    """Compute the score of a graph, on the scale of ``record["score"]``. Higher is better.

    For numbers, it sums ``-n (1 + log σ²) / 2 - n λ (parents + 1)`` over the nodes, where σ² is
    the residual variance with divisor n. All DAGs of a class score alike.
    For ``n=math.inf`` it is NaN. With ``penalty="auto"``, λ follows this graph's own density.

    Parameters
    ----------
    graph : graph
        A DAG, or a graph that extends to one, such as a CPDAG or an APDAG. A record brings the
        options that describe its data, but not its penalty, so that the scores of records that
        were fitted with different penalties can be compared.
    X : table
        As in `ages`.
    {options}

    Raises
    ------
    ValueError
        If the graph extends to no DAG, or its nodes are not the data's.

    Examples
    --------
    >>> cov = [[1.0, 0.5], [0.5, 1.0]]
    >>> edge, no_edge = [[0, 1], [0, 0]], [[0, 0], [0, 0]]
    >>> score_graph(edge, cov=cov, n=100) > score_graph(no_edge, cov=cov, n=100)
    True
    """
    pairing = pair(graph, X, options, ignore_extra=isinstance(graph, Record))
    require_ours("score_graph", pairing.options.score_func)
    data, named = pairing.read_data()
    dag = choose_dag(named, data, "Only a DAG, or a class of DAGs, has a score.")
    scoring, size = data.scoring, len(data.design.names)
    least = least_penalty(pairing.options, scoring.n, size)
    if pairing.options.penalty == "auto" and math.isfinite(scoring.n):
        log_odds = measure_log_odds(len(dag.pairs()), count_pairs(size, None, data.design.n_past))
        scoring, least = charge_edges(scoring, log_odds)
    scoring = impose_floors(scoring, pairing.options, least)
    with named_errors(data.design.names):
        fits = fit_nodes(scoring.score, dag, data.design.n_past)
    return scale_loss(sum_losses(scoring.score, fits, least), scoring.n)
