"""How often each edge comes back when the rows are resampled."""

from __future__ import annotations

import collections
import dataclasses
import numbers
import warnings
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from causallearn_ages.adapters.edge_tables import edge_table
from causallearn_ages.adapters.intake import read_pdag
from causallearn_ages.common.arguments import check_choice, check_jobs
from causallearn_ages.common.messages import warn
from causallearn_ages.common.progress import progress_bar
from causallearn_ages.fitting.options import Options
from causallearn_ages.fitting.scoring import read_rows
from causallearn_ages.fitting.searches import ages
from causallearn_ages.graphs.pdag import BACKWARD, FORWARD, UNDIRECTED
from causallearn_ages.tables.columns import Columns
from causallearn_ages.tables.gaps import MIN_ROWS
from causallearn_ages.tables.groups import Groups
from causallearn_ages.tables.lazy import collect
from causallearn_ages.tables.table import Table

if TYPE_CHECKING:
    import pandas as pd

_SHARES = {"forward": FORWARD, "backward": BACKWARD, "undirected": UNDIRECTED}
_MANY_GROUPS = 10
_SHARED_BYTES = 10_000  # worker processes map larger arrays from one file


class _Fit(NamedTuple):
    """A resample's edges ``(a, b, mark)`` with a < b and its warnings, or why it has no graph."""

    edges: list[tuple[int, int, int]]
    warnings: list[str]
    failure: str | None = None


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

    Parameters
    ----------
    X : array, list of rows, or pandas or polars DataFrame
        Independent rows. With ``missing="drop"``, the complete ones are resampled. With ``groups``,
        the rows of each group are; but ten or more groups without targets, of fewer than 30 rows
        on average, are drawn whole.
    n_resamples : int
    scheme : "subsample" or "bootstrap"
        Half of the rows without replacement, or as many as there are with replacement. The
        latter makes weak spurious edges far more common than they are in fresh data.
    n_jobs : int, optional
        The number of joblib workers; -1 for all. ``joblib.parallel_config`` sets the back end.
    random_state : int or numpy.random.Generator
        The same seed gives the same table for any number of workers.
    **options
        Any keywords of `ages` but ``cov`` and ``n``. BIC, EBIC and ``lambda_value`` go by the
        size of the resample, and a number as ``penalty`` stays as it is. ``show_progress``
        counts the resamples.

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

    _check_arguments(X, n_resamples, scheme, n_jobs, options)
    given = Options(random_state=random_state, **options)
    seeds = np.random.default_rng(random_state).integers(2**63, size=n_resamples).tolist()
    table = read_rows(collect(X, "bootstrap"), given)
    assert table is not None  # as there is X and no cov
    table.check()
    if scheme == "subsample" and table.columns.n < 2 * MIN_ROWS:
        raise ValueError(
            f"X has {table.columns.n} rows, and subsampling needs at least {2 * MIN_ROWS}."
        )
    show_progress = options.pop("show_progress", None)
    options |= {"node_names": table.names if table.labelled else None, "show_progress": False}
    options["categorical"] = None  # the table knows
    # One array is cheaper to send to workers than a table's columns.
    values: Table | NDArray[Any] = table.values
    if not table.is_plain or table.given_groups is not None:
        values = dataclasses.replace(table, columns=Columns([table.values], table.columns.n))

    with progress_bar(show_progress, "bootstrap", n_resamples, unit="resample") as bar:
        # What is wrong with the table or an option is an error here, not a failed resample.
        # Unlike its values, the table still knows how finely each column was rounded.
        _, usual = _fit_quietly(table, options)
        for message in usual:
            warn(message)
        parallel = Parallel(n_jobs=n_jobs, return_as="generator", max_nbytes=_SHARED_BYTES)
        fits = []
        # Workers that are threads share our warning filters, and may leave them changed.
        with warnings.catch_warnings():
            for fit in parallel(delayed(_refit)(values, scheme, s, options) for s in seeds):
                fits.append(fit)
                bar.update()
    _report(fits, usual)
    return _tabulate([fit for fit in fits if fit.failure is None], table.names)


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


def _refit(values: Table | NDArray[Any], scheme: str, seed: int, options: dict[str, Any]) -> _Fit:
    rng = np.random.default_rng(seed)
    resample: Table | NDArray[Any]
    if not isinstance(values, Table):
        resample = np.asarray(values)[_draw(len(values), scheme, rng)]
    elif (groups := values.groups) is None:
        resample = values.take_rows(_draw(values.columns.n, scheme, rng))
    else:
        resample = _grouped_resample(values, groups, scheme, rng, options.get("targets") is None)
    try:
        return _Fit(*_fit_quietly(resample, options | {"random_state": rng}))
    except ValueError as error:
        return _Fit([], [], str(error))


def _draw(count: int, scheme: str, rng: np.random.Generator) -> NDArray[np.intp]:
    is_half = scheme == "subsample"
    return np.sort(rng.choice(count, max(count // 2, 1) if is_half else count, replace=not is_half))


def _grouped_resample(
    table: Table, groups: Groups, scheme: str, rng: np.random.Generator, may_go: bool
) -> Table:
    """Many small groups are drawn whole, like rows. Otherwise each group's rows are drawn."""
    members = np.split(np.argsort(groups.codes, kind="stable"), groups.sizes.cumsum()[:-1])
    if not (may_go and groups.are_small and len(members) >= _MANY_GROUPS):
        rows = [own[_draw(len(own), scheme, rng)] for own in members]
        return table.take_rows(np.sort(np.concatenate(rows)))
    drawn = [members[group] for group in _draw(len(members), scheme, rng)]
    # A group that is drawn twice counts as two.
    anew = Groups(np.repeat(np.arange(len(drawn)), list(map(len, drawn))), tuple(range(len(drawn))))
    return dataclasses.replace(table.take_rows(np.concatenate(drawn)), given_groups=anew)


def _fit_quietly(
    rows: Table | NDArray[Any], options: dict[str, Any]
) -> tuple[list[tuple[int, int, int]], list[str]]:
    """The edges that `ages` finds, and its warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        graph = read_pdag(ages(rows, **options)).graph
    messages = [str(item.message) for item in caught if item.category is UserWarning]
    return [(a, b, graph.mark(a, b)) for a, b in graph.pairs()], messages


def _report(fits: list[_Fit], usual: list[str]) -> None:
    """Tell of the failures, and of warnings that the whole table did not give, once each."""
    failures = collections.Counter(fit.failure for fit in fits if fit.failure is not None)
    if failures:
        cause = f"The commonest cause: {failures.most_common(1)[0][0]}"
        if failures.total() == len(fits):
            raise ValueError(
                f"The whole table can be fitted, but none of its {len(fits)} resamples. {cause}"
            )
        warn(
            f"{failures.total()} of {len(fits)} resamples could not be fitted, and the shares "
            f"are those of the other {len(fits) - failures.total()}. {cause}"
        )
    news = [[text for text in fit.warnings if text not in usual] for fit in fits]
    if count := sum(map(bool, news)):
        commonest = collections.Counter(text for own in news for text in own).most_common(1)[0][0]
        warn(f"{count} of {len(fits)} resamples gave a warning. The commonest: {commonest}")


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
