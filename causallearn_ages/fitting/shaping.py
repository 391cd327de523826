"""``noise="any"``: arrows from the shape of the errors, where the linear model bears them out."""

from __future__ import annotations

import dataclasses
import math

import numpy as np

from causallearn_ages.common.arrays import Floats
from causallearn_ages.common.wording import quoted
from causallearn_ages.fitting.options import Targets
from causallearn_ages.fitting.request import Request
from causallearn_ages.graphs import meek
from causallearn_ages.graphs.extension import extend
from causallearn_ages.graphs.pdag import FORWARD, Pair, Pdag
from causallearn_ages.scores.non_gaussian import Family, ShapeScore
from causallearn_ages.scores.regressors import centred
from causallearn_ages.scores.residuals import is_coarse
from causallearn_ages.search.base import Base, base_of, rules_of
from causallearn_ages.search.problem import Problem
from causallearn_ages.tables.groups import read_targets
from causallearn_ages.tables.table import Table

_FEWEST_ROWS = 30
_NULL = 9  # the mean of `dependence` under independence
_SLIGHT = 0.005  # dependence per row that does no harm, however significant


def shaped(base: Base, request: Request, problem: Problem) -> Base:
    """The base, or the class of a better DAG, with its ``shaped`` arrows and a note on them."""
    table = request.data.table
    assert table is not None  # as the option asks for the rows
    names, dag = table.names, extend(base.graph)
    score = ShapeScore(_rows(table, request.options.targets), dag)
    coarse = {node for node, column in enumerate(table.columns) if is_coarse(column)}
    if not _non_gaussian(score, dag, coarse):
        return base._replace(note="Shape: no error is clearly non-Gaussian, so it gave no arrows")

    if not isinstance(request.options.base, str | None):
        obstacle = "the base was given"
    elif problem.score.intervention_signatures is not None:
        obstacle = "there are interventions"
    elif joined := [names[node] for node in sorted(coarse) if dag.adjacent[node]]:
        obstacle = f"the values of {quoted(joined)} are too coarse"
    else:
        joint = _joint_dag(score, base, request, problem)
        obstacle = "" if _holds(score, joint) else "the linear model does not hold"

    if obstacle:
        arrows = _within_class(score, base.graph, coarse)
        done = f"oriented only within the Gaussian class, as {obstacle}"
    else:
        base = base_of(joint, problem, request.knowledge, "annealed search with the joint score")
        ends = _non_gaussian(score, joint, coarse)
        arrows = [
            (a, b) for a, b in joint.arrows() if b in base.graph.neighbours[a] and {a, b} & ends
        ]
        done = "the linear model holds, so the search used the joint score"
    base = base._replace(noise_arrows=frozenset(arrows))
    found = _non_gaussian(score, extend(base.with_noise_arrows()), coarse)
    errors = quoted(names[node] for node in sorted(found)) or "none"
    return base._replace(note=f"Shape: {done}; non-Gaussian errors: {errors}")


def _rows(table: Table, targets: Targets) -> Floats:
    """The centred rows that no intervention has touched."""
    if table.nominal:
        raise ValueError(
            'noise="any" does not work with categorical columns, whose errors have no shape: '
            f"{quoted(sorted(table.nominal))}. Drop them, or leave that option out."
        )
    rows, groups = (
        centred(table.floats, table.groups.codes if table.groups else None),
        table.given_groups,
    )
    if groups is not None:
        # Centring shrinks the rows of small groups, and a mixture of scales is not Gaussian.
        usable = groups.sizes > 1
        rows /= np.sqrt(1 - 1 / groups.sizes.clip(2))[groups.codes, None]
        if not isinstance(targets, str | None):
            usable &= ~read_targets(targets, groups, table.names).any(axis=1)
        rows = rows[usable[groups.codes]]
    if len(rows) < _FEWEST_ROWS:
        which = "" if targets is None else " in groups without targets"
        raise ValueError(
            f'noise="any" needs at least {_FEWEST_ROWS} rows{which}, and there are {len(rows)}. '
            "Leave it out."
        )
    return rows


def _family(dag: Pdag, node: int) -> Family:
    return node, tuple(sorted(dag.parents[node]))


def _non_gaussian(score: ShapeScore, dag: Pdag, coarse: set[int]) -> set[int]:
    return {n for n in range(len(dag)) if n not in coarse and score.bonus(_family(dag, n))}


def _joint_dag(score: ShapeScore, base: Base, request: Request, problem: Problem) -> Pdag:
    from causallearn_ages.search.orders.annealing import anneal

    rules = rules_of(problem.size, request.allowed, request.knowledge, base.graph)
    rng = np.random.default_rng(request.options.random_state)
    joint = dataclasses.replace(problem, score=score)
    return anneal(joint, rules, request.options.effort, rng).dag()


def _holds(score: ShapeScore, dag: Pdag) -> bool:
    """Whether the residuals of adjacent nodes look independent, on the whole and one by one.

    A curved relation makes residuals non-Gaussian too, and the joint score then does harm.
    """
    excess = [score.dependence(_family(dag, a), _family(dag, b)) - _NULL for a, b in dag.arrows()]
    if not excess:
        return True
    chance = 4 * math.sqrt(2 * _NULL / len(excess))
    is_slight = sum(excess) / len(excess) <= max(chance, _SLIGHT * score.n)
    return is_slight and max(excess) <= max(60, 10 * _SLIGHT * score.n)


def _within_class(score: ShapeScore, graph: Pdag, coarse: set[int]) -> list[Pair]:
    """Direct the clearest line, given the parents known so far, and again while one is clear.

    No DAG is listed. A line with a common cause that is not yet known as one has dependent
    residuals, and so waits.
    """
    graph = graph.copy()
    arrows: list[Pair] = []
    verdicts: dict[tuple[Pair, tuple[int, ...]], float] = {}
    while True:
        margins = {}
        for a, b in graph.undirected_edges():
            given = tuple(sorted(graph.parents[a] | graph.parents[b]))
            for arrow in ((a, b), (b, a)) if coarse.isdisjoint((a, b)) else ():
                if (arrow, given) not in verdicts:
                    verdicts[arrow, given] = _margin(score, *arrow, given)
                margins[arrow] = verdicts[arrow, given]
        if not any(margins.values()):
            return arrows
        arrows.append(max(margins, key=margins.__getitem__))
        graph.put(*arrows[-1], FORWARD)
        meek.close(graph)


def _margin(score: ShapeScore, tail: int, head: int, given: tuple[int, ...]) -> float:
    """By how much the arrow beats its reverse, if clearly and with independent residuals."""
    cause, effect = (tail, given), (head, tuple(sorted((*given, tail))))
    reverse = score.bonus((head, given)) + score.bonus((tail, tuple(sorted((*given, head)))))
    margin = score.bonus(cause) + score.bonus(effect) - reverse
    if margin * score.n <= math.log(score.n):
        return 0.0
    return margin if score.dependence(cause, effect) - _NULL <= max(13, _SLIGHT * score.n) else 0.0
