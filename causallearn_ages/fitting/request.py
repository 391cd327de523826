"""Translate a call into a problem on numbered nodes, and the search's errors back into names."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

from causallearn_ages.common.arrays import Mask
from causallearn_ages.common.faults import TableError
from causallearn_ages.common.memory import pause_garbage_collector
from causallearn_ages.common.messages import Keyword, Message, name_option, warn
from causallearn_ages.common.progress import progress_bar
from causallearn_ages.common.wording import quoted
from causallearn_ages.fitting.blind_spots import warn_of_small_penalty
from causallearn_ages.fitting.constraints import Constraints, read_constraints
from causallearn_ages.fitting.noise_sample import find_undisturbed_rows
from causallearn_ages.fitting.options import Options
from causallearn_ages.fitting.penalty import impose_floors, least_penalty
from causallearn_ages.fitting.pipeline import Data, prepare
from causallearn_ages.graphs.pdag import Pdag
from causallearn_ages.moments.degeneracy import describe_dependence
from causallearn_ages.moments.factors import ExactFitError
from causallearn_ages.scores.choice import Scoring
from causallearn_ages.search.ges.scopes import CliqueLimitError
from causallearn_ages.search.knowledge import Knowledge
from causallearn_ages.search.problem import Problem
from causallearn_ages.tables.dask import collect

_MAX_PARENTS = name_option("maxP")


@dataclass(frozen=True)
class Request:
    """What a search is asked to do.

    ``scoring`` is the data's, with its edges priced as asked. ``log_odds`` is the price of an edge
    beyond BIC's, once ``penalty="auto"`` has arrived at it. ``optimum`` is the best DAG, if an
    exact search has found it on that way.
    """

    options: Options
    data: Data
    constraints: Constraints
    scoring: Scoring
    penalty: float
    max_parents: int
    log_odds: float | None = None
    optimum: Pdag | None = None

    @property
    def knowledge(self) -> Knowledge | None:
        return self.constraints.knowledge

    @property
    def allowed(self) -> Mask | None:
        return self.constraints.allowed

    @property
    def is_thorough(self) -> bool:
        base = self.options.base
        if base is None:
            return not self.data.scoring.score.is_score_equivalent
        return isinstance(base, str) and base == "thorough"

    @property
    def has_single_run(self) -> bool:
        """Whether one run of GES gives both the base and the path, as in the paper."""
        base = self.options.base
        is_greedy = base is None or (isinstance(base, str) and base == "ges")
        is_free = self.knowledge is None and not isinstance(self.options.restrict, str)
        return is_greedy and is_free and self.data.scoring.score.has_one_parameter_per_edge

    @contextlib.contextmanager
    def searching(self, description: str) -> Iterator[Problem]:
        """Yield the problem for the search, with a progress bar, and with names in its errors."""
        with (
            named_errors(self.data.design.names),
            pause_garbage_collector(),
            progress_bar(self.options.show_progress, description, unit=" steps") as bar,
        ):
            yield Problem(
                self.scoring.score,
                self.penalty,
                self.max_parents,
                bar.update,
                self.data.design.n_past,
            )

    def warn_of_bound(self, most_parents: int) -> None:
        """Warn if the search reached a bound on parents that the user did not set."""
        scoring = self.data.scoring
        if most_parents < scoring.parent_bound:
            return
        example = Message(", such as ", Keyword("penalty", "ebic"), ",")
        is_bic = self.options.penalty in (None, "bic") and not self.options.is_ebic
        warn(
            f"With {scoring.fewest_rows:.0f} rows for {scoring.score.size} variables, the number "
            f"of parents is bounded by {most_parents}, and the search reached that bound. A larger "
            "penalty",
            example if is_bic else "",
            " gives a sparser graph.",
        )


def read_request(X: object, options: Options, *, rows_for: str | None = None) -> Request:
    """Prepare the data, and refuse whatever can be refused before the search.

    ``rows_for`` names a function that needs all the rows of a Dask table in memory.
    """
    data = prepare(X if rows_for is None else collect(X, rows_for), options)
    constraints = read_constraints(options, data.design.names, labelled=data.design.layout.labelled)
    return make_request(data, options, constraints)


def make_request(data: Data, options: Options, constraints: Constraints) -> Request:
    """Work out the bound on parents, and the penalty, which `settle_penalty` may still raise."""
    if options.noise == "any":
        find_undisturbed_rows(data.design)
    penalty = least_penalty(options, data.scoring.n, len(data.design.names))
    warn_of_small_penalty(data, options, penalty)

    max_parents = data.scoring.parent_bound
    is_bound_given = options.maxP is not None and options.maxP < max_parents + 1
    if options.maxP is not None and is_bound_given:
        max_parents = math.floor(options.maxP)  # causal-learn takes a float, such as p / 2
    if constraints.knowledge is not None:
        _check_required_parents(
            constraints.knowledge, data.design.names, max_parents, is_bound_given
        )
    scoring = impose_floors(data.scoring, options, penalty)
    return Request(options, data, constraints, scoring, penalty, max_parents)


def _check_required_parents(
    knowledge: Knowledge, names: tuple[str, ...], max_parents: int, is_bound_given: bool
) -> None:
    for name, parents in zip(names, Pdag(len(names), knowledge.required).parents, strict=True):
        if len(parents) > max_parents:
            raise ValueError(
                Message(
                    f"The background knowledge requires {len(parents)} parents of {name!r}, but "
                    f"the bound on parents is {max_parents}. ",
                    Message("Raise ", _MAX_PARENTS) if is_bound_given else "Use more rows",
                    ", or require fewer arrows.",
                )
            )


@contextlib.contextmanager
def named_errors(names: tuple[str, ...]) -> Iterator[None]:
    """Turn the errors of a search, which knows only integers, into errors that name columns."""
    try:
        yield
    except ExactFitError as error:
        fault = describe_dependence([[names[node] for node in error.nodes]], drop=())
        advice = Message(
            "Drop one of them or, if the rows are too few to tell them apart, set a smaller ",
            _MAX_PARENTS,
            " or a larger penalty.",
        )
        raise TableError([replace(fault, advice=advice)]) from None
    except CliqueLimitError as error:
        raise ValueError(
            Message(
                f"The search met an undirected clique of {len(error.nodes)} variables, above the "
                f"limit of {error.limit}, as exact GES takes time exponential in its size: "
                f"{quoted((names[n] for n in error.nodes), 25)}. A hidden common cause is the "
                "usual reason. Bound the parents (",
                Keyword("maxP", 5),
                ", say) or use a larger penalty.",
            )
        ) from None
