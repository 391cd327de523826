"""The score says when it cannot see a dependence, and when it sees too many."""

import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from causallearn_ages import ages, ges
from tests.simulate import random_weights, sample


def messages(function, *arguments, **keywords):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = function(*arguments, **keywords)
    return result, [warning.message.args[0] for warning in caught]


def many_levels(seed, copied, n=500, levels=20):
    rng = np.random.default_rng(seed)
    a, other = rng.integers(levels, size=(2, n))
    frame = pd.DataFrame({"a": a, "b": np.where(rng.random(n) < copied, a, other)})
    return frame.map("level {}".format)


@pytest.mark.parametrize("search", [ages, ges])
@pytest.mark.parametrize("with_numbers", [False, True])
def test_many_levels_on_few_rows_are_named(search, with_numbers):
    frame = many_levels(0, copied=0.35 if with_numbers else 0.5)
    if with_numbers:
        frame["x"] = np.random.default_rng(1).normal(size=500)
    record, (message,) = messages(search, frame)
    assert record["G"].get_num_edges() == 0
    assert all(words in message for words in ("'a'", "'b'", "too few", "levels"))


@pytest.mark.parametrize(("n", "levels"), [(100, 8), (500, 20), (2000, 40)])
def test_independent_levels_get_no_warning(n, levels):
    assert not any(messages(ages, many_levels(seed, 0, n, levels))[1] for seed in range(20))


def test_with_enough_rows_there_is_an_edge_and_no_warning():
    record, told = messages(ages, many_levels(0, copied=0.5, n=5000))
    assert (len(record.edges()), told) == (1, [])


def sparse_counts(n, p):
    rng = np.random.default_rng(0)
    counts = (rng.random((n, 2 * p)) > 0.85) * (1 + rng.poisson(3, (n, 2 * p)))
    return counts[:, np.count_nonzero(counts, axis=0) > 2][:, :p]


@pytest.mark.parametrize("penalty", ["ebic", "bic"])
def test_sparse_counts_get_a_penalty_that_removes_most_false_edges(penalty):
    counts = sparse_counts(44, 150)
    record, told = messages(ages, counts, penalty=penalty, maxP=3)
    (message,) = [message for message in told if "mostly zeros" in message]
    assert not any("EBIC suits" in message for message in told)
    (option,) = [part for part in message.parts if getattr(part, "name", "") == "penalty"]
    after, told = messages(ages, counts, penalty=option.value)
    assert len(after.edges()) < 0.15 * len(record.edges())
    assert not any("mostly zeros" in message for message in told)


def test_sparse_counts_in_many_rows_get_no_warning():
    assert not messages(ages, sparse_counts(1500, 30))[1]


def test_chance_edges_are_counted_and_auto_is_named():
    noise = np.random.default_rng(0).standard_normal((200, 100))
    with pytest.warns(UserWarning, match=r'Most of the \d+ edges.*penalty="auto"') as caught:
        record = ages(noise, base="thorough")
    absent = 4950 - len(record.edges())
    assert f"about {absent * stats.chi2.sf(np.log(200), 1):.0f} would" in str(caught[0].message)
    with pytest.warns(UserWarning, match="may be chance"):
        ges(cov=np.cov(noise[:, :40].T), n=200)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("p", "n"), [(10, 1000), (10, 100), (25, 300), (50, 1000)])
def test_an_ordinary_sparse_graph_gets_no_word_of_chance(p, n):
    for seed in range(5):
        rng = np.random.default_rng(seed)
        assert len(ages(sample(rng, random_weights(rng, p, 3 / p), n)).edges())


@pytest.mark.filterwarnings("error")
def test_edges_of_many_parameters_seldom_come_by_chance():
    levels = np.random.default_rng(0).choice(list("abcd"), (200, 30))
    assert ages(levels).edges().empty


def tells(words, X, **options):
    return any(words in message for message in messages(ages, X, **options)[1])


def test_skewed_columns_without_zeros_are_not_called_sparse():
    assert not tells("mostly zeros", np.random.default_rng(0).lognormal(0, 1.5, (60, 40)))


@pytest.mark.parametrize(("n", "p"), [(200, 20), (30, 100), (40, 150)])
def test_counts_with_about_as_few_chance_edges_as_gaussians_get_no_warning(n, p):
    for rng in map(np.random.default_rng, range(4)):
        counts = (rng.random((n, p)) > 0.65).astype(int)
        assert not tells("mostly zeros", counts, penalty="ebic")


def test_a_few_chance_edges_among_many_true_ones_get_no_warning():
    chain = sample(np.random.default_rng(0), 0.7 * np.eye(40, k=1), 2000)
    assert not tells("may be chance", chain)


def test_the_levels_are_not_blamed_for_a_faint_dependence_or_a_high_penalty():
    assert not tells("many levels", many_levels(0, copied=0.1, n=3000, levels=10))
    assert not tells("many levels", many_levels(0, copied=0.7, levels=2), penalty=0.5)


def test_many_pairs_of_independent_categories_in_few_rows_get_no_warning():
    for rng in map(np.random.default_rng, range(3)):
        assert not tells("many levels", rng.choice(list("abcd"), (40, 12)))
