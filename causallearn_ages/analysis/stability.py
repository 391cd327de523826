"""How often each edge comes back when the rows are resampled."""

from __future__ import annotations

import collections
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from causallearn_ages.adapters.edge_tables import edge_table
from causallearn_ages.common.arguments import check_choice, check_count, check_jobs
from causallearn_ages.common.messages import Message, collect_warnings, message_of, warn
from causallearn_ages.common.parallel import run_tasks
from causallearn_ages.design.resamples import Resampler, draw_seeds, shared_values
from causallearn_ages.fitting.constraints import Constraints
from causallearn_ages.fitting.options import Options, takes_options
from causallearn_ages.fitting.pairing import refuse_record
from causallearn_ages.fitting.refit import find_apdag, request_refit
from causallearn_ages.fitting.request import read_request
from causallearn_ages.graphs.pdag import BACKWARD, FORWARD, UNDIRECTED

if TYPE_CHECKING:
    import pandas as pd

_SHARES = {"forward": FORWARD, "backward": BACKWARD, "undirected": UNDIRECTED}


class _Fit(NamedTuple):
    """A resample's edges ``(a, b, mark)`` with a < b and its warnings, or why it has no graph."""

    edges: list[tuple[int, int, int]]
    warnings: list[Message]
    failure: str | None = None


@takes_options(refused=("cov", "n"))
def bootstrap(
    X: Any,
    n_resamples: int = 100,
    *,
    scheme: Literal["subsample", "bootstrap"] = "subsample",
    n_jobs: int | None = None,
    random_state: int | np.random.Generator | None = 0,
    **options: Any,
) -> pd.DataFrame:
    """Run `ages` on resampled rows, and count how it joins each pair of variables.

    A share says how stable an edge is. It is not the probability that the edge is right: a
    mistake that the search makes on every resample has a share of 1.

    The options are those of `ages`. BIC, EBIC and ``lambda_value`` go by the size of the resample,
    and a number as ``penalty`` stays as it is. The same ``random_state`` gives the same table for
    any number of workers.

    Parameters
    ----------
    X : array, list of rows, or pandas or polars DataFrame
        With ``missing="drop"``, the complete rows are resampled. With ``groups``, the rows of each
        group are, unless the groups are small; then they are drawn whole. Knockouts that share a
        mean are drawn among each other. With ``lags``, blocks of successive windows are drawn, or
        whole series if there are ten or more.
    n_resamples : int
        The number of fits.
    scheme : "subsample" or "bootstrap"
        Half of the rows without replacement, or as many as there are with replacement. The
        latter makes weak spurious edges far more common than they are in fresh data.
    n_jobs : int, optional
        The number of joblib workers; -1 for all. ``joblib.parallel_config`` sets the back end.
    {options}

    Returns
    -------
    pandas.DataFrame
        A row per pair that is ever adjacent: ``source`` (the earlier column), ``target``, and
        the shares ``forward``, ``backward``, ``undirected`` and ``absent``, which sum to 1.

    Raises
    ------
    ValueError
        If `ages` refuses the whole table or an option, or if no resample can be fitted.

    Warns
    -----
    UserWarning
        If some resamples cannot be fitted, as when a column turns constant. The shares are
        those of the others.

    Examples
    --------
    >>> import numpy as np
    >>> a, b, noise = np.random.default_rng(0).standard_normal((3, 500))
    >>> bootstrap(np.column_stack([a, b, a + b + noise]), 20)
      source target  forward  backward  undirected  absent
    0     X1     X3      1.0       0.0         0.0     0.0
    1     X2     X3      1.0       0.0         0.0     0.0
    """
    refuse_record("bootstrap", X)
    if X is None or options.get("cov") is not None or options.get("n") is not None:
        raise ValueError("bootstrap resamples rows, so it needs X and takes neither cov nor n.")
    check_count("n_resamples", n_resamples)
    check_jobs(n_jobs)
    check_choice("scheme", scheme, ("subsample", "bootstrap"))
    given = Options(random_state=random_state, **options)
    seeds = draw_seeds(random_state, n_resamples)

    # What is wrong with the table or an option is an error here, not a failed resample.
    with collect_warnings(silence=False) as usual:
        request = read_request(X, given.updated(show_progress=False), rows_for="bootstrap")
        design = request.data.design
        resampler = Resampler.of(design, halves=scheme == "subsample")
        find_apdag(request)

    values = shared_values(design)
    tasks = [(values, resampler, seed, given.for_refits(), request.constraints) for seed in seeds]
    fits = run_tasks(_fit_resample, tasks, n_jobs, given.show_progress, "bootstrap")
    _report(fits, usual)
    return _tabulate([fit for fit in fits if fit.failure is None], request.data.design.names)


def _fit_resample(
    values: NDArray[Any],
    resampler: Resampler,
    seed: int,
    options: Options,
    constraints: Constraints,
) -> _Fit:
    rng = np.random.default_rng(seed)
    resample = resampler.draw(np.asarray(values), rng)
    options = options.updated(random_state=rng)
    try:
        with collect_warnings(silence=True) as warnings:
            graph = find_apdag(request_refit(resample, options, constraints))
    except ValueError as error:
        return _Fit([], [], message_of(error))
    return _Fit([(a, b, graph.mark(a, b)) for a, b in graph.pairs()], warnings)


def _report(fits: list[_Fit], usual: list[Message]) -> None:
    """Tell of the failures, and of warnings that the whole table did not give, once each."""
    failures = collections.Counter(fit.failure for fit in fits if fit.failure is not None)
    if failures:
        cause = Message("The commonest cause: ", failures.most_common(1)[0][0])
        if failures.total() == len(fits):
            problem = f"The whole table can be fitted, but none of its {len(fits)} resamples. "
            raise ValueError(Message(problem, cause))
        warn(
            f"{failures.total()} of {len(fits)} resamples could not be fitted, and the shares "
            f"are those of the other {len(fits) - failures.total()}. ",
            cause,
        )
    news = [[text for text in fit.warnings if text not in usual] for fit in fits]
    if count := sum(map(bool, news)):
        commonest = collections.Counter(text for own in news for text in own).most_common(1)[0][0]
        warn(f"{count} of {len(fits)} resamples gave a warning. The commonest: ", commonest)


def _tabulate(fits: list[_Fit], names: tuple[str, ...]) -> pd.DataFrame:
    counts = collections.Counter(edge for fit in fits for edge in fit.edges)
    rows = []
    for a, b in sorted({edge[:2] for edge in counts}):
        own = [counts[a, b, mark] for mark in _SHARES.values()]
        shares = [count / len(fits) for count in (*own, len(fits) - sum(own))]
        rows.append((names[a], names[b], *shares))
    types: dict[str, type] = {"source": str, "target": str}
    types |= dict.fromkeys([*_SHARES, "absent"], float)
    return edge_table(rows, types)
