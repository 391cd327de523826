"""From the search's integers to causal-learn's dict and to the record."""

from __future__ import annotations

import itertools
import math
from typing import Any

from causallearn_ages.adapters.causal_learn import general_graph
from causallearn_ages.common.names import label_text
from causallearn_ages.design.environments import read_targets
from causallearn_ages.fitting.blind_spots import warn_of_unseen_dependence
from causallearn_ages.fitting.options import Options
from causallearn_ages.fitting.pipeline import Data
from causallearn_ages.fitting.request import Request
from causallearn_ages.graphs.extension import extend
from causallearn_ages.graphs.pdag import Pair, Pdag
from causallearn_ages.path import SolutionPath
from causallearn_ages.record import EdgeRow, Record, Sample
from causallearn_ages.replay import Replay
from causallearn_ages.scores.interface import Strength
from causallearn_ages.search.aggregation import Aggregate
from causallearn_ages.search.base import Base
from causallearn_ages.search.trace import Trace
from causallearn_ages.tables.table import Table


def score_dag(data: Data, dag: Pdag, penalty: float) -> float:
    """Return the score on causal-learn's scale: the penalised log-likelihood of all rows."""
    score, n = data.scoring.score, data.scoring.n
    loss = 0.0
    for node in range(len(dag) - data.n_past):
        fit = score.fit(node, sorted(dag.parents[node]))
        loss += fit.neg_log_likelihood + penalty * fit.parameters + score.constant(node, penalty)
    return math.nan if math.isinf(n) else -n * loss


def make_ges_entries(request: Request, base: Base, dag: Pdag) -> dict[str, Any]:
    """Return what causal-learn's ``ges`` does, for the base, of which ``dag`` is a DAG."""
    names = request.data.names
    warn_of_unseen_dependence(request.data, dag, request.penalty)
    insertions, deletions = (base.run.insertions, base.run.deletions) if base.run else ([], [])
    changes = [step.change.edits for step in insertions + deletions]
    return {
        "update1": [[step.source, step.target, step.turned] for step in insertions],
        "update2": [[step.source, step.target, step.turned] for step in deletions],
        "G_step1": Replay(names, changes[: len(insertions)]),
        "G_step2": Replay(names, changes, skip=len(insertions)),
        "G": general_graph(base.graph, names),
        "score": score_dag(request.data, dag, request.penalty),
    }


def make_record(request: Request, base: Base, trace: Trace, result: Aggregate) -> Record:
    data, apdag = request.data, result.apdag
    names, dag = data.names, extend(apdag)
    path = SolutionPath(names, trace, result.statuses)

    rows: list[EdgeRow] = []
    for (a, b), strength in sorted(measure_strengths(data, dag).items()):
        origin = _find_origin(request, base, result, (a, b))
        penalty = path[result.donors[a, b]].penalty if origin == "path" else math.nan
        rows.append((names[a], names[b], b in apdag.children[a], origin, penalty, *strength))

    entries = make_ges_entries(request, base, dag)
    entries["cpdag"] = entries["G"]
    entries["G"] = general_graph(apdag, names)
    entries["penalty"] = request.penalty
    entries["path"] = path

    table = data.design.table if data.design else None
    notes = [*data.scoring.notes, *(table.describe() if table else ()), base.note]
    n = data.scoring.n
    return Record(
        entries,
        names=names,
        rows=rows,
        sample=Sample(table.n_rows, n, table.n_dropped) if table else Sample(n, n, 0),
        base=base.description,
        added=sum(map(len, apdag.parents)) - sum(map(len, base.graph.parents)),
        restricted=not request.has_single_run or base.run is None,
        notes=[str(note) for note in notes if note],
        reading=_remember_options(request.options, table) if table else {},
        columns=data.layout.names,
        labels=data.layout.labels,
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


def _remember_options(options: Options, table: Table) -> dict[str, Any]:
    """Return the keywords under which the table must be read again, with columns by name.

    Values that were given for each row are not kept, and None marks their place.
    """
    layout = table.layout
    given = options.changed()
    reading: dict[str, Any] = {
        name: given[name]
        for name in ("correlation", "relations", "missing", "lags", "time")
        if name in given
    }
    if "time" in layout.row_columns:
        reading["time"] = layout.names[layout.row_columns["time"]]
    if options.is_bdeu:
        reading["score_func"] = options.score_func
        reading["parameters"] = dict(options.parameters or {})
    declared = [node for node in table.levels if node < len(layout.variables)]
    if declared:
        reading["categorical"] = [table.names[node] for node in declared]
    matters = {"groups": table.n_groups > 1 or "targets" in given, "weights": table.is_weighted}
    for option in matters:
        if option in layout.row_columns:
            reading[option] = layout.names[layout.row_columns[option]]
        elif matters[option]:
            reading[option] = None
    if isinstance(options.targets, str):
        reading["targets"] = options.targets
    elif options.targets is not None:
        is_target = read_targets(options.targets, table)
        reading["targets"] = {
            _keep_label(label): list(itertools.compress(table.names, row))
            for label, row in zip(table.group_labels or (), is_target, strict=True)
            if row.any()
        }
        reading["intervention"] = options.intervention
    return reading


def _keep_label(label: object) -> object:
    """Return a group's label as plain data, which a pickle can always hold."""
    return label if type(label) in (int, float, str) else label_text(label)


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
