"""One reduction of a design to checked correlation matrices, one for each pool of environments."""

from __future__ import annotations

import dataclasses
import functools
import itertools
import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_triangular

from causallearn_ages.common.arrays import Floats, Integers, Mask
from causallearn_ages.common.faults import Fault, raise_faults
from causallearn_ages.common.grouping import Spread, measure_spread, merge_spreads
from causallearn_ages.common.memory import check_memory
from causallearn_ages.common.messages import warn
from causallearn_ages.common.wording import columns_named, counted, quoted
from causallearn_ages.design.checks import describe_constant
from causallearn_ages.design.design import Design
from causallearn_ages.design.environments import Pool, count_free_rows
from causallearn_ages.design.estimate import Estimate, standardise
from causallearn_ages.moments.degeneracy import EXACT_FIT, exceeds, find_dependent
from causallearn_ages.moments.incomplete import estimate_by_em
from causallearn_ages.moments.information import Information, measure_floors
from causallearn_ages.moments.pools import Pools, describe_shared
from causallearn_ages.moments.rank_correlation import estimate_by_rank_statistic
from causallearn_ages.moments.sums import estimate_by_sums
from causallearn_ages.moments.weighted_rows import measure_design_effect
from causallearn_ages.tables.cells import MIN_ROWS
from causallearn_ages.tables.rows import Rows

_CONSTANT = 1e-20  # a variance this small, as a share of that in all groups, is none
_NEARLY_SINGULAR = 1e-6
_RIDGE = 1e-3  # keeps every gain finite where levels of different variables coincide
_JITTER = 1e-13  # per column, so that a block in which some level never varies has a factor


class PoolMoments(NamedTuple):
    """The moments of one pool, in which the columns of each variable's block are uncorrelated.

    ``scales`` are standard deviations, ``n`` is the effective sample size, and ``n_free`` bounds
    the rank of the matrix.
    """

    correlation: Floats
    scales: Floats
    n: float
    n_free: float


@dataclasses.dataclass(frozen=True)
class Moments:
    """All that a linear score needs to know of the data.

    Attributes
    ----------
    starts
        The first column of each variable's block, and then the number of columns.
    n
        The effective sample size, which is infinite for a population's covariance.
    overall
        The moments of all environments together.
    pools
        Where there are targets, the moments of each regression's pool and of the observational
        environments.
    pair_sizes
        Where cells are missing unevenly, the effective sample size for each pair of variables.
    floors
        Where relations are nonlinear, the least price of each pair's edge, as a gain.
    penalised_widths
        Where relations are nonlinear, how many of each block's columns the penalty counts.
    target_loss
        The negative log-likelihood of the targets of hard interventions, which no graph changes.
    notes
        Lines for a summary.
    sparse
        The nearly empty variables, which have only the covariances that a search needs.
    """

    starts: Integers
    n: float
    overall: PoolMoments
    pools: Mapping[Pool, PoolMoments] = dataclasses.field(default_factory=dict)
    pair_sizes: Floats | None = None
    floors: Floats | None = None
    penalised_widths: Floats | None = None
    target_loss: float = 0.0
    notes: Sequence[str] = ()
    sparse: frozenset[int] = frozenset()

    @property
    def surcharges(self) -> Floats | None:
        """How many times the usual penalty each pair's edge costs, for its own sample size."""
        if self.pair_sizes is None:
            return None
        surcharges: Floats = self.n / self.pair_sizes
        return surcharges


def compute_moments(
    design: Design, wanted: Sequence[Pool] | None = None, *, is_tested: bool = True
) -> Moments:
    """Estimate and check the moments: of the ``wanted`` pools, or of those that a score needs.

    If no dependence ``is_tested`` against the sizes, they need not allow for informative weights.

    Raises
    ------
    TableError
        If variables are constant or linearly dependent.
    """
    environments = design.environments
    check_memory(int(design.joint.starts[-1] * math.sqrt(len(environments))))
    estimates, information = _estimate_environments(design.joint)
    if is_tested:
        information = information.deflate(measure_design_effect(design.joint))
    split = Pools(design.joint, estimates, information.sizes).split
    estimates, sizes, n_free = split(tuple(range(len(environments))))
    joint = _pool(estimates, sizes)
    overall, n, n_free = _remove_covariates(design, joint, sum(sizes), n_free)
    if design.rank_statistic is None:  # which is checked before its repair
        _check_overall(design, overall, min(n_free, n) if design.has_missing else n_free, joint)

    pools = {}
    for pool in _list_pools(design) if wanted is None else wanted:
        own_estimates, own_sizes, own_free = split(pool)
        estimate = _pool(own_estimates, own_sizes, joint.scales)
        estimate, own_n, own_free = _remove_covariates(design, estimate, sum(own_sizes), own_free)
        _check_pool(design, pool, estimate, own_free)
        pools[pool] = _finish(design, estimate, overall.scales, own_n, own_free)
    for doubt in information.doubts:
        warn(f"{doubt}.")
    finished = _finish(design, overall, overall.scales, n, n_free)
    pair_sizes = information.pair_sizes
    if pair_sizes is not None and design.covariates:
        size = len(design.variables)
        pair_sizes = pair_sizes[:size, :size] * n / sum(sizes)
    penalised_widths = floors = None
    if not design.is_linear:
        penalised_widths = np.array([variable.price for variable in design.variables], float)
        is_curved = design.is_numeric[design.starts[:-1]] & (np.diff(design.starts) > 2)
        floors = measure_floors(finished.correlation, design.starts, is_curved, n)
    return Moments(
        starts=design.starts,
        n=n,
        pools=pools,
        pair_sizes=pair_sizes,
        floors=floors,
        penalised_widths=penalised_widths,
        target_loss=_measure_target_loss(design, overall.scales, information.sizes) / sum(sizes),
        notes=[*information.notes, *describe_shared(design)],
        sparse=information.sparse,
        overall=finished,
    )


def _estimate_environments(design: Design) -> tuple[list[Estimate], Information]:
    if design.covariance is not None:
        return [design.covariance.estimate], Information([design.covariance.n])
    if design.has_missing:
        estimates, information = estimate_by_em(design)
    else:
        if design.rank_statistic is None:
            estimates = estimate_by_sums(design)
        else:
            estimates = [estimate_by_rank_statistic(design.table, design.rank_statistic)]
        information = Information([size.n for size in design.sizes])
    return [
        estimate._replace(scales=estimate.scales / math.sqrt(size.divisor))
        for estimate, size in zip(estimates, design.sizes, strict=True)
    ], information


def _list_pools(design: Design) -> list[Pool]:
    environments = design.environments
    if not environments.has_targets:
        return []
    pools = {pool for node in range(len(design.variables)) for pool in environments.pools_of(node)}
    if count_free_rows(design.table, environments, environments.observational) >= MIN_ROWS:
        pools.add(environments.observational)
    return sorted(pools)


def _pool(
    estimates: Sequence[Estimate], sizes: Sequence[float], units: Floats | None = None
) -> Estimate:
    """Average the covariances of some environments, each by its size.

    ``units`` are the overall standard deviations, beside which a variance may count as none.
    """
    if units is None and len(estimates) == 1:
        return estimates[0]
    if units is None:
        units = np.max([estimate.scales for estimate in estimates], axis=0)
    units = np.where(units > 0, units, 1)
    covariance = np.zeros((len(units), len(units)))
    rounding = np.zeros(len(units))
    for estimate, size in zip(estimates, sizes, strict=True):
        varies = estimate.rounding_variance < 1
        ratios = np.where(varies, estimate.scales / units, 0)
        covariance += estimate.correlation * np.outer(ratios, ratios * (size / sum(sizes)))
        rounding += np.where(varies, estimate.rounding_variance, 0) * ratios**2 * size / sum(sizes)
    variances = covariance.diagonal().copy()
    rounding = np.where(variances > _CONSTANT, rounding / variances.clip(_CONSTANT), np.inf)
    return Estimate(standardise(covariance), np.sqrt(variances) * units, rounding)


def _remove_covariates(
    design: Design, joint: Estimate, n: float, n_free: float
) -> tuple[Estimate, float, float]:
    """Return the estimate of the variables' residuals on the covariates, and the reduced sizes.

    Each slope costs a row. Covariates that are constant, or repeat each other, cost none.
    """
    if not design.covariates:
        return joint, n, n_free
    correlation, scales, rounding = joint
    size = design.covariate_columns.start
    varying = size + np.flatnonzero(rounding[size:] < 1)
    variances, directions = np.linalg.eigh(correlation[np.ix_(varying, varying)])
    is_kept = variances > EXACT_FIT + rounding[varying].sum()
    n_slopes = int(is_kept.sum())
    if min(n, n_free) - n_slopes < MIN_ROWS:
        raise ValueError(
            f"The covariates have {n_slopes} columns, which use up the {n:.0f} rows. Adjust for "
            "fewer, or merge their levels."
        )

    explained = correlation[:size, varying] @ (directions[:, is_kept] / variances[is_kept] ** 0.5)
    residual = correlation[:size, :size] - explained @ explained.T
    shares = residual.diagonal().clip(np.finfo(float).tiny)
    rounding = (rounding[:size] + rounding[varying].sum() + EXACT_FIT) / shares.clip(EXACT_FIT)
    scales = scales[:size] * np.sqrt(shares * n / (n - n_slopes))
    return Estimate(standardise(residual), scales, rounding), n - n_slopes, n_free - n_slopes


def _check_overall(design: Design, estimate: Estimate, n_free: float, joint: Estimate) -> None:
    """``joint`` is the estimate before the covariates were removed."""
    varies = np.logical_or.reduceat(estimate.rounding_variance < 1, design.starts[:-1])
    varied = np.logical_or.reduceat(joint.rounding_variance < 1, design.joint.starts[:-1])
    constant = list(itertools.compress(design.names, ~varied))
    faults = describe_constant(constant, within_groups=design.n_groups > 1)
    if fixed := tuple(itertools.compress(design.names, varied[: len(varies)] & ~varies)):
        covariates = quoted(own.name for own in design.covariates)
        faults.append(
            Fault(f"Adjusting for {covariates} leaves nothing of {columns_named(fixed)}.", fixed)
        )
    faults += _find_dependent(design, estimate, n_free, "")

    # A given matrix that has no dependence has just been shown to be positive definite.
    is_doubtful = bool(faults) or n_free <= len(design.names)
    given = design.covariance
    if given and is_doubtful and not exceeds(estimate.correlation, -given.slack):
        raise ValueError(
            "cov is not positive semi-definite, so no data has it as its covariance. Rounded "
            "entries and pairwise deletion of missing values are the usual causes: compute it "
            "from complete rows at full precision, or pass the samples as X."
        )
    raise_faults(faults)


def _check_pool(design: Design, pool: Pool, estimate: Estimate, n_free: float) -> None:
    labels = [
        str((design.table.group_labels or ())[g]) for g in design.environments.groups_in(pool)
    ]
    where = f" in {counted(len(labels), 'group')} with a regression of their own ({quoted(labels)})"
    raise_faults(_find_dependent(design, estimate, n_free, where))


def _find_dependent(design: Design, estimate: Estimate, n_free: float, where: str) -> list[Fault]:
    names = np.repeat(np.array(design.names, object), np.diff(design.starts)).tolist()
    columns = np.flatnonzero(design.is_numeric & (estimate.rounding_variance < 1))
    return find_dependent(
        estimate, n_free, names, columns, ranked=not design.has_units, where=where
    )


def _finish(
    design: Design, estimate: Estimate, units: Floats, n: float, n_free: float
) -> PoolMoments:
    """Make constant columns unrelated to the others, and those of each block uncorrelated."""
    correlation, scales, rounding_variance = estimate
    if (is_constant := rounding_variance >= 1).any():  # as a target may be in its own group
        correlation[is_constant] = correlation[:, is_constant] = 0
        np.fill_diagonal(correlation, 1)
        scales = np.where(is_constant, np.where(units > 0, units, 1), scales)
    is_numeric = design.is_numeric
    if not design.has_units:
        scales = np.where(is_numeric, scales / units.clip(np.finfo(float).tiny), scales)
    if not is_numeric.all():
        scales = scales * _decorrelate_blocks(correlation, design.starts)
        if not exceeds(correlation, np.where(is_numeric, 0, _NEARLY_SINGULAR)):
            np.fill_diagonal(correlation, 1 + _RIDGE * ~is_numeric)
        standardise(correlation)
    return PoolMoments(correlation, scales, n, n_free)


def _decorrelate_blocks(correlation: Floats, starts: Integers) -> Floats:
    """Replace each column by its residual on the earlier ones of its block, in place.

    No level of a category is special after that. Returns the residuals' standard deviations.
    """
    scales = np.ones(len(correlation))
    for start, stop in itertools.pairwise(starts.tolist()):
        width, block = stop - start, slice(start, stop)
        if width > 1:
            factor = np.linalg.cholesky(correlation[block, block] + _JITTER * width * np.eye(width))
            scales[block] = factor.diagonal().clip(_NEARLY_SINGULAR)
            whitened = solve_triangular(factor, correlation[block], lower=True, check_finite=False)
            whitened[:, block] = np.eye(width)
            correlation[block], correlation[:, block] = whitened, whitened.T
    return scales


def _measure_target_loss(design: Design, units: Floats, sizes: Sequence[float]) -> float:
    """Give each target of a hard intervention a variance of its own in each group.

    The loss is summed over the rows. Tiny environments have too few for a variance, and add none.
    """
    environments = design.environments
    if environments.is_soft or not environments.has_targets:
        return 0.0
    is_target = np.repeat(environments.is_target, np.diff(design.starts), axis=1)
    is_ever = np.asarray(is_target.any(axis=0))
    units = np.where(units > 0, units, 1)[is_ever]
    is_read = np.pad(is_ever, (0, len(design.covariate_columns)))
    measure = functools.partial(_measure_targets, is_read, units, len(environments.of_group))
    spread = design.source.reduce(measure, merge_spreads)

    counts = design.group_sizes
    kept = 1 - design.has_small_groups / counts.clip(1)
    variances = spread.squares / (spread.totals * kept[:, None]).clip(np.finfo(float).tiny)
    losses = 0.5 + 0.5 * np.log(np.where(variances > _CONSTANT, variances, 1))
    if design.has_units:
        losses += np.log(units)
    weights = design.table.tally.group_weights * kept
    total = 0.0
    for environment, size in itertools.compress(enumerate(sizes), sizes):
        groups = environments.groups_in((environment,))
        own = losses[groups] @ is_target[environment, is_ever]
        total += size * float(np.average(own, weights=weights[groups]))
    return total


def _measure_targets(is_target: Mask, units: Floats, n_groups: int, rows: Rows) -> Spread:
    assert rows.groups is not None  # as targets need groups
    values = rows.columns.take_columns(is_target).to_floats() / units
    return measure_spread(values, rows.groups, n_groups, rows.weights)
