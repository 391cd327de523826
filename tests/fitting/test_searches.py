"""The entry points and their record, as a caller meets them."""

import math
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given

from causallearn_ages import ages, ges, ges_path, score_graph
from causallearn_ages.adapters import to_dag
from tests import oracle
from tests.simulate import random_data, random_weights, sample, seeds

HOST_KEYS = {"G", "update1", "update2", "G_step1", "G_step2", "score"}


def outcome(data, **options):
    record = ages(data, **options)
    return record["G"].graph.tolist(), [step.graph.graph.tolist() for step in record["path"]]


def run_python(code, **environment):
    root = Path(__file__).parents[2]
    options = {"capture_output": True, "text": True, "check": True, "cwd": root}
    return subprocess.run([sys.executable, "-c", code], env=os.environ | environment, **options)


@given(seeds)
def test_the_order_of_columns_has_no_say(seed):
    data = random_data(seed, p=8)
    order = np.random.default_rng(seed).permutation(8)
    for options in {}, {"restrict": "skeleton"}:
        expected = ages(data, **options)["G"].graph[np.ix_(order, order)]
        assert np.array_equal(ages(data[:, order], **options)["G"].graph, expected)


@given(seeds)
def test_units_offsets_and_storage_have_no_say(seed):
    rng = np.random.default_rng(seed)
    data = np.round(1000 * random_data(seed))
    expected = outcome(data)
    assert outcome(data * 10.0 ** rng.integers(-9, 10, data.shape[1])) == expected
    assert outcome(data + 1e9) == expected
    assert outcome(data.astype(np.float32)) == expected
    assert outcome(data.astype(np.int32)) == expected


@pytest.mark.slow
def test_the_hash_seed_has_no_say():
    code = (
        "from causallearn_ages import ages; from tests.simulate import random_data;"
        "data = random_data(4, p=20, n=300);"
        "print([ages(data, base=base, maxP=3).edges().to_csv() for base in ('ges', 'thorough')])"
    )
    assert (
        run_python(code, PYTHONHASHSEED="1").stdout == run_python(code, PYTHONHASHSEED="2").stdout
    )


def test_the_record_has_the_keys_of_ges_and_describes_the_base():
    data = random_data(1, p=7, n=5000)
    record, base = ages(data), ges(data)
    assert set(base) == HOST_KEYS
    assert set(record) == HOST_KEYS | {"cpdag", "penalty", "path"}
    assert record["cpdag"] == base["G"]
    assert record["score"] == pytest.approx(base["score"], rel=1e-12)
    assert all(record[key] == base[key] for key in HOST_KEYS - {"G", "score"})
    assert (record["G_step1"] + record["G_step2"])[-1] == base["G"]
    assert record["G_step1"][-2:] == list(record["G_step1"])[-2:]
    assert len(repr(record)) < 80


@pytest.mark.parametrize(
    ("options", "penalty"),
    [
        ({}, math.log(200) / 400),
        ({"penalty": "bic"}, math.log(200) / 400),
        ({"penalty": "ebic", "gamma": 1}, (math.log(200) + 4 * math.log(5)) / 400),
        ({"lambda_value": 2}, 2 * math.log(200) / 200),
        ({"parameters": {"lambda_value": 2}}, 2 * math.log(200) / 200),
        ({"penalty": 0.07}, 0.07),
    ],
)
def test_penalties(options, penalty):
    data = random_data(2, p=5, n=200)
    record = ages(data, **options)
    assert record["penalty"] == record["path"][0].penalty == pytest.approx(penalty)
    assert oracle.from_causal_learn(record["cpdag"]) == oracle.ges(np.corrcoef(data.T), penalty)[0]


@pytest.mark.parametrize("penalty", [0.0, -1.0, math.nan])
def test_the_path_has_no_graph_below_its_start(penalty):
    with pytest.raises(ValueError, match="starts at penalty"):
        ges_path(random_data(0)).at(penalty)


@given(seeds)
def test_strengths_and_score_are_those_of_least_squares_in_the_stated_dag(seed):
    data = random_data(seed) * np.random.default_rng(seed).uniform(0.1, 10)
    data[:, 0] *= 30
    n, p = data.shape
    record = ages(data)
    dag, centred = oracle.from_causal_learn(to_dag(record)), data - data.mean(axis=0)
    edges = record.edges().set_index(["source", "target"])
    assert len(edges) == len(dag)
    score = 0
    for node in range(p):
        parents = sorted(oracle.parents(dag, node))
        slopes = np.linalg.lstsq(centred[:, parents], centred[:, node], rcond=None)[0]
        variance = np.var(centred[:, node] - centred[:, parents] @ slopes)
        score -= n * (1 + math.log(variance)) / 2 + (len(parents) + 1) * math.log(n) / 2
        for parent, slope in zip(parents, slopes, strict=True):
            edge = edges.loc[f"X{parent + 1}", f"X{node + 1}"]
            gain = oracle.gain(np.cov(data.T), parent, node, set(parents) - {parent})
            rho = math.copysign(math.sqrt(-math.expm1(-2 * gain)), slope)
            found = edge["coefficient"], edge["gain"], edge["partial_correlation"]
            assert found == pytest.approx((slope, gain, rho))
    assert record["score"] == pytest.approx(score)
    assert score_graph(record["cpdag"], data) == pytest.approx(score)


def test_score_graph_refuses_a_cycle():
    with pytest.raises(ValueError, match="cycle"):
        score_graph(np.roll(np.eye(3), 1, axis=1), random_data(0, p=3))


def test_the_summary_suggests_the_restriction_only_where_it_would_help():
    rng = np.random.default_rng(1)
    data = sample(rng, random_weights(rng, 60, 0.08), 3000)
    record = ages(data)
    assert sum(step.status == "discarded" for step in record["path"]) > len(record["path"]) / 2
    assert 'restrict="skeleton"' in record.summary()
    assert 'restrict="skeleton"' not in ages(data, restrict="skeleton").summary()
    assert 'restrict="skeleton"' not in ages(data[:, :2]).summary()


def test_no_edges_give_an_empty_table_with_the_same_columns():
    empty, full = ages(cov=np.eye(3), n=100), ages(random_data(1, n=5000))
    assert empty.edges().empty
    assert empty.edges().dtypes.equals(full.edges().dtypes)
    assert [step.status for step in empty["path"]] == ["base"]


def test_graphs_of_one_record_share_nothing():
    record = ages(pd.DataFrame(random_data(1, p=3, n=5000), columns=list("abc")))
    record["G"].get_nodes()[0].set_name("changed")
    for graph in record["cpdag"], record["path"][0].graph, record["G_step1"][0]:
        assert graph.get_node_names() == ["a", "b", "c"]


def test_other_scores_are_refused_with_the_reason():
    data = random_data(0)
    for function in ages, ges_path:
        with pytest.raises(ValueError, match="partial correlations"):
            function(data, "local_score_CV_general")
    for score in "local_score_BDeu", "local_score_CV_general":
        with pytest.raises(ValueError, match="does not take penalty"):
            ges(data, score, penalty="ebic")
    data[0, 1] = np.nan
    with pytest.raises(ValueError, match="'X2'"):
        ges(data, "local_score_BDeu")


def test_options_with_wrong_values_are_refused():
    data = random_data(0)
    with pytest.raises(ValueError, match="in ages only"):
        ges(data, restrict="skeleton")
    with pytest.raises(ValueError, match="random_state"):
        ages(data, random_state="seven")
    with pytest.raises(TypeError, match="show_progress"):
        ages(data, show_progress="yes")


@pytest.mark.parametrize("show_progress", [None, True, False])
def test_progress_goes_to_standard_error_when_asked_for(show_progress, capsys):
    ages(random_data(0), show_progress=show_progress)
    captured = capsys.readouterr()
    assert not captured.out
    assert ("AGES" in captured.err) == (show_progress is True)


def test_importing_is_light_and_patches_nothing_until_register_is_called():
    run_python(
        "import importlib.util, sys, causallearn_ages as ours\n"
        "from causallearn_ages import *\n"
        "heavy = {'matplotlib', 'numba', 'sklearn', 'causallearn.search.ScoreBased.GES'}\n"
        "assert not {'pandas', 'scipy.optimize', *heavy} & set(sys.modules)\n"
        "import numpy; ages(numpy.random.default_rng(0).normal(size=(50, 3)))\n"
        "assert not heavy & set(sys.modules)\n"
        "assert importlib.util.find_spec('causallearn.search.ScoreBased.AGES') is None\n"
        "ours.register(); ours.register()\n"
        "from causallearn.search.ScoreBased.AGES import ages\n"
        "import causallearn.search.ScoreBased\n"
        "assert ages is ours.ages is causallearn.search.ScoreBased.AGES.ages\n"
    )


def test_register_replaces_nothing(monkeypatch):
    from causallearn_ages import register

    theirs = object()
    monkeypatch.setitem(sys.modules, "causallearn.search.ScoreBased.AGES", theirs)
    register()
    assert sys.modules["causallearn.search.ScoreBased.AGES"] is theirs
