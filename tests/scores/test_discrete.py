"""The multinomial likelihood and BDeu, against counts in dictionaries."""

import collections
import math
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings

from causallearn_ages import ages, ges, score_graph
from tests import oracle
from tests.simulate import seeds, with_levels

BDEU = "local_score_BDeu"


def counted_losses(frame, score_func):
    rows, levels, (n, p) = frame.to_numpy(), frame.nunique().tolist(), frame.shape

    def loss(node, parents):
        cells = collections.Counter(map(tuple, rows[:, [*parents, node]]))
        given = collections.Counter(map(tuple, rows[:, list(parents)]))
        q, r = math.prod(levels[parent] for parent in parents), levels[node]
        if score_func != BDEU:
            fit = sum(k * math.log(k / given[cell[:-1]]) for cell, k in cells.items())
            return (q * (r - 1) * math.log(n) / 2 - fit) / n
        fit = sum(math.lgamma(k + 1 / q / r) - math.lgamma(1 / q / r) for k in cells.values())
        fit -= sum(math.lgamma(k + 1 / q) - math.lgamma(1 / q) for k in given.values())
        chance, count = 1 / (p - 1), len(parents)
        return -(fit + count * math.log(chance) + (p - 1 - count) * math.log(1 - chance)) / n

    return oracle.Losses(p, loss)


pytestmark = pytest.mark.parametrize("score_func", ["local_score_BIC", BDEU])


@given(seed=seeds)
@settings(max_examples=15)
def test_scores_are_those_of_the_counts_for_every_dag_of_a_class(seed, score_func):
    frame = with_levels(seed, n=[40, 400][seed % 2], share=1)
    dags = list(oracle.dags_of(oracle.cpdag(oracle.all_dags(4)[seed % 543])))
    expected = -len(frame) * counted_losses(frame, score_func).total(dags[-1])
    for dag in dags[:4]:
        found = score_graph(oracle.to_matrix(dag, 4), frame, score_func=score_func)
        assert found == pytest.approx(expected)


@pytest.mark.slow
@given(seed=seeds)
@settings(max_examples=15)
def test_ges_is_the_literal_one(seed, score_func):
    frame = with_levels(seed, 6, 1000, share=1)
    found, expected = ges(frame, score_func), oracle.ges(counted_losses(frame, score_func), 0)
    assert (oracle.from_causal_learn(found["G"]), found["update1"], found["update2"]) == expected


@given(seed=seeds)
@settings(max_examples=8)
def test_the_exact_search_finds_the_best_of_all_dags(seed, score_func):
    frame = with_levels(seed, share=1)
    best = min(oracle.all_dags(4), key=counted_losses(frame, score_func).total)
    record = ages(frame, score_func, base="thorough")
    assert oracle.from_causal_learn(record["cpdag"]) == oracle.cpdag(best)


def test_memory_does_not_grow_with_the_product_of_the_levels(score_func):
    frame = pd.DataFrame(np.random.default_rng(0).integers(20, size=(500, 12))).astype("category")
    star = np.zeros((12, 12))
    star[1:, 0] = 1  # 20 ** 11 configurations
    tracemalloc.start()
    score = score_graph(star, frame, score_func=score_func)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    dag = frozenset((parent, 0) for parent in range(1, 12))
    assert score == pytest.approx(-500 * counted_losses(frame, score_func).total(dag))
    assert peak < 5e6
