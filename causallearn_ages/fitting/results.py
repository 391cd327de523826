"""From the search's integers to the host's dict and the record."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from causallearn_ages.adapters.host import general_graph
from causallearn_ages.fitting.request import Request
from causallearn_ages.graphs.extension import extend
from causallearn_ages.graphs.pdag import Pair, Pdag
from causallearn_ages.path import SolutionPath
from causallearn_ages.record import EdgeRow, Record
from causallearn_ages.replay import Replay
from causallearn_ages.search.aggregation import Aggregate
from causallearn_ages.search.base import Base
from causallearn_ages.search.greedy.tracing import Interval
from causallearn_ages.search.regression import Regression, regress
from causallearn_ages.tables.moments import Moments


def host_score(moments: Moments, regression: Regression, penalty: float) -> float:
    """The score on causal-learn's scale, which counts a variance per node as a parameter."""
    if math.isinf(moments.n):
        return math.nan
    constant = len(moments.names) * (0.5 + penalty) + float(np.log(moments.scales).sum())
    return -moments.n * (regression.loss(penalty) + constant)


def host_entries(request: Request, base: Base, regression: Regression) -> dict[str, Any]:
    """What causal-learn's ``ges`` returns, for the base."""
    names = request.moments.names
    insertions, deletions = (base.run.insertions, base.run.deletions) if base.run else ([], [])
    changes = [step.change.edits for step in insertions + deletions]
    return {
        "update1": [[step.source, step.target, step.turned] for step in insertions],
        "update2": [[step.source, step.target, step.turned] for step in deletions],
        "G_step1": Replay(names, changes[: len(insertions)]),
        "G_step2": Replay(names, changes, skip=len(insertions)),
        "G": general_graph(base.graph, names),
        "score": host_score(request.moments, regression, request.penalty),
    }


def make_record(
    request: Request,
    base: Base,
    intervals: list[Interval],
    result: Aggregate,
    *,
    restricted: bool,
) -> Record:
    moments, apdag = request.moments, result.apdag
    names, scales = moments.names, moments.scales.tolist()
    regression = regress(moments.correlation, extend(apdag))
    path = SolutionPath(names, intervals, result.statuses)

    rows: list[EdgeRow] = []
    for (a, b), (rho, gain, slope) in sorted(regression.strengths.items()):
        origin = _origin(request, base.cpdag, result, (a, b))
        penalty = path[result.donors[a, b]].penalty if origin == "path" else math.nan
        directed = b in apdag.children[a]
        coefficient = slope * scales[b] / scales[a]
        rows.append((names[a], names[b], directed, origin, penalty, rho, gain, coefficient))

    entries = host_entries(request, base, regression)
    entries |= {
        "G": general_graph(apdag, names),
        "cpdag": entries["G"],
        "penalty": request.penalty,
        "path": path,
    }
    return Record(
        entries,
        names=names,
        rows=rows,
        n=moments.n,
        dropped_rows=moments.dropped_rows,
        base=base.description,
        added=sum(map(len, apdag.parents)) - sum(map(len, base.graph.parents)),
        restricted=restricted,
    )


def _origin(request: Request, cpdag: Pdag, result: Aggregate, edge: Pair) -> str:
    a, b = edge
    if request.knowledge is not None and request.knowledge.forbidden[b, a]:
        return "knowledge"
    if b in cpdag.children[a] or b in result.apdag.neighbours[a]:
        return "base"
    return "path" if edge in result.donors else "meek"
