"""Long sequences of graphs, kept as edits."""

from __future__ import annotations

import abc
from collections.abc import Iterable, Sequence
from typing import overload

from causallearn.graph.GeneralGraph import GeneralGraph

from causallearn_ages.adapters.causal_learn import general_graph
from causallearn_ages.common.stored import Stored
from causallearn_ages.graphs.pdag import Edit, Pdag

Place = tuple[Sequence[GeneralGraph], int]


class _LazyGraphs(Stored, Sequence[GeneralGraph]):
    """A read-only list of graphs, each built when it is asked for. So are its slices and sums."""

    @abc.abstractmethod
    def _build(self, position: int) -> GeneralGraph: ...

    @overload
    def __getitem__(self, index: int) -> GeneralGraph: ...
    @overload
    def __getitem__(self, index: slice) -> Selection: ...
    def __getitem__(self, index: int | slice) -> GeneralGraph | Selection:
        if isinstance(index, slice):
            return Selection(_places(self)[index])
        return self._build(range(len(self))[index])

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, list | _LazyGraphs):
            return NotImplemented
        return len(self) == len(other) and all(a == b for a, b in zip(self, other, strict=True))

    def __add__(self, other: Iterable[GeneralGraph]) -> Selection:
        return Selection(_places(self) + _places(other))

    def __radd__(self, other: Iterable[GeneralGraph]) -> Selection:
        return Selection(_places(other) + _places(self))

    def __repr__(self) -> str:
        return f"<{len(self)} graphs, built on demand>"


class Replay(_LazyGraphs):
    """Graphs that each differ from the one before by a few edits.

    Each item of ``changes`` edits the graph before it, and the first an empty graph. The first
    ``skip`` graphs are left out of the list.
    """

    def __init__(self, names: tuple[str, ...], changes: list[list[Edit]], skip: int = 0) -> None:
        self._names = names
        self._changes = changes
        self._skip = skip

    def __len__(self) -> int:
        return len(self._changes) - self._skip

    def edits_between(self, start: int, end: int) -> list[Edit]:
        """List the edits, in order, that turn the graph at ``start`` into that at ``end``."""
        low, high = sorted((start, end))
        changes = self._changes[self._skip + low + 1 : self._skip + high + 1]
        edits = [edit for change in changes for edit in change]
        if start <= end:
            return edits
        return [(a, b, after, before) for a, b, before, after in reversed(edits)]

    def _build(self, position: int) -> GeneralGraph:
        graph = Pdag(len(self._names))
        for edits in self._changes[: self._skip + position + 1]:
            graph.apply(edits)
        return general_graph(graph, self._names)


class Selection(_LazyGraphs):
    """Graphs from other lists, each known by its list and its position there."""

    def __init__(self, places: list[Place]) -> None:
        self.places = places

    def __len__(self) -> int:
        return len(self.places)

    def _build(self, position: int) -> GeneralGraph:
        graphs, index = self.places[position]
        return graphs[index]


def _places(graphs: Iterable[GeneralGraph]) -> list[Place]:
    if isinstance(graphs, Selection):
        return graphs.places
    source = graphs if isinstance(graphs, Replay) else list(graphs)
    return [(source, position) for position in range(len(source))]
