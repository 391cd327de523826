"""Which searches give the base and the path that a request asks for."""

from __future__ import annotations

import numpy as np

from causallearn_ages.adapters.intake import extension_of, read_graph
from causallearn_ages.fitting.request import Request
from causallearn_ages.graphs.completion import cpdag_of
from causallearn_ages.search.base import Base, base_of, find_base, restricted_path
from causallearn_ages.search.greedy.tracing import trace_path
from causallearn_ages.search.problem import Problem
from causallearn_ages.search.trace import Trace


def base_and_path(request: Request, problem: Problem) -> tuple[Base, Trace]:
    if not request.is_plain:
        base = choose_base(request, problem)
        return base, Trace(restricted_path(problem, base.graph, thorough=request.is_thorough))
    run, intervals = trace_path(problem, request.allowed)
    request.warn_of_bound(run.most_parents())
    return base_of(run.graph, None, "GES", run), Trace(intervals)


def choose_base(request: Request, problem: Problem) -> Base:
    options, knowledge = request.options, request.knowledge
    if isinstance(options.base, str | None):
        rng = np.random.default_rng(options.random_state)
        base = find_base(
            problem,
            request.allowed,
            knowledge,
            thorough=request.is_thorough,
            effort=options.effort,
            rng=rng,
        )
        request.warn_of_bound(base.most_parents)
        return base

    remedy = "To search on its skeleton instead, pass it as restrict=."
    given = read_graph(options.base, request.data.names, labelled=request.data.labelled)
    cpdag = cpdag_of(extension_of(given, remedy))
    if knowledge is not None and not knowledge.admits(cpdag):
        raise ValueError(f"No DAG in the class of base= obeys the background knowledge. {remedy}")
    return base_of(cpdag, knowledge, "the given graph")
