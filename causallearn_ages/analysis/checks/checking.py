"""Whether the data looks like what the searches assume."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from causallearn_ages.adapters.intake import extension_of
from causallearn_ages.analysis.checks import verdicts
from causallearn_ages.analysis.checks.residuals import Residuals
from causallearn_ages.analysis.checks.sparsity import (
    Correlations,
    judge_sparsity,
    read_correlations,
)
from causallearn_ages.analysis.checks.trials import Trials
from causallearn_ages.analysis.checks.verdicts import Verdict
from causallearn_ages.common.messages import Keyword, Message
from causallearn_ages.design.design import Design
from causallearn_ages.fitting.options import Options, takes_options
from causallearn_ages.fitting.pairing import pair
from causallearn_ages.graphs.pdag import Pdag
from causallearn_ages.moments.moments import compute_moments

if TYPE_CHECKING:
    import pandas as pd

_CHECKS = ("linearity", "normality", "independent rows", "sparsity")
_WORST = 5  # columns that a check names


class Check(NamedTuple):
    """A row of `check_fit`, and the options that its advice has tried with success."""

    check: str
    passed: bool
    columns: tuple[str, ...]
    advice: str
    ran: bool
    options: Sequence[Keyword]


@takes_options()
def check_fit(graph: Any, X: Any = None, **options: Any) -> pd.DataFrame:
    """Check a graph's linearity, normality, independent rows and sparsity against the data.

    A check fails only for a departure that is both significant and large. Passing proves nothing
    about the arrows. The advice names an option only if a trial showed that it helps, so a failed
    check can take up to five further fits.

    Parameters
    ----------
    graph : record or graph
        A record brings its options, under which the remedies are tried.
    X : table
        The rows, in their original order. Columns that the graph lacks are ignored.
    {options}

    Returns
    -------
    pandas.DataFrame
        A row per ``check``: whether it ``passed``, a tuple of the worst ``columns``,
        ``advice``, and whether it ``ran``. A check that could not run counts as passed, and its
        advice says why.

    Examples
    --------
    >>> import numpy as np
    >>> from causallearn_ages import ages
    >>> rows = np.random.default_rng(0).exponential(size=(1000, 3))
    >>> rows[:, 2] += rows[:, 0] + rows[:, 1]
    >>> check_fit(ages(rows), rows)["passed"].tolist()
    [True, False, True, True]
    """
    import pandas as pd

    rows = [check._replace(advice=str(check.advice)) for check in run_checks(graph, X, options)]
    return pd.DataFrame(rows).drop(columns="options")


def run_checks(graph: Any, X: Any, options: dict[str, Any]) -> list[Check]:
    """Do what `check_fit` does, and keep each piece of advice as a `Message`."""
    pairing = pair(graph, X, options, refits=True).in_memory("check_fit")
    design, named = pairing.read_design()
    dag = extension_of(named)
    if design.has_rows:
        found = _judge_rows(design, dag, pairing.options_on(design))
    else:
        moments = compute_moments(design)
        correlations = Correlations(moments.overall.correlation, moments.n)
        found = [verdicts.skip("it needs the rows, and a covariance matrix has none")] * 3
        found.append(judge_sparsity(dag, correlations, None))
    return [
        Check(
            check, passed, tuple(named.names[node] for node in nodes[:_WORST]), advice, ran, tried
        )
        for check, (passed, nodes, advice, ran, tried) in zip(_CHECKS, found, strict=True)
    ]


def combine_options(checks: Sequence[Check]) -> list[Keyword]:
    """Return the advised options, without those that another replaces or rules out."""
    options = {option.name: option for check in checks for option in check.options}
    if "relations" in options:
        options.pop("correlation", None)
    if "correlation" in options:
        options.pop("noise", None)
    return list(options.values())


def _judge_rows(design: Design, dag: Pdag, options: Options) -> list[Verdict]:
    residuals = Residuals(design, dag)
    trials = Trials(residuals, options)
    sparsity = judge_sparsity(dag, read_correlations(design), trials)
    if not residuals.fits:
        return [*[verdicts.skip("no numeric column has enough rows")] * 3, sparsity]
    if not design.is_linear:
        normality = verdicts.skip("the nonlinear score does not assume it")
    elif options.noise == "any":
        normality = verdicts.skip(Message(Keyword("noise", "any"), " does not assume it"))
    else:
        normality = verdicts.judge_normality(residuals, trials)
    linearity = verdicts.judge_linearity(residuals, trials)
    return [linearity, normality, verdicts.judge_independence(residuals, trials), sparsity]
