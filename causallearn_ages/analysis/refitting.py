"""A record's fit, repeated on resamples of its table."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from causallearn_ages.adapters.naming import Nodes, places_among
from causallearn_ages.common.faults import TableError
from causallearn_ages.common.messages import collect_warnings, message_of
from causallearn_ages.design.observations import Observations
from causallearn_ages.design.resamples import Resampler
from causallearn_ages.fitting.constraints import Constraints, read_constraints
from causallearn_ages.fitting.density import settle_penalty
from causallearn_ages.fitting.options import DATA_OPTIONS, Options
from causallearn_ages.fitting.pairing import Pairing, pair
from causallearn_ages.fitting.pipeline import Data
from causallearn_ages.fitting.refit import find_class, request_refit
from causallearn_ages.fitting.request import Request
from causallearn_ages.fitting.results import fit_nodes, sum_losses
from causallearn_ages.graphs.extension import extend
from causallearn_ages.graphs.pdag import Pdag
from causallearn_ages.record import Record

# Rounding and EM move the loss per row by less. Another sample of n rows moves it by about
# √(p / n), which is ten times as much even at a million rows.
_SAME_LOSS = 1e-4


class Recalled(NamedTuple):
    """A record's table and options, read again.

    ``graph`` is the record's on the table's nodes, and ``places`` has the node of each name.
    """

    data: Data
    graph: Pdag
    places: dict[str, int]
    options: Options
    constraints: Constraints
    pairing: Pairing


def recall_fit(function: str, record: object, X: Any, keywords: Mapping[str, Any]) -> Recalled:
    """Read the table as the record did. ``keywords`` replace options of the record.

    Raises
    ------
    ValueError
        If the table is not the record's, or the record lacks options that were not passed.
    """
    if not isinstance(record, Record):
        raise TypeError(
            f"{function} repeats a fit, and so needs the record that ages returned; got "
            f"{type(record).__name__}. For a graph of your own, pass ages(X, base=graph)."
        )
    if X is None or keywords.get("cov") is not None or keywords.get("n") is not None:
        raise ValueError(f"{function} resamples rows, and a covariance matrix has none. Pass X.")
    _ask_for_lacking_options(function, record, keywords)

    with collect_warnings(silence=True):  # The fit has given them.
        pairing = pair(record, X, keywords, refits=True).in_memory(function)
        data, named = pairing.read_data()
    if DATA_OPTIONS.intersection(keywords) <= {"groups", "weights"}:
        _check_same_table(record, data, named.graph)
    options = pairing.options_on(data.design)
    constraints = read_constraints(options, data.design.names, labelled=data.design.layout.labelled)
    places = places_among(pairing.arcs.nodes, Nodes(data.design.names, data.design.layout.labelled))
    node_of = dict(zip(pairing.arcs.nodes.names, places, strict=True))
    return Recalled(data, named.graph, node_of, options.for_refits(), constraints, pairing)


def _ask_for_lacking_options(function: str, record: Record, keywords: Mapping[str, Any]) -> None:
    if record._version is not None:
        return
    needed = [] if "base" in keywords else ["base"]
    if "penalty" not in keywords and "lambda_value" not in keywords:
        needed.append("penalty")
    if "background_knowledge" not in keywords and "knowledge" in set(record.edges()["origin"]):
        needed.append("background_knowledge")
    if needed:
        raise ValueError(
            f"This record comes from an earlier release, which did not keep the options of the "
            f"search. Pass {' and '.join(needed)} to {function}, with any other option of the "
            'search that was set; the defaults were base="ges" and penalty="bic", or "ebic" with '
            "lags. Or fit again."
        )


def _check_same_table(record: Record, data: Data, graph: Pdag) -> None:
    n_rows, score = data.design.n_rows, data.scoring.score
    if n_rows != record._n_rows:
        difference = f"it has {n_rows} usable rows, where the fit had {record._n_rows:.0f}"
    elif record._loss is not None and not math.isclose(
        sum_losses(score, fit_nodes(score, extend(graph), data.design.n_past), penalty=0.0),
        record._loss,
        abs_tol=_SAME_LOSS,
    ):
        difference = "its values, groups or weights differ from those that were fitted"
    else:
        return
    raise ValueError(
        f"X is not the record's table: {difference}. Pass the table that ages was given, or fit "
        "this one with ages(X, **record.options)."
    )


class Refit(NamedTuple):
    """A resample's graph on all nodes, or else why it has none.

    ``left_out`` are the nodes that the resample could not use, of which the graph says nothing.
    """

    graph: Pdag | None
    log_odds: float | None = None
    left_out: frozenset[int] = frozenset()
    cause: str = ""


@dataclasses.dataclass(frozen=True)
class Refitter:
    """What a worker needs to fit resamples, apart from the table's values."""

    resampler: Resampler
    options: Options
    constraints: Constraints

    @classmethod
    def of(cls, recalled: Recalled, *, halves: bool) -> Refitter:
        resampler = Resampler.of(recalled.data.design, halves=halves)
        return cls(resampler, recalled.options, recalled.constraints)

    def draw(self, values: NDArray[Any], seed: int) -> Observations:
        return self.resampler.draw(np.asarray(values), np.random.default_rng(seed))

    def fit(self, observations: Observations, log_odds: float | None, **changes: Any) -> Refit:
        """Find a resample's class, without any variable that is constant or redundant in it.

        Under ``penalty="auto"``, the ``log_odds`` against an edge may be known from another fit.
        """
        options, size = self.options.updated(**changes), len(observations.names)
        try:
            with collect_warnings(silence=True):
                request, nodes, cause = _request_usable(observations, options, self.constraints)
                request = settle_penalty(request, log_odds)
                graph = find_class(request)
        except ValueError as error:
            return Refit(None, cause=message_of(error))
        left_out = frozenset(range(size)).difference(nodes)
        graph = graph.renumbered(nodes, size) if left_out else graph
        return Refit(graph, request.log_odds, left_out, cause)


def _request_usable(
    observations: Observations, options: Options, constraints: Constraints
) -> tuple[Request, list[int], str]:
    """Drop the columns that faults blame. Also return the nodes that are left, and the cause."""
    nodes = range(len(observations.names))
    try:
        return request_refit(observations, options, constraints), list(nodes), ""
    except TableError as error:
        blamed = {name for fault in error.faults for name in fault.drop}
        kept = observations.find_others(blamed)
        if not 0 < len(kept) < len(nodes):
            raise
        request, left, _ = _request_usable(
            observations.select(kept), options, constraints.among(kept)
        )
        return request, [kept[at] for at in left], error.faults[0].cause
