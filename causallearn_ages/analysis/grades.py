"""Which edges survive a change of both the rows and the model.

Resampling under one score helps little on real data, because a wrong model is wrong in every
resample. So each half of the rows is fitted under three scores.
"""

from __future__ import annotations

import collections
import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from causallearn_ages.analysis.refitting import Recalled, Refit, Refitter, recall_fit
from causallearn_ages.common.arguments import check_count, check_jobs
from causallearn_ages.common.messages import Keyword, Message, warn
from causallearn_ages.common.parallel import run_tasks
from causallearn_ages.common.shares import GIVEN_ORIGINS, STABLE_ARROW, STABLE_EDGE, UNSTABLE
from causallearn_ages.common.wording import columns_named
from causallearn_ages.design.resamples import draw_seeds, shared_values
from causallearn_ages.fitting.options import takes_options
from causallearn_ages.graphs.pdag import Pair
from causallearn_ages.record import Record

if TYPE_CHECKING:
    import pandas as pd

STABLE_SHARE = 0.8
"""More than two thirds, so that no two of the three scores are enough."""

_SCORES = {
    "linear": {"correlation": "pearson", "relations": "linear"},
    "Spearman": {"correlation": "spearman", "relations": "linear"},
    "nonlinear": {"correlation": "pearson", "relations": "nonlinear"},
}


@takes_options(refused=("cov", "n"))
def grade_edges(
    record: Record,
    X: Any,
    n_resamples: int = 30,
    *,
    n_jobs: int | None = None,
    random_state: int | np.random.Generator | None = 0,
    show_progress: bool | None = None,
    **options: Any,
) -> pd.DataFrame:
    """Say which edges of a fit survive a change of both the rows and the model.

    Random halves of the rows are each fitted under three scores: linear, Spearman's and nonlinear.
    An arrow is stable if at least 80% of these fits have it, and an edge if as many join its ends.
    The fits take no arrows from the path, as those would come back whether right or wrong.

    The fits have the record's options, unless others are passed. Halves keep groups and stretches
    of time together, as in `bootstrap`. The result is the same for any number of workers.

    Parameters
    ----------
    record : Record
        The result of `ages`.
    X : table
        The table that was fitted.
    n_resamples : int
        The number of fits, among which the scores take turns.
    n_jobs : int, optional
        The number of joblib workers; -1 for all.
    {options}

    Returns
    -------
    pandas.DataFrame
        ``record.edges()``, with three more columns.

        ``edge_share``
            The share of the fits that join the two variables.
        ``arrow_share``
            The share that have the arrow from ``source`` to ``target``.
        ``grade``
            ``"stable arrow"``, ``"stable edge"`` or ``"unstable"``.

        What is given is no finding. An arrow whose ``origin`` is ``"knowledge"`` or ``"time"`` has
        NaN as its ``arrow_share``, and is a stable edge at best. A required arrow has NaN as both.

    Raises
    ------
    ValueError
        If the table is not the record's, or no half of it can be fitted.

    Warns
    -----
    UserWarning
        If a score does not apply, or if some fits failed or had to leave a column out. A fit has
        no say on what it could not see.

    Examples
    --------
    >>> import numpy as np
    >>> from causallearn_ages import ages
    >>> a, b, noise = np.random.default_rng(0).standard_normal((3, 500))
    >>> X = np.column_stack([a, b, a + b + noise])
    >>> grade_edges(ages(X), X)[["source", "target", "arrow_share", "grade"]]
      source target  arrow_share         grade
    0     X1     X3          1.0  stable arrow
    1     X2     X3          1.0  stable arrow
    """
    check_count("n_resamples", n_resamples)
    check_jobs(n_jobs)
    recalled = recall_fit("grade_edges", record, X, options)
    return grade_fit(record, recalled, n_resamples, n_jobs, random_state, show_progress)


def grade_fit(
    record: Record,
    recalled: Recalled,
    n_fits: int,
    n_jobs: int | None,
    random_state: int | np.random.Generator | None,
    show_progress: bool | None,
) -> pd.DataFrame:
    """Do what `grade_edges` does, once the table has been read."""
    if recalled.constraints.base is not None:
        raise ValueError(
            Message(
                "The graph was given, so every refit would have its edges. To see which of them a "
                "search finds, grade with ",
                Keyword("base", "thorough"),
                ".",
            )
        )
    refitter = Refitter.of(recalled, halves=True)
    scores = _choose_scores(recalled)
    turns = [scores[: n_fits - done] for done in range(0, n_fits, len(scores))]
    values = shared_values(recalled.data.design)
    seeds = draw_seeds(random_state, len(turns))
    tasks = [(values, refitter, seed, own) for seed, own in zip(seeds, turns, strict=True)]
    halves = run_tasks(_fit_half, tasks, n_jobs, show_progress, "grades")
    _report_gaps([pair for half in halves for pair in half.items()], recalled.data.design.names)
    return _tabulate(record.edges(), recalled, [fit for half in halves for fit in half.values()])


def _choose_scores(recalled: Recalled) -> list[str]:
    if recalled.data.design.kinds == {"category"}:
        warn(
            "All columns are categories, to which ranks and curves do not apply. The grades rest "
            "on one score, and so show only what survives a change of the rows."
        )
        return ["linear"]
    if recalled.options.noise == "any":
        warn(
            "Spearman's score does not apply with ",
            Keyword("noise", "any"),
            ", so the grades rest on the linear and the nonlinear score.",
        )
        return ["linear", "nonlinear"]
    return list(_SCORES)


def _fit_half(
    values: NDArray[Any], refitter: Refitter, seed: int, scores: Sequence[str]
) -> dict[str, Refit]:
    """Fit one half under each score. Under "auto", all price an edge as the first does."""
    half = refitter.draw(values, seed)
    outcomes, log_odds = {}, None
    for score in scores:
        outcome = refitter.fit(half, log_odds, random_state=seed, **_SCORES[score])
        outcomes[score] = outcome
        log_odds = log_odds if outcome.graph is None else outcome.log_odds
    return outcomes


def _report_gaps(fits: Sequence[tuple[str, Refit]], names: Sequence[str]) -> None:
    failed = [(score, fit.cause) for score, fit in fits if fit.graph is None]
    if failed:
        causes = collections.Counter(cause for _, cause in failed)
        cause = Message("The commonest cause: ", causes.most_common(1)[0][0])
        if len(failed) == len(fits):
            raise ValueError(Message("The table can be fitted, but none of its halves. ", cause))
        by_score = collections.Counter(score for score, _ in failed)
        listed = ", ".join(f"{count} {score}" for score, count in by_score.items())
        problem = f"{len(failed)} of {len(fits)} fits failed ({listed})"
        warn(f"{problem}, and the grades rest on the others. ", cause)

    if partial := [fit for _, fit in fits if fit.left_out]:
        left_out = sorted(frozenset[int]().union(*(fit.left_out for fit in partial)))
        causes = collections.Counter(fit.cause for fit in partial)
        warn(
            f"{len(partial)} of {len(fits)} fits had to leave a column out, so the edges at "
            f"{columns_named([names[node] for node in left_out])} are graded on fewer fits. The "
            "commonest cause: ",
            causes.most_common(1)[0][0],
        )


def _tabulate(edges: pd.DataFrame, recalled: Recalled, fits: Sequence[Refit]) -> pd.DataFrame:
    knowledge, places = recalled.constraints.knowledge, recalled.places
    arrows = [(places[a], places[b]) for a, b in zip(edges["source"], edges["target"], strict=True)]
    shares = np.array([_count_votes(arrow, fits) for arrow in arrows]).reshape(-1, 2)
    edge_shares, arrow_shares = shares.T
    required = knowledge.required if knowledge else frozenset()
    is_required = np.array([arrow in required for arrow in arrows], dtype=bool)
    edge_shares[is_required] = math.nan
    arrow_shares[is_required | edges["origin"].isin(GIVEN_ORIGINS).to_numpy()] = math.nan

    grades = np.where(is_required | (edge_shares >= STABLE_SHARE), STABLE_EDGE, UNSTABLE)
    is_stable_arrow = edges["directed"].to_numpy() & (arrow_shares >= STABLE_SHARE)
    edges["edge_share"], edges["arrow_share"] = edge_shares, arrow_shares
    edges["grade"] = np.where(is_stable_arrow, STABLE_ARROW, grades)
    return edges


def _count_votes(arrow: Pair, fits: Sequence[Refit]) -> tuple[float, float]:
    """Return the shares with the edge and with the arrow, of the fits that saw both its ends."""
    tail, head = arrow
    graphs = [fit.graph for fit in fits if fit.graph and fit.left_out.isdisjoint(arrow)]
    if not graphs:
        return math.nan, math.nan
    n_joined = sum(head in graph.adjacent[tail] for graph in graphs)
    n_pointing = sum(head in graph.children[tail] for graph in graphs)
    return n_joined / len(graphs), n_pointing / len(graphs)
