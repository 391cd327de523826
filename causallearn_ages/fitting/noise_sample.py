"""The rows in which ``noise="any"`` looks at the errors."""

from __future__ import annotations

import numpy as np

from causallearn_ages.common.arrays import Integers
from causallearn_ages.common.messages import Keyword, Message
from causallearn_ages.design.design import Design
from causallearn_ages.design.environments import Environments, Pool
from causallearn_ages.design.residuals import RowSample, thin_by_weight
from causallearn_ages.scores.negentropy import is_coarse

_FEWEST_ROWS = 30  # below which no distribution can be told from the Gaussian


def undisturbed_pools(environments: Environments) -> list[Pool]:
    """Return the environments without targets as one pool, or each alone if none were named."""
    if environments.are_named or not environments.has_targets:
        return [environments.observational]
    return [(environment,) for environment in range(len(environments))]


def find_undisturbed_rows(design: Design) -> Integers:
    """Return the rows that no intervention has touched, and that are not alone in their group.

    They come in the design's order for thinning.

    Raises
    ------
    ValueError
        If they are too few.
    """
    environments, rows = design.environments, design.rows
    usable = [at for pool in undisturbed_pools(environments) for at in pool]
    is_usable = np.isin(environments.of_rows(rows), usable)
    if rows.groups is not None:
        is_usable &= design.group_sizes[rows.groups] > 1
    order = design.thinning_order
    if (count := np.count_nonzero(is_usable & thin_by_weight(design, order))) < _FEWEST_ROWS:
        which = " in groups without targets" if environments.are_named else ""
        if rows.weights is not None:
            which += ", once they are thinned in proportion to their weights"
        raise ValueError(
            Message(
                Keyword("noise", "any"),
                f" needs at least {_FEWEST_ROWS} rows{which}, and there are {count}. Leave it out.",
            )
        )
    return order[is_usable[order]]


def find_coarse(sample: RowSample) -> set[int]:
    """Return the variables that have no additive noise: categories, and numbers of few values."""
    variables = enumerate(sample.design.variables)
    return {
        node for node, own in variables if not own.is_numeric or is_coarse(sample.original(node))
    }
