"""The options of a fit as a record keeps them: plain data, with columns by name."""

from __future__ import annotations

import copy
import itertools
from typing import Any

import numpy as np

from causallearn_ages.adapters.background import state_knowledge
from causallearn_ages.adapters.causal_learn import general_graph
from causallearn_ages.common.names import label_text
from causallearn_ages.design.environments import read_targets
from causallearn_ages.fitting.options import Options
from causallearn_ages.fitting.request import Request
from causallearn_ages.graphs.pdag import Pdag
from causallearn_ages.tables.layout import ROW_OPTIONS
from causallearn_ages.tables.table import Table

_NO_PART_OF_A_FIT = ("cov", "n", "show_progress")  # the first two are its data


def fix_seed(options: Options) -> Options:
    """Draw a seed where there is none, so that the fit can be repeated."""
    if options.random_state is not None:
        return options
    return options.updated(random_state=int(np.random.default_rng().integers(2**63)))


def remember_options(request: Request) -> dict[str, Any]:
    """Return the keywords that repeat a request. Call this before the search draws from its seed.

    Values that were given for each row are not kept, and None marks their place.
    """
    given, data = request.options, request.data
    options = given.changed()
    for name in *_NO_PART_OF_A_FIT, *ROW_OPTIONS, "score_func", "parameters":
        options.pop(name, None)
    if given.is_bdeu:
        options["score_func"] = given.score_func
        options["parameters"] = copy.deepcopy(dict(given.parameters or {}))
    if given.given_lambda_value is not None:
        options["lambda_value"] = given.given_lambda_value
    if "random_state" in options:
        options["random_state"] = copy.deepcopy(given.random_state)
    if "node_names" in options:
        options["node_names"] = list(data.design.layout.names)
    if data.design.has_rows:
        options |= _name_columns(given, data.design.table)
    options.pop("background_knowledge", None)
    return options | _state_constraints(request)


def _name_columns(given: Options, table: Table) -> dict[str, Any]:
    layout = table.layout
    options: dict[str, Any] = {name: layout.names[at] for name, at in layout.row_columns.items()}
    for name in ROW_OPTIONS:
        if isinstance(getattr(given, name), str):  # It may name a level of the index.
            options.setdefault(name, getattr(given, name))
    if given.covariates is not None:
        options["covariates"] = [layout.names[at] for at in layout.covariates]
    if given.season is not None:
        options["season"] = np.asarray(given.season).tolist()
    if table.n_groups > 1 or given.targets is not None:
        options.setdefault("groups", None)
    if table.is_weighted:
        options.setdefault("weights", None)
    if given.categorical is not None:
        declared = sorted(layout.declared.intersection(layout.variables))
        options["categorical"] = [layout.names[at] for at in declared]
    if not isinstance(given.targets, str | None):
        is_target = read_targets(given.targets, table)
        options["targets"] = {
            _keep_label(label): list(itertools.compress(table.names, row))
            for label, row in zip(table.group_labels or (), is_target, strict=True)
            if row.any()
        }
    return options


def _keep_label(label: object) -> object:
    """Return a group's label as plain data, which a pickle can always hold."""
    return label if type(label) in (int, float, str) else label_text(label)


def _state_constraints(request: Request) -> dict[str, Any]:
    (knowledge, allowed, base), names = request.constraints, request.data.design.names
    options: dict[str, Any] = {}
    if knowledge is not None:
        options["background_knowledge"] = state_knowledge(knowledge, names, request.options.lags)
    if allowed is not None:
        pairs = [(a, b) for a, b in np.argwhere(np.triu(allowed)).tolist()]
        options["restrict"] = general_graph(Pdag(len(names), undirected=pairs), names)
    if base is not None:
        options["base"] = general_graph(base.graph, names)
    return options
