"""Pickles of every format still open. Add a sample for a new format; never remake an old one."""

import copy
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from causallearn.utils.PCUtils.BackgroundKnowledge import BackgroundKnowledge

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


def results_of_each_base():
    knowledge = BackgroundKnowledge().add_required_by_pattern("X4", "X2")
    wide = np.eye(20)
    wide[:4, :4] = DATA["cov"]
    return [
        ages(**DATA, restrict="skeleton"),
        ages(**DATA, base="thorough"),
        ages(cov=wide, n=DATA["n"], base="thorough"),
        ages(**DATA, base=np.tri(4, k=-1)),
        ages(**DATA, background_knowledge=knowledge),
    ]


def test_a_record_of_each_base_opens_from_format_1():
    sample = Path(__file__).with_name("stored") / "format-1-bases.pickle"
    for old, new in zip(pickle.loads(sample.read_bytes()), results_of_each_base(), strict=True):
        assert all(old[key] == new[key] for key in ("G", "cpdag", "G_step1", "G_step2"))
        assert [(s.graph, s.status) for s in old["path"]] == [
            (s.graph, s.status) for s in new["path"]
        ]
        assert old.summary().splitlines()[:4] == new.summary().splitlines()[:4]
        pd.testing.assert_frame_equal(old.edges(), new.edges())


def test_a_later_format_says_to_upgrade(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(stored, "FORMAT", stored.FORMAT + 1)
        later = pickle.dumps(results())
    with pytest.raises(ValueError, match="Upgrade"):
        pickle.loads(later)
