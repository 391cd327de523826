"""`ages` in the form of a scikit-learn estimator."""

from __future__ import annotations

import copy
import inspect
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.sparse import issparse
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_array, check_is_fitted, validate_data

from causallearn_ages.adapters.conversion import to_matrix, to_networkx
from causallearn_ages.adapters.intake import extension_of, read_pdag
from causallearn_ages.estimator.held_out import keep_training, mean_log_likelihood
from causallearn_ages.fitting.options import (
    BDEU,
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
    describe_options,
)
from causallearn_ages.fitting.searches import ages
from causallearn_ages.tables.cells import MIN_ROWS
from causallearn_ages.tables.containers import labels_of


class AGES(BaseEstimator):
    """Learn a causal graph with `ages`, as a scikit-learn estimator.

    The parameters are the options of `ages`, with two other defaults: ``base="thorough"`` and
    ``penalty="auto"``. That penalty gives way to a ``lambda_value``, and to BDeu's own.

    Parameters
    ----------
    {options}

    Attributes
    ----------
    record_ : Record
        What `ages` returned.
    causal_graph_ : networkx.DiGraph
        The APDAG. An undirected edge is two opposite arcs with ``directed=False``.
    adjacency_matrix_ : ndarray of int
        ``[i, j]`` is 1 for an arrow from i to j, and ``[j, i]`` is 1 too for an undirected edge.
        The order is that of ``list(causal_graph_)``, which lacks the columns that are no nodes.
    n_features_in_ : int
        The number of columns of ``X``.
    feature_names_in_ : ndarray of str
        Their names, if all are text.

    Examples
    --------
    >>> rows = np.random.default_rng(0).normal(size=(500, 3))
    >>> rows[:, 2] += rows[:, 0] + rows[:, 1]
    >>> AGES().fit(rows).adjacency_matrix_.tolist()
    [[0, 0, 1], [0, 0, 1], [0, 0, 0]]
    """

    def __init__(
        self,
        *,
        score_func: str = "local_score_BIC",
        maxP: float | None = None,
        parameters: dict[str, Any] | None = None,
        node_names: Sequence[str] | None = None,
        cov: Any = None,
        n: float | None = None,
        lambda_value: float | None = None,
        penalty: Penalty = "auto",
        gamma: float = 0.5,
        restrict: Any = None,
        base: Any = "thorough",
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
    ) -> None:
        self.score_func = score_func
        self.maxP = maxP
        self.parameters = parameters
        self.node_names = node_names
        self.cov = cov
        self.n = n
        self.lambda_value = lambda_value
        self.penalty = penalty
        self.gamma = gamma
        self.restrict = restrict
        self.base = base
        self.effort = effort
        self.correlation = correlation
        self.relations = relations
        self.missing = missing
        self.categorical = categorical
        self.groups = groups
        self.weights = weights
        self.covariates = covariates
        self.lags = lags
        self.time = time
        self.time_format = time_format
        self.trend = trend
        self.season = season
        self.targets = targets
        self.intervention = intervention
        self.noise = noise
        self.background_knowledge = background_knowledge
        self.show_progress = show_progress
        self.random_state = random_state

    def fit(self, X: Any, y: Any = None, sample_weight: Any = None, groups: Any = None) -> AGES:
        """Learn the graph, and keep a copy of the rows for `score`.

        Parameters
        ----------
        X : array or DataFrame
            A row per observation, a column per variable. It is None with ``cov``.
        y : None
            Ignored.
        sample_weight : a number per row, optional
            Sampling weights, as ``weights``. They are not counts of repeated rows.
        groups : a label per row, optional
            The condition, site or subject of each row.
        """
        options = self._gather_options(sample_weight, groups)
        _check_shape(X, MIN_ROWS)
        record = ages(X, **options)
        training = keep_training(X, Options(**options))
        validate_data(self, self.cov if X is None else X, skip_check_array=True)
        self.record_ = record
        self.causal_graph_ = to_networkx(record)
        self.adjacency_matrix_ = to_matrix(record)
        self._training = training
        return self

    def score(self, X: Any, y: Any = None, sample_weight: Any = None, groups: Any = None) -> float:
        """Return the mean log-likelihood of held-out rows.

        Good prediction does not validate arrows, since a reversed arrow often predicts as well.

        Each variable of ``adapters.to_dag(record_)`` is fitted to its parents, the covariates and
        the groups on the training rows. A number or an ordered category gets a linear regression
        with Gaussian noise. A category gets a table of counts with half a row added to each cell
        or, if a parent is a number, a logistic regression with scikit-learn's default ridge.

        Parameters
        ----------
        X : array or DataFrame
            New rows with the columns of the fit. ``missing="drop"`` leaves incomplete ones out.
        y : None
            Ignored.
        sample_weight : a number per row, optional
            The weights of the mean, unless ``weights`` names their column.
        groups : a label per row, optional
            It is needed if the fit had a label per row.

        Raises
        ------
        ValueError
            If a level or a group is new, or if this likelihood does not describe the fit. That is
            so with ``cov``, ``lags``, ``targets``, a rank correlation, nonlinear relations,
            ``noise="any"``, cells that were left to EM, and a Dask frame.
        """
        check_is_fitted(self)
        if isinstance(self._training, str):
            raise ValueError(self._training)
        _check_shape(X, 1)
        validate_data(self, X, reset=False, skip_check_array=True)
        dag = extension_of(read_pdag(self.record_))
        return mean_log_likelihood(dag, self._training, X, weights=sample_weight, groups=groups)

    def _gather_options(self, sample_weight: Any, groups: Any) -> dict[str, Any]:
        options = {name: getattr(self, name) for name in DECLARED}
        options["random_state"] = copy.deepcopy(self.random_state)  # A fit changes no parameter.
        for name, argument, values in (
            ("weights", "sample_weight", sample_weight),
            ("groups", "groups", groups),
        ):
            if values is not None and options[name] is not None:
                raise ValueError(f"AGES has {name}, and fit got {argument} too. Pass only one.")
            if values is not None:
                options[name] = values
        if isinstance(self.penalty, str) and self.penalty == "auto":
            pricing = Options(parameters=self.parameters, lambda_value=self.lambda_value)
            if pricing.given_lambda_value is not None or self.score_func == BDEU:
                options["penalty"] = None
        return options

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = self.missing != "raise"
        return tags


AGES.__doc__ = inspect.cleandoc(AGES.__doc__ or "").replace("{options}", describe_options(DECLARED))


def _check_shape(X: Any, min_rows: int) -> None:
    """Refuse an array in scikit-learn's words. Its conversion would lose masks and types."""
    if issparse(X) or (X is not None and labels_of(X) is None):
        check_array(X, dtype=None, ensure_all_finite=False, ensure_min_samples=min_rows)
