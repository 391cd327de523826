"""Remedies for a failed check, each of which is tried before it is advised."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from causallearn_ages.analysis.checks.residuals import Residuals, Sizes, take_runs
from causallearn_ages.analysis.checks.series import Keys, find_keys
from causallearn_ages.common.messages import Keyword, collect_warnings
from causallearn_ages.design.design import build_design
from causallearn_ages.design.observations import Observations
from causallearn_ages.fitting.constraints import read_constraints
from causallearn_ages.fitting.non_gaussian import can_orient_by_noise
from causallearn_ages.fitting.options import Options, is_graph
from causallearn_ages.fitting.penalty import is_at_most_bic
from causallearn_ages.fitting.refit import find_apdag, request_refit
from causallearn_ages.graphs.extension import extend

MOST_VARIABLES = 150
"""On a wider table, a further fit would take too long for a check."""

_MOST_INCOMPLETE = 50  # variables with missing="em", whose time grows with the cube of the columns
_MOST_CELLS = 1_000_000  # of a table that is tried whole
_MOST_LAGS = 12
_MOST_ROUNDS = 2  # of further options for a series
_NEARLY_EXACT = 0.05  # the share of a variable's variance that its linear regression leaves
_BLURRED = 2  # times as much, that the ranks leave
_ROWS_PER_GROUP = 2


class Remedy(NamedTuple):
    """Options under which a check passed, and the residuals of that trial."""

    options: tuple[Keyword, ...]
    result: Residuals


class Trials:
    """Fits of the same table under one further option, each made at most once."""

    def __init__(self, current: Residuals, options: Options) -> None:
        self._current = current
        design = current.design
        self.is_sampled = design.n_rows * len(design.names) > _MOST_CELLS
        most_variables = _MOST_INCOMPLETE if design.has_missing else MOST_VARIABLES
        self.are_possible = len(design.names) <= most_variables
        self._observations = design.unencoded
        if self.is_sampled:
            self._observations = design.unencoded.take(take_runs(design))
        self._has_noise = options.noise == "any"
        # A graph that was given fixes the answer, which a trial is meant to find.
        graphs = [name for name in ("base", "restrict") if is_graph(getattr(options, name))]
        self._options = options.updated(show_progress=False, **dict.fromkeys(graphs))

    @functools.cached_property
    def ranks_blur(self) -> bool:
        """Whether some relation is so nearly exact and linear that ranks would lose it."""
        if not self._current.design.has_units:
            return False
        on_ranks = self._current.design.model._replace(correlation="spearman")
        ranked = Residuals(build_design(self._observations, on_ranks), self._current.dag)
        linear, of_ranks = (_measure_unexplained(own) for own in (self._current, ranked))
        return any(
            share < _NEARLY_EXACT and of_ranks.get(node, 0) > _BLURRED * share
            for node, share in linear.items()
        )

    def try_ranks(self, measure: Callable[[Residuals], Sizes]) -> Keyword | None:
        """Return the option if a fit with it passes the measure."""
        can_help = self._current.design.has_units and not (self._has_noise or self.ranks_blur)
        has_passed = can_help and self._on_ranks is not None and not measure(self._on_ranks)
        return Keyword("correlation", "spearman") if has_passed else None

    def try_nonlinear(self) -> Keyword | None:
        if not self._current.design.is_linear or self.ranks_blur:
            return None
        result = self._fit(self._observations, relations="nonlinear")
        return Keyword("relations", "nonlinear") if result and not result.nonlinearity else None

    @functools.cached_property
    def noise_option(self) -> Keyword | None:
        """The option, if the noise can direct an edge or choose among the classes."""
        design = self._current.design
        if self._has_noise or not (design.has_units and self.are_possible):
            return None
        return Keyword("noise", "any") if can_orient_by_noise(design, self._current.dag) else None

    def try_groups(self) -> Keyword | None:
        """Try the column whose values come in the most runs, each value in just one."""
        design = self._current.design
        if design.n_groups > 1 or design.lags or len(design.names) < 2 or self._keys:
            return None
        n_runs = [_count_runs(design.values_of(node)) for node in range(len(design.names))]
        node = int(np.argmax(n_runs))
        if not n_runs[node]:
            return None
        # The knowledge may name the column that is no longer a node.
        result = self._fit(self._observations.grouped_by(node), background_knowledge=None)
        has_passed = result is not None and not result.serial_correlation
        return Keyword("groups", design.names[node]) if has_passed else None

    def find_hidden_series(self) -> Sizes:
        """Return the serial correlation that a column of times shows, in rows of another order."""
        design = self._current.design
        if self._keys is None or self._keys.unit is None:
            return {}
        order = np.lexsort((design.values_of(self._keys.time), design.values_of(self._keys.unit)))
        in_order = build_design(design.unencoded.take(order), design.model)
        return Residuals(in_order, self._current.dag).serial_correlation

    @functools.cached_property
    def series_remedy(self) -> Remedy | None:
        """Try what the residuals ask for, and then what those of that fit ask for."""
        design, keys = self._current.design, self._keys
        observations, result = self._observations, self._current
        settings: dict[str, Any] = {}
        if not design.lags:
            if keys is None and not self._current.have_memory():
                return None
            settings = self._name_keys() | {"lags": 1}
            trial = self._fit_series(observations, settings)
            if trial is None:
                return None
            result = trial
        for _ in range(_MOST_ROUNDS):
            if not result.dependence:
                break
            choices = self._extend(result, settings)
            trials = ((own, self._fit_series(observations, own)) for own in choices)
            fitted = [(own, trial) for own, trial in trials if trial is not None]
            if not fitted:
                return None
            settings, result = min(fitted, key=lambda pair: sum(pair[1].dependence.values()))
        if result.dependence:
            return None
        return Remedy(tuple(Keyword(name, value) for name, value in settings.items()), result)

    def _extend(self, result: Residuals, settings: dict[str, Any]) -> list[dict[str, Any]]:
        """List the settings to try next: against any drift, and against further lags."""
        drift, choices = result.drift, []
        against_drift: dict[str, Any] = {"trend": True} if drift.trends else {}
        if drift.cycles:
            against_drift["season"] = drift.with_periods(result.design.model.periods)
        if against_drift:
            choices.append(settings | against_drift)
        lags = max((found.lag for found in result.further_lags.values()), default=0)
        if 0 < lags <= self._current.design.lags + _MOST_LAGS:
            choices.append(settings | {"lags": lags})
        return choices

    @property
    def has_keys(self) -> bool:
        """Whether some column tells the time of each row."""
        return self._keys is not None

    @functools.cached_property
    def _keys(self) -> Keys | None:
        return None if self._current.design.lags else find_keys(self._current.design)

    def _name_keys(self) -> dict[str, str]:
        names, (time, unit) = self._current.design.names, self._keys or (None, None)
        nodes = {"groups": unit, "time": time}
        return {option: names[node] for option, node in nodes.items() if node is not None}

    @functools.cached_property
    def _on_ranks(self) -> Residuals | None:
        return self._fit(self._observations, correlation="spearman")

    def _fit_series(self, observations: Observations, settings: dict[str, Any]) -> Residuals | None:
        changes = {
            name: value for name, value in settings.items() if name not in ("groups", "time")
        }
        if "groups" in settings:
            observations = observations.grouped_by(observations.names.index(settings["groups"]))
        time = observations.names.index(settings["time"]) if "time" in settings else None
        if time is not None:  # The knowledge may name the columns that are no longer nodes.
            changes["background_knowledge"] = None
        try:
            with collect_warnings(silence=True):
                if "lags" in settings:
                    observations = observations.with_lags(settings["lags"], time)
        except ValueError:  # The rows are too few.
            return None
        return self._fit(observations, **changes)

    def _fit(self, observations: Observations, **changes: Any) -> Residuals | None:
        """Return the residuals of a new search, or None if the table does not allow it."""
        if not self.are_possible:
            return None
        options = self._options.updated(**changes)
        if len(observations.names) > self._current.design.n_rows and is_at_most_bic(options):
            options = options.updated(penalty="ebic", lambda_value=None)
        try:
            with collect_warnings(silence=True), np.errstate(all="ignore"):
                constraints = read_constraints(options, observations.names, labelled=True)
                request = request_refit(observations, options, constraints)
                dag = extend(find_apdag(request))
        except ValueError:
            return None
        result = Residuals(request.data.design, dag)
        return result if result.fits else None


def _measure_unexplained(residuals: Residuals) -> dict[int, float]:
    """Return the share of each child's variance that its regression leaves."""
    shares = {}
    for fit in residuals.fits:
        if fit.parents:
            shares[fit.node] = float(fit.residual @ fit.residual / (fit.output @ fit.output))
    return shares


def _count_runs(column: Any) -> int:
    """Return the number of runs of equal values, or 0 unless they could be groups."""
    n_runs = int(np.count_nonzero(column[1:] != column[:-1])) + 1
    are_groups = 1 < n_runs <= len(column) / _ROWS_PER_GROUP and n_runs == len(np.unique(column))
    return n_runs if are_groups else 0
