"""The degenerate Gaussian score, against regressions on indicators."""

import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings

from causallearn_ages import ages, ges, ges_path, score_graph
from tests import oracle
from tests.simulate import named_edges, seeds, with_levels


def indicator_losses(frame):
    n = len(frame)
    blocks = [pd.get_dummies(frame[[name]], drop_first=True).to_numpy(float) for name in frame]

    def loss(node, parents):
        inputs = np.hstack([np.ones((n, 1)), *(blocks[parent] for parent in parents)])
        residuals = blocks[node] - inputs @ np.linalg.lstsq(inputs, blocks[node], rcond=None)[0]
        parameters = blocks[node].shape[1] * (inputs.shape[1] - 1)
        volume = np.linalg.slogdet(residuals.T @ residuals / n)[1]
        return volume / 2 + parameters * math.log(n) / (2 * n)

    return oracle.Losses(len(blocks), loss)


@given(seeds)
@settings(max_examples=15)
def test_scores_are_those_of_the_regressions_for_every_dag_of_a_class(seed):
    frame = with_levels(seed)
    losses, empty = indicator_losses(frame), score_graph(np.zeros((4, 4)), frame)
    dags = list(oracle.dags_of(oracle.cpdag(oracle.all_dags(4)[seed % 543])))
    for dag in dags[:4]:
        expected = len(frame) * (losses.total(frozenset()) - losses.total(dags[-1]))
        assert score_graph(oracle.to_matrix(dag, 4), frame) - empty == pytest.approx(expected)


@given(seeds)
@settings(max_examples=25)
def test_ges_is_the_literal_one(seed):
    frame, bound = with_levels(seed, 6), [None, None, 2][seed % 3]
    expected = oracle.ges(indicator_losses(frame), 0, bound or math.inf)
    found = ges(frame, maxP=bound)
    assert (oracle.from_causal_learn(found["G"]), found["update1"], found["update2"]) == expected


@given(seeds)
@settings(max_examples=10)
def test_the_exact_search_finds_the_best_of_all_dags(seed):
    frame = with_levels(seed)
    best = min(oracle.all_dags(4), key=indicator_losses(frame).total)
    assert oracle.from_causal_learn(ages(frame, base="thorough")["cpdag"]) == oracle.cpdag(best)


@given(seeds)
@settings(max_examples=10)
def test_two_levels_count_as_zero_and_one(seed):
    numbers = with_levels(seed, 5, share=0)
    numbers["v0"] = (numbers["v0"] > 0) * 1.0
    record, plain = ages(numbers.assign(v0=numbers["v0"].map({0: "no", 1: "yes"}))), ages(numbers)
    assert record["G"] == plain["G"]
    assert record["score"] == pytest.approx(plain["score"])


@pytest.mark.slow
@pytest.mark.parametrize("share", [0.5, 1])
@pytest.mark.parametrize("missing", ["raise", "em"])
@given(seed=seeds)
@settings(max_examples=6)
def test_names_of_levels_and_orders_of_rows_and_columns_change_nothing(seed, share, missing):
    rng, frame = np.random.default_rng(seed), with_levels(seed, 6, 1000, share)
    frame = frame.mask(rng.random(frame.shape) < 0.05 * (missing == "em"))
    renamed = frame.replace({"w": "zebra", "x": "a", "y": "M", "z": "b"})
    shuffled = renamed.sample(frac=1, random_state=rng).sample(frac=1, axis=1, random_state=rng)
    for base in "ges", "thorough":
        first, second = (ages(X, base=base, missing=missing) for X in (frame, shuffled))
        assert named_edges(first) == named_edges(second)
        assert first["score"] == pytest.approx(second["score"])


def test_the_path_runs_from_the_graph_of_ges_to_the_empty_one():
    frame = with_levels(1, 6, 2000)
    path = ges_path(frame)
    assert path[0].graph == ges(frame)["G"]
    assert not path[-1].graph.get_graph_edges()
    assert len(path) > 3


def test_an_edge_at_a_category_has_a_gain_and_only_with_two_levels_a_coefficient():
    frame = with_levels(3, 6, 2000)
    edges = ages(frame).edges()
    at_levels = edges[["source", "target"]].isin(["v0", "v1", "v2"]).any(axis=1)
    assert set(at_levels) == {True, False}
    wide = [name for name in ("v0", "v1", "v2") if frame[name].nunique() > 2]
    assert edges["coefficient"].isna().equals(edges[["source", "target"]].isin(wide).any(axis=1))
    assert edges["partial_correlation"].isna().equals(at_levels)
    assert (edges["gain"] > 0).all()
