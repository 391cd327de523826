import itertools
import pickle

import causaldata
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from scipy.signal import lfilter

from causallearn_ages import ages, estimate_effect
from causallearn_ages.analysis.effects.back_doors import find_back_door
from causallearn_ages.analysis.effects.mixture import Mixture
from causallearn_ages.graphs.pdag import Pdag
from causallearn_ages.moments.regression import Slope

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "ignore:Very few distinct")
TIERS = {"tiers": [["z", "w"], ["x"], ["m"], ["y"]]}


def simulate(n=1500, seed=0):
    """x has a total effect of 1.5 on y, half a unit of it directly."""
    z, w, x, m, y = np.random.default_rng(seed).standard_normal((5, n))
    x += z
    m += x
    return pd.DataFrame({"z": z, "w": w, "x": x, "m": m, "y": y + m + 0.5 * x + z + 2 * w})


def estimate(frame, treatment="x", outcome="y", *, fit=None, **keywords):
    record = ages(frame, **({"background_knowledge": TIERS} | (fit or {})))
    return estimate_effect(record, frame, treatment, outcome, **({"n_resamples": 8} | keywords))


def assert_covers(effect, truth, width):
    assert effect.low <= effect.estimate <= effect.high
    assert abs(effect.estimate - truth) < effect.high - effect.low < width


@pytest.mark.parametrize("fit", [{}, {"correlation": "spearman"}, {"relations": "nonlinear"}])
def test_it_finds_the_total_effect_in_the_datas_units(fit):
    effect = estimate(simulate() * [1, 1, 1, 1, 100], fit=fit)
    assert_covers(effect, 150, width=20)
    assert set(effect.adjusted_for) == {"z", "w"}


@pytest.mark.parametrize("kind", ["plain", "weights", "groups", "covariates"])
def test_with_ones_own_set_it_equals_statsmodels(kind):
    rng = np.random.default_rng(1)
    frame = simulate(200).assign(
        weights=rng.uniform(1, 3, 200), groups=np.arange(200) % 5, covariates=rng.normal(size=200)
    )
    fit = {"plain": {}, "covariates": {kind: [kind]}}.get(kind, {kind: kind})
    effect = estimate(frame[[*"zwxmy", *fit]], adjust=["z"], level=0.9, fit=fit)

    formula = "y ~ x + z" + {"groups": " + C(groups)", "covariates": " + covariates"}.get(kind, "")
    reference = smf.ols(formula, frame).fit()
    if kind == "weights":
        reference = smf.wls(formula, frame, weights=frame["weights"]).fit(cov_type="HC1")
    assert effect.estimate == pytest.approx(reference.params["x"])
    assert [effect.low, effect.high] == pytest.approx(reference.conf_int(0.1).loc["x"].tolist())
    assert effect.adjusted_for == ("z",)
    if kind != "weights":
        f = abs(reference.tvalues["x"]) / np.sqrt(reference.df_resid)
        assert effect.robustness_value == pytest.approx((np.sqrt(f**4 + 4 * f**2) - f**2) / 2)


def test_the_result_is_the_same_on_any_number_of_workers_and_after_pickling():
    import joblib

    frame, fit = simulate(150), {"background_knowledge": None}
    with joblib.parallel_config("threading"):
        assert estimate(frame, fit=fit, n_jobs=2) == pickle.loads(
            pickle.dumps(estimate(frame, fit=fit))
        )


def test_an_open_direction_is_said_first_and_widens_the_interval_to_zero():
    effect = estimate(simulate()[["x", "m"]], "x", "m", fit={"background_knowledge": None})
    assert effect.low == 0
    assert effect.high == pytest.approx(1, abs=0.1)
    assert str(effect).startswith("The data cannot tell the direction")
    assert "knowledge" in str(effect).splitlines()[0]
    assert effect.to_frame()["no_cause_share"].tolist() == [0.5]


def test_a_cause_of_the_treatment_is_not_affected_by_it():
    effect = estimate(simulate(), "x", "z")
    assert (effect.estimate, effect.low, effect.high, effect.robustness_value) == (0, 0, 0, 0)
    assert "In 100% of 8 graphs" in str(effect)


def test_a_treatment_of_several_levels_has_a_contrast_for_each():
    frame = simulate()
    frame["x"] = np.array(["a", "b", "c"])[np.digitize(frame["x"] - frame["z"] / 2, [-1, 1])]
    frame["m"] = np.random.default_rng(1).normal(size=len(frame))
    frame["y"] = (
        frame["x"].map({"a": 0, "b": 2, "c": -1}) + frame["z"] + frame["m"] + frame.pop("w")
    )
    frame["w"] = frame["m"][::-1].to_numpy()
    effect = estimate(frame, adjust=["z"])
    reference = smf.ols("y ~ x + z", frame).fit()
    assert effect.estimate.to_dict() == pytest.approx(
        {"b": reference.params.iloc[1], "c": reference.params.iloc[2]}
    )
    assert effect.low.tolist() == pytest.approx(reference.conf_int()[0].iloc[1:3].tolist())
    assert "Setting x to c instead of a" in str(effect)
    assert estimate(frame).estimate.tolist() == pytest.approx([2, -1], abs=0.25)


def test_a_yes_or_no_outcome_changes_in_probability():
    rng = np.random.default_rng(0)
    x = rng.random(3000) < 0.5
    y = np.where(rng.random(3000) < 0.2 + 0.3 * x, "yes", "no")
    fit = {"background_knowledge": {"tiers": [["x"], ["y"]]}}
    effect = estimate(pd.DataFrame({"x": x, "y": y}), fit=fit)
    assert effect.estimate == pytest.approx((y[x] == "yes").mean() - (y[~x] == "yes").mean())
    assert "the probability that y is yes" in str(effect)


def test_missing_cells_that_depend_on_values_do_not_bias_it():
    frame = simulate(3000)
    frame.loc[(frame["y"] > 1) & (np.arange(3000) % 4 > 0), "z"] = np.nan
    assert_covers(estimate(frame, fit={"missing": "em"}, n_resamples=3), 1.5, width=0.2)


@pytest.mark.parametrize(("treatment", "truth"), [("x_lag1", 0.6), ("x_lag3", 0.6 * 0.75)])
def test_a_lagged_treatment(treatment, truth):
    x, y = np.random.default_rng(0).standard_normal((2, 3000))
    x = lfilter([1], [1, -0.5], x)
    frame = pd.DataFrame({"x": x, "y": lfilter([1], [1, -0.5], y + 0.6 * np.roll(x, 1))})
    fit = {"lags": 1, "background_knowledge": None}
    assert_covers(estimate(frame, treatment, fit=fit), truth, width=0.15)
    with pytest.warns(UserWarning, match="back-door path"):
        estimate(frame, treatment, fit=fit, adjust=[])


@pytest.mark.parametrize(
    ("adjust", "words"),
    [(["z", "m"], "'m' is a descendant"), (["w"], "open, along 'x' - 'z' - 'y'")],
)
def test_the_graph_objects_to_a_wrong_set(adjust, words):
    with pytest.warns(UserWarning, match=words):
        assert words in str(estimate(simulate(), adjust=adjust))


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.integers(0, 2**15 - 1), st.permutations(range(6)), st.integers(0, 4))
def test_back_doors_are_those_of_d_separation(bits, order, n_given):
    arrows = [pair for at, pair in enumerate(itertools.combinations(range(6), 2)) if bits >> at & 1]
    x, y, *others = order
    graph = nx.DiGraph([arrow for arrow in arrows if arrow[0] != x])
    graph.add_nodes_from(range(6))
    is_blocked = nx.is_d_separator(graph, {x}, {y}, set(others[:n_given]))
    assert (find_back_door(Pdag(6, arrows), x, y, others[:n_given]) is None) == is_blocked


def test_the_mixtures_quantiles_are_those_of_its_draws():
    rng, slopes = np.random.default_rng(0), [Slope(1, 0.1, 0.5, 10), Slope(-2, -0.1, 1, 30)]
    parts = [stats.t(10, 1, 0.5).rvs(100_000, rng), stats.t(30, -2, 1).rvs(60_000, rng)]
    levels = [0.025, 0.2, 0.4, 0.6, 0.975]
    expected = np.quantile(np.concatenate([*parts, np.zeros(40_000)]), levels)
    found = list(map(Mixture(slopes, [0.5, 0.3]).quantile, levels))
    assert found == pytest.approx(expected, abs=0.03)


def test_lalondes_survey_controls_hardly_overlap_and_his_experiment_does():
    experiment = causaldata.nsw_mixtape.load_pandas().data.drop(columns="data_id")
    survey = causaldata.cps_mixtape.load_pandas().data.drop(columns="data_id")
    before = list(experiment.columns.drop(["treat", "re78"]))
    fit = {"background_knowledge": {"tiers": [before, ["treat"], ["re78"]]}}
    assert estimate(experiment, "treat", "re78", fit=fit).estimate == pytest.approx(1794, abs=250)
    with pytest.warns(UserWarning, match="hardly overlap"):
        estimate(
            pd.concat([experiment.query("treat == 1"), survey]),
            "treat",
            "re78",
            fit=fit,
            n_resamples=2,
        )


@pytest.mark.parametrize("bend", [0.05, 1])
def test_only_a_real_bend_makes_a_line_a_poor_summary(bend):
    frame = simulate(5000)
    frame["y"] += bend * frame["x"] ** 2
    if bend < 1:
        assert "poor summary" not in str(estimate(frame))
    else:
        with pytest.warns(UserWarning, match="straight line is a poor summary"):
            estimate(frame)


def test_names_stay_text_in_a_notebook():
    frame = simulate()[["x", "m"]].rename(columns={"x": "<b>x"})
    effect = estimate(
        frame, "<b>x", "m", fit={"background_knowledge": {"require": [("<b>x", "m")]}}
    )
    assert "&lt;b&gt;x" in effect._repr_html_()
    assert "<b>" not in effect._repr_html_()


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"outcome": "x"}, "must differ"),
        ({"treatment": "xx"}, "Did you mean 'x'"),
        (
            {"treatment": "w", "fit": {"covariates": ["w"], "background_knowledge": None}},
            "is a covariate",
        ),
        ({"adjust": ["y"]}, "which is the outcome"),
        ({"adjust": "z"}, "must be a list"),
        ({"level": 95}, "between 0 and 1"),
        ({"n_resamples": 0}, "n_resamples"),
    ],
)
def test_bad_questions_are_refused(keywords, words):
    with pytest.raises((TypeError, ValueError), match=words):
        estimate(simulate(), **keywords)


def test_another_table_and_a_covariance_matrix_are_refused():
    frame = simulate()
    with pytest.raises(ValueError, match="not the record's table"):
        estimate_effect(ages(frame), simulate(seed=1), "x", "y")
    with pytest.raises(ValueError, match="covariance matrix has none"):
        estimate_effect(ages(cov=frame.cov(), n=1500), None, "x", "y")


def test_knowledge_may_be_a_file(tmp_path):
    path = tmp_path / "tiers.txt"
    path.write_text("/knowledge\naddtemporal\n1 z w\n2 x\n3 m\n4 y\n")
    frame = simulate()
    for knowledge in path, str(path):
        assert (
            ages(frame, background_knowledge=knowledge).options
            == ages(frame, background_knowledge=TIERS).options
        )
    with pytest.raises(ValueError, match="Did you mean 'zz'"):
        ages(frame.rename(columns={"z": "zz"}), background_knowledge=path)
