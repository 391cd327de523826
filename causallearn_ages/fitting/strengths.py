"""How strong each arrow of a DAG is: its gain under the score, and its slope where it has one."""

from __future__ import annotations

import contextlib
import math
from typing import NamedTuple

from causallearn_ages.common.messages import collect_warnings
from causallearn_ages.design.design import Design
from causallearn_ages.design.units import restore_units
from causallearn_ages.fitting.pipeline import Data
from causallearn_ages.graphs.pdag import Pair, Pdag
from causallearn_ages.moments.moments import Moments
from causallearn_ages.moments.regression import Regressions, Slope


class Strength(NamedTuple):
    """An arrow, given its head's other parents. What has no meaning for it is NaN."""

    partial_correlation: float
    gain: float
    coefficient: float = math.nan
    std_error: float = math.nan


def measure_strengths(data: Data, dag: Pdag, *, errors: bool = False) -> dict[Pair, Strength]:
    """Return the strength of each arrow, with standard ``errors`` or without."""
    design, score = data.design, data.scoring.score
    slopes = _estimate_slopes(data, dag, errors=errors)
    has_correlation = [own.is_numeric and design.is_linear for own in design.variables]
    is_gaussian = score.has_one_parameter_per_edge and data.scoring.moments is not None
    strengths = {}
    for node, parents in enumerate(map(sorted, dag.parents)):
        if is_gaussian and all((own, node) in slopes for own in parents):
            gains = [_convert_to_gain(slopes[own, node].partial_correlation) for own in parents]
        else:
            gains = score.gains(node, parents) if parents else []
        for parent, gain in zip(parents, gains, strict=True):
            strengths[parent, node] = Strength(math.nan, gain)
            if slope := slopes.get((parent, node)):
                are_numbers = has_correlation[parent] and has_correlation[node]
                correlation = slope.partial_correlation if are_numbers else math.nan
                numbers = correlation, gain, slope.coefficient, slope.std_error
                strengths[parent, node] = Strength(*numbers)
    return strengths


def _convert_to_gain(correlation: float) -> float:
    return -0.5 * math.log1p(-correlation * correlation)


def has_slope(design: Design, source: int, target: int) -> bool:
    """Whether one number states the relation. Under nonlinear ones, the source needs two values."""
    tail, head = design.variables[source], design.variables[target]
    if design.is_linear:
        return tail.has_slope and head.has_slope
    return design.has_two_values(source) and (head.has_slope or head.is_numeric)


def _estimate_slopes(data: Data, dag: Pdag, *, errors: bool) -> dict[Pair, Slope]:
    design = data.design
    sources = {
        node: focus
        for node, parents in enumerate(dag.parents)
        if (focus := [own for own in sorted(parents) if has_slope(design, own, node)])
        and design.environments.common_pool(node)  # or every group has a regression of its own
    }
    if not sources:
        return {}
    if design.is_linear and data.scoring.moments:
        return _regress(design, data.scoring.moments, dag, sources, errors=errors)
    # These scores need no regression, and so take tables that have none. Such edges get no slope.
    with contextlib.suppress(ValueError, MemoryError), collect_warnings(silence=True):
        return _regress(restore_units(design), None, dag, sources, errors=errors)
    return {}


def _regress(
    design: Design,
    moments: Moments | None,
    dag: Pdag,
    sources: dict[int, list[int]],
    *,
    errors: bool,
) -> dict[Pair, Slope]:
    varying = {node for node, variable in enumerate(design.variables) if variable.columns}
    involved = set(sources).union(*(dag.parents[node] for node in sources)) & varying
    regressions, slopes = Regressions(design, moments, involved), {}
    for node, focus in sources.items():
        others = sorted((dag.parents[node] & varying).difference(focus))
        pool = design.environments.common_pool(node)
        own = regressions.fit(node, focus, others, pool=pool, errors=errors)
        for parent, slope in zip(focus, own, strict=True):
            slopes[parent, node] = slope
    return slopes
