"""From the search's integers to the host's dict and the record."""

from __future__ import annotations

import itertools
import math
from typing import Any

from causallearn_ages.adapters.causal_learn import general_graph
from causallearn_ages.common.names import label_text
from causallearn_ages.fitting.request import Request
from causallearn_ages.fitting.scoring import Data
from causallearn_ages.graphs.extension import extend
from causallearn_ages.graphs.pdag import Pair, Pdag
from causallearn_ages.path import SolutionPath
from causallearn_ages.record import EdgeRow, Record
from causallearn_ages.replay import Replay
from causallearn_ages.scores.interface import loss_of
from causallearn_ages.search.aggregation import Aggregate
from causallearn_ages.search.base import Base
from causallearn_ages.search.trace import Trace
from causallearn_ages.tables.groups import names_a_column, read_targets


def host_score(data: Data, dag: Pdag, penalty: float) -> float:
    """The score on causal-learn's scale: the penalised log-likelihood of all rows."""
    loss = loss_of(data.score, dag, penalty) + data.score.constant(penalty)
    return math.nan if math.isinf(data.n) else -data.n * loss


def host_entries(request: Request, base: Base, dag: Pdag) -> dict[str, Any]:
    """What causal-learn's ``ges`` returns, for the base, of which ``dag`` is a DAG."""
    names = request.data.names
    insertions, deletions = (base.run.insertions, base.run.deletions) if base.run else ([], [])
    changes = [step.change.edits for step in insertions + deletions]
    return {
        "update1": [[step.source, step.target, step.turned] for step in insertions],
        "update2": [[step.source, step.target, step.turned] for step in deletions],
        "G_step1": Replay(names, changes[: len(insertions)]),
        "G_step2": Replay(names, changes, skip=len(insertions)),
        "G": general_graph(base.graph, names),
        "score": host_score(request.data, dag, request.penalty),
    }


def make_record(request: Request, base: Base, trace: Trace, result: Aggregate) -> Record:
    data, apdag = request.data, result.apdag
    names, dag = data.names, extend(apdag)
    path = SolutionPath(names, trace, result.statuses)

    nominal = data.table.nominal if data.table else frozenset()
    strengths = {}
    for node, parents in enumerate(map(sorted, dag.parents)):
        own = data.score.strengths(node, parents) if parents else []
        strengths.update({(a, node): s for a, s in zip(parents, own, strict=True)})
    rows: list[EdgeRow] = []
    for (a, b), strength in sorted(strengths.items()):
        if names[a] in nominal or names[b] in nominal:
            strength = strength._replace(partial_correlation=math.nan, coefficient=math.nan)
        origin = _origin(request, base, result, (a, b))
        penalty = path[result.donors[a, b]].penalty if origin == "path" else math.nan
        rows.append((names[a], names[b], b in apdag.children[a], origin, penalty, *strength))

    entries = host_entries(request, base, dag)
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
        n=data.n,
        dropped_rows=data.dropped_rows,
        base=base.description,
        added=sum(map(len, apdag.parents)) - sum(map(len, base.graph.parents)),
        restricted=not request.is_plain or base.run is None,
        notes=[*data.notes, base.note] if base.note else list(data.notes),
        reading=_reading(request),
    )


def _reading(request: Request) -> dict[str, Any]:
    """The keywords under which the table must be read again. Labels per row are not kept."""
    table, options = request.data.table, request.options
    reading: dict[str, Any] = {}
    if table is not None and table.nominal:
        reading["categorical"] = [name for name in table.names if name in table.nominal]
    if table is not None and table.groups is not None:
        reading["groups"] = options.groups if names_a_column(options.groups) else None
        if isinstance(options.targets, str):
            reading["targets"] = options.targets
        elif options.targets is not None:
            hit = read_targets(options.targets, table.groups, table.names)
            labels = map(label_text, table.groups.labels)
            own = (list(itertools.compress(table.names, row)) for row in hit)
            targets = {label: names for label, names in zip(labels, own, strict=True) if names}
            reading |= {"targets": targets, "intervention": options.intervention}
    return reading


def _origin(request: Request, base: Base, result: Aggregate, edge: Pair) -> str:
    a, b = edge
    if request.knowledge is not None and request.knowledge.forbidden[b, a]:
        return "knowledge"
    if b in base.cpdag.children[a] or b in result.apdag.neighbours[a]:
        return "base"
    if b in base.essential.children[a]:
        return "intervention"
    if edge in base.noise_arrows:
        return "shape"
    return "path" if edge in result.donors else "meek"
