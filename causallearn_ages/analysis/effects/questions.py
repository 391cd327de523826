"""The effect that a user asks for, checked against the table before any refit runs."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from causallearn_ages.adapters.intake import NamedGraph
from causallearn_ages.analysis.effects.adjustment import find_undisturbed
from causallearn_ages.analysis.effects.naming import find_lag, find_node, find_pair, lengthen
from causallearn_ages.analysis.refitting import Recalled
from causallearn_ages.common.messages import collect_warnings
from causallearn_ages.common.names import add_lagged_names, label_text
from causallearn_ages.design.design import Design
from causallearn_ages.design.environments import Pool
from causallearn_ages.design.units import list_contrasts, restore_units


class Question(NamedTuple):
    """A treatment and an outcome, as nodes of windows that reach far enough back.

    Attributes
    ----------
    adjusters
        The user's own set, if there is one.
    reference, designs
        The treatment's reference level, and a design in the data's units for each other level. A
        number with more than two values has one design, under None.
    pool
        The environments in which no intervention changes the effect.
    reach
        How many steps back the treatment or an adjuster lies at most.
    """

    treatment: int
    outcome: int
    adjusters: tuple[int, ...] | None
    names: Sequence[str]
    n_present: int
    reference: str | None
    designs: dict[str | None, Design]
    pool: Pool
    reach: int
    unrolled_names: Sequence[str]


def read_question(
    recalled: Recalled, treatment: object, outcome: object, adjust: Collection[object] | None = None
) -> Question:
    """Find the variables, and refuse those that can have no effect in one number."""
    design = recalled.data.design
    named = NamedGraph(
        recalled.graph, tuple(sorted(recalled.places, key=recalled.places.__getitem__))
    )
    if design.layout.labelled:
        named = named._replace(names=design.names)
    covariates = [covariate.name for covariate in design.covariates]
    chosen = [] if adjust is None else [own for own in adjust if label_text(own) not in covariates]

    # A treatment in the past has the parents of its present node, shifted as far back.
    reach = max(find_lag(own, named.names) for own in (treatment, *chosen)) if design.lags else 0
    lags = design.lags + reach if adjust is None else max(design.lags, reach)
    unrolled_names = add_lagged_names(named.names[: design.n_present], design.lags + reach)
    with collect_warnings(silence=True):
        design, names = lengthen(recalled.pairing, design, named.names, lags)

    x, y = find_pair(treatment, outcome, names, design)
    _check_variables(design, names, x, y)
    adjusters = tuple(dict.fromkeys(find_node("adjust", own, names, design) for own in chosen))
    for role, node in ("treatment", x), ("outcome", y):
        if node in adjusters:
            raise ValueError(f"adjust has {names[node]!r}, which is the {role}. Leave it out.")
    reference, designs = _list_designs(restore_units(design), x)
    return Question(
        treatment=x,
        outcome=y,
        adjusters=None if adjust is None else adjusters,
        names=names,
        n_present=design.n_present,
        reference=reference,
        designs=designs,
        pool=find_undisturbed(design, named, x, y),
        reach=reach,
        unrolled_names=unrolled_names,
    )


def _check_variables(design: Design, names: Sequence[str], x: int, y: int) -> None:
    for role, node in ("treatment", x), ("outcome", y):
        if not design.variables[node].columns:
            raise ValueError(f"The {role} {names[node]!r} is constant. Choose another variable.")
    if y >= design.n_present:
        raise ValueError(
            f"The outcome {names[y]!r} lies in the past. Ask for the effect on "
            f"{names[y % design.n_present]!r}, of a treatment as far back from it."
        )
    if design.variables[y].kind == "category" and not design.variables[y].has_slope:
        raise ValueError(
            f"The outcome {names[y]!r} is categorical, with more than two levels, so one number "
            "cannot give its change. Merge its levels into two, and fit again."
        )


def _list_designs(design: Design, x: int) -> tuple[str | None, dict[str | None, Design]]:
    variable = design.variables[x]
    if variable.kind == "category" and variable.has_slope:
        return variable.levels[0], {variable.levels[1]: design}
    if variable.kind == "category":
        reference, designs = list_contrasts(design, x)
        return reference, dict(designs.items())
    if design.has_two_values(x):
        low, high = np.nanmin(design.values_of(x)), np.nanmax(design.values_of(x))
        if high - low == 1:  # so that the slope is their contrast
            return f"{low:g}", {f"{high:g}": design}
    return None, {None: design}
