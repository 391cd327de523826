"""Which searches give the base and the path that a request asks for."""

from __future__ import annotations

import dataclasses

import numpy as np

from causallearn_ages.adapters.intake import extension_of, read_pdag
from causallearn_ages.fitting.request import Request
from causallearn_ages.fitting.scoring import Data
from causallearn_ages.fitting.shaping import shaped
from causallearn_ages.graphs.pdag import Pdag
from causallearn_ages.search.base import (
    Base,
    base_of,
    find_base,
    first_interval,
    greedy_base,
    restricted_path,
)
from causallearn_ages.search.ges.path import trace_path
from causallearn_ages.search.problem import Problem
from causallearn_ages.search.trace import Trace


def base_and_path(request: Request, problem: Problem) -> tuple[Base, Trace]:
    if not request.is_plain:
        base = choose_base(request, problem)
        if request.options.noise == "any":
            base = shaped(base, request, problem)
        return base, path_from(base, request, problem)
    run, intervals = trace_path(problem, request.allowed)
    request.warn_of_bound(run.most_parents())
    base = greedy_base(run, None)
    if request.options.noise == "any" and (base := shaped(base, request, problem)).run is None:
        return base, path_from(base, request, problem)
    return base, Trace(intervals)


def path_from(base: Base, request: Request, problem: Problem) -> Trace:
    if (score := request.data.path_score) is None:
        return Trace([first_interval(problem, base.graph)])
    problem = dataclasses.replace(problem, score=score)
    return Trace(restricted_path(problem, base.graph, thorough=request.is_thorough))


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
    base = base_of(given_dag(options.base, request.data, remedy), problem, None, "the given graph")
    if knowledge is not None and not knowledge.admits(base.graph):
        raise ValueError(f"No DAG in the class of base= obeys the background knowledge. {remedy}")
    return base if knowledge is None else base._replace(graph=knowledge.orient(base.graph))


def given_dag(graph: object, data: Data, remedy: str) -> Pdag:
    """A DAG of a graph that the user brings. All its DAGs must score alike."""
    named, intervention_signatures = (
        read_pdag(graph, data.names, labelled=data.labelled),
        data.score.intervention_signatures,
    )
    for a, b in named.graph.undirected_edges():
        if (
            intervention_signatures is not None
            and intervention_signatures[a] != intervention_signatures[b]
        ):
            raise ValueError(
                f"The edge between {data.names[a]!r} and {data.names[b]!r} is undirected, but "
                "under these targets its two directions score differently. Direct it."
            )
    return extension_of(named, remedy)
