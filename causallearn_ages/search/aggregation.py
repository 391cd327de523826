"""Overlaying a sequence of CPDAGs on the first: the A of AGES."""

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
    """Give the base's lines the arrows of later graphs, as far as its class allows.

    Each item of ``changes`` turns one graph into the next. ``start`` is the base with arrows
    that are settled beforehand.
    """
    apdag = (base if start is None else start).copy()
    components = list(base.components())
    component_of = {node: number for number, nodes in enumerate(components) for node in nodes}
    statuses: list[Status] = ["base"]
    donors: dict[Pair, int] = {}

    strays = 0  # adjacencies of the current graph that the base lacks
    offers: dict[int, set[Pair]] = {}  # its arrows on lines of the APDAG, by chain component
    refused: set[int] = set()  # components whose offers are known not to fit
    for position, edits in enumerate(changes, start=1):
        for a, b, before, after in edits:
            if b not in base.adjacent[a]:
                strays += (before == ABSENT) - (after == ABSENT)
            elif b in apdag.neighbours[a]:
                number = component_of[a]
                arrows = offers.pop(number, set()) - {(a, b), (b, a)}
                if after in (FORWARD, BACKWARD):
                    arrows.add((a, b) if after == FORWARD else (b, a))
                if arrows:
                    offers[number] = arrows
                refused.discard(number)

        if strays:
            statuses.append("discarded")
        elif not offers:
            statuses.append("redundant")
        else:
            if not refused:
                refused = {n for n in offers if not _fits(apdag, offers[n], components[n])}
            statuses.append("conflict" if refused else "used")
            while offers and not refused:
                for arrow in offers.popitem()[1]:
                    apdag.put(*arrow, FORWARD)
                    donors[arrow] = position
    meek.close(apdag)
    return Aggregate(apdag, statuses, donors)


def _fits(apdag: Pdag, arrows: set[Pair], component: set[int]) -> bool:
    for arrow in arrows:
        apdag.put(*arrow, FORWARD)
    fits = extends_without_collider(apdag, component)
    for arrow in arrows:
        apdag.put(*arrow, UNDIRECTED)
    return fits
