"""Designs that differ from that of a search, for the regressions that follow it."""

from __future__ import annotations

import dataclasses
from collections.abc import Collection, Sequence

from causallearn_ages.design.design import Design, Variable
from causallearn_ages.design.encoders import Encoder, Indicators, ValuesAndCurve


def restore_units(design: Design) -> Design:
    """Return the design in which each number comes in its own units, and then as a curve.

    A slope in the first column has the data's units. Whatever is merely adjusted for may still act
    through any smooth curve, as ranks and nonlinear relations allow.
    """
    if design.has_units:
        return design
    table, blocks = design.table, []
    for variable, (at, encoder) in _list_blocks(design):
        if at < 0 or variable.kind == "category":
            blocks.append((variable, (at, encoder)))
        else:
            curve = ValuesAndCurve(table.rows.columns.column(at), table.rows.weights)
            blocks.append((variable._replace(kind="number", has_slope=True), (at, curve)))
    restored = _rebuild(design, blocks, len(design.variables))
    return dataclasses.replace(restored, has_units=True, is_linear=True, rank_statistic=None)


def select_variables(design: Design, nodes: Sequence[int]) -> Design:
    """Return the design of some variables, in ascending order, with all the covariates."""
    if len(nodes) == len(design.variables):
        return design
    blocks = _list_blocks(design)
    kept = [blocks[node] for node in nodes] + blocks[len(design.variables) :]
    is_target = design.environments.is_target[:, list(nodes)]
    environments = dataclasses.replace(design.environments, is_target=is_target)
    return dataclasses.replace(_rebuild(design, kept, len(nodes)), environments=environments)


def add_predictors_of_missingness(design: Design, nodes: Collection[int]) -> list[int]:
    """Add the variables without which the missing cells of these would not be missing at random."""
    predictors, chosen = design.predictors_of_missingness, list(nodes)
    covariates = range(len(design.variables), len(design.joint.variables))
    chosen += [covariate for covariate in covariates if covariate not in chosen]
    for node in chosen:
        chosen += [other for other in predictors.get(node, []) if other not in chosen]
    return sorted(set(chosen).difference(covariates))


def list_contrasts(design: Design, node: int) -> tuple[str, dict[str, Design]]:
    """Return a category's reference level, and for each other level a design in which it is last.

    The moments make each column of a block a residual on the earlier ones. That leaves the slope of
    the last column as it is, which is its level's difference from the reference.
    """
    at, encoder = design.encoders[node]
    assert isinstance(encoder, Indicators)
    labels, designs = design.table.levels[at], {}
    for level in encoder.levels[1:].tolist():
        encoders = list(design.encoders)
        encoders[node] = at, encoder.with_last(level)
        designs[labels[level]] = dataclasses.replace(design, encoders=tuple(encoders))
    return labels[encoder.levels[0]], designs


_Block = tuple[Variable, tuple[int, Encoder]]


def _list_blocks(design: Design) -> list[_Block]:
    return list(zip(design.joint.variables, design.encoders, strict=True))


def _rebuild(design: Design, blocks: Sequence[_Block], n_variables: int) -> Design:
    """Lay the blocks side by side. Those after the variables are the covariates."""
    variables, start = [], 0
    for variable, (_, encoder) in blocks:
        variables.append(variable._replace(columns=range(start, start + encoder.width)))
        start += encoder.width
    return dataclasses.replace(
        design,
        variables=tuple(variables[:n_variables]),
        covariates=tuple(variables[n_variables:]),
        encoders=tuple(encoder for _, encoder in blocks),
    )
