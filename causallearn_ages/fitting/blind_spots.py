"""Warnings about a penalty that does not suit the data: too small for it, or too large."""

from __future__ import annotations

import collections
import itertools
import math

import numpy as np

from causallearn_ages.common.arrays import Floats
from causallearn_ages.common.messages import Keyword, warn
from causallearn_ages.common.wording import columns_named
from causallearn_ages.design.design import Design
from causallearn_ages.fitting.options import Options, is_graph
from causallearn_ages.fitting.penalty import is_at_most_bic, least_penalty
from causallearn_ages.fitting.pipeline import Data
from causallearn_ages.graphs.extension import topological_order
from causallearn_ages.graphs.pdag import Pair, Pdag
from causallearn_ages.moments.factors import ExactFitError
from causallearn_ages.scores.interface import Score

_EBIC = Options(penalty="ebic")
_MOSTLY = 0.6  # the share of the rows at a column's lowest value that makes it sparse
_FEWEST_SPARSE = 10  # columns; fewer make too few pairs for chance edges to pile up
_MOST_SHUFFLED = 1000  # columns, whose pairs stand for those of all others
_FEWEST_CHANCE_EDGES = 5  # where one is expected, as many come in one table of 270
_HEAVY_TAIL = 3  # times as many chance edges as Gaussian columns would have
_TOLERATED = 0.02  # the share of the chance edges that the advised penalty may keep

_MANY = 0.25  # of the edges; BIC leaves a tenth to a fifth false in ordinary sparse graphs
_FEWEST_EXPECTED = 3

_LARGE_GAIN = 0.1  # that of a correlation of 0.43
_MANY_PARAMETERS = 8  # of one edge
_INFLATION = 1.25  # by which sparse cells can raise a likelihood ratio above its χ² mean
_LEVEL = 0.001  # the probability of a warning where all tested pairs are independent
_MOST_PAIRS = 200  # that are tested, those with the most parameters first
_PAIRS_SHOWN = 4


def warn_of_small_penalty(data: Data, options: Options, penalty: float) -> None:
    """Warn if independent columns would get many edges at this penalty."""
    n, p = data.scoring.n, len(data.design.names)
    # BIC keeps many false edges of any columns, so sparse ones stand out only at EBIC's penalty.
    strict = max(penalty, least_penalty(_EBIC, n, p))
    if data.design.has_rows and _warn_of_sparse_columns(data.design, strict):
        return
    if p > n and is_at_most_bic(options):
        warn(
            f"There are more variables ({p}) than samples ({n:g}), where BIC keeps many false "
            "edges. EBIC suits such data better: pass ",
            Keyword("penalty", "ebic"),
            ".",
        )


def _warn_of_sparse_columns(design: Design, penalty: float) -> bool:
    """Shuffle the columns that are mostly zeros, and warn if they get many edges all the same."""
    from scipy.special import betainc

    table, sample = design.table, design.table.tally.sample[:, : len(design.names)]
    if len(design.names) < _FEWEST_SPARSE or len(sample) < table.n_rows:
        return False
    lowest = np.fmin.reduce(sample)
    shares = np.count_nonzero(sample == lowest, axis=0) / np.isfinite(sample).sum(axis=0)
    is_sparse = (shares >= _MOSTLY) & (shares < 1) & design.is_numeric[design.starts[:-1]]
    nodes = np.flatnonzero(is_sparse)
    if len(nodes) < _FEWEST_SPARSE:
        return False

    gains = _measure_chance_gains(sample[:, nodes[:_MOST_SHUFFLED]])
    n_edges = np.count_nonzero(gains > penalty)
    gaussian_share = betainc((len(sample) - 2) / 2, 0.5, math.exp(-2 * penalty))
    if n_edges < max(_FEWEST_CHANCE_EDGES, _HEAVY_TAIL * gaussian_share * len(gains)):
        return False
    advised = 1.05 * np.sort(gains)[-1 - int(_TOLERATED * n_edges)]  # clear of ties and rounding
    warn(
        f"Sparse counts, mostly zeros, in {columns_named([table.names[n] for n in nodes])}. With "
        f"{table.n_rows} rows, such columns are often strongly correlated by chance: {n_edges} "
        "pairs would get an edge even after each column is shuffled. To remove most false edges, "
        "pass ",
        Keyword("penalty", float(f"{advised:.2g}")),
        ", or drop the columns that have few other values.",
    )
    return True


def _measure_chance_gains(columns: Floats) -> Floats:
    """Return the gain of each pair's edge, once shuffling has made the columns independent."""
    centred = np.nan_to_num(columns - np.nanmean(columns, axis=0))
    shuffled = np.random.default_rng(0).permuted(centred, axis=0)
    correlations = np.corrcoef(shuffled.T)[np.triu_indices(columns.shape[1], 1)]
    gains: Floats = -0.5 * np.log1p(-(correlations**2).clip(max=0.999))
    return gains


def warn_of_chance_edges(
    data: Data, options: Options, penalty: float, n_edges: int, n_pairs: int
) -> None:
    """Warn if chance alone would give many of the edges. ``n_pairs`` could have been joined."""
    if options.penalty == "auto" or options.is_bdeu or is_graph(options.base):
        return
    expected = min((n_pairs - n_edges) * _measure_false_rate(data, penalty), n_edges)
    if expected >= max(_FEWEST_EXPECTED, _MANY * n_edges):
        warn(
            f"{'Most' if 2 * expected > n_edges else 'Many'} of the {n_edges} edges may be chance: "
            f"at this penalty, about {expected:.0f} would be expected among unrelated variables, "
            "and a thorough search finds more. Pass ",
            Keyword("penalty", "auto"),
            ", which allows for the number of pairs.",
        )


def _measure_false_rate(data: Data, penalty: float) -> float:
    """Return the probability that a pair of independent variables gains more than its edge costs.

    Twice n times that gain is χ², with a degree of freedom for each parameter.
    """
    from scipy.special import chdtrc

    n = data.scoring.n
    if math.isinf(n):
        return 0.0
    variables, environments = data.design.variables, data.design.environments
    n_regressions = 1 if environments.are_named else len(environments)
    kinds = collections.Counter((len(own.columns), own.price) for own in variables)
    widths, counted = np.array(list(kinds)).T
    shares = np.array(list(kinds.values())) / len(variables)
    thresholds = 2 * n * penalty * n_regressions * np.outer(counted, counted)
    return float(shares @ chdtrc(n_regressions * np.outer(widths, widths), thresholds) @ shares)


def warn_of_unseen_dependence(data: Data, dag: Pdag, penalty: float) -> None:
    """Warn of clearly dependent variables whose edge has more parameters than the rows pay for."""
    if "category" not in data.design.kinds:
        return
    score, n = data.scoring.path_score or data.scoring.score, data.scoring.n
    n_present = len(dag) - data.design.n_past
    order = sorted(topological_order(dag), key=lambda node: node < n_present)
    widths = np.diff(data.design.starts).tolist()
    fewest = max(_MANY_PARAMETERS, _LARGE_GAIN / max(penalty, np.finfo(float).eps))
    candidates = [node for node in order if widths[node] * max(widths) >= fewest]
    pairs = [
        (a, b)
        for a, b in itertools.combinations(candidates, 2)
        if widths[a] * widths[b] >= fewest and b not in dag.adjacent[a] and b < n_present
    ]
    pairs = sorted(pairs, key=lambda pair: -widths[pair[0]] * widths[pair[1]])[:_MOST_PAIRS]
    level = _LEVEL / max(len(pairs), 1)
    ancestors_of = Pdag(len(dag), ((head, tail) for tail, head in dag.arrows())).reach
    unseen = []
    for a, b in pairs:
        # Lagged nodes depend on each other, whatever the graph shows.
        are_connected = data.design.n_past or ancestors_of(a) & ancestors_of(b)
        given = sorted(dag.parents[b]) if are_connected else []
        if _is_priced_out(score, (a, b), given, n, penalty, level):
            unseen.append((a, b))
    if not unseen:
        return
    listed = "; ".join(
        f"{data.design.names[a]!r} and {data.design.names[b]!r}" for a, b in unseen[:_PAIRS_SHOWN]
    )
    if len(unseen) > _PAIRS_SHOWN:
        listed += f"; and {len(unseen) - _PAIRS_SHOWN} more pairs"
    warn(
        f"These columns are clearly dependent, but have no edge: {listed}. The {n:.0f} rows are "
        "too few for their many levels, each of which costs parameters. Merge rare levels, or use "
        "more rows."
    )


def _is_priced_out(
    score: Score, pair: Pair, given: list[int], n: float, penalty: float, level: float
) -> bool:
    """Test a pair that the DAG holds to be independent given some nodes."""
    from scipy.special import chdtrc

    a, b = pair
    try:
        before, after = score.fit(b, given), score.fit(b, sorted([*given, a]))
    except ExactFitError:
        return False
    gain = before.neg_log_likelihood - after.neg_log_likelihood
    parameters = after.parameters - before.parameters
    if not _LARGE_GAIN + _INFLATION * parameters / (2 * n) < gain <= penalty * parameters:
        return False
    return bool(chdtrc(parameters, 2 * n * gain / _INFLATION) < level)
