"""The three searches that users call: `ages`, `ges` and `ges_path`."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
from causallearn.graph.GeneralGraph import GeneralGraph
from causallearn.utils.PCUtils.BackgroundKnowledge import BackgroundKnowledge

from causallearn_ages.adapters.intake import extension_of, read_graph
from causallearn_ages.fitting.handover import GAUSSIAN_SCORES, host_ges, require_gaussian
from causallearn_ages.fitting.request import Request, read_request, read_seed
from causallearn_ages.fitting.results import host_entries, make_record
from causallearn_ages.graphs.completion import cpdag_of
from causallearn_ages.graphs.extension import extend
from causallearn_ages.path import SolutionPath
from causallearn_ages.record import Record
from causallearn_ages.search.aggregation import aggregate
from causallearn_ages.search.base import Base, base_of, find_base
from causallearn_ages.search.greedy.tracing import distinct, restricted_path, trace_path
from causallearn_ages.search.problem import Problem
from causallearn_ages.search.regression import regress
from causallearn_ages.tables.moments import read_moments

Correlation = Literal["pearson", "spearman", "kendall"]
Missing = Literal["raise", "drop"]
Penalty = Literal["bic", "ebic"] | float | None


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
    base: Any = "ges",
    correlation: Correlation = "pearson",
    missing: Missing = "raise",
    background_knowledge: BackgroundKnowledge | None = None,
    show_progress: bool | None = None,
    random_state: int | np.random.Generator | None = 0,
) -> Record:
    """Learn GES's skeleton, with more arrows: aggregated greedy equivalence search.

    Runs GES at the given penalty for a base, and at every larger penalty for a path of sparser
    graphs. Each undirected edge of the base takes the first arrow that the path offers and that
    the base's equivalence class allows (Eigenmann, Nandy and Maathuis, UAI 2017).

    Parameters
    ----------
    X : array, list of rows, or pandas or polars DataFrame
        A row per observation, a column per variable. A frame's labels name the nodes.
    score_func : str
        ``"local_score_BIC"``, or its twin ``"local_score_BIC_from_cov"``.
    maxP : int, optional
        The most parents that the search may give a node, in any DAG of a class.
    parameters : dict, optional
        Only its ``"lambda_value"`` is read.
    node_names : list of str, optional
        Names in place of a frame's labels, or of X1, X2, ….
    cov : array or DataFrame, optional
        A covariance or correlation matrix, in place of ``X``.
    n : int, optional
        The number of rows behind ``cov``; ``math.inf`` if it is the population's.
    lambda_value : float, optional
        The penalty on causal-learn's scale, ``λ = lambda_value · log(n) / n``. 0.5 is BIC.
    penalty : "bic", "ebic" or float, optional
        The smallest penalty, λ_min: an edge must gain more, and its gain is
        ``-log(1 - ρ²) / 2`` for a partial correlation ρ. BIC by default.
    gamma : float
        EBIC's γ, in ``λ = (log n + 4γ log p) / 2n``.
    restrict : "skeleton" or graph, optional
        ``"skeleton"`` takes the path from ARGES-skeleton on the base's skeleton, which suits
        many variables. A graph, such as ``pc``'s, restricts the search for the base too.
    base : "ges", "thorough" or graph
        The class to orient further: GES's; the best-scoring one, proven up to 18 variables and
        annealed above; or that of a DAG or CPDAG. With any but GES's own, or with background
        knowledge, the path is restricted to the base's skeleton.
    correlation : "pearson", "spearman" or "kendall"
        A rank correlation allows each column an unknown increasing transform.
    missing : "raise" or "drop"
        Whether a row with a missing value is an error or left out.
    background_knowledge : causallearn BackgroundKnowledge, optional
        Forbidden and required arrows. Every DAG of the result obeys it.
    show_progress : bool, optional
        By default a bar appears on a terminal or in a notebook once the work takes a while.
    random_state : int or numpy.random.Generator
        Seeds the annealed search, the only random part.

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
    require_gaussian("ages", score_func)
    rng = read_seed(random_state)
    on_skeleton = isinstance(restrict, str) and restrict == "skeleton"
    request = read_request(
        read_moments(
            X, cov=cov, n=n, node_names=node_names, correlation=correlation, missing=missing
        ),
        maxP=maxP,
        parameters=parameters,
        lambda_value=lambda_value,
        penalty=penalty,
        gamma=gamma,
        restrict=None if on_skeleton else restrict,
        background_knowledge=background_knowledge,
    )
    plain = isinstance(base, str) and base == "ges" and request.knowledge is None
    restricted = on_skeleton or not plain

    with request.searching("AGES", show_progress) as problem:
        if restricted:
            start = _choose_base(base, request, problem, rng)
            path = restricted_path(problem, start.graph)
        else:
            run, path = trace_path(problem, request.allowed)
            start = base_of(run.graph, None, "GES", run)
        result = aggregate(start.cpdag, (edits for _, edits in distinct(path)[1:]), start.graph)
        record = make_record(request, start, path, result, restricted=restricted)
    request.warn_of_bound(start.most_parents)
    return record


def ges(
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
    correlation: Correlation = "pearson",
    missing: Missing = "raise",
    background_knowledge: BackgroundKnowledge | None = None,
    show_progress: bool | None = None,
    random_state: int | np.random.Generator | None = 0,
) -> dict[str, Any]:
    """Learn a CPDAG by greedy equivalence search (Chickering, 2002).

    One forward phase inserts the best edge while it gains more than the penalty; one backward
    phase deletes the cheapest while it gains no more. The parameters and errors are those of
    `ages`. A ``score_func`` that is not Gaussian BIC is handed to causal-learn's ``ges``, which
    takes none of the keyword-only parameters.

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
    if score_func not in GAUSSIAN_SCORES:
        ours = {
            "penalty": penalty is not None,
            "gamma": gamma != 0.5,
            "restrict": restrict is not None,
            "correlation": correlation != "pearson",
            "missing": missing != "raise",
            "background_knowledge": background_knowledge is not None,
        }
        theirs = {"maxP": maxP, "parameters": parameters, "node_names": node_names}
        theirs |= {"cov": cov, "n": n, "lambda_value": lambda_value}
        return host_ges(X, score_func, theirs, [name for name, given in ours.items() if given])

    rng = read_seed(random_state)
    request = read_request(
        read_moments(
            X, cov=cov, n=n, node_names=node_names, correlation=correlation, missing=missing
        ),
        maxP=maxP,
        parameters=parameters,
        lambda_value=lambda_value,
        penalty=penalty,
        gamma=gamma,
        restrict=restrict,
        background_knowledge=background_knowledge,
    )
    with request.searching("GES", show_progress) as problem:
        base = _choose_base("ges", request, problem, rng)
        regression = regress(problem.correlation, extend(base.graph))
    request.warn_of_bound(base.most_parents)
    return host_entries(request, base, regression)


def ges_path(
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
    correlation: Correlation = "pearson",
    missing: Missing = "raise",
    show_progress: bool | None = None,
) -> SolutionPath:
    """Run GES at every penalty from the given one upwards, for little more than one run's cost.

    GES minimises ``-loglik / n + λ · edges``. The path starts with its graph at λ_min and ends
    with the empty graph. The parameters and errors are those of `ages`.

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
    require_gaussian("ges_path", score_func)
    request = read_request(
        read_moments(
            X, cov=cov, n=n, node_names=node_names, correlation=correlation, missing=missing
        ),
        maxP=maxP,
        parameters=parameters,
        lambda_value=lambda_value,
        penalty=penalty,
        gamma=gamma,
        restrict=restrict,
    )
    with request.searching("GES path", show_progress) as problem:
        run, intervals = trace_path(problem, request.allowed)
    request.warn_of_bound(run.most_parents())
    return SolutionPath(request.moments.names, intervals)


def _choose_base(
    base: str | GeneralGraph, request: Request, problem: Problem, rng: np.random.Generator
) -> Base:
    knowledge = request.knowledge
    if isinstance(base, str):
        if base not in ("ges", "thorough"):
            raise ValueError(f'base must be "ges", "thorough" or a graph; got {base!r}.')
        return find_base(problem, request.allowed, knowledge, thorough=base == "thorough", rng=rng)

    if request.allowed is not None:
        raise ValueError(
            "A graph as restrict= limits the search for a base, and base= is a graph already. "
            "Give only one of them."
        )
    remedy = "To search on its skeleton instead, pass it as restrict=."
    cpdag = cpdag_of(extension_of(read_graph(base, request.moments.names), remedy))
    if knowledge is not None and not knowledge.admits(cpdag):
        raise ValueError(f"No DAG in the class of base= obeys the background knowledge. {remedy}")
    return base_of(cpdag, knowledge, "the given graph")
