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
    """A solution path, as intervals whose edits start from the empty graph.

    A graph can come back after another. ``firsts`` has, for each interval, the position of the
    first interval with the same graph.
    """

    def __init__(self, intervals: list[Interval]) -> None:
        self.intervals = intervals
        self.firsts = _first_appearances(intervals)

    def changes(self) -> Iterator[list[Edit]]:
        """Yield the edits from each distinct graph to the next, skipping graphs that come back."""
        edits: list[Edit] = []
        for position in range(1, len(self.intervals)):
            edits += self.intervals[position].edits
            if self.firsts[position] == position:
                yield edits
                edits = []


def _first_appearances(intervals: list[Interval]) -> list[int]:
    """Find, for each interval, the first one that holds the same graph."""
    earlier: dict[int, list[int]] = {}
    firsts = []
    fingerprint = 0
    for position, interval in enumerate(intervals):
        # Equal graphs get equal fingerprints, whatever edits led to them (Zobrist hashing).
        for a, b, before, after in interval.edits:
            fingerprint ^= hash((a, b, before)) ^ hash((a, b, after))
        candidates = earlier.setdefault(fingerprint, [])
        same = (first for first in candidates if _cancel_out(intervals[first + 1 : position + 1]))
        firsts.append(next(same, position))
        if firsts[-1] == position:
            candidates.append(position)
    return firsts


def _cancel_out(intervals: list[Interval]) -> bool:
    """Tell whether the edits, taken together, change nothing."""
    edits = [edit for interval in intervals for edit in interval.edits]
    initial = {(a, b): before for a, b, before, _ in reversed(edits)}
    return initial == {(a, b): after for a, b, _, after in edits}
