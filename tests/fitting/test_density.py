"""penalty="auto"."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from causallearn_ages import ages, bootstrap, edge_probabilities, ges, ges_path, score_graph
from causallearn_ages.fitting.density import charge_edges
from causallearn_ages.fitting.options import Options
from causallearn_ages.fitting.pipeline import prepare
from tests.simulate import random_data, random_weights, sample, seeds, with_levels

pytestmark = pytest.mark.filterwarnings("ignore:Very few distinct")


def by_the_rule(n, n_pairs, n_edges):
    k = max(n_edges, 1)
    odds = math.log(3 * (n_pairs - k) / k) if k < n_pairs else 0
    return (math.log(n) / 2 + max(0, odds)) / n


@given(seeds, st.sampled_from([None, "thorough"]))
def test_the_penalty_that_it_arrives_at_gives_the_same_fit(seed, base):
    rows = random_data(seed)
    record = ages(rows, base=base, penalty="auto")
    again = ages(rows, base=base, penalty=record["penalty"])
    assert record.edges().equals(again.edges())
    if base:
        n, p = rows.shape
        expected = by_the_rule(n, math.comb(p, 2), len(record.edges()))
        assert record["penalty"] == pytest.approx(expected)
        assert score_graph(record, rows, penalty="auto") == pytest.approx(record["score"])


def test_pure_noise_gets_next_to_no_edge():
    noise = np.random.default_rng(0).standard_normal((200, 100))
    assert len(ages(noise, base="thorough", penalty="auto").edges()) <= 3


def test_only_the_pairs_that_may_be_joined_count():
    rows = sample(rng := np.random.default_rng(0), random_weights(rng, 6, 0.3), 400)
    bans = list(itertools.permutations(["X1", "X2", "X3"], 2))
    record = ages(rows, penalty="auto", background_knowledge={"forbid": [*bans, ("X4", "X5")]})
    assert record["penalty"] == pytest.approx(by_the_rule(400, 15 - 3, len(record.edges())))
    record = ages(rows, penalty="auto", lags=2)
    assert record["penalty"] == pytest.approx(by_the_rule(398, 15 + 72, len(record.edges())))


def test_every_function_with_a_penalty_takes_it():
    rows = random_data(3, p=6, n=300)
    record = ages(rows, penalty="auto")
    assert ges(rows, penalty="auto")["G"] == record["cpdag"]
    assert ges_path(rows, penalty="auto")[0].penalty == record["penalty"]
    of_matrix = ages(cov=np.cov(rows.T), n=300, penalty="auto")
    assert of_matrix["penalty"] == record["penalty"]
    assert ages(cov=np.cov(rows.T), n=math.inf, penalty="auto")["penalty"] == 0
    given_base = ages(rows, base=np.eye(6, k=1), penalty="auto")
    assert given_base["penalty"] == pytest.approx(by_the_rule(300, 15, 5))


def test_resamples_of_noise_get_fewer_edges_than_under_bic():
    noise = np.random.default_rng(0).standard_normal((200, 12))
    found = [(1 - bootstrap(noise, 10, penalty=own)["absent"]).sum() for own in ("auto", "bic")]
    assert 4 * found[0] < found[1]


def test_it_replaces_the_prior_of_the_probabilities():
    rows = sample(rng := np.random.default_rng(1), random_weights(rng, 12, 0.2), 300)
    arrived_at = ages(rows, base="thorough", penalty="auto")["penalty"]
    usual_prior = math.log(11 / 8) / 300
    expected = edge_probabilities(rows, penalty=arrived_at - usual_prior)
    found = edge_probabilities(rows, penalty="auto")
    assert found["forward"].to_numpy() == pytest.approx(expected["forward"].to_numpy())


@pytest.mark.parametrize("share", [0.5, 1])
def test_an_edge_pays_the_log_odds_once_whatever_its_parameters(share):
    plain = prepare(with_levels(0, p=6, share=share), Options()).scoring
    charged, penalty = charge_edges(plain, log_odds=4.0)
    for node, parents in (0, [1]), (5, [4]), (2, [0, 3]):
        price = 400 * penalty * charged.score.fit(node, parents).parameters
        bic = plain.score.fit(node, parents).parameters * math.log(400) / 2
        assert price == pytest.approx(bic + 4.0 * len(parents))
        assert charged.score.fits(parents).parameters[node] * 400 * penalty == pytest.approx(price)
