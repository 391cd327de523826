"""One call's arguments, checked and put on integers, and the search's complaints, put in words."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from causallearn_ages.adapters.background import read_knowledge
from causallearn_ages.adapters.intake import read_skeleton
from causallearn_ages.fitting.progress import progress_bar
from causallearn_ages.graphs.pdag import Pdag
from causallearn_ages.search.gains import ExactFitError
from causallearn_ages.search.greedy.families import MAX_CLIQUE, CliqueLimitError
from causallearn_ages.search.greedy.tracing import skeleton_matrix
from causallearn_ages.search.knowledge import Knowledge
from causallearn_ages.search.problem import Problem
from causallearn_ages.tables.checks import read_max_parents, read_penalty
from causallearn_ages.tables.degeneracy import DegenerateDataError
from causallearn_ages.tables.messages import quoted, warn
from causallearn_ages.tables.moments import Moments


@dataclass(frozen=True)
class Request:
    """``allowed`` is the skeleton of a graph given as ``restrict``."""

    moments: Moments
    penalty: float
    max_parents: int
    allowed: NDArray[np.bool_] | None
    knowledge: Knowledge | None

    @contextlib.contextmanager
    def searching(self, description: str, show_progress: bool | None) -> Iterator[Problem]:
        """The problem for the search, with a progress bar, and with names in its errors."""
        with (
            named_errors(self.moments.names),
            progress_bar(show_progress, description, unit=" steps") as bar,
        ):
            yield Problem(self.moments.correlation, self.penalty, self.max_parents, bar.update)

    def warn_of_bound(self, most_parents: int) -> None:
        """Warn if the search reached a bound on parents that the user did not set."""
        n, size = self.moments.n, len(self.moments.names)
        if n <= size and most_parents >= _affordable_parents(n):
            warn(
                f"With {n:.0f} rows for {size} variables, the number of parents is bounded by "
                f"{most_parents}, and the search reached that bound. A larger penalty, such as "
                'penalty="ebic", gives a sparser graph.'
            )


def read_request(
    moments: Moments,
    *,
    maxP: float | None,
    parameters: dict[str, Any] | None,
    lambda_value: float | None,
    penalty: str | float | None,
    gamma: float,
    restrict: object,
    background_knowledge: object = None,
) -> Request:
    names, n = moments.names, moments.n
    least = read_penalty(
        n,
        len(names),
        penalty=penalty,
        gamma=gamma,
        lambda_value=lambda_value,
        parameters=parameters,
    )
    max_parents = len(names) if n > len(names) else _affordable_parents(n)
    if (asked := read_max_parents(maxP)) is not None:
        max_parents = min(max_parents, asked)

    if isinstance(restrict, str):
        raise ValueError(
            f'restrict must be None, a graph or, in ages only, "skeleton"; got {restrict!r}.'
        )
    allowed = None
    if restrict is not None:
        allowed = skeleton_matrix(len(names), read_skeleton(restrict, names))

    knowledge = read_knowledge(background_knowledge, names)
    if knowledge is not None:
        for name, parents in zip(names, Pdag(len(names), knowledge.required).parents, strict=True):
            if len(parents) > max_parents:
                remedy = "Raise maxP" if max_parents == asked else "Use more rows"
                raise ValueError(
                    f"The background knowledge requires {len(parents)} parents of {name!r}, but "
                    f"the bound on parents is {max_parents}. {remedy}, or require fewer arrows."
                )
    return Request(moments, least, max_parents, allowed, knowledge)


def read_seed(random_state: object) -> np.random.Generator:
    try:
        return np.random.default_rng(random_state)  # type: ignore[arg-type]
    except (TypeError, ValueError):
        raise ValueError(
            "random_state must be a non-negative integer, a numpy Generator or None; "
            f"got {random_state!r}."
        ) from None


@contextlib.contextmanager
def named_errors(names: tuple[str, ...]) -> Iterator[None]:
    try:
        yield
    except ExactFitError as error:
        raise DegenerateDataError(
            f"The columns {quoted(names[n] for n in error.nodes)} are linearly dependent: one is "
            "an exact function of the others. Drop one of them or, if the rows are too few to "
            "tell them apart, set a smaller maxP or a larger penalty."
        ) from None
    except CliqueLimitError as error:
        raise ValueError(
            f"The search met an undirected clique of {len(error.nodes)} variables, above the "
            f"limit of {MAX_CLIQUE}, as exact GES takes time exponential in its size: "
            f"{quoted(names[n] for n in error.nodes)}. A hidden common cause is the usual "
            "reason. Bound the parents (maxP=5, say) or use a larger penalty."
        ) from None


def _affordable_parents(n: float) -> int:
    """Where rows are no more than columns, more parents than this would fit noise exactly."""
    return int(min(n / math.log(n), n - 2))
