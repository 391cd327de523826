"""Pickles of every format still open. Add a sample for a new format; never remake an old one."""

import copy
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from causallearn.utils.PCUtils.BackgroundKnowledge import BackgroundKnowledge

from causallearn_ages import ages, check_fit, ges, ges_path
from causallearn_ages.common import stored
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


def table_of_each_kind():
    """Made by arithmetic, as a random generator's stream may change between releases."""
    rows = np.arange(600)
    a, b, c = (rows * np.sqrt(prime) % 1 for prime in (2, 3, 5))
    site = rows % 3
    b = np.where(site == 2, 3 * b, a + b)
    return pd.DataFrame({"a": a, "b": b, "c": b + c, "site": site})


def results_of_each_kind():
    frame = table_of_each_kind()
    mixed = frame.assign(a=np.where(frame["a"] > 0.5, "high", "low"), c=frame["c"][10:])
    return [
        ages(mixed, missing="em", groups="site"),
        ages(frame, groups="site", targets={2: ["b"]}),
        ages(frame.query("site < 2")[["a", "b"]], noise="any"),
    ]


def test_a_record_of_each_kind_opens_from_format_2():
    sample = Path(__file__).with_name("stored") / "format-2-kinds.pickle"
    table = table_of_each_kind().round({"a": 0})  # check_fit reads it as each record remembers
    for old, new in zip(pickle.loads(sample.read_bytes()), results_of_each_kind(), strict=True):
        assert old["G"] == new["G"]
        assert old.summary().splitlines()[1:4] == new.summary().splitlines()[1:4]
        assert len(old.summary().splitlines()) > 4
        kept = new.edges()
        kept["coefficient"] = kept["coefficient"].where(old.edges()["coefficient"].notna())
        pd.testing.assert_frame_equal(old.edges(), kept, rtol=1e-3)
        assert check_fit(old, table).equals(check_fit(new, table))


def test_a_later_format_says_to_upgrade(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(stored, "FORMAT", stored.FORMAT + 1)
        later = pickle.dumps(results())
    with pytest.raises(ValueError, match="Upgrade"):
        pickle.loads(later)


def test_an_older_record_says_that_it_lacks_the_options_of_its_search():
    sample = Path(__file__).with_name("stored") / "format-2-kinds.pickle"
    _, record, _ = pickle.loads(sample.read_bytes())
    with pytest.warns(UserWarning, match="earlier release.*base, penalty"):
        assert record.options == {"groups": "site", "targets": {"2": ["b"]}, "intervention": "hard"}
