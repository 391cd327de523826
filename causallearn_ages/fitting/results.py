"""From the search's integers to causal-learn's dict and to the record."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from causallearn_ages.adapters.causal_learn import general_graph
from causallearn_ages.common.wording import quoted
from causallearn_ages.design.design import Design
from causallearn_ages.fitting.blind_spots import warn_of_chance_edges, warn_of_unseen_dependence
from causallearn_ages.fitting.pipeline import Data
from causallearn_ages.fitting.request import Request
from causallearn_ages.fitting.strengths import measure_strengths
from causallearn_ages.graphs.extension import extend
from causallearn_ages.graphs.pdag import Pair, Pdag
from causallearn_ages.path import SolutionPath
from causallearn_ages.record import EdgeRow, Fitted, Record
from causallearn_ages.replay import Replay
from causallearn_ages.scores.interface import Fit, Score
from causallearn_ages.search.aggregation import Aggregate
from causallearn_ages.search.base import Base, count_pairs
from causallearn_ages.search.trace import Trace

_KINDS = {
    "number": "numeric",
    "category": "categorical",
    "ordered": "ordered, as ranks",
    "other": "of another kind",
}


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
    n_pairs = count_pairs(len(dag), request.knowledge, data.design.n_past)
    if allowed is not None:
        n_pairs = min(n_pairs, int(allowed.sum()) // 2)
    n_edges = sum(map(len, dag.parents))
    warn_of_chance_edges(data, request.options, request.penalty, n_edges, n_pairs)
    warn_of_unseen_dependence(data, dag, request.penalty)


def make_ges_entries(request: Request, base: Base, fits: Sequence[Fit]) -> dict[str, Any]:
    """Return what causal-learn's ``ges`` does for the base, from the ``fits`` of a DAG of it."""
    names, scoring = request.data.design.names, request.scoring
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
    names, dag = data.design.names, extend(apdag)
    warn_of_penalty(request, dag)
    path = SolutionPath(names, trace, result.statuses)
    rows: list[EdgeRow] = []
    for (a, b), strength in sorted(measure_strengths(data, dag).items()):
        origin = _find_origin(request, base, result, (a, b))
        penalty = path[result.donors[a, b]].penalty if origin == "path" else math.nan
        rows.append((names[a], names[b], b in apdag.children[a], origin, penalty, *strength[:3]))

    fits = fit_nodes(request.scoring.score, dag, data.design.n_past)
    entries = make_ges_entries(request, base, fits)
    entries["cpdag"] = entries["G"]
    entries["G"] = general_graph(apdag, names)
    entries["penalty"] = request.penalty
    entries["path"] = path
    notes = [*data.scoring.notes, *_describe_design(data.design), base.note]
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
    design = data.design
    present = design.variables[: design.n_present] + design.covariates
    return Fitted(
        n_rows=design.n_rows,
        n=data.scoring.n,
        n_dropped=design.n_dropped,
        columns=design.layout.names,
        labels=design.layout.labels,
        categorical=tuple(own.name for own in present if own.kind == "category"),
        time_index=design.timing.index_column if design.timing else None,
        needs_times=bool(design.timing and design.timing.matter),
        loss=sum_losses(data.scoring.score, fits, penalty=0.0),
        references=design.references,
        has_rows=design.has_rows,
    )


def _describe_design(design: Design) -> list[str]:
    """Return lines for the summary on how columns and rows were read, unless as plain numbers."""
    lines = []
    if design.kinds != {"number"}:
        present = design.variables[: design.n_present]
        names = {kind: [own.name for own in present if own.kind == kind] for kind in _KINDS}
        parts = [f"{len(own)} {_KINDS[kind]} ({quoted(own)})" for kind, own in names.items() if own]
        lines.append(f"Columns: {'; '.join(parts)}")
    present = design.variables[: design.n_present]
    if levels := [
        f"{own.reference!r} of {own.name!r}" for own in present if own.reference is not None
    ]:
        more = f", and {len(levels) - 5} more" if len(levels) > 5 else ""
        lines.append(f"Reference levels, which count as 0: {', '.join(levels[:5])}{more}")
    if design.timing is not None:
        lines.append(design.timing.note)
    if design.covariates:
        adjusted_for = ", ".join(own.name for own in design.covariates)
        lines.append(f"Covariates: every variable is adjusted for {adjusted_for}")
    if design.n_groups > 1:
        lines.append(f"Groups: {design.n_rows} rows in {design.n_groups} groups")
    if design.is_weighted:
        lines.append("Weights: each row counts by its sampling weight")
    return lines


def _find_origin(request: Request, base: Base, result: Aggregate, edge: Pair) -> str:
    a, b = edge
    if a >= len(request.data.design.names) - request.data.design.n_past:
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
