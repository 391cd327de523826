"""Another fit of a table that has been read already: of a resample, or under another option."""

from __future__ import annotations

from typing import NamedTuple

from causallearn_ages.design.environments import Environments
from causallearn_ages.fitting.constraints import Constraints
from causallearn_ages.fitting.density import settle_penalty
from causallearn_ages.fitting.options import Options
from causallearn_ages.fitting.pipeline import Data, design_table, score_design
from causallearn_ages.fitting.plan import find_base_and_path
from causallearn_ages.fitting.request import Request, make_request
from causallearn_ages.graphs.pdag import Pdag
from causallearn_ages.search.aggregation import aggregate
from causallearn_ages.tables.table import Table


class Refit(NamedTuple):
    """The graph of a fit, with its penalty and the data that it was found in."""

    graph: Pdag
    penalty: float
    data: Data


def refit(
    table: Table, environments: Environments, options: Options, constraints: Constraints
) -> Refit:
    """Find the graph that `ages` would, without the record and its warnings about the table."""
    data = score_design(design_table(table, environments, options), options)
    return find_graph(make_request(data, options, constraints))


def find_graph(request: Request) -> Refit:
    """Settle the penalty, search, and aggregate the path."""
    request = settle_penalty(request)
    with request.searching("AGES") as problem:
        base, path = find_base_and_path(request, problem)
        graph = aggregate(base.cpdag, path.changes(), base.with_noise_arrows()).apdag
    return Refit(graph, request.penalty, request.data)
