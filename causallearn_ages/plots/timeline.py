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

# The column of a base that holds at one penalty only.
_COLUMN_SHARE = 0.05  # its width, as a share of the axis
_LARGEST_COLUMN_RATIO = 0.9  # its left end over its right; nearer to 1 it would be too thin to see


class Row(NamedTuple):
    """A pair of variables, with its ``periods`` as ``(mark, start, stop)`` in order.

    ``mark`` is the one that its label shows. ``taken`` is the penalty at which AGES took that
    arrow from the path, if it did.
    """

    pair: Pair
    periods: list[tuple[int, float, float]]
    mark: int
    taken: float | None
    in_base: bool


def left_end(steps: Sequence[Step]) -> float:
    """Return where the axis starts: at the first penalty, or before it to give a base room.

    A base that holds at that penalty alone needs a column of its own.
    """
    origin, *later = (start for start, _ in steps)
    if not later or later[0] > math.nextafter(origin, math.inf):
        return origin
    if origin > 0:
        return origin * min(_LARGEST_COLUMN_RATIO, math.pow(origin / later[-1], _COLUMN_SHARE))
    return -later[1] / 2 if len(later) > 1 else -_COLUMN_SHARE


def rows_of(spans: Sequence[Span], steps: Sequence[Step]) -> list[Row]:
    """List the base's pairs and then the others, each with those that last longest first."""
    used = [start for start, status in steps if status == "used"]
    left = left_end(steps)
    rows = []
    by_pair = sorted(spans, key=lambda span: (span[:2], span[3:]))
    for pair, group in itertools.groupby(by_pair, key=lambda span: span[:2]):
        periods = [span[2:] for span in group]
        first_mark, first_start, first_stop = periods[0]
        in_base = first_start == steps[0][0]
        if in_base:
            periods[0] = (first_mark, left, first_stop)
        arrows = [period for period in periods if period[0] != UNDIRECTED]
        shown = arrows[0][0] if arrows else UNDIRECTED
        taken = None
        if in_base and first_mark == UNDIRECTED:
            # An undirected edge is oriented by the first used graph that has it as an arrow.
            for mark, start, stop in arrows:
                next_used = bisect.bisect_left(used, start)
                if next_used < len(used) and used[next_used] < stop:
                    shown = mark
                    taken = used[next_used]
                    break
        rows.append(Row(pair, periods, shown, taken, in_base))
    return sorted(rows, key=lambda row: (not row.in_base, -row.periods[-1][2]))
