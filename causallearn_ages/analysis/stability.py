"""How often each edge comes back when the rows are resampled."""

from __future__ import annotations

import collections
import numbers
import warnings
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from causallearn_ages.adapters.edge_tables import edge_table
from causallearn_ages.adapters.intake import read_pdag
from causallearn_ages.analysis.resamples import Resampler
from causallearn_ages.common.arguments import check_choice, check_jobs
from causallearn_ages.common.messages import Message, message_of, warn
from causallearn_ages.common.progress import progress_bar
from causallearn_ages.fitting.options import Options, check_keywords, documented
from causallearn_ages.fitting.pipeline import Data, prepare
from causallearn_ages.fitting.searches import ages
from causallearn_ages.graphs.pdag import BACKWARD, FORWARD, UNDIRECTED
from causallearn_ages.tables.cells import MIN_ROWS
from causallearn_ages.tables.dask import collect
from causallearn_ages.tables.layout import THE_TABLE

if TYPE_CHECKING:
    import pandas as pd

_SHARES = {"forward": FORWARD, "backward": BACKWARD, "undirected": UNDIRECTED}
_SHARED_BYTES = 10_000  # worker processes map larger arrays from one file


class _Fit(NamedTuple):
    """A resample's edges ``(a, b, mark)`` with a < b and its warnings, or why it has no graph."""

    edges: list[tuple[int, int, int]]
    warnings: list[str]
    failure: str | None = None


@documented(without=("cov", "n"))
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
        group are, unless the groups are small; then they are drawn whole. With ``lags``, blocks of
        successive windows are drawn, or whole series if there are ten or more.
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
    from joblib import Parallel, delayed

    check_keywords("bootstrap", options)
    _check_arguments(X, n_resamples, scheme, n_jobs, options)
    given = Options(random_state=random_state, **options)
    seeds = np.random.default_rng(random_state).integers(2**63, size=n_resamples).tolist()
    show_progress = options.pop("show_progress", None)
    options["show_progress"] = False

    # What is wrong with the table or an option is an error here, not a failed resample.
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        data = prepare(collect(X, "bootstrap"), given)
        _check_length(data, scheme)
        ages(data, **options)
    usual = _list_messages(caught)
    for message in usual:
        warn(message)

    # Workers get the values as one array, which they can share, and nothing else of that size.
    resampler = Resampler.of(data.rows_design, scheme)
    values = data.rows_design.table.rows.columns.to_array()
    options |= {"groups": None if given.groups is None else "groups", "weights": None}
    parallel = Parallel(n_jobs=n_jobs, return_as="generator", max_nbytes=_SHARED_BYTES)
    fits = []
    with (
        progress_bar(show_progress, "bootstrap", n_resamples, unit="resample") as bar,
        warnings.catch_warnings(),  # Threads share our filters, and may leave them changed.
    ):
        for fit in parallel(delayed(_refit)(values, resampler, seed, options) for seed in seeds):
            fits.append(fit)
            bar.update()
    _report(fits, usual)
    return _tabulate([fit for fit in fits if fit.failure is None], data.names)


def _check_arguments(
    X: object, n_resamples: object, scheme: object, n_jobs: object, options: dict[str, Any]
) -> None:
    if X is None or options.get("cov") is not None or options.get("n") is not None:
        raise ValueError("bootstrap resamples rows, so it needs X and takes neither cov nor n.")
    if isinstance(n_resamples, bool) or not isinstance(n_resamples, numbers.Integral):
        raise TypeError(f"n_resamples must be a whole number, got {n_resamples!r}.")
    if int(n_resamples) < 1:
        raise ValueError(f"n_resamples must be at least 1, got {n_resamples}.")
    check_jobs(n_jobs)
    check_choice("scheme", scheme, ("subsample", "bootstrap"))


def _check_length(data: Data, scheme: str) -> None:
    n_rows = data.rows_design.table.n_rows
    if scheme == "subsample" and n_rows < 2 * MIN_ROWS:
        needs = f"subsampling needs at least {2 * MIN_ROWS}"
        raise ValueError(Message(THE_TABLE, f" has {n_rows} rows, and {needs}."))


def _refit(values: NDArray[Any], resampler: Resampler, seed: int, options: dict[str, Any]) -> _Fit:
    rng = np.random.default_rng(seed)
    table, changes = resampler.draw(np.asarray(values), rng)
    options = {**options, **changes, "random_state": rng}
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UserWarning)
            graph = read_pdag(ages(table, **options)).graph
    except ValueError as error:
        return _Fit([], [], message_of(error))
    return _Fit([(a, b, graph.mark(a, b)) for a, b in graph.pairs()], _list_messages(caught))


def _list_messages(caught: list[warnings.WarningMessage]) -> list[str]:
    return [message_of(item.message) for item in caught if item.category is UserWarning]


def _report(fits: list[_Fit], usual: list[str]) -> None:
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
