"""From the search's integers to causal-learn's dict and to the record."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from causallearn_ages.adapters.causal_learn import general_graph
from causallearn_ages.fitting.blind_spots import warn_of_chance_edges, warn_of_unseen_dependence
from causallearn_ages.fitting.pipeline import Data
from causallearn_ages.fitting.request import Request
from causallearn_ages.graphs.extension import extend
from causallearn_ages.graphs.pdag import Pair, Pdag
from causallearn_ages.path import SolutionPath
from causallearn_ages.record import EdgeRow, Fitted, Record
from causallearn_ages.replay import Replay
from causallearn_ages.scores.interface import Fit, Score, Strength
from causallearn_ages.search.aggregation import Aggregate
from causallearn_ages.search.base import Base, count_pairs
from causallearn_ages.search.trace import Trace


def fit_nodes(score: Score, dag: Pdag, n_past: int) -> list[Fit]:
    """Fit each node of the present on its parents."""
    return [score.fit(node, sorted(dag.parents[node])) for node in range(len(dag) - n_past)]


def sum_losses(score: Score, fits: Sequence[Fit], penalty: float) -> float:
    """Return the penalised negative log-likelihood per row, with all that no graph changes."""
    loss = 0.0
    for node, fit in enumerate(fits):
        loss += fit.neg_log_likelihood + penalty * fit.parameters + score.constant(node, penalty)
    return loss


def scale_loss(loss: float, n: float) -> float:
    """Return the score on causal-learn's scale: the penalised log-likelihood of all rows."""
    return math.nan if math.isinf(n) else -n * loss


def warn_of_penalty(request: Request, dag: Pdag) -> None:
    """Warn if the graph that was found shows the penalty to be too small, or too large."""
    data, allowed = request.data, request.allowed
    n_pairs = count_pairs(len(dag), request.knowledge, data.n_past)
    if allowed is not None:
        n_pairs = min(n_pairs, int(allowed.sum()) // 2)
    n_edges = sum(map(len, dag.parents))
    warn_of_chance_edges(data, request.options, request.penalty, n_edges, n_pairs)
    warn_of_unseen_dependence(data, dag, request.penalty)


def make_ges_entries(request: Request, base: Base, fits: Sequence[Fit]) -> dict[str, Any]:
    """Return what causal-learn's ``ges`` does for the base, from the ``fits`` of a DAG of it."""
    names, scoring = request.data.names, request.scoring
    insertions, deletions = (base.run.insertions, base.run.deletions) if base.run else ([], [])
    changes = [step.change.edits for step in insertions + deletions]
    return {
        "update1": [[step.source, step.target, step.turned] for step in insertions],
        "update2": [[step.source, step.target, step.turned] for step in deletions],
        "G_step1": Replay(names, changes[: len(insertions)]),
        "G_step2": Replay(names, changes, skip=len(insertions)),
        "G": general_graph(base.graph, names),
        "score": scale_loss(sum_losses(scoring.score, fits, request.penalty), scoring.n),
    }


def make_record(
    request: Request,
    base: Base,
    trace: Trace,
    result: Aggregate,
    options: dict[str, Any],
    warnings: Sequence[str],
) -> Record:
    """Build the record. ``warnings`` is the growing list of those that the fit has given."""
    data, apdag = request.data, result.apdag
    names, dag = data.names, extend(apdag)
    warn_of_penalty(request, dag)
    path = SolutionPath(names, trace, result.statuses)
    rows: list[EdgeRow] = []
    for (a, b), strength in sorted(measure_strengths(data, dag).items()):
        origin = _find_origin(request, base, result, (a, b))
        penalty = path[result.donors[a, b]].penalty if origin == "path" else math.nan
        rows.append((names[a], names[b], b in apdag.children[a], origin, penalty, *strength))

    fits = fit_nodes(request.scoring.score, dag, data.n_past)
    entries = make_ges_entries(request, base, fits)
    entries["cpdag"] = entries["G"]
    entries["G"] = general_graph(apdag, names)
    entries["penalty"] = request.penalty
    entries["path"] = path
    table = data.design.table if data.design else None
    notes = [*data.scoring.notes, *(table.describe() if table else ()), base.note]
    return Record(
        entries,
        names=names,
        rows=rows,
        fitted=describe_fitted(data, fits),
        base=base.description,
        added=sum(map(len, apdag.parents)) - sum(map(len, base.graph.parents)),
        restricted=not request.has_single_run or base.run is None,
        notes=[str(note) for note in notes if note],
        options=options,
        warnings=list(warnings),
    )


def describe_fitted(data: Data, fits: Sequence[Fit]) -> Fitted:
    """Say what was fitted, from the ``fits`` of the graph's nodes."""
    n, table = data.scoring.n, data.design.table if data.design else None
    present = range(len(data.names) - data.n_past)
    return Fitted(
        n_rows=table.n_rows if table else n,
        n=n,
        n_dropped=table.n_dropped if table else 0,
        columns=data.layout.names,
        labels=data.layout.labels,
        categorical=tuple(data.names[node] for node in present if table and node in table.levels),
        loss=sum_losses(data.scoring.score, fits, penalty=0.0),
    )


def measure_strengths(data: Data, dag: Pdag) -> dict[Pair, Strength]:
    """Return the strength of each arrow. Only a linear one between numbers has a slope."""
    categorical = data.design.table.levels if data.design else {}
    is_linear = data.design is None or data.design.is_linear
    strengths = {}
    for node, parents in enumerate(map(sorted, dag.parents)):
        own = data.scoring.score.strengths(node, parents) if parents else []
        for parent, strength in zip(parents, own, strict=True):
            if parent in categorical or node in categorical or not is_linear:
                strength = Strength(math.nan, strength.gain, math.nan)
            strengths[parent, node] = strength
    return strengths


def _find_origin(request: Request, base: Base, result: Aggregate, edge: Pair) -> str:
    a, b = edge
    if a >= len(request.data.names) - request.data.n_past:
        return "time"
    if request.knowledge is not None and request.knowledge.forbidden[b, a]:
        return "knowledge"
    if b in base.cpdag.children[a] or b in result.apdag.neighbours[a]:
        return "base"
    if b in base.essential.children[a]:
        return "intervention"
    if edge in base.noise_arrows:
        return "shape"
    return "path" if edge in result.donors else "meek"
