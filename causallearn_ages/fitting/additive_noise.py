"""``noise="any"`` under nonlinear relations: arrows where an additive noise model holds."""

from __future__ import annotations

import functools
import math

import numpy as np

from causallearn_ages.common.wording import counted
from causallearn_ages.design.residuals import RowSample, thin_by_weight
from causallearn_ages.fitting.noise_sample import (
    find_coarse,
    find_undisturbed_rows,
    undisturbed_pools,
)
from causallearn_ages.fitting.request import Request
from causallearn_ages.graphs.pdag import Pair
from causallearn_ages.scores.additive import AdditiveModels
from causallearn_ages.scores.negentropy import CHANCE_EXCESS, looks_independent
from causallearn_ages.search.base import Base
from causallearn_ages.search.orientation import orient_clearest_first
from causallearn_ages.tables.columns import spread_rows

_MOST_ROWS = 5000  # beyond which the tests would reject every model that is only nearly right

_FAR_LESS = 0.45  # the share of the reverse models' dependence that an approximate model may have
_ROUGH = 0.06  # and the excess per row that it may have
_AS_MUCH = 0.7  # allows for chance where two dependences should be equal


def orient_by_additive_noise(base: Base, request: Request) -> Base:
    """Return the base with the arrows that additive noise gives, and a note on them."""
    design = request.data.design
    rows = find_undisturbed_rows(design)
    rows = rows[thin_by_weight(design)[rows]]
    sample = RowSample.of(design, rows[np.unique(spread_rows(len(rows), _MOST_ROWS))])
    models = AdditiveModels(sample, undisturbed_pools(design.environments))
    measure = functools.partial(_measure_margin, models, find_coarse(sample))
    arrows = orient_clearest_first(base.graph, measure)
    note = f"Noise: an additive noise model held in one direction of {counted(len(arrows), 'edge')}"
    return base._replace(noise_arrows=frozenset(arrows), note=note)


def _measure_margin(
    models: AdditiveModels, coarse: set[int], arrow: Pair, given: tuple[int, ...]
) -> float:
    """Return by how much an arrow's summed entropies beat those of its reverse, or else 0."""
    if not coarse.isdisjoint(arrow):
        return 0.0
    forward, reverse = models.fit(arrow, given), models.fit(arrow[::-1], given)
    if forward is None or reverse is None:
        return 0.0
    margin, n = reverse.entropy - forward.entropy, forward.n_rows
    if not math.log(n) < margin * n < math.inf:
        return 0.0

    # If transforms of the columns make the pair linear and Gaussian, the additive model holds in
    # whichever direction the units happen to favour, and says nothing about the cause.
    in_scores = models.test_copula(arrow, given), models.test_copula(arrow[::-1], given)
    if max(in_scores) <= CHANCE_EXCESS:
        return 0.0

    # Real noise is seldom exactly additive. It is enough if it comes far closer than in reverse,
    # even where the reverse model may also transform its effect.
    least_in_reverse = min(reverse.dependence, models.test_transformed(arrow[::-1], given))
    is_close = forward.dependence <= max(CHANCE_EXCESS, _ROUGH * n)
    if is_close and least_in_reverse > max(CHANCE_EXCESS, forward.dependence / _FAR_LESS):
        return margin

    # A monotone relation often fits well both ways. In normal scores it stays more nonlinear from
    # the cause to the effect than back, which must then confirm the entropies.
    is_independent = looks_independent(forward.dependence, n)
    return margin if is_independent and in_scores[0] >= _AS_MUCH * in_scores[1] else 0.0
