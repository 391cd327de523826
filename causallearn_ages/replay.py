"""Long sequences of graphs, kept as edits."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import overload

from causallearn.graph.GeneralGraph import GeneralGraph

from causallearn_ages.adapters.host import general_graph
from causallearn_ages.files.stored import Stored
from causallearn_ages.graphs.pdag import Edit, Pdag


class Replay(Stored, Sequence[GeneralGraph]):
    """A read-only list of graphs, each built when it is asked for."""

    def __init__(self, names: tuple[str, ...], changes: list[list[Edit]], skip: int = 0) -> None:
        """Each change edits the graph before, the first an empty one; ``skip`` hides some."""
        self._names = names
        self._changes = changes
        self._skip = skip

    def __len__(self) -> int:
        return len(self._changes) - self._skip

    @overload
    def __getitem__(self, index: int) -> GeneralGraph: ...
    @overload
    def __getitem__(self, index: slice) -> list[GeneralGraph]: ...
    def __getitem__(self, index: int | slice) -> GeneralGraph | list[GeneralGraph]:
        if isinstance(index, slice):
            return [self[position] for position in range(len(self))[index]]
        graph = Pdag(len(self._names))
        for edits in self._changes[: self._skip + range(len(self))[index] + 1]:
            graph.apply(edits)
        return general_graph(graph, self._names)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, list | Replay):
            return NotImplemented
        return len(self) == len(other) and all(a == b for a, b in zip(self, other, strict=True))

    def __add__(self, other: Iterable[GeneralGraph]) -> list[GeneralGraph]:
        return [*self, *other]

    def __radd__(self, other: Iterable[GeneralGraph]) -> list[GeneralGraph]:
        return [*other, *self]

    def __repr__(self) -> str:
        return f"<{len(self)} graphs, built on demand>"
