import math
import re
import warnings

import joblib
import numpy as np
import pandas as pd
import pytest
from causallearn.utils.PCUtils.BackgroundKnowledge import BackgroundKnowledge

from causallearn_ages import ages, bootstrap, edge_probabilities
from causallearn_ages.analysis import stability
from causallearn_ages.fitting.refit import request_refit
from tests import oracle
from tests.simulate import random_data, with_levels

SHARES = ["forward", "backward", "undirected", "absent"]


@pytest.fixture
def chain():
    noise = np.random.default_rng(0).standard_normal((500, 3))
    return pd.DataFrame(noise.cumsum(axis=1), columns=["c", "b", "a"])


@pytest.fixture
def calls(monkeypatch):
    """The rows of each resample that was fitted, and its request."""
    seen = []

    def spy(resample, *arguments):
        seen.append((resample.table.rows.columns.to_array(), request_refit(resample, *arguments)))
        return seen[-1][1]

    monkeypatch.setattr(stability, "request_refit", spy)
    return lambda: seen


@pytest.mark.parametrize(("scheme", "size"), [("subsample", 100), ("bootstrap", 201)])
def test_the_shares_count_the_graphs_of_the_resamples(calls, scheme, size):
    data = random_data(3, p=6, n=201)
    table = bootstrap(data, 15, scheme=scheme)
    assert len({rows.tobytes() for rows, _ in calls()}) == 15
    for rows, fit in calls():
        assert len(rows) == size
        assert set(map(tuple, rows)) <= set(map(tuple, data))
        assert (len(np.unique(rows, axis=0)) == size) == (scheme == "subsample")
        assert fit.penalty == pytest.approx(math.log(size) / (2 * size))
    graphs = [oracle.from_causal_learn(ages(rows)["G"]) for rows, _ in calls()]
    expected = []
    for a, b in sorted({tuple(sorted(pair)) for graph in graphs for pair in graph}):
        marks = [((a, b) in graph, (b, a) in graph) for graph in graphs]
        shares = [marks.count(mark) / 15 for mark in [(1, 0), (0, 1), (1, 1), (0, 0)]]
        expected.append([f"X{a + 1}", f"X{b + 1}", *shares])
    assert list(table.columns) == ["source", "target", *SHARES]
    assert table.to_numpy().tolist() == expected
    assert (table[SHARES] > 0).any().all()


def test_the_default_scheme_finds_fewer_spurious_edges():
    noise = np.random.default_rng(0).standard_normal((1000, 12))
    default, replaced = bootstrap(noise, 30), bootstrap(noise, 30, scheme="bootstrap")
    assert 2 * (1 - default["absent"]).sum() < (1 - replaced["absent"]).sum()


def test_a_numeric_penalty_stays_and_may_leave_no_row(chain, calls):
    table = bootstrap(chain, 3, penalty=5.0)
    assert [fit.penalty for _, fit in calls()] == [5, 5, 5]
    assert table.empty
    assert list(table.columns) == ["source", "target", *SHARES]


def test_knowledge_and_graphs_are_matched_by_name(chain):
    knowledge = BackgroundKnowledge().add_required_by_pattern("a", "b")
    table = bootstrap(chain, 5, background_knowledge=knowledge).query("absent < 0.5")
    assert table[["source", "target", "backward"]].to_numpy().tolist() == [
        ["c", "b", 1],
        ["b", "a", 1],
    ]
    base = pd.DataFrame([[0, 0, 1], [0, 0, 0], [0, 0, 0]], list("abc"), list("abc"))
    renamed = bootstrap(chain.to_numpy(), 5, base=base, node_names=iter("cba"))
    assert renamed.to_numpy().tolist() == [["c", "a", 0, 0, 1, 0]]


def test_incomplete_rows_are_dropped_once(chain):
    gappy = pd.concat([pd.DataFrame({"c": [1.0, 2.0]}), chain])
    with pytest.warns(UserWarning, match="Dropped 2 of 502") as caught:
        table = bootstrap(gappy, 5, missing="drop", scheme="bootstrap")
    assert len(caught) == 1
    assert table.equals(bootstrap(chain, 5, scheme="bootstrap"))


def test_resamples_with_a_constant_column_are_counted(chain, calls):
    chain["rare"] = np.arange(500) == 0
    with pytest.warns(UserWarning, match="rare") as caught:
        table = bootstrap(chain, 20)
    few_values, failures = (str(warning.message) for warning in caught)
    assert "few distinct values" in few_values
    assert 0 < len(calls()) < 20
    assert re.match(f"{20 - len(calls())} of 20 resamples could not .*Constant.*'rare'", failures)
    assert {warning.filename for warning in caught} == {__file__}
    assert table[SHARES].sum(axis=1).to_numpy() == pytest.approx(1)
    assert table.query("source == 'c' and target == 'b'")["absent"].item() == 0


def test_no_fitted_resample_is_an_error():
    data = np.random.default_rng(0).standard_normal((12, 11))
    with pytest.raises(ValueError, match=r"none of its 4 resamples.*dependent"):
        bootstrap(data, 4, scheme="bootstrap", maxP=1)


def test_a_warning_of_the_resamples_alone_comes_once():
    data = np.random.default_rng(0).standard_normal((30, 20))
    with pytest.warns(UserWarning, match="4 of 4 resamples gave a warning.*EBIC") as caught:
        bootstrap(data, 4, maxP=1)
    assert len(caught) == 1


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"n_resamples": 0}, ValueError, "n_resamples"),
        ({"n_resamples": 2.5}, TypeError, "n_resamples"),
        ({"scheme": "jackknife"}, ValueError, "scheme"),
        ({"n_jobs": 0}, ValueError, "n_jobs"),
        ({"random_state": -1}, ValueError, "random_state"),
        ({"cov": np.eye(3), "n": 9}, ValueError, "neither cov nor n"),
        ({"penalty": "aic"}, ValueError, "^penalty must"),
        ({"base": "best"}, ValueError, "^base must"),
        ({"pennalty": 1}, TypeError, "pennalty"),
        ({"X": np.eye(5)[:, :2]}, ValueError, "at least 6"),
        ({"X": np.ones((9, 2))}, ValueError, "^Constant"),
    ],
)
def test_bad_arguments_are_errors_and_not_failed_resamples(chain, options, error, message):
    with pytest.raises(error, match=message):
        bootstrap(**{"X": chain} | options)


@pytest.mark.parametrize("function", [bootstrap, edge_probabilities])
def test_a_record_in_place_of_the_table_is_told_what_to_pass(chain, function):
    record = ages(chain, penalty="ebic")
    with pytest.raises(TypeError, match=rf"{function.__name__}\(X, \*\*record.options\)"):
        function(record)
    assert len(function(chain, **record.options))


def test_one_progress_bar_counts_the_resamples(chain, capsys):
    bootstrap(chain, 3)
    assert capsys.readouterr() == ("", "")
    bootstrap(chain, 3, show_progress=True)
    out, err = capsys.readouterr()
    assert (out, "3/3" in err, "AGES" in err) == ("", True, False)


def test_the_seed_alone_decides_the_table():
    data = random_data(3, p=8, n=400)
    filters = list(warnings.filters)
    expected = bootstrap(data, 12)
    assert not bootstrap(data, 12, random_state=1).equals(expected)
    assert bootstrap(data, 12, n_jobs=2).equals(expected)
    with joblib.parallel_config("threading"):
        assert bootstrap(data, 12, n_jobs=3).equals(expected)
    with joblib.parallel_config("multiprocessing"):
        assert bootstrap(data, 12, n_jobs=2).equals(expected)
    assert warnings.filters == filters


def test_worker_processes_map_one_copy_of_the_data(monkeypatch):
    def report_file(values, *_):
        return stability._Fit([], [], f"mapped {values.filename}")

    monkeypatch.setattr(stability, "_fit_resample", report_file)
    monkeypatch.setattr(stability, "_report", lambda fits, _: files.update(f.failure for f in fits))
    files = set()
    bootstrap(random_data(3, p=8, n=400), 12, n_jobs=2)
    assert len(files) == 1


@pytest.mark.slow
def test_a_dask_cluster_gives_the_same_table_from_one_copy_of_the_data(optional, monkeypatch):
    distributed = optional("distributed")
    data = random_data(3, p=8, n=400)
    scattered = []
    scatter = distributed.Client.scatter

    def spy(client, value, *args, **options):
        scattered.append(value)
        return scatter(client, value, *args, **options)

    monkeypatch.setattr(distributed.Client, "scatter", spy)
    shape = {"n_workers": 2, "threads_per_worker": 1, "processes": True}
    with (
        distributed.LocalCluster(host="127.0.0.1", dashboard_address=None, **shape) as cluster,
        distributed.Client(cluster),
        joblib.parallel_config("dask"),
    ):
        table = bootstrap(data, 12, n_jobs=-1)
    assert table.equals(bootstrap(data, 12))
    assert sum(np.shape(value) == data.shape for value in scattered) == 1


@pytest.mark.parametrize("targets", [None, {0: [0], 1: [0], 2: [0]}])
def test_groups_of_three_rows_give_shares(targets):
    rows = np.random.default_rng(0).standard_normal((27, 2)) @ [[1, 3], [0, 1]]
    shares = bootstrap(rows, 20, groups=np.arange(27) // 3, targets=targets)
    assert shares["absent"].item() < 0.3


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("is_required", [False, True])
def test_bdeu_takes_a_constant_column_whatever_gives_it_an_edge(is_required):
    frame = with_levels(0, share=1).assign(same="one")
    options = {"score_func": "local_score_BDeu", "parameters": {"structure_prior": 2}}
    if is_required:
        knowledge = BackgroundKnowledge().add_required_by_pattern("same", "v0")
        options = {"score_func": "local_score_BDeu", "background_knowledge": knowledge}
    assert np.isfinite(ages(frame, **options).edges()["gain"]).all()
    assert len(bootstrap(frame, 3, **options))
