"""Variables that no estimate could use, found from the rows before any is made."""

from __future__ import annotations

import functools
from collections.abc import Sequence

import numpy as np

from causallearn_ages.common.arrays import Floats, Integers, Mask
from causallearn_ages.common.faults import Fault
from causallearn_ages.common.grouping import Spread, measure_spread, merge_spreads
from causallearn_ages.common.messages import Keyword, Message
from causallearn_ages.common.wording import columns_named
from causallearn_ages.design.environments import Environments
from causallearn_ages.tables.cells import MIN_ROWS
from causallearn_ages.tables.rows import Rows
from causallearn_ages.tables.table import Table

MEAN_ROUNDING = 1e-13
"""The relative error of a mean of many values."""

_PAIRS_SHOWN = 4
_FIRST_LOOK = 200  # rows, which clear nearly every pair of columns
_FEWEST_REPEATS = 10  # rows that repeat the value of their level, before that counts as a rule


def describe_constant(names: Sequence[str], *, within_groups: bool) -> list[Fault]:
    """Return the fault of constant variables, if there are any."""
    if not names:
        return []
    reason = "They never vary, or by no more than the rounding of their values."
    advice = "If the variation of one is real, subtract its offset."
    if within_groups:
        reason = "They never vary within a group, and each group's own means remove the rest."
        advice = ""
    return [Fault(f"Constant {columns_named(names)}. {reason}", tuple(names), advice=advice)]


def find_single_levels(table: Table) -> list[Fault]:
    """Find the categorical variables that have one level."""
    counts = table.tally.level_counts if table.levels else {}
    nodes = sorted(node for node in counts if node < table.n_nodes)
    names = [table.names[node] for node in nodes if np.count_nonzero(counts[node]) < 2]
    return describe_constant(names, within_groups=False)


def find_unmatched(table: Table, environments: Environments) -> list[Fault]:
    """Find the fewest variables without which every two share enough rows in each environment."""
    if not table.has_missing:
        return []
    is_observed = ~np.isnan(table.rows.columns.to_floats())
    of_rows = environments.of_rows(table.rows)
    is_apart = np.zeros((len(table.names),) * 2, dtype=bool)
    for environment in range(len(environments)):
        ones = is_observed[of_rows == environment].astype(np.float32)
        is_apart |= ones.T @ ones < min(MIN_ROWS, len(ones))
    pairs, names = [], []
    while is_apart.any():
        worst = int(np.lexsort((is_observed.sum(axis=0), -is_apart.sum(axis=0)))[0])
        is_apart[worst, worst] = False
        pairs.append(f"{table.names[worst]!r} and {table.names[is_apart[worst].argmax()]!r}")
        names.append(table.names[worst])
        is_apart[worst] = is_apart[:, worst] = False
    if not names:
        return []
    where = Message(" in some group of ", Keyword("targets")) if len(environments) > 1 else ""
    cause = Message(
        f"Columns that are never observed together, or in fewer than {MIN_ROWS} rows",
        where,
        f": {_list_pairs(pairs)}. Nothing shows how they are related.",
    )
    return [Fault(cause, tuple(names))]


def find_determined(table: Table) -> list[Fault]:
    """Find the variables that a category fixes exactly.

    Among categories alone that is no fault, as their likelihood stays finite.
    """
    if not 0 < len(table.levels) < len(table.names):
        return []
    head = table.source.head(_FIRST_LOOK).columns.to_floats()
    causes: dict[int, int] = {}
    for category, levels in table.levels.items():
        is_suspect = _is_fixed(_spread_by_level(head, head[:, category], len(levels)))
        is_suspect[category] = is_suspect[table.n_nodes :] = False
        if category in causes or not is_suspect.any():
            continue
        measure = functools.partial(_measure_suspects, category, len(levels), is_suspect)
        spread = table.source.reduce(measure, merge_spreads)
        repeats = (spread.totals - 1).clip(0).sum(axis=0)
        overall = merge_spreads([Spread(*level) for level in zip(*spread, strict=True)])
        varies = ~_is_fixed(Spread(*(array[None] for array in overall)))
        is_determined = _is_fixed(spread) & varies & (repeats >= _FEWEST_REPEATS)
        for other in np.flatnonzero(is_suspect)[is_determined].tolist():
            causes.setdefault(other, category)
    if not causes:
        return []
    n_present = table.n_present
    if cyclic := sorted({a % n_present for b, a in causes.items() if _are_lags(table, a, b)}):
        names = [table.names[node] for node in cyclic]
        cause = f"The past fixes the present in {columns_named(names)}, as it does for a weekday."
        covariates = [*table.names[table.n_nodes :], *names]
        return [Fault(cause, option=Keyword("covariates", covariates))]
    pairs = [f"{table.names[a]!r} determines {table.names[b]!r}" for b, a in causes.items()]
    cause = f"A category that fixes another column exactly: {_list_pairs(pairs)}."
    return [Fault(cause, tuple(table.names[node] for node in causes))]


def _are_lags(table: Table, a: int, b: int) -> bool:
    return max(a, b) < table.n_nodes and (a - b) % table.n_present == 0


def _measure_suspects(category: int, n_levels: int, is_suspect: Mask, rows: Rows) -> Spread:
    suspects = rows.columns.take_columns(is_suspect).to_floats()
    return _spread_by_level(suspects, rows.columns.column(category), n_levels)


def _spread_by_level(values: Floats, codes: Floats, n_levels: int) -> Spread:
    has_level = ~np.isnan(codes)
    levels: Integers = codes[has_level].astype(np.int64)
    return measure_spread(values[has_level], levels, n_levels)


@np.errstate(over="ignore", under="ignore")
def _is_fixed(spread: Spread) -> Mask:
    """Whether each column has one value at each level, but for the rounding of their mean."""
    rounding = spread.totals * (MEAN_ROUNDING * spread.means) ** 2
    is_fixed: Mask = np.all((spread.squares <= rounding) & np.isfinite(rounding), axis=0)
    return is_fixed


def _list_pairs(pairs: Sequence[str]) -> str:
    shown = list(pairs[:_PAIRS_SHOWN])
    if len(pairs) > _PAIRS_SHOWN:
        shown.append(f"and {len(pairs) - _PAIRS_SHOWN} more")
    return "; ".join(shown)
