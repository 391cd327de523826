"""The solution path as users see it."""

from __future__ import annotations

import bisect
import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, overload

from causallearn.graph.GeneralGraph import GeneralGraph

from causallearn_ages.common.messages import Keyword, Message
from causallearn_ages.common.stored import Stored
from causallearn_ages.graphs.pdag import ABSENT, Edit, Pair
from causallearn_ages.replay import Replay
from causallearn_ages.scores.interface import TOLERANCE
from causallearn_ages.search.aggregation import Status
from causallearn_ages.search.trace import Trace

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class PathStep(Stored):
    """A step holds one distinct graph of a `SolutionPath`.

    Attributes
    ----------
    penalty : float
        The smallest λ that yields the graph.
    status : str or None
        What `ages` did with it. ``"base"``: started from it. ``"used"``: took an arrow from it.
        ``"redundant"``: found no new arrow in it. ``"discarded"``: skipped it, as it has an
        adjacency that the base lacks. ``"conflict"``: skipped it, as its arrows fit no DAG of
        the base that has the arrows taken so far. None in the result of `ges_path`.
    """

    def __init__(
        self, penalty: float, status: Status | None, graphs: Replay, position: int
    ) -> None:
        self.penalty = penalty
        self.status = status
        self._graphs = graphs
        self._position = position

    @property
    def graph(self) -> GeneralGraph:
        """The graph, built anew each time."""
        return self._graphs[self._position]

    def _edits_from(self, other: object) -> list[Edit] | None:
        """Return the edits from another step's graph to this one's, or None if of another path."""
        if isinstance(other, PathStep) and other._graphs is self._graphs:
            return self._graphs.edits_between(other._position, self._position)
        return None

    def __repr__(self) -> str:
        status = f", {self.status}" if self.status else ""
        return f"<PathStep: penalty {self.penalty:.6g}{status}>"


class SolutionPath(Stored, Sequence[PathStep]):
    """A path lists each distinct graph of GES as a `PathStep`, in increasing order of penalty.

    Attributes
    ----------
    intervals : list of (float, PathStep)
        Each penalty at which the graph changes, with the step that holds from there on. A step
        is listed more than once if its graph comes back after another.
    """

    def __init__(
        self,
        names: tuple[str, ...],
        trace: Trace,
        statuses: Sequence[Status] | None = None,
    ) -> None:
        intervals, firsts = trace.intervals, trace.firsts
        self._names = names
        self._changes = [interval.edits for interval in intervals]
        graphs = Replay(names, self._changes)
        steps = {}
        for number, first in enumerate(dict.fromkeys(firsts)):
            status = statuses[number] if statuses else None
            steps[first] = PathStep(intervals[first].start, status, graphs, first)
        self._steps = list(steps.values())
        self.intervals = [
            (interval.start, steps[first])
            for interval, first in zip(intervals, firsts, strict=True)
        ]

    def __len__(self) -> int:
        return len(self._steps)

    @overload
    def __getitem__(self, index: int) -> PathStep: ...
    @overload
    def __getitem__(self, index: slice) -> list[PathStep]: ...
    def __getitem__(self, index: int | slice) -> PathStep | list[PathStep]:
        return self._steps[index]

    def __repr__(self) -> str:
        first, last = self[0].penalty, self[-1].penalty
        return f"<SolutionPath: {len(self)} graphs, penalties {first:.4g} to {last:.4g}>"

    def at(self, penalty: float) -> GeneralGraph:
        """Return the graph that GES finds at a given penalty.

        Parameters
        ----------
        penalty : float
            The penalty λ per parameter, on the scale of `PathStep.penalty`.

        Raises
        ------
        ValueError
            If λ is below the penalty that the path starts from.
        """
        lowest = self[0].penalty
        if not penalty >= lowest - TOLERANCE:
            raise ValueError(
                Message(
                    f"The path starts at penalty {lowest:.6g}, so it has no graph at {penalty!r}. "
                    "Fit again with a smaller ",
                    Keyword("penalty"),
                    ".",
                )
            )
        if penalty <= lowest + TOLERANCE:
            return self[0].graph
        after = bisect.bisect(self.intervals, penalty + TOLERANCE, key=lambda item: item[0])
        _, step = self.intervals[after - 1]
        return step.graph

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw which edge exists and is oriented at which penalty, and what was discarded.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default, a new figure of a fitting size.
        """
        from causallearn_ages.plots import draw_path

        spans = []
        since: dict[Pair, tuple[int, float]] = {}  # each edge's mark, and where that began
        steps: list[tuple[float, Status | None]] = []
        for (start, step), edits in zip(self.intervals, self._changes, strict=True):
            if steps and start == steps[-1][0]:  # a base holds at its own penalty only
                start = math.nextafter(start, math.inf)
            steps.append((start, step.status))
            for a, b, before, after in edits:
                if before != ABSENT:
                    mark, began = since.pop((a, b))
                    spans.append((a, b, mark, began, start))
                if after != ABSENT:
                    since[a, b] = after, start
        # Only a path that holds nothing but its base ends with edges.
        for (a, b), (mark, start) in since.items():
            beyond_the_axis = 10 * start + 1
            spans.append((a, b, mark, start, beyond_the_axis))
        return draw_path(self._names, spans, steps, ax=ax)
