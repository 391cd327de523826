"""Pickles of every format still open. Add a sample for a new format; never remake an old one."""

import copy
import pickle
from pathlib import Path

import pandas as pd
import pytest

from causallearn_ages import ages, ges, ges_path
from causallearn_ages.files import stored
from tests.simulate import covariance, weights_of

EDGES = {(1, 2): 0.15, (1, 3): 0.8, (2, 3): 1, (3, 4): 0.1, (1, 4): 0.3}
DATA = {"cov": covariance(weights_of(4, EDGES), [0.3, 0.4, 0.3, 0.4]), "n": 100_000}


def results():
    return ages(**DATA), ges(**DATA), ges_path(**DATA)


def assert_whole(restored):
    (record, base, path), (new_record, new_base, new_path) = restored, results()
    for old, new in (record, new_record), (base, new_base):
        assert all(old[key] == new[key] for key in new_base.keys() - {"score"})
        assert old["score"] == pytest.approx(new["score"])
    for old, new in (record["path"], new_record["path"]), (path, new_path):
        assert [(s.graph, s.status) for s in old] == [(s.graph, s.status) for s in new]
        assert old.at(0.1) == new.at(0.1)
    assert record["cpdag"] == new_record["cpdag"]
    assert record.summary() == new_record.summary()
    pd.testing.assert_frame_equal(record.edges(), new_record.edges())


def test_results_pickle_and_copy():
    assert_whole(pickle.loads(pickle.dumps(results())))
    assert_whole(copy.deepcopy(results()))


@pytest.mark.parametrize("version", range(1, stored.FORMAT + 1))
def test_each_format_opens(version):
    sample = Path(__file__).with_name("stored") / f"format-{version}.pickle"
    assert_whole(pickle.loads(sample.read_bytes()))


def test_a_later_format_says_to_upgrade(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(stored, "FORMAT", stored.FORMAT + 1)
        later = pickle.dumps(results())
    with pytest.raises(ValueError, match="Upgrade"):
        pickle.loads(later)
