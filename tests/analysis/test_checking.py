"""Each departure from the model fails its own check, which names the columns and a remedy."""

import numpy as np
import pandas as pd
import pytest

from causallearn_ages import ages, check_fit
from causallearn_ages.analysis.checks import trials
from causallearn_ages.analysis.checks.checking import run_checks
from causallearn_ages.fitting.refit import request_refit
from tests.fitting.test_time_series import two_series
from tests.simulate import factor_data, random_weights, sample, with_levels


def noise(n=2000):
    return pd.DataFrame(np.random.default_rng(0).standard_normal((n, 4)), columns=list("abcd"))


def collider(errors):
    return errors.assign(c=errors["a"] + errors["b"] + errors["c"])


def failures(X, **options):
    checks = check_fit(ages(X, **options), X, **options)
    assert checks["check"].tolist() == ["linearity", "normality", "independent rows", "sparsity"]
    return {row.check: (row.columns, row.advice) for row in checks.itertuples() if not row.passed}


def test_linear_gaussian_data_mostly_passes():
    samples = [
        sample(r, random_weights(r, 12, 0.2), 500) for r in map(np.random.default_rng, range(20))
    ]
    assert sum(not failures(rows) for rows in samples) >= 16


def test_exponentiated_columns_point_to_ranks_which_mend_them():
    frame = np.exp(collider(noise()))
    columns, advice = failures(frame)["linearity"]
    assert "c" in columns
    assert "d" not in columns
    assert 'correlation="spearman"' in advice
    assert not failures(frame, correlation="spearman")


def test_a_curve_that_turns_back_points_to_nonlinear_relations_which_mend_it():
    frame = collider(noise()).eval("c = c + a ** 2")
    assert 'relations="nonlinear"' in failures(frame)["linearity"][1]
    assert not failures(frame, relations="nonlinear")


def test_a_parabola_between_variables_without_an_edge_names_both():
    x = np.random.default_rng(1).uniform(-2, 2, 2000)
    frame = noise().assign(a=x, b=x**2 + noise()["b"])
    assert not len(ages(frame).edges())
    columns, advice = failures(frame)["linearity"]
    assert set(columns) == {"a", "b"}
    assert 'relations="nonlinear"' in advice


@pytest.mark.parametrize(
    "spoil", [lambda c: c.clip(c.quantile(0.2)) - c.quantile(0.2), lambda c: c.clip(upper=c.mean())]
)
@pytest.mark.parametrize("column", ["a", "c"])
def test_ranks_are_promised_only_where_they_work(spoil, column):
    frame = collider(noise())
    frame[column] = spoil(frame[column])
    found, on_ranks = failures(frame), failures(frame, correlation="spearman")
    assert found
    assert not any("spearman" in found[check][1] for check in found.keys() & on_ranks.keys())


@pytest.mark.filterwarnings("ignore:Very few")
@pytest.mark.parametrize("cuts", [[0.5], [-1.5, -0.5, 0.5, 1.5]])
@pytest.mark.parametrize("column", ["a", "c", "d"])
def test_a_column_of_few_values_gets_no_advice_to_use_the_noise(cuts, column):
    frame = collider(noise())
    frame[column] = np.searchsorted(cuts, frame[column])
    assert not any("noise" in advice for _, advice in failures(frame).values())


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:Very few")
def test_nearly_exact_linear_relations_get_no_advice_to_rank(shared_data):
    frame = pd.read_csv(shared_data / "truths" / "light-tunnel.csv.gz")
    frame = frame[frame.pop("condition") == "reference"]
    for rows in frame, frame.head(1000):
        advice = " ".join(advice for _, advice in failures(rows).values())
        assert advice
        assert "spearman" not in advice
        assert "relations=" not in advice


def test_a_table_sorted_by_all_columns_is_no_series_but_a_sorted_panel_is():
    counts = collider(noise()).round()
    counts = counts.sort_values(list(counts))
    check = check_fit(ages(counts), counts).iloc[2]
    assert check["passed"]
    assert "sorted by all columns" in check["advice"]

    walk = noise()["a"].cumsum()
    steps = np.arange(len(walk))
    panel = pd.DataFrame({"subject": steps // 100, "step": steps % 100, "walk": walk})
    assert not check_fit(ages(panel), panel).iloc[2]["passed"]


@pytest.mark.filterwarnings("ignore:Very few distinct", "error::RuntimeWarning")
def test_a_long_table_is_tried_on_a_sample_that_may_lack_a_rare_value():
    frame = np.exp(collider(noise(300_000))).assign(rare=0.0)
    frame.loc[5000:5003, "rare"] = 1.0
    checks = check_fit(ages(frame), frame)
    assert checks["advice"][1].startswith("The errors are not Gaussian.")


def test_no_remedy_is_tried_on_a_wide_table_with_missing_values():
    rows = np.random.default_rng(0).standard_normal((1000, 51))
    rows[:, 1] += rows[:, 0] ** 2
    rows[:10, 2] = np.nan
    advice = check_fit(ages(rows, missing="em"), rows)["advice"][0]
    assert "too wide" in advice


def test_a_series_points_to_lags_and_a_sorted_table_does_not():
    frame = two_series()
    assert "lags=2" in failures(frame)["independent rows"][1]
    assert not failures(frame, lags=2)
    for column in "a", "c":
        frame = collider(noise()).sort_values(column)
        check = check_fit(ages(frame), frame).iloc[2]
        assert check["passed"]
        assert f"sorted by {column!r}" in check["advice"]


def test_a_column_of_subjects_is_tried_as_groups():
    subject = np.arange(2000) // 5
    frame = collider(noise()).add(noise()["d"].to_numpy()[::-1][subject], axis=0)
    frame["subject"] = np.random.default_rng(0).permutation(400)[subject]
    assert 'groups="subject"' in failures(frame)["independent rows"][1]
    assert not failures(frame, groups="subject")


def test_a_hidden_cause_of_two_variables_is_named():
    named = 0
    for seed in range(20):
        a, d, hidden, b, c = np.random.default_rng(seed).standard_normal((5, 5000))
        frame = pd.DataFrame({"a": a, "b": a + hidden + b, "c": d + hidden + c, "d": d})
        columns, advice = failures(frame).get("sparsity", ((), ""))
        named += set(columns) == {"b", "c"} and "fci" in advice
        assert not failures(frame.assign(hidden=hidden))
    assert named >= 16


@pytest.mark.slow
def test_skewed_errors_point_to_the_noise():
    frame = collider(noise().assign(c=np.random.default_rng(1).exponential(size=2000)))
    found = failures(frame)
    assert list(found) == ["normality"]
    assert found["normality"][0] == ("c",)
    assert 'noise="any"' in found["normality"][1]
    assert not failures(frame, noise="any")


def test_subjects_point_to_groups_which_mend_them():
    subject = np.arange(2000) // 5
    frame = collider(noise()).assign(d=lambda x: x["d"] + noise()["a"].to_numpy()[::-1][subject])
    columns, advice = failures(frame)["independent rows"]
    assert columns == ("d",)
    assert "groups=" in advice
    assert not failures(frame, groups=subject)


@pytest.mark.parametrize(("p", "n"), [(8, 10_000), (25, 500)])
def test_a_hidden_factor_fails_sparsity(p, n):
    assert list(failures(factor_data(0, p, n))) == ["sparsity"]


def test_the_summary_warns_of_a_dense_graph_only():
    assert "not to be trusted" in ages(factor_data(0, 8)).summary()
    assert "not to be trusted" not in ages(collider(noise())).summary()


def test_many_rows_do_not_fail_a_slight_departure():
    frame = collider(noise(500_000)).eval("c = c + 0.03 * a ** 2")
    frame["d"] += 0.03 * frame["d"].shift(fill_value=0) + 0.01 * frame["d"] ** 2
    assert not failures(frame)


def test_a_check_that_does_not_apply_says_so():
    frame, cov = with_levels(0, share=1), {"cov": collider(noise()).cov(), "n": 2000}
    for checks in check_fit(ages(frame), frame), check_fit(ages(**cov), **cov):
        assert checks["passed"].all()
        assert checks["advice"].str.contains("does not apply").tolist() == [True] * 3 + [False]
        assert (checks.columns[-1], checks["ran"].tolist()) == ("ran", [False] * 3 + [True])


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("name", ["airfoil", "auto-mpg", "pima", "wine-red", "yacht", "algerian"])
def test_the_advice_on_real_tables_is_true(shared_data, name):
    frame = pd.read_csv(shared_data / "tiers" / f"{name}.csv.gz")
    checks = run_checks(ages(frame), frame, {})
    assert not all(check.passed for check in checks)
    for check in checks:
        if options := {option.name: option.value for option in check.options}:
            assert check.check not in failures(frame, **options)


def test_a_trial_is_the_records_search_whatever_the_columns_are_called(monkeypatch):
    rows = np.random.default_rng(0).standard_normal((1000, 3))
    rows[:, 1] = np.exp(rows[:, 0] + rows[:, 1])
    frame = pd.DataFrame(rows, columns=["a", "b", "c"])
    record = ages(frame, base="thorough", background_knowledge={"require": [("b", "a")]})
    seen = []

    def spy(observations, options, constraints):
        seen.append((options.base, constraints.knowledge.required))
        return request_refit(observations, options, constraints)

    monkeypatch.setattr(trials, "request_refit", spy)
    assert 'correlation="spearman"' in check_fit(record, rows)["advice"][0]
    assert seen == [("thorough", {(1, 0)})]


def test_a_record_that_used_the_noise_is_not_advised_to():
    rng = np.random.default_rng(0)
    rows = rng.exponential(size=(1500, 8))
    for node in range(8):
        rows[:, node] += rows[:, :node] @ rng.uniform(0.3, 0.6, node)
    record = ages(rows, noise="any")
    for graph, is_advised in (record, False), (record["G"], True):
        failed = check_fit(graph, rows).query("not passed")
        assert failed["advice"].str.contains('noise="any"').any() == is_advised
