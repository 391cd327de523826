"""The chances of edges, against a sum over every order and DAG."""

import itertools

import numpy as np
import pandas as pd
import pytest
from causallearn.utils.PCUtils.BackgroundKnowledge import BackgroundKnowledge
from hypothesis import given, settings

from causallearn_ages import ages, edge_probabilities
from causallearn_ages.analysis import probabilities
from tests import oracle
from tests.simulate import dag_of, factor_data, random_data, random_weights, sample, seeds


def chances_of(table, p):
    chances = np.zeros((p, p))
    a, b = (table[end].str[1:].astype(int) - 1 for end in ("source", "target"))
    chances[a, b], chances[b, a] = table["forward"], table["backward"]
    return chances


def enumerated(rows, odds=1.0, admits=lambda dag: True):
    (n, p), cov = rows.shape, np.corrcoef(rows.T)
    dags = list(filter(admits, oracle.all_dags(p)))
    orders = list(itertools.permutations(range(p)))
    counts = [sum(all(o[a] < o[b] for a, b in dag) for o in orders) for dag in dags]
    logs = np.array(
        [-n * oracle.loss(cov, dag, (np.log(n) / 2 - np.log(odds)) / n) for dag in dags]
    )
    weights = counts * np.exp(logs - logs.max())
    return np.average([oracle.to_matrix(dag, p) for dag in dags], axis=0, weights=weights)


@given(seeds)
@settings(max_examples=10)
def test_the_exact_sum_is_that_over_all_dags(seed):
    rows = random_data(seed, 4, 100)
    table = edge_probabilities(rows)
    assert chances_of(table, 4) == pytest.approx(enumerated(rows), abs=1e-4)
    assert table[["forward", "backward", "absent"]].sum(axis=1).tolist() == pytest.approx(
        [1] * len(table)
    )


def test_the_prior_odds_of_an_arrow_fall_with_the_number_of_variables(monkeypatch):
    monkeypatch.setattr(probabilities, "_PRIOR_DEGREE", 1)
    rows = random_data(0, 4, 100)
    assert chances_of(edge_probabilities(rows), 4) == pytest.approx(
        enumerated(rows, 1 / 3), abs=1e-4
    )


def test_knowledge_and_the_bound_rule_dags_out():
    def admits(dag):
        is_sparse = all(len(oracle.parents(dag, node)) <= 2 for node in range(4))
        return is_sparse and (0, 1) in dag and (2, 3) not in dag

    knowledge = BackgroundKnowledge().add_required_by_pattern("X1", "X2")
    knowledge.add_forbidden_by_pattern("X3", "X4")
    rows = factor_data(0, 4, 100)
    chances = chances_of(edge_probabilities(rows, background_knowledge=knowledge, maxP=2), 4)
    assert chances == pytest.approx(enumerated(rows, admits=admits), abs=1e-4)
    assert chances[2, 3] == chances[1, 0] == 0


@pytest.fixture(scope="module")
def large():
    rng = np.random.default_rng(0)
    weights = np.sign(random_weights(rng, 22, 0.12)) * 0.6
    return sample(rng, weights, 2000), dag_of(weights)


def test_sampling_finds_the_arrows_repeats_with_the_seed_and_obeys_knowledge(large):
    rows, truth = large
    table = edge_probabilities(rows)
    assert table.equals(edge_probabilities(rows))
    compelled = oracle.arrows(oracle.cpdag(truth))
    assert np.mean([chances_of(table, 22)[arrow] for arrow in compelled]) > 0.9
    a, b = min(compelled)
    ban = BackgroundKnowledge().add_forbidden_by_pattern(f"X{a + 1}$", f"X{b + 1}$")
    assert chances_of(edge_probabilities(rows, background_knowledge=ban), 22)[a, b] == 0


def test_it_warns_when_the_chains_disagree():
    with pytest.warns(UserWarning, match="chains disagree.*effort"):
        edge_probabilities(factor_data(0, 24, 3000), effort=0.02)


def test_the_plot_shows_the_chance_of_each_edge_as_drawn():
    a, b, noise = np.random.default_rng(0).standard_normal((3, 500))
    frame = pd.DataFrame({"a": a, "b": b, "c": a + b + noise})
    table = edge_probabilities(frame)
    labels = {text.get_text() for text in ages(frame).plot(shares=table).texts}
    assert {f"{chance:.0%}" for chance in table.query("target == 'c'")["forward"]} <= labels


@pytest.mark.parametrize(
    ("options", "words"),
    [({"n": np.inf}, "finite n"), ({"n": 50, "base": np.zeros((2, 2))}, "a graph as base")],
)
def test_what_has_no_probabilities_is_refused(options, words):
    with pytest.raises(ValueError, match=words):
        edge_probabilities(cov=np.eye(2), **options)


def test_sampling_counts_parents_that_help_only_together(monkeypatch):
    """Two nearly equal columns, whose small difference acts weakly on a third."""
    first, difference, noise, other = np.random.default_rng(3).standard_normal((4, 1000))
    rows = np.column_stack([first, first + 0.05 * difference, 0.22 * difference + noise, other])
    one_order = [("X1", "X2"), ("X2", "X4"), ("X4", "X3")]
    options = {"background_knowledge": {"require": one_order}}
    exact = chances_of(edge_probabilities(rows, **options), 4)
    monkeypatch.setattr(probabilities, "is_annealed", lambda _: True)
    assert 0.2 < exact[0, 2] < 0.8
    assert chances_of(edge_probabilities(rows, **options), 4) == pytest.approx(exact, abs=0.02)


def test_an_arrow_that_needs_its_own_lag_is_not_ruled_out(shared_data):
    frame = pd.read_csv(shared_data / "series" / "it-storm.csv.gz")
    table = edge_probabilities(frame, lags=2, time="time").set_index(["source", "target"])
    pair = "check_message_bolt", "group_status_information_bolt"
    assert table.loc[pair, "forward"] == pytest.approx(0.12, abs=0.02)
