import itertools
import pickle

import numpy as np
import pytest

from causallearn_ages import ges, replay
from causallearn_ages.adapters.intake import read_pdag
from tests import simulate


@pytest.fixture(scope="module")
def record():
    rng = np.random.default_rng(0)
    fits = (ges(simulate.sample(rng, simulate.random_weights(rng, 7, 0.5), 500)) for _ in range(99))
    return next(fit for fit in fits if len(fit["G_step2"]) > 1)


def test_sums_and_slices_build_only_the_graphs_that_are_read(record, monkeypatch):
    built = []
    monkeypatch.setattr(replay, "general_graph", lambda *parts: built.append(parts))
    steps = ([record["G"]] + record["G_step1"] + record["G_step2"])[1:][::-1]
    assert len(steps) == len(record["update1"]) + len(record["update2"])
    assert not built
    steps[0]
    assert len(built) == 1


def test_sums_and_slices_are_those_of_lists(record):
    first, second = record["G_step1"], record["G_step2"]
    both = [*first, *second]
    assert first + second == list(first) + second == first + list(second) == both
    assert (first + second)[-3::-2] == both[-3::-2]
    assert pickle.loads(pickle.dumps(first + second)) == both
    with pytest.raises(IndexError):
        (first + second)[len(both)]


@pytest.mark.parametrize("key", ["G_step1", "G_step2"])
def test_edits_lead_from_any_graph_to_any_other(record, key):
    steps = record[key]
    for start, end in itertools.product(range(len(steps)), repeat=2):
        graph = read_pdag(steps[start]).graph
        graph.apply(steps.edits_between(start, end))
        assert graph == read_pdag(steps[end]).graph
