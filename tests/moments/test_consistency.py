"""Where options meet, a false edge must vanish as the rows grow, and errors must be honest."""

import itertools

import numpy as np
import pandas as pd
import pytest

from causallearn_ages import ages, possible_effects
from tests.simulate import named_edges

pytestmark = pytest.mark.filterwarnings("ignore:Nearly empty")


def chain(rng, n, group_size=None):
    frame = pd.DataFrame((rng.standard_normal((n, 3)) * [1, 0.6, 0.6]).cumsum(axis=1))
    frame.columns = list("abc")
    if group_size is None:
        return frame, None
    groups = np.arange(n) // group_size
    return frame + rng.standard_normal((groups.max() + 1, 3))[groups], groups


def pairs(record):
    return {"".join(sorted(edge[::2])) for edge in named_edges(record)}


@pytest.mark.parametrize(
    ("group_size", "missing", "is_ranked", "is_weighted"),
    list(
        itertools.product([None, 2, 30], [None, "at random", "by a"], [False, True], [False, True])
    ),
)
def test_a_chain_gets_no_false_edge(group_size, missing, is_ranked, is_weighted):
    rng = np.random.default_rng(1)
    frame, groups = chain(rng, 24_000, group_size)
    options = {"groups": groups}
    if missing == "at random":
        frame = frame.mask(rng.random(frame.shape) < 0.2)
    if missing == "by a":
        frame["b"] = frame["b"].mask(frame["a"] > 0.5)
    if missing:
        options["missing"] = "em"
    if is_ranked:
        frame, options["correlation"] = np.exp(frame), "spearman"
    if is_weighted:
        units = np.arange(len(frame)) if groups is None else groups
        options["weights"] = rng.uniform(1, 3, units.max() + 1)[units]
    assert pairs(ages(frame, **options)) == {"ab", "bc"}


def test_the_effect_within_pairs_of_rows_is_not_shrunken():
    rng = np.random.default_rng(0)
    frame, groups = chain(rng, 40_000, 2)
    frame = frame.mask(rng.random(frame.shape) < 0.2)
    dag = [[0, 1, 0], [0, 0, 1], [0, 0, 0]]
    (effect,) = possible_effects(dag, frame, "b", "c", groups=groups, missing="em")["effect"]
    assert effect == pytest.approx(1, abs=0.02)


def test_weights_that_differ_within_small_groups_get_a_warning():
    rng = np.random.default_rng(0)
    frame, groups = chain(rng, 600, 3)
    with pytest.warns(UserWarning, match="weights differ within small groups.*larger groups="):
        ages(frame, groups=groups, weights=rng.uniform(1, 5, 600))


@pytest.mark.parametrize("n_seen", [190, 50])
def test_intervals_cover_where_the_outcome_is_sparse(n_seen):
    dag, estimates = [[0, 1, 1], [0, 0, 1], [0, 0, 0]], []
    for seed in range(40):
        z, x, y = np.random.default_rng(seed).standard_normal((3, 1000))
        x += 0.7 * z
        y += 0.3 * x + 0.5 * z
        y[n_seen:] = np.nan
        found = possible_effects(dag, np.column_stack([z, x, y]), 1, 2, missing="em")
        estimates.append(found.loc[0, ["effect", "std_error"]])
    effects, errors = np.array(estimates, dtype=float).T
    assert np.mean(np.abs(effects - 0.3) < 1.96 * errors) >= 0.85  # 95%, less three deviations
    assert effects.mean() == pytest.approx(0.3, abs=3 * errors.mean() / 40**0.5)


@pytest.mark.parametrize("seed", range(10))
def test_sparse_columns_cost_complete_ones_no_power(seed):
    frame = pd.DataFrame(np.random.default_rng(seed).standard_normal((300, 8)))
    frame.columns = list("abcdefuv")
    frame[list("bdf")] += 0.3 * frame[list("ace")].to_numpy()
    complete = pairs(ages(frame[list("abcdef")]))
    frame.loc[60:, "u"] = frame.loc[:39, "v"] = frame.loc[140:, "v"] = np.nan
    assert complete & {"ab", "cd", "ef"} <= pairs(ages(frame, missing="em"))


def test_em_converges_where_the_rows_of_a_rare_level_lack_another_category():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({name: rng.choice(list("pqr"), 500) for name in "kl"})
    frame["x"] = rng.standard_normal(500)
    frame.loc[:1, ["k", "l"]] = ["rare", None]
    assert "converge" not in ages(frame, missing="em").summary()
