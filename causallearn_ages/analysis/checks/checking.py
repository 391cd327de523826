"""Whether the data looks like what the searches assume."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from causallearn_ages.adapters.intake import extension_of
from causallearn_ages.analysis import diagnostics
from causallearn_ages.analysis.diagnostics import Sizes
from causallearn_ages.analysis.pairing import pair
from causallearn_ages.common.arrays import Floats
from causallearn_ages.common.grouping import centre
from causallearn_ages.common.messages import Keyword, Message
from causallearn_ages.design.design import Design, build_design
from causallearn_ages.design.residuals import Regression, RowSample, thin_by_weight
from causallearn_ages.fitting.options import Options, documented
from causallearn_ages.graphs.density import dense_nodes
from causallearn_ages.graphs.pdag import Pdag
from causallearn_ages.tables.dask import collect

if TYPE_CHECKING:
    import pandas as pd

# Of a long table, runs of rows are looked at: about so many cells, within these bounds on the runs.
_RUN, _CELLS, _FEWEST_RUNS, _MOST_RUNS = 100, 250_000, 20, 200
_WORST = 5
_RANKS = Message(
    "Increasing transforms of the columns would mend that: use ",
    Keyword("correlation", "spearman"),
    ".",
)
_NOISE = Keyword("noise", "any")


class _Verdict(NamedTuple):
    passed: bool = True
    nodes: Sequence[int] = ()
    advice: str = ""


@documented()
def check_fit(graph: Any, X: Any = None, **options: Any) -> pd.DataFrame:
    """Check a graph's linearity, normality, independent rows and sparsity against the data.

    A check fails only for a departure that is both significant and large. Passing proves nothing
    about the arrows.

    Parameters
    ----------
    graph : record or graph
        A record brings the options that describe its data.
    X : table
        The rows, in their original order. Columns that the graph lacks are ignored.
    {options}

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

    checks = run_checks(graph, X, options)
    return pd.DataFrame(
        [(*check[:3], str(check[3])) for check in checks],
        columns=["check", "passed", "columns", "advice"],
    )


def run_checks(
    graph: Any, X: Any, options: dict[str, Any]
) -> list[tuple[str, bool, tuple[str, ...], str]]:
    pairing = pair("check_fit", graph, collect(X, "check_fit"), options)
    if pairing.options.cov is None:
        design, named = pairing.read_design()
        verdicts = _check_rows(design, extension_of(named), pairing.options)
    else:
        data, named = pairing.read_data()
        moments = data.scoring.moments
        assert moments is not None
        verdicts = [_skipped("it needs the rows, and a covariance matrix has none")] * 3
        verdicts.append(
            _sparsity(extension_of(named), moments.overall.correlation, moments.n, pairing.options)
        )
    checks = ["linearity", "normality", "independent rows", "sparsity"]
    return [
        (check, passed, tuple(named.names[node] for node in nodes[:_WORST]), advice)
        for check, (passed, nodes, advice) in zip(checks, verdicts, strict=True)
    ]


def _regress_all(sample: RowSample, dag: Pdag) -> list[Regression]:
    design = sample.design
    fits = (
        sample.regress(node, sorted(parents), pool)
        for node, parents in enumerate(dag.parents[: design.table.n_present])
        if node not in design.table.levels
        for pool in design.environments.pools_of(node)
    )
    return [fit for fit in fits if fit is not None]


def _check_rows(design: Design, dag: Pdag, options: Options) -> list[_Verdict]:
    sample = _sample(design)
    fits = _regress_all(sample, dag)
    has_blocks = design.table.levels or not design.is_linear or design.table.lags
    correlation = None if has_blocks else _correlation(sample.values, sample.groups)
    sparsity = _sparsity(dag, correlation, len(sample.groups), options)
    if not fits:
        return [*[_skipped("no numeric column has enough rows")] * 3, sparsity]
    nonlinear, non_gaussian = (
        diagnostics.nonlinearity(sample, fits),
        diagnostics.non_normality(fits),
    )
    linearity = _failed(
        nonlinear,
        Message("Some relations are nonlinear. Try ", Keyword("relations", "nonlinear"), "."),
    )
    normality = _failed(
        non_gaussian, Message("The errors are not Gaussian, which ", _NOISE, " turns into arrows.")
    )
    if not design.is_linear:
        linearity = _failed(
            nonlinear, "Some relations turn more often than the nonlinear score can follow."
        )
        normality = _skipped("the nonlinear score does not assume it")
    elif not design.has_units:
        normality = _failed(non_gaussian, "The errors are not Gaussian, even after ranking.")
    elif nonlinear or non_gaussian:
        ranked = RowSample.of(
            build_design(design.table, design.environments, "spearman"), sample.positions
        )
        on_ranks = _regress_all(ranked, dag)
        if _is_mended(diagnostics.non_normality(on_ranks), non_gaussian):
            normality = _failed(non_gaussian, Message("The errors are not Gaussian. ", _RANKS))
        if _is_mended(diagnostics.nonlinearity(ranked, on_ranks), nonlinear):
            linearity = _failed(nonlinear, Message("Some relations are nonlinear. ", _RANKS))
    if options.noise == "any":
        normality = _skipped(Message(_NOISE, " does not assume it"))
    serial = _failed(
        diagnostics.serial_correlation(fits),
        Message(
            "Neighbouring rows are alike. If they come from subjects, sites or batches, say so "
            "with ",
            Keyword("groups"),
            ". In a sorted table this means nothing.",
        ),
    )
    if design.table.lags:
        found = diagnostics.further_lags(fits, design.table.lags)
        more = Keyword("lags", max((lag for _, lag in found.values()), default=0))
        advice = Message(
            "The residuals depend on earlier steps, so more lags are needed: ", more, "."
        )
        serial = _failed({node: size for node, (size, _) in found.items()}, advice)
    return [linearity, normality, serial, sparsity]


def _sample(design: Design) -> RowSample:
    kept = np.flatnonzero(thin_by_weight(design))
    runs = min(max(_CELLS // (_RUN * len(design.encoders)), _FEWEST_RUNS), _MOST_RUNS)
    rows = np.arange(min(len(kept), runs * _RUN))
    rows += rows // _RUN * ((len(kept) - len(rows)) // runs)
    return RowSample.of(design, kept[rows])


def _correlation(values: Floats, groups: Any) -> Floats | None:
    if np.isnan(values).any() or values.shape[1] >= len(values):
        return None
    rows = centre(values, groups)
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
        remedy = "so trust only the arrows from the noise. No further option helps"
    else:
        remedy = Message(
            "so the arrows are at chance. ", _NOISE, " helps if the errors are not Gaussian"
        )
    return _Verdict(False, nodes, Message("Nearly all pairs are joined, ", remedy, "."))


def _is_mended(after: Sizes, before: Sizes) -> bool:
    return sum(after.values()) <= 0.25 * sum(before.values())


def _failed(sizes: Sizes, advice: str) -> _Verdict:
    worst = sorted(sizes, key=sizes.__getitem__, reverse=True)
    return _Verdict(False, worst, advice) if sizes else _Verdict()


def _skipped(reason: str) -> _Verdict:
    return _Verdict(advice=Message("This check does not apply: ", reason, "."))
