"""Where many insertions tie, the search makes the same moves, for little work."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from causallearn_ages import ages, ges
from causallearn_ages.scores import gaussian_moves
from causallearn_ages.search.ges import forward
from tests import oracle
from tests.simulate import seeds, symmetric


def equicorrelated(p):
    return (np.eye(p) + 1) / 2


def moves(cov, many_ties, table_clique=gaussian_moves._TABLE_CLIQUE, **options):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(forward, "_MANY_TIES", many_ties)
        patch.setattr(gaussian_moves, "_TABLE_CLIQUE", table_clique)
        record = ages(cov=cov, n=math.inf, **options)
    return record["update1"], record["update2"], record.edges().to_csv()


@given(seeds, st.sampled_from([2, 6]), st.sampled_from([2, math.inf]))
def test_the_moves_are_the_oracles(seed, table_clique, most):
    cov = symmetric(seed, 6)
    found = moves(cov, 0, table_clique, maxP=most, penalty=0.001)
    assert found[:2] == oracle.ges(cov, 0.001, most)[1:]


@pytest.mark.slow
@given(seeds, st.sampled_from([0, 16]), st.sampled_from([3, 7, None]), st.booleans())
def test_the_moves_are_those_of_looking_at_every_tie(seed, many_ties, most, restricted):
    cov, options = symmetric(seed, 13), {"maxP": most, "penalty": 0.001}
    if restricted:
        options["restrict"] = np.triu(np.random.default_rng(seed).random((13, 13)) < 0.4, 1)
    assert moves(cov, many_ties, **options) == moves(cov, math.inf, **options)


def test_200_tied_variables_take_a_few_examinations_per_step(monkeypatch):
    examinations, examine = [], forward.examine_at_once
    monkeypatch.setattr(
        forward, "examine_at_once", lambda *args: examinations.append(1) or examine(*args)
    )
    record = ages(cov=equicorrelated(200), n=10_000, maxP=5)
    assert record["update1"] == [[hub, x, []] for hub in range(5) for x in range(hub + 1, 200)]
    assert len(record["update1"]) < len(examinations) < 4 * len(record["update1"])


@pytest.mark.slow
def test_without_a_bound_they_reach_the_clique_error():
    with pytest.raises(ValueError, match=r"clique of 23 variables.*maxP"):
        ges(cov=equicorrelated(200), n=10_000)
