import functools
import math
import os
import random
import warnings

import joblib
import numpy as np
import pandas as pd
import pytest
from causallearn.search.ConstraintBased.PC import pc
from causallearn.search.PermutationBased.BOSS import boss
from causallearn.search.ScoreBased.GES import ges as causal_learn_ges
from threadpoolctl import threadpool_info

from causallearn_ages import ages, ges
from causallearn_ages.studies import (
    LinearSem,
    adjacency_precision_recall,
    arrow_precision_recall,
    run_study,
    shd,
)

SETTINGS = [{"p": 4, "strong": 0.4, "weak": 0.3, "n": n} for n in (60, 500)]
ONE = SETTINGS[1:]


def make_methods():
    """Local functions, so that workers get them by value."""

    def dice(data):
        shuffled = random.sample(range(4), 4)
        return np.triu(np.random.rand(4, 4) < 0.5, 1)[shuffled][:, shuffled]  # noqa: NPY002

    return {"AGES": ages, "EBIC": functools.partial(ges, penalty="ebic"), "dice": dice}


def assert_same(first, second, ignoring=("seconds",)):
    first, second = (t.drop(columns=[*ignoring]).reset_index(drop=True) for t in (first, second))
    pd.testing.assert_frame_equal(first, second, check_exact=True)


def test_the_table_holds_each_runs_own_scores():
    def rescore(result, sem, data):
        again = ages(data)
        precision, recall = arrow_precision_recall(again, sem)
        return (
            precision,
            recall,
            *adjacency_precision_recall(again, sem),
            shd(again, sem),
            len(data),
        )

    table = run_study(SETTINGS, {"AGES": ages}, 4, measures={tuple("abcdef"): rescore})
    metrics = ["arrow_precision", "arrow_recall", "adjacency_precision", "adjacency_recall", "shd"]
    assert list(table) == [
        *ONE[0], "repetition", "method", *metrics, *"abcdef", "seconds", "warning", "error"
    ]  # fmt: skip
    np.testing.assert_array_equal(table[[*metrics, "n"]], table[list("abcdef")])
    assert table["repetition"].tolist() == [0, 1, 2, 3] * 2
    assert (table["seconds"] > 0).all()
    assert table["adjacency_precision"].mean() > 0.8


@pytest.mark.causal_learn_oracle
def test_causal_learns_methods_plug_in_quietly(capsys):
    methods = {"theirs": causal_learn_ges, "ours": ges, "pc": pc, "boss": boss}
    table = run_study(ONE, methods, 3)
    assert table["error"].isna().all()
    theirs, ours = (table[table["method"] == label] for label in ("theirs", "ours"))
    assert_same(theirs, ours, ignoring=["seconds", "method", "warning"])
    assert capsys.readouterr() == ("", "")


@pytest.mark.causal_learn_oracle
@pytest.mark.parametrize("backend", ["loky", "threading"])
def test_any_number_of_workers_gives_the_same_table(backend):
    methods = {**make_methods(), "boss": boss}
    with joblib.parallel_config(backend):
        parallel = run_study(SETTINGS, methods, 4, n_jobs=2)
    assert_same(parallel, run_study(SETTINGS, methods, 4))


@pytest.mark.slow
def test_a_dask_cluster_gives_the_same_table(optional, tmp_path):
    distributed = optional("distributed")
    study = functools.partial(
        run_study, SETTINGS, make_methods(), 6, measures={"pid": lambda *_: os.getpid()}
    )
    cluster = distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=2,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        local_directory=tmp_path,
    )
    with cluster, distributed.Client(cluster) as client, joblib.parallel_config("dask"):
        remote = study(file=tmp_path / "study.csv")
        workers = set(client.run(os.getpid).values())
    assert set(remote["pid"]) <= workers - {os.getpid()}
    assert_same(remote, study(), ignoring=["seconds", "pid"])
    assert len(pd.read_csv(tmp_path / "study.csv")) == len(remote)


def test_seeds_belong_to_the_cell():
    methods = make_methods()
    whole = run_study(SETTINGS, methods, 5)
    part = run_study([dict(reversed(ONE[0].items()))], {"dice": methods["dice"]}, 3)
    assert_same(whole.query("n == 500 and method == 'dice' and repetition < 3"), part[list(whole)])
    assert not whole["shd"].equals(run_study(SETTINGS, methods, 5, random_state=1)["shd"])


def test_the_callers_random_state_is_left_alone():
    def states():
        return random.getstate(), np.random.get_state()[1].tolist()  # noqa: NPY002

    before = states()
    run_study(ONE, make_methods(), 2)
    assert states() == before


def test_every_method_gets_the_same_unspoilt_data():
    seen = []

    def vandal(data):
        seen.append(data.copy())
        data[:] = 0
        return np.zeros((4, 4))

    table = run_study(ONE, {"a": vandal, "b": vandal}, 2, measures={"sd": lambda r, s, x: x.std()})
    assert (seen[0] == seen[1]).all()
    assert (seen[0] != seen[2]).all()
    assert (table["sd"] > 0).all()


def test_the_order_of_columns_tells_nothing():
    settings = [{"p": 6, "strong": 1, "weak": 0, "n": 5}]
    table = run_study(settings, {"in order": lambda data: np.triu(np.ones((6, 6)), 1)}, 100)
    assert table["arrow_precision"].mean() == pytest.approx(0.5, abs=0.05)


def test_methods_run_on_one_blas_thread():
    def threads(*_):
        return max((pool["num_threads"] for pool in threadpool_info()), default=1)

    assert run_study(ONE, {"GES": ges}, 1, measures={"threads": threads})["threads"].item() == 1


def test_a_model_of_ones_own_with_other_errors_and_the_oracle():
    def collider(weight, random_state):
        return LinearSem([[0, 0, weight], [0, 0, weight], [0, 0, 0]], names=["a", "b", "c"])

    def lowest(result, sem, data):
        return math.nan if data is None else (data - data @ sem.weights).min()

    settings = [{"weight": 1, "n": 1e4, "errors": "exponential"}, {"weight": 0.01, "n": math.inf}]
    table = run_study(settings, {"AGES": ages}, 2, model=collider, measures={"lowest": lowest})
    assert (table["shd"] == 0).all()
    assert table["lowest"][0] == pytest.approx(-1, abs=0.01)


def test_failures_and_warnings_are_recorded():
    def broken(data):
        raise RuntimeError("two\nlines")

    def grumbling(data):
        warnings.warn("hm", stacklevel=1)
        return ges(data)

    def leaving(data):
        raise SystemExit(3)

    methods = {"a": broken, "b": lambda data: None, "c": leaving, "d": grumbling}
    with pytest.warns(UserWarning, match="3 of 4 runs failed; the first, of a, with RuntimeError"):
        table = run_study(ONE, methods, 1).set_index("method")
    assert table["error"]["a"] == "RuntimeError: two lines"
    assert "Expected a graph" in table["error"]["b"]
    assert table["shd"].isna().tolist() == [True, True, True, False]
    assert table["warning"].dropna().to_dict() == {"d": "UserWarning: hm"}


def test_the_progress_bar_counts_runs(capsys):
    run_study(SETTINGS, make_methods(), 2, show_progress=True)
    assert "12/12" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"settings": []}, "empty"),
        ({"settings": ONE[0]}, "list of dicts"),
        ({"settings": [{"p": 4, "strong": 0.1, "weak": 0.1}]}, "lacks 'n'"),
        ({"settings": [{**ONE[0], "n": 2.5}]}, "n must"),
        ({"settings": [{**ONE[0], "errors": "normal"}]}, "gaussian"),
        ({"settings": [{**ONE[0], "strong": 0.9}]}, "at most 1"),
        ({"settings": [{**ONE[0], "size": 3}]}, "'size'"),
        ({"settings": [{**ONE[0], "p": [4, 5]}]}, "number or a text"),
        ({"settings": [ONE[0], {**ONE[0], "n": 500.0}]}, "twice"),
        ({"methods": [ges]}, "labels to functions"),
        ({"methods": {"GES": "ges"}}, "must be a function"),
        ({"methods": {"a\nb": ges}}, "one line"),
        ({"measures": {"shd": len}}, "already has a column 'shd'"),
        ({"model": lambda **_: np.eye(3)}, "must return a LinearSem"),
        ({"repetitions": 0}, "repetitions"),
        ({"random_state": None}, "random_state"),
        ({"n_jobs": 0}, "n_jobs"),
    ],
)
def test_bad_arguments_are_refused_before_any_file_is_made(tmp_path, change, message):
    with pytest.raises((TypeError, ValueError), match=message):
        run_study(**{"settings": ONE, "methods": {"GES": ges}, **change}, file=tmp_path / "a.csv")
    assert not list(tmp_path.iterdir())


def test_a_long_error_is_cut_short():
    def fail(data):
        raise ValueError(data.tolist())

    with pytest.warns(UserWarning, match="1 of 1 runs failed"):
        (error,) = run_study(ONE, {"A": fail}, 1)["error"]
    assert error.startswith("ValueError: [[")
    assert len(error) <= 500
