"""What the plot of a path shows: a row per pair of variables, with its marks along the penalty."""

from __future__ import annotations

import bisect
import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

from causallearn_ages.graphs.pdag import UNDIRECTED, Pair

Span = tuple[int, int, int, float, float]
"""``(a, b, mark, start, stop)``: what joins a and b for start <= λ < stop."""
Step = tuple[float, str | None]
"""Where an interval of λ starts, and the status of its graph."""


class Row(NamedTuple):
    """A pair's ``(mark, start, stop)`` in order, and the mark that its label shows.

    ``taken`` is the penalty at which AGES took that arrow from the path, if it did.
    """

    pair: Pair
    spells: list[tuple[int, float, float]]
    mark: int
    taken: float | None
    in_base: bool


def left_end(steps: Sequence[Step]) -> float:
    """λ_min, or less for a base that holds at λ_min alone and so needs a column of its own."""
    origin, *later = (start for start, _ in steps)
    if not later or later[0] > math.nextafter(origin, math.inf):
        return origin
    if origin > 0:
        return origin * min(0.9, math.pow(origin / later[-1], 0.05))
    return -later[1] / 2 if len(later) > 1 else -0.05


def rows_of(spans: Sequence[Span], steps: Sequence[Step]) -> list[Row]:
    """The base's pairs, then the others; within each, those that last longest come first."""
    used = [start for start, status in steps if status == "used"]
    left = left_end(steps)
    rows = []
    by_pair = sorted(spans, key=lambda span: (span[:2], span[3:]))
    for pair, group in itertools.groupby(by_pair, key=lambda span: span[:2]):
        spells = [span[2:] for span in group]
        first_mark, first_start, first_stop = spells[0]
        if in_base := first_start == steps[0][0]:
            spells[0] = (first_mark, left, first_stop)
        arrows = [spell for spell in spells if spell[0] != UNDIRECTED]
        shown, taken = arrows[0][0] if arrows else UNDIRECTED, None
        if in_base and first_mark == UNDIRECTED:
            # A line of the base is oriented by the first used graph that has it as an arrow.
            for mark, start, stop in arrows:
                following = bisect.bisect_left(used, start)
                if following < len(used) and used[following] < stop:
                    shown, taken = mark, used[following]
                    break
        rows.append(Row(pair, spells, shown, taken, in_base))
    return sorted(rows, key=lambda row: (not row.in_base, -row.spells[-1][2]))
