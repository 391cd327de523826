"""Aggregation, the A of AGES: orienting a CPDAG by the arrows of sparser ones."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Literal, NamedTuple

from causallearn_ages.graphs import meek
from causallearn_ages.graphs.extension import extends_without_collider
from causallearn_ages.graphs.pdag import ABSENT, BACKWARD, FORWARD, UNDIRECTED, Edit, Pair, Pdag

Status = Literal["base", "used", "redundant", "discarded", "conflict"]


class Aggregate(NamedTuple):
    """The APDAG, each graph's status, and the position of the graph that gave each arrow."""

    apdag: Pdag
    statuses: list[Status]
    donors: dict[Pair, int]


def aggregate(base: Pdag, changes: Iterable[list[Edit]], start: Pdag | None = None) -> Aggregate:
    """Orient the base's undirected edges as later graphs do, as far as its class allows.

    Parameters
    ----------
    base : Pdag
        The first CPDAG.
    changes : iterable of lists of edits
        Each item turns one graph into the next.
    start : Pdag, optional
        The base with further arrows that are fixed beforehand.
    """
    apdag = (base if start is None else start).copy()
    components = list(base.components())
    component_of = {node: number for number, nodes in enumerate(components) for node in nodes}
    statuses: list[Status] = ["base"]
    donors: dict[Pair, int] = {}

    extra_edges = 0  # adjacencies of the current graph that the base lacks
    # The current graph's arrows on undirected edges of the APDAG, by chain component.
    proposed: dict[int, set[Pair]] = {}
    conflicts: set[int] = set()  # components whose proposed arrows are known not to fit
    for position, edits in enumerate(changes, start=1):
        for a, b, before, after in edits:
            if b not in base.adjacent[a]:
                if before == ABSENT:
                    extra_edges += 1
                if after == ABSENT:
                    extra_edges -= 1
            elif b in apdag.neighbours[a]:
                number = component_of[a]
                arrows = proposed.pop(number, set()) - {(a, b), (b, a)}
                if after in (FORWARD, BACKWARD):
                    arrows.add((a, b) if after == FORWARD else (b, a))
                if arrows:
                    proposed[number] = arrows
                conflicts.discard(number)

        if extra_edges:
            statuses.append("discarded")
            continue
        if not proposed:
            statuses.append("redundant")
            continue
        if not conflicts:
            conflicts = {n for n in proposed if not _can_orient(apdag, proposed[n], components[n])}
        if conflicts:
            statuses.append("conflict")
            continue
        statuses.append("used")
        while proposed:
            _, arrows = proposed.popitem()
            for arrow in arrows:
                apdag.put(*arrow, FORWARD)
                donors[arrow] = position
    meek.close(apdag)
    return Aggregate(apdag, statuses, donors)


def _can_orient(apdag: Pdag, arrows: set[Pair], component: set[int]) -> bool:
    """Tell whether a DAG of the class has these arrows as well as the APDAG's."""
    for arrow in arrows:
        apdag.put(*arrow, FORWARD)
    fits = extends_without_collider(apdag, component)
    for arrow in arrows:
        apdag.put(*arrow, UNDIRECTED)
    return fits
