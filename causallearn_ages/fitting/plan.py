"""Which searches give the base and the path that a request asks for."""

from __future__ import annotations

import dataclasses

import numpy as np

from causallearn_ages.adapters.intake import NamedGraph, extension_of
from causallearn_ages.adapters.series import orient_by_time
from causallearn_ages.fitting.additive_noise import orient_by_additive_noise
from causallearn_ages.fitting.non_gaussian import orient_by_non_gaussian_noise
from causallearn_ages.fitting.pipeline import Data
from causallearn_ages.fitting.request import Request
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


def find_base_and_path(request: Request, problem: Problem) -> tuple[Base, Trace]:
    intervals = None
    if request.has_single_run:
        run, intervals = trace_path(problem, request.allowed)
        request.warn_of_bound(run.most_parents())
        base = greedy_base(run, None)
    else:
        base = choose_base(request, problem)
    base = orient_by_noise(base, request, problem)
    if intervals is not None and base.run is not None:  # GES's class is still the base.
        return base, Trace(intervals)

    score = request.scoring.path_score
    if score is None:
        return base, Trace([first_interval(problem, base.graph)])
    problem = dataclasses.replace(problem, score=score)
    return base, Trace(restricted_path(problem, base.graph, thorough=request.is_thorough))


def choose_base(request: Request, problem: Problem) -> Base:
    """Search for the base, or take the class of the graph that the user gave."""
    options, knowledge, data = request.options, request.knowledge, request.data
    if request.constraints.base is None:
        base = find_base(
            problem,
            request.allowed,
            knowledge,
            thorough=request.is_thorough,
            effort=options.effort,
            rng=np.random.default_rng(options.random_state),
            optimum=request.optimum,
        )
        request.warn_of_bound(base.most_parents)
        return base

    remedy = "To search on its skeleton instead, pass it as restrict=."
    dag = choose_dag(request.constraints.base, data, remedy)
    base = base_of(dag, problem, None, "the given graph")
    if knowledge is None:
        return base
    if not knowledge.admits(base.graph):
        raise ValueError(f"No DAG in the class of base= obeys the background knowledge. {remedy}")
    return base._replace(graph=knowledge.orient(base.graph))


def orient_by_noise(base: Base, request: Request, problem: Problem) -> Base:
    """Return the base with the arrows that the noise gives, if that was asked for."""
    if request.options.noise != "any":
        return base
    if request.data.design.is_linear:
        return orient_by_non_gaussian_noise(base, request, problem)
    return orient_by_additive_noise(base, request)


def choose_dag(named: NamedGraph, data: Data, remedy: str) -> Pdag:
    """Return a DAG of a graph that the user brings. All its DAGs must score alike."""
    if data.design.n_past:
        named = named._replace(graph=orient_by_time(named))
    signatures = data.scoring.score.intervention_signatures
    for a, b in named.graph.undirected_edges():
        if signatures is not None and signatures[a] != signatures[b]:
            raise ValueError(
                f"The edge between {named.names[a]!r} and {named.names[b]!r} is undirected, but "
                "under these targets its two directions score differently. Direct it."
            )
    return extension_of(named, remedy)
