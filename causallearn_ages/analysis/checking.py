"""Whether the data looks like what the searches assume."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from causallearn_ages.adapters.intake import extension_of
from causallearn_ages.analysis import diagnostics
from causallearn_ages.analysis.diagnostics import Regression, Sizes
from causallearn_ages.analysis.pairing import pair
from causallearn_ages.common.arrays import Floats
from causallearn_ages.fitting.options import Options
from causallearn_ages.fitting.scoring import moments_of, read_rows
from causallearn_ages.graphs.density import dense_nodes
from causallearn_ages.graphs.pdag import Pdag
from causallearn_ages.scores.regressors import centred, normal_scores
from causallearn_ages.tables.groups import read_targets
from causallearn_ages.tables.lazy import collect
from causallearn_ages.tables.table import Table

if TYPE_CHECKING:
    import pandas as pd

# Of a long table, runs of rows are looked at: about so many cells, within these bounds on the runs.
_RUN, _CELLS, _FEWEST_RUNS, _MOST_RUNS = 100, 250_000, 20, 200
_WORST = 5
_RANKS = 'Increasing transforms of the columns would mend that: use correlation="spearman".'


class _Verdict(NamedTuple):
    passed: bool = True
    nodes: Sequence[int] = ()
    advice: str = ""


def check_fit(graph: Any, X: Any = None, **options: Any) -> pd.DataFrame:
    """Check a graph's linearity, normality, independent rows and sparsity against the data.

    A check fails only for a departure that is both significant and large. Passing proves nothing
    about the arrows.

    Parameters
    ----------
    graph : record or graph
        A record brings its ``categorical``, ``groups``, ``targets`` and ``intervention``.
    X : table
        The rows, in their original order. Columns that the graph lacks are ignored.
    **options
        The keywords of the fit.

    Returns
    -------
    pandas.DataFrame
        A row per ``check``: whether it ``passed``, a tuple of the worst ``columns``, and
        ``advice``. A check that does not apply counts as passed, and its advice says so.

    Examples
    --------
    >>> from causallearn_ages import ages
    >>> rows = np.random.default_rng(0).exponential(size=(1000, 3))
    >>> rows[:, 2] += rows[:, 0] + rows[:, 1]
    >>> check_fit(ages(rows), rows)["passed"].tolist()
    [True, False, True, True]
    """
    import pandas as pd

    pairing = pair(graph, collect(X, "check_fit"), options)
    given, table = pairing.options, read_rows(pairing.X, pairing.options)
    if table is None:
        moments = moments_of(pairing.X, None, given)
        named = pairing.graph_on(moments.names, moments.labelled)
        dag = extension_of(named)
        verdicts = [_skipped("it needs the rows, and cov has none")] * 3
        verdicts.append(_sparsity(dag, moments.correlation, moments.n, given))
    else:
        table.check()
        named = pairing.graph_on(table.names, table.labelled)
        verdicts = _on_rows(table, extension_of(named), given)
    return pd.DataFrame(
        {
            "check": ["linearity", "normality", "independent rows", "sparsity"],
            "passed": [verdict.passed for verdict in verdicts],
            "columns": [tuple(named.names[n] for n in v.nodes[:_WORST]) for v in verdicts],
            "advice": [verdict.advice for verdict in verdicts],
        }
    )


def _on_rows(table: Table, dag: Pdag, options: Options) -> list[_Verdict]:
    rows, values, groups, pools = _sample(table, options)
    nominal = [name in table.nominal for name in table.names]
    is_ranked = options.correlation != "pearson"

    def ranked() -> Floats:
        within = None if table.groups is None or table.groups.are_small else groups
        own = zip(values.T, nominal, strict=True)
        return np.array([c if is_code else normal_scores(c, within) for c, is_code in own]).T

    def fit(columns: Floats) -> list[Regression]:
        return list(diagnostics.regressions(columns, nominal, dag, groups, pools))

    fits = fit(values := ranked() if is_ranked else values)
    sparsity = _sparsity(dag, _correlation(values, nominal, groups), len(rows), options)
    if not fits:
        return [*[_skipped("no numeric column has enough rows")] * 3, sparsity]
    curved, skewed = diagnostics.curvature(fits), diagnostics.non_normality(fits)
    can_rank = not (is_ranked or table.nominal or options.targets is not None)
    on_ranks = fit(ranked()) if can_rank and (curved or skewed) else None

    linearity = _failed(curved, "Some relations are curved, and no option helps: transform them.")
    normality = _failed(skewed, 'The errors are not Gaussian, which noise="any" turns into arrows.')
    if on_ranks is not None and _is_mended(diagnostics.non_normality(on_ranks), skewed):
        normality = _failed(skewed, f"The errors are not Gaussian. {_RANKS}")
    elif is_ranked or table.nominal or table.has_gaps or isinstance(options.targets, str):
        normality = _failed(skewed, "The errors are not Gaussian, and no option helps such data.")
    if on_ranks is not None and _is_mended(diagnostics.curvature(on_ranks), curved):
        linearity = _failed(curved, f"Some relations are curved. {_RANKS}")
    elif skewed and 'noise="any"' in normality.advice:
        linearity = _failed(
            curved,
            "Some relations look curved. With errors that are not Gaussian a reversed arrow does "
            'that too, so try noise="any". If they stay, no option helps: transform them.',
        )
    if options.noise == "any":
        normality = _skipped('noise="any" does not assume it')
    serial = _failed(
        diagnostics.serial_correlation(fits),
        "Neighbouring rows are alike. If they come from subjects, sites or batches, say so with "
        "groups=. For a time series no option helps. In a sorted table this means nothing.",
    )
    return [linearity, normality, serial, sparsity]


def _sample(table: Table, options: Options) -> tuple[Any, Floats, Any, list[list[Any]]]:
    """Some rows, their values and groups, and the groups of each of each node's regressions."""
    n, given = table.columns.n, table.given_groups
    runs = min(max(_CELLS // (_RUN * len(table.names)), _FEWEST_RUNS), _MOST_RUNS)
    rows = np.arange(min(n, runs * _RUN))
    rows += rows // _RUN * ((n - len(rows)) // runs)
    groups = np.zeros(len(rows), np.intp) if given is None else given.codes[rows]
    hit = np.full(
        (1 if given is None else len(given.labels), len(table.names)), options.targets == "all"
    )
    if given is not None and isinstance(options.targets, Mapping):
        hit = read_targets(options.targets, given, table.names)
    is_soft = options.targets == "all" or options.intervention == "soft"
    pools = [
        [~own, *(np.arange(len(own)) == g for g in np.flatnonzero(own & is_soft))] for own in hit.T
    ]
    return rows, table.columns.take_rows(rows).to_array().astype(float, order="F"), groups, pools


def _correlation(values: Floats, nominal: list[bool], groups: Any) -> Floats | None:
    if any(nominal) or np.isnan(values).any() or values.shape[1] >= len(values):
        return None
    rows = centred(values, groups)
    rows /= np.abs(rows).max(axis=0).clip(1e-300)
    rows /= np.linalg.norm(rows, axis=0).clip(1e-300)
    correlation: Floats = rows.T @ rows
    np.fill_diagonal(correlation, 1)
    return correlation


def _sparsity(dag: Pdag, correlation: Floats | None, n: float, options: Options) -> _Verdict:
    if correlation is not None and (nodes := diagnostics.factor_nodes(correlation, n, dag)):
        advice = "One hidden common cause explains these better than the graph. No option helps."
        return _Verdict(False, nodes, advice)
    if not (nodes := dense_nodes(dag)):
        return _Verdict()
    if options.noise == "any":
        remedy = "so trust only the arrows from the shape. No further option helps"
    else:
        remedy = (
            'so the arrows are at chance. noise="any" helps if the errors are not Gaussian; '
            "against a hidden common cause no option does"
        )
    return _Verdict(False, nodes, f"Nearly all pairs are joined, {remedy}.")


def _is_mended(after: Sizes, before: Sizes) -> bool:
    return sum(after.values()) <= 0.25 * sum(before.values())


def _failed(sizes: Sizes, advice: str) -> _Verdict:
    worst = sorted(sizes, key=sizes.__getitem__, reverse=True)
    return _Verdict(False, worst, advice) if sizes else _Verdict()


def _skipped(reason: str) -> _Verdict:
    return _Verdict(advice=f"This check does not apply: {reason}.")
