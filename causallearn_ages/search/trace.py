"""A path of graphs along the penalty, kept as edits."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from causallearn_ages.graphs.pdag import Edit


class Interval(NamedTuple):
    """From penalty ``start`` on, the graph is the one before with ``edits`` made."""

    start: float
    edits: list[Edit]


class Trace:
    """Intervals from the empty graph, and for each the first one that holds the same graph."""

    def __init__(self, intervals: list[Interval]) -> None:
        self.intervals = intervals
        self.firsts = _first_appearances(intervals)

    def changes(self) -> Iterator[list[Edit]]:
        """The edits from each distinct graph to the next, leaving out those that come back."""
        edits: list[Edit] = []
        for position in range(1, len(self.intervals)):
            edits += self.intervals[position].edits
            if self.firsts[position] == position:
                yield edits
                edits = []


def _first_appearances(intervals: list[Interval]) -> list[int]:
    """For each interval, the first one that holds the same graph."""
    earlier: dict[int, list[int]] = {}
    firsts = []
    fingerprint = 0
    for position, interval in enumerate(intervals):
        for a, b, before, after in interval.edits:
            fingerprint ^= hash((a, b, before)) ^ hash((a, b, after))
        suspects = earlier.setdefault(fingerprint, [])
        same = (first for first in suspects if _cancel(intervals[first + 1 : position + 1]))
        firsts.append(next(same, position))
        if firsts[-1] == position:
            suspects.append(position)
    return firsts


def _cancel(intervals: list[Interval]) -> bool:
    """Whether the edits, taken together, change nothing."""
    edits = [edit for interval in intervals for edit in interval.edits]
    initial = {(a, b): before for a, b, before, _ in reversed(edits)}
    return initial == {(a, b): after for a, b, _, after in edits}
