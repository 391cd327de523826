"""covariates=, trend= and season=."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from causallearn_ages import ages, bootstrap, check_fit, fit_edges, grade_edges, possible_effects
from tests.simulate import named_edges, random_weights, sample, seeds
from tests.tables.test_times import TRUTH, pair

pytestmark = pytest.mark.filterwarnings("ignore:Dropped", "ignore:Very few")


@pytest.mark.filterwarnings("ignore:.*may be chance")
@given(seeds, st.integers(1, 3), st.sampled_from([None, "thorough"]))
def test_the_fit_is_that_of_the_residuals_with_fewer_rows(seed, k, base):
    rng = np.random.default_rng(seed)
    covariates = rng.exponential(size=(60, k))
    rows = sample(rng, random_weights(rng, 5, 0.5), 60) + covariates @ rng.normal(size=(k, 5))
    record = ages(np.hstack([rows, covariates]), covariates=range(5, 5 + k), base=base)
    inputs = np.column_stack([np.ones(60), covariates])
    residuals = rows - inputs @ np.linalg.lstsq(inputs, rows, rcond=None)[0]
    expected = ages(cov=residuals.T @ residuals / (60 - k), n=60 - k, base=base)
    pd.testing.assert_frame_equal(record.edges(), expected.edges())
    assert record["score"] == pytest.approx(expected["score"])


def confounded(n=4000, noise="standard_normal"):
    """a → c ← b, d and e are unrelated, and age and batch act on everything."""
    rng = np.random.default_rng(0)
    age, batch = rng.uniform(20, 80, n), rng.integers(3, size=n)
    frame = pd.DataFrame(getattr(rng, noise)(size=(n, 5)), columns=[*"abcde"])
    frame = frame.add(0.04 * age + np.array([0, 1.5, -1])[batch], axis=0)
    frame["c"] += 0.8 * frame["a"] - 0.8 * frame["b"]
    return frame.assign(age=age, batch=np.array([*"xyz"])[batch])


def with_holes(frame):
    return frame.assign(
        c=frame["c"].mask(frame["a"] > 3), age=frame["age"].mask(frame.index % 9 == 0)
    )


ROWS = np.arange(4000)
VARIANTS = {
    "plain": (lambda X: X, {}),
    "ranks": (lambda X: X.assign(a=np.exp(X["a"]), d=X["d"] ** 3), {"correlation": "kendall"}),
    "nonlinear": (lambda X: X, {"relations": "nonlinear"}),
    "em": (with_holes, {"missing": "em"}),
    "drop": (lambda X: X.assign(age=X["age"].mask(ROWS % 9 == 0)), {"missing": "drop"}),
    "weights": (lambda X: X.assign(w=1 + ROWS % 3), {"weights": "w"}),
    "groups": (lambda X: X.assign(g=X["batch"]), {"groups": "g"}),
    "em in groups": (
        lambda X: with_holes(X).assign(g=X["batch"]),
        {"groups": "g", "missing": "em"},
    ),
    "targets": (lambda X: X.assign(g=ROWS % 2), {"groups": "g", "targets": {1: ["a"]}}),
    "all": (lambda X: X.assign(g=ROWS % 2), {"groups": "g", "targets": "all"}),
    "category": (lambda X: X.assign(e=np.where(X["e"] > 2, "high", "low")), {}),
    "noise": (lambda X: confounded(noise="exponential"), {"noise": "any"}),
}


@pytest.mark.parametrize("variant", VARIANTS)
def test_covariates_work_with_every_option_and_analysis(variant):
    change, options = VARIANTS[variant]
    frame = change(confounded())
    record = ages(frame, covariates=["age", "batch"], penalty="auto", **options)
    assert named_edges(record) == {"a>c", "b>c"}
    assert "Covariates: every variable is adjusted for age" in record.summary()
    assert named_edges(ages(frame, **record.options)) == {"a>c", "b>c"}
    if variant not in ("noise", "ranks"):
        assert check_fit(record, frame)["passed"].all()
    if variant not in ("ranks", "nonlinear", "all"):
        assert fit_edges(record, frame)["coefficient"].tolist() == pytest.approx(
            [0.8, -0.8], abs=0.06
        )
    if variant in ("plain", "em", "weights"):
        assert possible_effects(record, frame, "d", "c")["effect"].abs().item() < 0.1
    if variant in ("plain", "groups"):
        assert grade_edges(record, frame, 3)["grade"].tolist() == ["stable arrow"] * 2
        assert len(bootstrap(frame, 3, **record.options)) == 2


def test_bdeu_counts_within_the_levels_of_a_covariate():
    rng = np.random.default_rng(0)
    site = rng.integers(2, size=3000)
    a, b = (rng.random((2, 3000)) < 0.2 + 0.6 * site).astype(int)
    frame = pd.DataFrame({"site": site, "a": a, "b": b, "c": a ^ (rng.random(3000) < 0.2)})
    for options in {"score_func": "local_score_BDeu"}, {"categorical": [0, 1, 2, 3]}:
        assert "a-b" in named_edges(ages(frame.drop(columns="site"), "local_score_BDeu"))
        assert named_edges(ages(frame, covariates=["site"], **options)) == {"a-c"}


@pytest.mark.pyarrow
def test_dask_gives_the_same_fit(optional):
    optional("pyarrow")
    frame, options = confounded(), {"covariates": ["age", "batch"]}
    lazy = optional("dask.dataframe").from_pandas(frame, npartitions=3)
    pd.testing.assert_frame_equal(ages(lazy, **options).edges(), ages(frame, **options).edges())


def test_a_covariate_that_is_constant_or_repeats_another_costs_nothing():
    frame = confounded(300).assign(one=1.0, same="x", months=lambda X: 12 * X["age"])
    record = ages(frame, covariates=["age", "batch", "one", "same", "months"])
    assert record["penalty"] == pytest.approx(np.log(297) / (2 * 297))


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda X: X, {"covariates": ["aeg"]}, "Did you mean 'age'"),
        (
            lambda X: X.assign(a=2 * X["age"]),
            {"covariates": ["age"]},
            "leaves nothing of column 'a'",
        ),
        (lambda X: X, {"covariates": ["batch"], "groups": "batch"}, "cannot be a covariate too"),
        (lambda X: X, {"covariates": [*"abcde", "age", "batch"]}, "no columns but"),
        (lambda X: X[:5], {"covariates": ["age", "d", "e"], "groups": None}, "use up the 5 rows"),
        (lambda X: X, {"trend": True}, "trend= is for the rows of a time series"),
        (lambda X: X, {"lags": 1, "season": 1}, "season must be finite and at least 2"),
        (lambda X: X, {"lags": 1, "season": 500}, "longer than the series"),
        (
            lambda X: X,
            {"covariates": ["age"], "groups": "batch", "targets": {"x": "age"}},
            "no node",
        ),
    ],
)
def test_what_cannot_be_adjusted_for_is_explained(change, options, message):
    with pytest.raises(ValueError, match=message):
        ages(change(confounded(300)), **options)


def independence(record, frame):
    return check_fit(record, frame).set_index("check").loc["independent rows"]


def test_a_trend_is_named_and_removed():
    n_clean = 0
    for seed in range(20):
        noise = np.random.default_rng(seed).standard_normal((1000, 3))
        frame = noise + 0.002 * np.arange(1000)[:, None]
        with pytest.warns(UserWarning, match="trend=True"):
            record = ages(frame, lags=2)
        n_clean += ages(frame, lags=2, trend=True).edges().empty
    assert n_clean >= 18
    assert "passed with trend=True." in independence(record, frame)["advice"]


def test_a_season_is_named_with_its_period_and_removed():
    n_clean, angles = 0, np.pi * np.arange(480) / 6
    for seed in range(20):
        noise = np.random.default_rng(seed).standard_normal((480, 2))
        frame = noise + 2 * np.sin(np.column_stack([angles, angles - 1]))
        with pytest.warns(UserWarning, match=r"season=12\."):
            record = ages(frame, lags=2)
        n_clean += ages(frame, lags=2, season=12).edges().empty
    assert n_clean >= 18
    advice = " ".join(check_fit(record, frame)["advice"])
    assert "passed with season=12." in advice
    assert "relations" not in advice


@pytest.mark.parametrize(
    ("periods", "named"), [([7], 7), ([24, 168], 168), ([7, 365.25], [7, 365.25])]
)
def test_cycles_of_any_shape_are_found(periods, named):
    rng, steps, frame = np.random.default_rng(0), np.arange(3000), pair(3000)
    for period in periods:
        shape = np.sin(2 * np.pi * steps / period) + 0.5 * np.cos(4 * np.pi * steps / period)
        frame += 2 * np.outer(shape, rng.uniform(1, 2, 2))
    with pytest.warns(UserWarning, match="regular cycle") as caught:
        ages(frame, lags=1)
    assert f"season={named}." in str(caught[-1].message)
    assert named_edges(ages(frame, lags=1, season=periods)) == TRUTH


def test_a_season_keeps_its_phase_across_gaps_and_series():
    days = pd.date_range("2020-01-01", periods=600)
    weekly = 3 * np.array([0, 1, -1, 0, 2, -2, 1])[days.day_of_week]
    series = [pair(600, at).add(weekly, axis=0).assign(t=days, id=at)[3 * at :] for at in range(3)]
    panel = pd.concat(series, ignore_index=True).drop(index=[50, 51, 700])
    assert named_edges(ages(panel, lags=2, time="t", groups="id", season=7)) == TRUTH


def test_each_long_series_of_a_panel_has_its_own_trend():
    slopes = np.linspace(-0.03, 0.03, 10)
    panel = pd.concat(
        pair(200, at).add(slope * np.arange(200), axis=0).assign(id=at)
        for at, slope in enumerate(slopes)
    ).reset_index(drop=True)
    with pytest.warns(UserWarning, match="trend=True"):
        assert named_edges(ages(panel, lags=2, groups="id")) != TRUTH
    record = ages(panel, lags=2, groups="id", trend=True)
    assert named_edges(record) == TRUTH
    assert set(grade_edges(record, panel, 3)["grade"]) == {"stable edge"}


def test_a_weekday_is_advised_as_a_covariate():
    frame = pair(700).assign(day=pd.date_range("2020-01-01", periods=700).day_name())
    with pytest.raises(ValueError, match=r"Passing covariates=\['day'\] is enough"):
        ages(frame, lags=1)
    assert named_edges(ages(frame, lags=1, covariates=["day"])) == TRUTH
