"""Each departure from the model fails its own check, which names the columns and a remedy."""

import numpy as np
import pandas as pd
import pytest

from causallearn_ages import ages, check_fit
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


def test_a_curve_that_turns_back_has_no_remedy():
    frame = collider(noise()).eval("c = c + a ** 2")
    assert "no option helps" in failures(frame)["linearity"][1]


def test_skewed_errors_point_to_the_shape():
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
