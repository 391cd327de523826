"""The estimator is `ages`, and its score is what SciPy and statsmodels compute."""

import contextlib
import inspect
import pickle
from unittest import SkipTest

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy import stats
from sklearn.base import clone
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import estimator_checks_generator

from causallearn_ages import AGES, ages
from causallearn_ages.adapters import to_matrix

COLLIDER = [[0, 0, 1], [0, 0, 1], [0, 0, 0]]
ARROWS = {"require": [("a", "c"), ("b", "c")]}


def collider(n=400, seed=0):
    a, b, e = np.random.default_rng(seed).normal(size=(3, n))
    return pd.DataFrame({"a": a + 5, "b": 3 * b, "c": a + b + e})


def with_sites(frame):
    site = np.resize(["north", "south", "west"], len(frame))
    return frame.assign(c=frame["c"] + 2 * (site == "south"), site=site)


def regress(formulas, old, new, weights=1.0):
    total = 0
    for formula in formulas:
        fit = smf.wls(formula, old, weights=weights).fit()
        deviation = np.sqrt(fit.ssr / fit.model.weights.sum())
        total += stats.norm.logpdf(new[formula[0]], fit.predict(new), deviation)
    return total


def test_it_is_the_recommended_call():
    data = collider()
    model = AGES().fit(data)
    assert model.record_.options == {"base": "thorough", "penalty": "auto"}
    assert model.adjacency_matrix_.tolist() == COLLIDER == to_matrix(model).tolist()
    assert list(model.causal_graph_.edges) == [("a", "c"), ("b", "c")]
    assert (list(model.feature_names_in_), model.n_features_in_) == (["a", "b", "c"], 3)
    defaults = {name: own.default for name, own in inspect.signature(ages).parameters.items()}
    assert {"X": None} | AGES().get_params() == defaults | model.record_.options


@pytest.mark.parametrize("options", [{"lambda_value": 2}, {"parameters": {"lambda_value": 2}}])
def test_a_lambda_value_replaces_the_default_penalty(options):
    record = AGES(**options).fit(collider()).record_
    assert record["penalty"] == pytest.approx(2 * np.log(400) / 400)


def test_a_complete_graph_scores_as_a_multivariate_normal():
    old, new = collider(), collider(50, 1)
    normal = stats.multivariate_normal(old.mean(), old.cov(ddof=0))
    assert AGES(penalty=0).fit(old).score(new) == pytest.approx(normal.logpdf(new).mean())


def test_the_score_survives_pickling_and_changes_to_the_training_rows():
    old, new = collider(), collider(50, 1)
    array = old.to_numpy(copy=True)
    model = AGES().fit(array)
    array[:] = 0
    expected = regress(["a ~ 1", "b ~ 1", "c ~ a + b"], old, new).mean()
    assert pickle.loads(pickle.dumps(model)).score(new.to_numpy()) == pytest.approx(expected)


def test_weights_count_in_the_fit_and_in_the_mean():
    old, new = collider().assign(w=np.resize([1.0, 4], 400)), collider(50, 1).assign(w=range(50))
    rows = regress(["a ~ 1", "b ~ 1", "c ~ a + b"], old, new, old["w"])
    expected = pytest.approx(np.average(rows, weights=new["w"]))
    assert AGES(weights="w").fit(old).score(new) == expected
    model = AGES().fit(old.drop(columns="w"), sample_weight=old["w"])
    assert model.score(new.drop(columns="w"), sample_weight=new["w"]) == expected
    with pytest.raises(ValueError, match="only one"):
        AGES(weights="w").fit(old, sample_weight=old["w"])


def test_the_score_is_conditional_on_groups_and_covariates():
    old, new = with_sites(collider()), with_sites(collider(50, 1))[::-1]
    rows = regress(["a ~ site", "b ~ site", "c ~ a + b + site"], old, new)
    expected = pytest.approx(rows.mean())
    assert AGES(groups="site").fit(old).score(new) == expected
    assert AGES(covariates=["site"]).fit(old).score(new) == expected
    model = AGES().fit(old.drop(columns="site"), groups=old["site"])
    assert model.score(new.drop(columns="site"), groups=new["site"]) == expected
    with pytest.raises(ValueError, match="both fit and score"):
        model.score(new.drop(columns="site"))


@pytest.mark.parametrize("options", [{}, {"score_func": "local_score_BDeu"}])
def test_the_probabilities_of_categories_are_smoothed_counts(options):
    old = (collider() > [5, 0, 0]).replace({True: "yes", False: "no"})
    model = AGES(**options).fit(old)
    assert model.adjacency_matrix_.tolist() == COLLIDER
    for at, row in old.drop_duplicates().iterrows():
        same = old == row
        cell = same["c"][same["a"] & same["b"]]
        shares = [(own.sum() + 0.5) / (len(own) + 1) for own in (same["a"], same["b"], cell)]
        assert model.score(old.loc[[at]]) == pytest.approx(np.log(shares).sum())


def test_a_category_with_numeric_parents_is_a_logistic_regression():
    old, new = (own.assign(c=(own["c"] > 0) * 1) for own in (collider(5000), collider(200, 1)))
    chances = smf.logit("c ~ a + b", old).fit(disp=False).predict(new)
    rows = regress(["a ~ 1", "b ~ 1"], old, new) + stats.bernoulli.logpmf(new["c"], chances)
    model = AGES(categorical=["c"], background_knowledge=ARROWS).fit(old)
    assert model.score(new) == pytest.approx(rows.mean(), abs=1e-3)  # but for the ridge


def test_incomplete_rows_are_dropped_or_refused():
    old, new = collider(), collider(50, 1)
    old.loc[:9, "a"] = new.loc[:9, "b"] = np.nan
    complete = AGES().fit(old.dropna())
    assert AGES(missing="drop").fit(old).score(new) == pytest.approx(complete.score(new.dropna()))
    with pytest.raises(ValueError, match="column 'b'"):
        complete.score(new)
    with pytest.raises(ValueError, match='missing="drop"'):
        AGES(missing="em").fit(old).score(new.dropna())


@pytest.mark.parametrize(
    "options",
    [
        {"lags": 1},
        {"correlation": "spearman"},
        {"relations": "nonlinear"},
        {"noise": "any"},
        {"targets": "all", "groups": [0, 1] * 200},
        {"targets": {1: ["a"]}, "groups": [0, 1] * 200},
        {"cov": collider().cov(), "n": 400},
    ],
)
def test_a_fit_that_the_likelihood_does_not_describe_is_refused(options):
    model = AGES(**options).fit(None if "cov" in options else collider())
    with pytest.raises(ValueError, match=f"cannot judge a fit with {next(iter(options))}"):
        model.score(collider())


@pytest.mark.parametrize("options", [{}, {"groups": "site"}])
def test_rows_unlike_the_training_rows_are_refused(options):
    data = with_sites(collider())
    model = AGES(**options).fit(data)
    with pytest.raises(ValueError, match="'east', which no training row"):
        model.score(data.replace("west", "east"))
    with pytest.raises(ValueError, match="'a' held numbers"):
        model.score(data.assign(a="x"))
    with pytest.raises(ValueError, match="same order"):
        model.score(data[["b", "a", "c", "site"]])


def test_a_grid_search_over_a_pipeline_prefers_the_true_graph():
    pipeline = make_pipeline(StandardScaler().set_output(transform="pandas"), clone(AGES()))
    search = GridSearchCV(pipeline, {"ages__penalty": [5.0, "auto"]}, cv=3, error_score="raise")
    best = search.fit(collider()).best_estimator_[-1]
    assert list(best.causal_graph_.edges) == [("a", "c"), ("b", "c")]


# These inputs are refused, in other words or with another error than the checks look for.
REFUSALS = {
    "check_all_zero_sample_weights_error": "no positive weight",
    "check_dtype_object": "not numbers in column 'X1'",
    "check_estimators_nan_inf": "Infinite values in 'X1'",
}
SKIPPED = {"check_sample_weight_equivalence_on_dense_data": "Sampling weights are not counts."}


@pytest.mark.filterwarnings("ignore")
def test_scikit_learns_checks_pass():
    passed = 0
    for model, check in estimator_checks_generator(
        AGES(), expected_failed_checks=SKIPPED, mark="skip"
    ):
        name = getattr(check, "func", check).__name__
        if name in REFUSALS:
            with pytest.raises((AssertionError, ValueError)) as caught:
                check(model)
            assert REFUSALS[name] in str(caught.value.__cause__ or caught.value)
            continue
        with contextlib.suppress(SkipTest):
            check(model)
            passed += 1
    assert passed >= 40
