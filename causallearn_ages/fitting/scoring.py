"""Which score the data gets."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from causallearn_ages.common.arguments import read_number
from causallearn_ages.common.messages import warn
from causallearn_ages.common.wording import counted, quoted
from causallearn_ages.fitting.options import Options
from causallearn_ages.fitting.penalty import affordable_parents
from causallearn_ages.scores.blocks import BlockScore
from causallearn_ages.scores.discrete import BDeuScore, MultinomialScore
from causallearn_ages.scores.gaussian import GaussianScore
from causallearn_ages.scores.interface import Score
from causallearn_ages.tables.experiments import conditions_score
from causallearn_ages.tables.groups import read_targets
from causallearn_ages.tables.lazy import collect, holds_only_numbers
from causallearn_ages.tables.moments import Moments, read_moments
from causallearn_ages.tables.pooling import pooled_moments
from causallearn_ages.tables.relations import sifted
from causallearn_ages.tables.table import Table, survey


@dataclasses.dataclass(frozen=True)
class Data:
    """A score, and what the result must tell of the table behind it.

    ``labelled`` is False if the table had no names; every `read_pdag` on ``names`` needs that.
    ``path_score`` traces the path, if there is one. ``affordable`` bounds the parents where
    ``fewest_rows`` are few. ``notes`` are lines for the summary.
    """

    score: Score
    n: float
    names: tuple[str, ...]
    labelled: bool
    path_score: Score | None
    affordable: int
    fewest_rows: float
    dropped_rows: int = 0
    table: Table | None = None
    notes: Sequence[str] = ()
    is_gaussian: bool = False
    """Whether it is the paper's score, under which one run of GES gives the base and the path."""


def read_data(X: object, options: Options) -> Data:
    table = read_rows(X, options)
    known = ("sample_prior", "structure_prior", "r_i_map") if options.is_bdeu else ("lambda_value",)
    if unused := [str(key) for key in options.parameters or () if key not in known]:
        score = "BDeu" if options.is_bdeu else "The Gaussian score"
        warn(f"{score} ignores parameters {quoted(unused)}; it has {quoted(known)}.")
    if table is not None and options.targets is not None:
        data = _of_conditions(table, options)
    elif table is not None and (options.is_bdeu or table.has_only_levels):
        data = _of_counts(table, options)
    else:
        data = _of_moments(moments_of(X, table, options), table)
    if table is None:
        return data
    notes = [*data.notes, *table.description()]
    return dataclasses.replace(data, table=table, dropped_rows=table.dropped_rows, notes=notes)


def read_rows(X: object, options: Options) -> Table | None:
    """The table, unless there is only a covariance, or Dask can reduce it where it lies."""
    if X is None or options.cov is not None or options.n is not None:
        return None
    needs = options.needing_rows()
    if not needs and holds_only_numbers(X):
        return None
    return survey(
        collect(X, needs[0] if needs else "A column of categories"),
        options.node_names,
        options.missing,
        True if options.is_bdeu else options.categorical,
        options.groups,
    )


def moments_of(X: object, table: Table | None, options: Options) -> Moments:
    if table is not None and not table.is_plain:
        return pooled_moments(table, options.correlation)
    return read_moments(
        X if table is None else table,
        cov=options.cov,
        n=options.n,
        node_names=options.node_names,
        correlation=options.correlation,
        missing=options.missing,
    )


def _of_moments(moments: Moments, table: Table | None) -> Data:
    matrix, size, n = moments.correlation, len(moments.names), moments.n
    score: Score = GaussianScore(matrix, moments.scales)
    affordable = affordable_parents(n, size)
    if moments.starts is not None and len(matrix) > size:
        score = BlockScore(matrix[None], moments.scales[None], moments.starts, np.ones((size, 1)))
        if n <= len(matrix):
            widths = np.sort(np.diff(moments.starts))[::-1].cumsum()
            affordable = max(1, int(np.searchsorted(widths, affordable_parents(n, len(matrix)))))
    notes = list(moments.notes)
    if table is not None and (table.nominal or not table.is_plain or table.ordered):
        notes.insert(0, f"Score: {'degenerate ' * bool(table.nominal)}Gaussian")
    return Data(
        *(score, n, moments.names, moments.labelled, score, affordable, n, moments.dropped_rows),
        notes=notes,
        is_gaussian=len(matrix) == size,
    )


def _of_counts(table: Table, options: Options) -> Data:
    if options.correlation != "pearson":
        pooled_moments(table, options.correlation)  # which refuses categories
    # The host takes a constant column, and BDeu gives it no edge.
    (table if options.is_bdeu else sifted(table)).check()
    codes = np.array([np.unique(column, return_inverse=True)[1] for column in table.columns])
    score = likelihood = MultinomialScore(codes)
    if options.is_bdeu:
        score = BDeuScore(codes, *_priors(options.parameters or {}, likelihood.levels, table.names))
    n, notes = table.columns.n, ["Score: BDeu" if options.is_bdeu else "Score: multinomial"]
    return Data(score, n, table.names, table.labelled, likelihood, len(codes), n, notes=notes)


def _priors(
    parameters: Mapping[str, Any], levels: Any, names: Sequence[str]
) -> tuple[float, float, list[float]]:
    priors = []
    for key in "sample_prior", "structure_prior":
        priors.append(read_number(key, parameters.get(key, 1)))
        if not priors[-1]:
            raise ValueError(f"{key} must be positive, got {parameters[key]!r}.")
    given = parameters.get("r_i_map", {})
    given = given if isinstance(given, Mapping) else dict(enumerate(given))
    states = [
        read_number(f"r_i_map for {name!r}", given.get(column, seen), minimum=seen)
        for column, (name, seen) in enumerate(zip(names, levels.tolist(), strict=True))
    ]
    return priors[0], priors[1], states


def _of_conditions(table: Table, options: Options) -> Data:
    groups, is_all = table.given_groups, isinstance(options.targets, str)
    assert groups is not None  # as `Options` has checked
    if table.nominal:
        raise ValueError(
            f"targets does not work with categorical columns: {quoted(sorted(table.nominal))}. "
            "Drop them, code those of two levels as 0 and 1, or leave targets out."
        )
    hit = np.ones((len(groups.labels), len(table.names)), dtype=bool)
    if not isinstance(options.targets, str | None):
        hit = read_targets(options.targets, groups, table.names)
    moments, soft = moments_of(None, table, options), is_all or options.intervention == "soft"
    if not hit.any() or (soft and len(hit) == 1):
        return _of_moments(moments, table)

    score, n, fewest = conditions_score(table, groups, moments, hit, soft=soft)
    targeted = counted(int(hit.any(axis=1).sum()), "group")
    kind = f"with {options.intervention} interventions in {targeted}"
    if is_all:
        score.intervention_signatures, kind = None, "with each group's own coefficients"
    plain = groups.sizes[~hit.any(axis=1)] - 1
    has_path = plain.sum() >= len(table.names)
    path_score = score if is_all else score.undisturbed() if has_path else None
    affordable = affordable_parents(fewest, len(table.names)) if math.isfinite(fewest) else 0
    notes = [f"Score: Gaussian, {kind}"]
    return Data(score, n, table.names, table.labelled, path_score, affordable, fewest, notes=notes)
