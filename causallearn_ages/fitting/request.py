"""One call's arguments, checked and put on integers, and the search's complaints, put in words."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from causallearn_ages.adapters.background import read_knowledge
from causallearn_ages.adapters.intake import read_skeleton
from causallearn_ages.common.messages import warn
from causallearn_ages.common.progress import progress_bar
from causallearn_ages.common.wording import quoted
from causallearn_ages.fitting.options import Options
from causallearn_ages.fitting.penalty import least_penalty
from causallearn_ages.fitting.scoring import Data, read_data
from causallearn_ages.graphs.pdag import Pdag
from causallearn_ages.scores.interface import ExactFitError
from causallearn_ages.search.ges.path import skeleton_matrix
from causallearn_ages.search.ges.scopes import CliqueLimitError
from causallearn_ages.search.knowledge import Knowledge
from causallearn_ages.search.problem import Problem
from causallearn_ages.tables.degeneracy import DegenerateDataError


@dataclass(frozen=True)
class Request:
    """``allowed`` is the skeleton of a graph given as ``restrict``."""

    options: Options
    data: Data
    penalty: float
    max_parents: int
    allowed: NDArray[np.bool_] | None
    knowledge: Knowledge | None

    @property
    def is_thorough(self) -> bool:
        base = self.options.base
        if base is None:
            return self.data.score.intervention_signatures is not None
        return isinstance(base, str) and base == "thorough"

    @property
    def is_plain(self) -> bool:
        """Whether one run of GES gives both the base and the path, as in the paper."""
        base = self.options.base
        is_greedy = base is None or (isinstance(base, str) and base == "ges")
        is_free = self.knowledge is None and not isinstance(self.options.restrict, str)
        return is_greedy and is_free and self.data.is_gaussian

    @contextlib.contextmanager
    def searching(self, description: str) -> Iterator[Problem]:
        """The problem for the search, with a progress bar, and with names in its errors."""
        with (
            named_errors(self.data.names),
            progress_bar(self.options.show_progress, description, unit=" steps") as bar,
        ):
            yield Problem(self.data.score, self.penalty, self.max_parents, bar.update)

    def warn_of_bound(self, most_parents: int) -> None:
        """Warn if the search reached a bound on parents that the user did not set."""
        n, size = self.data.fewest_rows, len(self.data.names)
        if most_parents >= self.data.affordable:
            warn(
                f"With {n:.0f} rows for {size} variables, the number of parents is bounded by "
                f"{most_parents}, and the search reached that bound. A larger penalty, such as "
                'penalty="ebic", gives a sparser graph.'
            )


def read_request(X: object, options: Options) -> Request:
    data = read_data(X, options)
    names = data.names
    penalty = least_penalty(options, data.n, len(names))
    max_parents = data.affordable
    asked = math.inf if options.maxP is None else options.maxP
    if is_asked := asked < max_parents + 1:
        max_parents = math.floor(asked)  # the host takes a float, such as p / 2

    allowed = None
    if not isinstance(options.restrict, str | None):
        pairs = read_skeleton(options.restrict, names, labelled=data.labelled)
        allowed = skeleton_matrix(len(names), pairs)

    knowledge = read_knowledge(options.background_knowledge, names)
    if knowledge is not None:
        for name, parents in zip(names, Pdag(len(names), knowledge.required).parents, strict=True):
            if len(parents) > max_parents:
                remedy = "Raise maxP" if is_asked else "Use more rows"
                raise ValueError(
                    f"The background knowledge requires {len(parents)} parents of {name!r}, but "
                    f"the bound on parents is {max_parents}. {remedy}, or require fewer arrows."
                )
    return Request(options, data, penalty, max_parents, allowed, knowledge)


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
            f"limit of {error.limit}, as exact GES takes time exponential in its size: "
            f"{quoted((names[n] for n in error.nodes), 25)}. A hidden common cause is the usual "
            "reason. Bound the parents (maxP=5, say) or use a larger penalty."
        ) from None
