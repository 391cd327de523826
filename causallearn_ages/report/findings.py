"""Everything that a report tells beyond the record: grades, effects, checks and columns."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from causallearn_ages.analysis.checks.checking import Check, run_checks
from causallearn_ages.analysis.effects.estimation import Name, estimate_effects
from causallearn_ages.analysis.effects.result import Effect
from causallearn_ages.analysis.grades import grade_fit
from causallearn_ages.analysis.refitting import Recalled, recall_fit
from causallearn_ages.common.messages import Message, collect_warnings, message_of, warn
from causallearn_ages.fitting.pipeline import measure_missing_shares
from causallearn_ages.record import Record

if TYPE_CHECKING:
    import pandas as pd

_N_GRADING_FITS = 30
_KINDS = {"number": "number", "other": "number", "ordered": "ordered category"}


class Column(NamedTuple):
    name: str
    kind: str
    missing_share: float | None


class Findings(NamedTuple):
    """A fit, and what the analyses made of it.

    ``edges`` has the columns of `grade_edges` if there are grades. ``omissions`` say what could not
    be done for this kind of data.
    """

    record: Record
    edges: pd.DataFrame
    effects: Sequence[Effect]
    checks: Sequence[Check]
    columns: Sequence[Column]
    warnings: Sequence[str]
    omissions: Sequence[str]

    @property
    def has_grades(self) -> bool:
        return "grade" in self.edges


def gather_findings(
    record: Record,
    X: Any,
    options: Mapping[str, Any],
    pairs: Sequence[Sequence[Name]],
    *,
    adjust: Sequence[Name] | None = None,
    with_checks: bool = True,
    n_jobs: int | None,
    random_state: int | np.random.Generator | None,
    show_progress: bool | None,
) -> Findings:
    """Estimate the effects of some ``pairs``, grade the edges and run the checks."""
    edges, omissions = record.edges(), []
    if options.get("cov") is not None:
        omissions.append(
            "The fit had a covariance matrix and no rows, so there are no grades, no effects and "
            "no checks of the rows."
        )
        if pairs:
            warn("A covariance matrix has no rows to resample, so the report has no effects.")
        checks = run_checks(record, None, dict(options)) if with_checks else []
        columns = [Column(name, "number", None) for name in record._names]
        return Findings(record, edges, [], checks, columns, record._warnings, omissions)

    recalled = recall_fit("write_report", record, X, options)
    effects = estimate_effects(
        recalled,
        pairs,
        adjust,
        n_jobs=n_jobs,
        random_state=random_state,
        show_progress=show_progress,
    )
    with collect_warnings(silence=False) as heard:
        try:
            if len(edges):
                edges = grade_fit(
                    record, recalled, _N_GRADING_FITS, n_jobs, random_state, show_progress
                )
        except ValueError as error:
            omissions.append(Message("The edges have no grades. ", message_of(error)))
        checks = (
            run_checks(
                record, recalled.data, recalled.pairing.options_on(recalled.data.design).changed()
            )
            if with_checks
            else []
        )
    if not with_checks:
        omissions.append("The checks were switched off.")
    if record._version is None:
        omissions.append("The record comes from a release that did not keep the fit's warnings.")
    warnings = [*record._warnings, *heard]
    return Findings(
        record, edges, effects, checks, _describe_columns(recalled), warnings, omissions
    )


def _describe_columns(recalled: Recalled) -> list[Column]:
    design, pairing = recalled.data.design, recalled.pairing
    shares = measure_missing_shares(pairing.X, pairing.options, design)
    columns = []
    for variable in (*design.variables[: design.n_present], *design.covariates):
        kind = _KINDS.get(variable.kind) or f"category, {len(variable.levels)} levels"
        role = " (adjusted for)" * (variable in design.covariates)
        if variable.name in design.layout.names:  # A trend is no column.
            columns.append(Column(variable.name, kind + role, shares.get(variable.name)))
    return columns
