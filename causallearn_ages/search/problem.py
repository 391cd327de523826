"""What a search is given."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from causallearn_ages.scores.interface import Score


@dataclass(frozen=True)
class Problem:
    """The score, the smallest penalty per parameter, and the bound on parents.

    ``tick`` is called after each piece of work, to drive a progress bar. The last ``n_past``
    nodes lie in the past: they can be parents of any other, and are never ordered or scored.
    """

    score: Score
    penalty: float
    max_parents: int
    tick: Callable[[], object] = lambda: None
    n_past: int = 0

    @property
    def size(self) -> int:
        return self.score.size

    @property
    def n_present(self) -> int:
        return self.size - self.n_past
