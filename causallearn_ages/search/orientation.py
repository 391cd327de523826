"""Orienting a class edge by edge, on evidence that the score does not see."""

from __future__ import annotations

import functools
from collections.abc import Callable

from causallearn_ages.graphs import meek
from causallearn_ages.graphs.pdag import FORWARD, Pair, Pdag


def orient_clearest_first(
    graph: Pdag, measure_margin: Callable[[Pair, tuple[int, ...]], float]
) -> list[Pair]:
    """Direct the clearest undirected edge, apply Meek's rules, and repeat while one is clear.

    ``measure_margin`` gets an arrow and the known parents of its ends. It returns by how much the
    arrow beats its reverse, or 0 if that is not clear. An edge with a common cause that is not
    yet known as one has dependent residuals, and so waits. Returns the arrows that were chosen.
    """
    graph = graph.copy()
    measure_margin = functools.cache(measure_margin)
    arrows: list[Pair] = []
    while True:
        margins = {}
        for a, b in graph.undirected_edges():
            given = tuple(sorted(graph.parents[a] | graph.parents[b]))
            margins[a, b] = measure_margin((a, b), given)
            margins[b, a] = measure_margin((b, a), given)
        if not any(margins.values()):
            return arrows
        arrows.append(max(margins, key=margins.__getitem__))
        graph.put(*arrows[-1], FORWARD)
        meek.close(graph)
