import itertools
import warnings

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy.signal import lfilter

from benchmarks.estimators import OPTIONS, oversample_the_middle, simulate, slope_of
from causallearn_ages import ages, fit_edges, possible_effects


def covers(estimate, std_error, truth):
    return abs(estimate - truth) < 1.96 * std_error


@pytest.mark.parametrize("chosen", list(itertools.combinations(OPTIONS, 2)), ids="-".join)
def test_the_three_functions_agree_and_find_the_slope(chosen):
    frame, dag, options, slope = simulate(np.random.default_rng(0), chosen, n=3000)
    record = ages(frame, base=dag, **options)
    edge = slope_of(fit_edges(dag, frame, **options))
    assert edge["coefficient"] == pytest.approx(slope, abs=3.5 * edge["std_error"])
    assert edge["std_error"] < 0.04
    own = fit_edges(record, frame, **options)["coefficient"]
    assert record.edges()["coefficient"].tolist() == pytest.approx(own.tolist())
    if "lags" not in chosen:  # With them, y has a parent that x lacks.
        effect = possible_effects(dag, frame, "x", "y", **options).iloc[0]
        assert effect["effect"] == pytest.approx(edge["coefficient"])
        assert effect["std_error"] == pytest.approx(edge["std_error"], rel=1e-3)


def test_ranks_with_groups_and_weights_keep_the_offsets_out():
    rng = np.random.default_rng(0)
    groups, (x, noise) = np.arange(8000) // 20, rng.standard_normal((2, 8000))
    X = np.column_stack([x, 0.6 * x + 0.8 * noise]) + rng.normal(0, [1, 3], (400, 2))[groups]
    options = {
        "groups": groups,
        "correlation": "spearman",
        "weights": rng.uniform(0.99, 1.01, 8000),
    }
    edges = fit_edges([[0, 1], [0, 0]], X, **options)
    assert edges["coefficient"].item() == pytest.approx(0.6, abs=0.03)


def test_errors_under_missing_cells_match_the_spread_of_the_estimates():
    rng, dag = np.random.default_rng(0), np.zeros((11, 11), int)
    dag[:10, 10] = 1
    scores = []
    for _ in range(20):
        X = rng.standard_normal((500, 11))
        X[:, 10] += X[:, :10].sum(axis=1)
        edges = fit_edges(dag, np.where(rng.random(X.shape) < 0.2, np.nan, X), missing="em")
        scores += ((edges["coefficient"] - 1) / edges["std_error"]).tolist()
    assert np.sqrt(np.mean(np.square(scores))) == pytest.approx(1, abs=0.15)


def test_with_only_outcomes_missing_it_is_whites_error_on_the_complete_rows():
    rng = np.random.default_rng(0)
    x, noise = rng.standard_normal((2, 4000))
    y = np.where(x > 0.5, np.nan, x + noise * (1 + abs(x)))
    edge = fit_edges([[0, 1], [0, 0]], np.column_stack([x, y]), missing="em").iloc[0]
    reference = sm.OLS(y, sm.add_constant(x), missing="drop").fit(cov_type="HC1")
    assert edge["coefficient"] == pytest.approx(reference.params[1], rel=1e-3)
    assert edge["std_error"] == pytest.approx(reference.bse[1], rel=0.01)


def test_a_panels_effect_is_not_biased_by_the_means_of_its_series():
    rng, effects = np.random.default_rng(0), []
    edges = pd.DataFrame({"source": ["x_lag1", "y_lag1"], "target": "y", "directed": True})
    edges.attrs["nodes"] = "x", "y", "x_lag1", "y_lag1"
    for _ in range(30):
        x, noise = rng.standard_normal((2, 20, 150))
        y = lfilter([1], [1, -0.9], noise + 0.8 * np.roll(x, 1, axis=1))
        frame = pd.DataFrame({"x": x[:, 50:].ravel(), "y": y[:, 50:].ravel()})
        options = {"groups": np.arange(2000) // 100, "lags": 1}
        effects.append(possible_effects(edges, frame, "x_lag1", "y", **options).iloc[0])
    effects = pd.DataFrame(effects)
    assert effects["effect"].mean() == pytest.approx(0.8, abs=0.015)
    assert covers(effects["effect"], effects["std_error"], 0.8).mean() > 0.85


@pytest.mark.filterwarnings("ignore:Very few distinct")
@pytest.mark.parametrize("relations", ["linear", "nonlinear"])
@pytest.mark.parametrize("levels", [("no", "yes"), (False, True), (0, 1)])
def test_a_yes_or_no_has_a_slope_in_the_datas_units(relations, levels):
    rng = np.random.default_rng(0)
    z, noise = rng.standard_normal((2, 4000))
    t = (rng.random(4000) < 0.3 + 0.4 * (z > 0)).astype(int)
    frame = pd.DataFrame({"z": z, "t": np.take(levels, t), "y": 2 * t + z + noise})
    record = ages(frame, relations=relations, background_knowledge={"tiers": [["z"], ["t"], ["y"]]})
    edges = record.edges().set_index(["source", "target"])
    assert edges.loc[("t", "y"), "coefficient"] == pytest.approx(2, abs=0.1)
    assert possible_effects(record, frame, "t", "y")["effect"].item() == pytest.approx(2, abs=0.1)
    if levels[0] == "no":
        assert record.edges().attrs["references"] == {"t": "no"}
        assert "'no' of 't'" in record.summary()


def test_a_record_of_ranks_warns_of_its_units_unless_they_are_chosen():
    frame, *_ = simulate(np.random.default_rng(0), ())
    record = ages(frame, correlation="spearman", background_knowledge={"require": [("x", "y")]})
    with pytest.warns(UserWarning, match='correlation="pearson"'):
        latent = possible_effects(record, frame, "x", "y")
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert possible_effects(record, frame, "x", "y", correlation="spearman").equals(latent)
        assert not possible_effects(record, frame, "x", "y", correlation="pearson").equals(latent)


def test_weights_that_depend_on_the_values_leave_no_false_edges():
    tables = [oversample_the_middle(np.random.default_rng(seed), 5000) for seed in range(20)]
    assert sum(len(ages(X, weights=weights).edges()) for X, weights in tables) <= 6


@pytest.mark.parametrize(("n", "spread"), [(100, 1.5), (1000, 1), (20_000, 0.5)])
def test_weights_that_are_independent_of_the_values_keep_kishs_size(n, spread):
    for seed in range(10):
        rng = np.random.default_rng(seed)
        weights = rng.lognormal(0, spread, n)
        size = weights.sum() ** 2 / (weights**2).sum()
        record = ages(rng.standard_normal((n, 4)), weights=weights)
        assert record["penalty"] == pytest.approx(np.log(size) / (2 * size))
