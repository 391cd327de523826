"""The three searches that users call, and our place among causal-learn's own."""

from __future__ import annotations

import importlib.machinery
import importlib.util
import sys
import types
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from causallearn_ages.common.messages import collect_warnings
from causallearn_ages.fitting.delegation import OUR_SCORES, delegate_ges, require_ours
from causallearn_ages.fitting.density import settle_penalty
from causallearn_ages.fitting.options import (
    DECLARED,
    BackgroundRules,
    Correlation,
    Intervention,
    Missing,
    Noise,
    Options,
    Penalty,
    Relations,
    Targets,
    takes_options,
)
from causallearn_ages.fitting.plan import choose_base, find_base_and_path
from causallearn_ages.fitting.remembering import fix_seed, remember_options
from causallearn_ages.fitting.request import read_request
from causallearn_ages.fitting.results import (
    fit_nodes,
    make_ges_entries,
    make_record,
    warn_of_penalty,
)
from causallearn_ages.graphs.extension import extend
from causallearn_ages.path import SolutionPath
from causallearn_ages.record import Record
from causallearn_ages.search.aggregation import aggregate

_OF_GES = DECLARED.keys() - {"base", "effort", "noise"}


@takes_options()
def ages(
    X: Any = None,
    score_func: str = "local_score_BIC",
    maxP: float | None = None,
    parameters: dict[str, Any] | None = None,
    node_names: Sequence[str] | None = None,
    cov: Any = None,
    n: float | None = None,
    lambda_value: float | None = None,
    *,
    penalty: Penalty = None,
    gamma: float = 0.5,
    restrict: Any = None,
    base: Any = None,
    effort: float = 1,
    correlation: Correlation = "pearson",
    relations: Relations = "linear",
    missing: Missing = "raise",
    categorical: Sequence[str | int] | None = None,
    groups: Any = None,
    weights: Any = None,
    covariates: Sequence[str | int] | None = None,
    lags: int = 0,
    time: str | int | None = None,
    time_format: str | None = None,
    trend: bool = False,
    season: float | Sequence[float] | None = None,
    targets: Targets = None,
    intervention: Intervention = "hard",
    noise: Noise = "gaussian",
    background_knowledge: BackgroundRules = None,
    show_progress: bool | None = None,
    random_state: int | np.random.Generator | None = 0,
) -> Record:
    """Learn a causal graph by aggregated greedy equivalence search (AGES).

    The result has the edges that GES finds, and more of them are directed. GES at the given
    penalty yields a CPDAG, called the base. GES at every larger penalty yields a sequence of
    sparser graphs, called the path. Each undirected edge of the base takes the first arrow that
    the path offers and that the base's equivalence class allows (Eigenmann, Nandy and Maathuis,
    UAI 2017).

    Parameters
    ----------
    X : array, list of rows, or pandas, polars or Dask DataFrame
        A row per observation, a column per variable. A frame's labels name the nodes.
    {options}

    Returns
    -------
    Record
        causal-learn's dict, with the APDAG as ``"G"``.

    Raises
    ------
    ValueError
        If the input cannot give a trustworthy graph, or the search meets an undirected clique
        of more than 22 variables. The message names the columns and a remedy.
    MemoryError
        If the correlation matrix would not fit.

    Examples
    --------
    The weak edge X1 → X2 hides the v-structure at X3 from GES, but not from AGES.

    >>> import math
    >>> cov = [[1.0, 0.1, 1.1], [0.1, 1.01, 1.11], [1.1, 1.11, 3.21]]
    >>> record = ages(cov=cov, n=math.inf)
    >>> [str(edge) for edge in record["cpdag"].get_graph_edges()]
    ['X1 --- X2', 'X1 --- X3', 'X2 --- X3']
    >>> [str(edge) for edge in record["G"].get_graph_edges()]
    ['X1 --- X2', 'X1 --> X3', 'X2 --> X3']
    """
    require_ours("ages", score_func)
    options = fix_seed(_gather(locals()))
    with collect_warnings(silence=False) as warnings:
        request = read_request(X, options)
        remembered = remember_options(request)
        request = settle_penalty(request)
        with request.searching("AGES") as problem:
            start, path = find_base_and_path(request, problem)
            result = aggregate(start.cpdag, path.changes(), start.with_noise_arrows())
            return make_record(request, start, path, result, remembered, warnings)


@takes_options(_OF_GES)
def ges(
    X: Any = None,
    score_func: str = "local_score_BIC",
    maxP: float | None = None,
    parameters: dict[str, Any] | None = None,
    node_names: Sequence[str] | None = None,
    cov: Any = None,
    n: float | None = None,
    lambda_value: float | None = None,
    **options: Any,
) -> dict[str, Any]:
    """Learn a CPDAG by greedy equivalence search (Chickering, 2002).

    One forward phase inserts the best edge while it gains more than the penalty; one backward
    phase deletes the cheapest while it gains no more. The errors are those of
    `ages`. A ``score_func`` other than BIC and BDeu is handed to causal-learn's ``ges``, which
    takes none of the keyword-only parameters.

    Parameters
    ----------
    X : array, list of rows, or pandas, polars or Dask DataFrame
        A row per observation, a column per variable. A frame's labels name the nodes.
    {options}

    Returns
    -------
    dict
        causal-learn's keys. ``"G"`` is the CPDAG, with the arrows that follow from any
        background knowledge, and ``"score"`` its score. ``"update1"`` lists the insertions
        ``[x, y, T]``, ``"update2"`` the deletions ``[x, y, H]``, and ``"G_step1"`` and
        ``"G_step2"`` the graph after each; all four are empty if the knowledge overruled GES.

    Examples
    --------
    >>> cov = [[1, 0, 1], [0, 1, 1], [1, 1, 3]]
    >>> [str(edge) for edge in ges(cov=cov, n=500)["G"].get_graph_edges()]
    ['X1 --> X3', 'X2 --> X3']
    """
    given = _gather(locals() | options)
    if score_func not in OUR_SCORES:
        return delegate_ges(X, given)
    if given.is_bdeu and given.penalty is not None:
        raise ValueError("BDeu does not take penalty, as it pays for its parameters itself.")
    request = settle_penalty(read_request(X, given.for_ges()))
    with request.searching("GES") as problem:
        base = choose_base(request, problem)
        dag = extend(base.graph)
        warn_of_penalty(request, dag)
        return make_ges_entries(request, base, fit_nodes(problem.score, dag, problem.n_past))


@takes_options(_OF_GES - {"background_knowledge", "random_state"})
def ges_path(
    X: Any = None,
    score_func: str = "local_score_BIC",
    maxP: float | None = None,
    parameters: dict[str, Any] | None = None,
    node_names: Sequence[str] | None = None,
    cov: Any = None,
    n: float | None = None,
    lambda_value: float | None = None,
    **options: Any,
) -> SolutionPath:
    """Run GES at every penalty from the given one upwards, for little more than one run's cost.

    GES minimises ``-loglik / n + λ · edges``. The path starts with its graph at λ_min and ends
    with the empty graph. The errors are those of `ages`. Under a score in
    which edges differ in their parameters, the rest of the path goes by gain per parameter, and
    is restricted to the first graph's skeleton.

    Parameters
    ----------
    X : array, list of rows, or pandas, polars or Dask DataFrame
        A row per observation, a column per variable. A frame's labels name the nodes.
    {options}

    Returns
    -------
    SolutionPath
        Each distinct graph, with the smallest penalty that yields it.

    Examples
    --------
    >>> import math
    >>> cov = [[1.0, 0.1, 1.1], [0.1, 1.01, 1.11], [1.1, 1.11, 3.21]]
    >>> path = ges_path(cov=cov, n=math.inf)
    >>> [round(step.penalty, 6) for step in path]
    [0.0, 0.004975, 0.239043]
    >>> [str(edge) for edge in path.at(0.1).get_graph_edges()]
    ['X1 --> X3', 'X2 --> X3']
    """
    require_ours("ges_path", score_func)
    request = settle_penalty(read_request(X, _gather(locals() | options).for_ges()))
    with request.searching("GES path") as problem:
        return SolutionPath(request.data.design.names, find_base_and_path(request, problem)[1])


def _gather(arguments: Mapping[str, Any]) -> Options:
    """Pick the options out of a function's arguments."""
    return Options(**{name: value for name, value in arguments.items() if name in DECLARED})


def register() -> None:
    """Make ``from causallearn.search.ScoreBased.AGES import ages`` work, in this process.

    Calling it again does nothing, and a module of that name that causal-learn has is left alone.

    Examples
    --------
    >>> register()
    >>> from causallearn.search.ScoreBased.AGES import ages
    """
    name = "causallearn.search.ScoreBased.AGES"
    if name in sys.modules or importlib.util.find_spec(name) is not None:
        return
    module = types.ModuleType(name, "AGES, from causallearn_ages.")
    module.__spec__ = importlib.machinery.ModuleSpec(name, loader=None)
    vars(module)["ages"] = ages
    sys.modules[name] = module
    vars(importlib.import_module("causallearn.search.ScoreBased"))["AGES"] = module
