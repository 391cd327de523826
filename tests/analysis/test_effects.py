import itertools
import math

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given

from causallearn_ages import ages, possible_effects
from tests import oracle
from tests.simulate import covariance, dag_of, random_weights, sample, seeds, weights_of

FIRST_SEM = weights_of(3, {(1, 2): 0.1, (1, 3): 1, (2, 3): 1})


def least_squares(data, x, y, parents):
    if y in parents:
        return 0, 0
    design = np.column_stack([data[:, [x, *parents]], np.ones(len(data))])
    weights, squares, *_ = np.linalg.lstsq(design, data[:, y], rcond=None)
    variance = squares[0] / (len(data) - design.shape[1])
    return weights[0], math.sqrt(variance * np.linalg.inv(design.T @ design)[0, 0])


def assert_as_by_enumeration(graph, data, rng):
    size = data.shape[1]
    dags = list(oracle.dags_of(graph))
    for x in range(size):
        y = (x + int(rng.integers(1, size))) % size
        table = possible_effects(oracle.to_matrix(graph, size), data, x, y)
        sets = {tuple(sorted(oracle.parents(dag, x))) for dag in dags}
        sets = sorted(sets, key=lambda parents: (len(parents), parents))
        assert list(table["parents"]) == [tuple(f"X{i + 1}" for i in own) for own in sets]
        expected = np.array([least_squares(data, x, y, own) for own in sets])
        assert table[["effect", "std_error"]].to_numpy() == pytest.approx(expected)


@pytest.fixture
def frame():
    data = sample(np.random.default_rng(0), FIRST_SEM, 5000)
    return pd.DataFrame(data, columns=["a", "b", "c"])


@given(seeds)
def test_a_cpdag_with_any_further_arrows_closed_or_not_agrees_with_enumeration(seed):
    rng = np.random.default_rng(seed)
    size = int(rng.integers(2, 7))
    weights = random_weights(rng, size, rng.choice([0.4, 0.7, 1 if size < 6 else 0.8]))
    dag = dag_of(weights)
    graph = oracle.cpdag(dag) - {(b, a) for a, b in sorted(dag) if rng.random() < 0.25}
    data = sample(rng, weights, 30) * rng.uniform(0.1, 100, size) + 5
    assert_as_by_enumeration(graph, data, rng)


@given(seeds)
def test_apdags_agree_with_enumeration(seed):
    rng = np.random.default_rng(seed)
    data = sample(rng, random_weights(rng, 5, 0.7), 2000)
    assert_as_by_enumeration(oracle.from_causal_learn(ages(data)["G"]), data, rng)


def test_the_true_effect_is_there_whenever_the_true_dag_is():
    checked = 0
    for seed in range(25):
        weights = random_weights(np.random.default_rng(seed), 4, 0.7)
        cov, totals = covariance(weights), np.linalg.inv(np.eye(4) - weights)
        record = ages(cov=cov, n=math.inf)
        if dag_of(weights) in oracle.dags_of(oracle.from_causal_learn(record["G"])):
            checked += 1
            for x, y in itertools.permutations(range(4), 2):
                table = possible_effects(record, None, x, y, cov=cov, n=math.inf)
                assert np.isclose(table["effect"], totals[x, y]).any()
                assert (table["std_error"] == 0).all()
    assert checked >= 10


def test_the_apdag_settles_what_the_cpdag_leaves_open():
    moments = {"cov": covariance(FIRST_SEM), "n": math.inf}
    record = ages(**moments)
    assert possible_effects(record["cpdag"], None, "X3", "X1", **moments)["effect"].nunique() == 3
    settled = possible_effects(record, None, "X3", "X1", **moments)
    assert settled.to_numpy().tolist() == [[("X1", "X2"), 0, 0]]


def test_a_star_has_one_parent_set_per_neighbour_and_one_without():
    star = nx.star_graph(30)
    assert len(possible_effects(star, None, 0, 1, cov=np.eye(31), n=100)) == 31


def test_an_ordered_clique_of_neighbours_has_one_parent_set_per_prefix():
    graph = np.triu(np.ones((41, 41), dtype=int), 1)
    graph[1:, 0] = 1
    assert len(possible_effects(graph, None, 0, 1, cov=np.eye(41), n=100)) == 41


def test_a_large_undirected_clique_is_refused():
    with pytest.raises(ValueError, match=r"29 undirected edges at 'X1'.*131,072 parent sets"):
        possible_effects(1 - np.eye(30), None, 0, 1, cov=np.eye(30), n=100)


def test_every_form_of_the_data_gives_one_table(frame):
    graph = ages(frame)["cpdag"]
    expected = possible_effects(graph, frame, "a", "c")
    wider = frame.assign(note="text", gaps=np.nan)[["note", "a", "gaps", "b", "c"]]
    cov = frame.assign(d=frame["a"] * 2)[["d", "a", "b", "c"]].cov()
    gappy = pd.concat([frame, pd.DataFrame({"a": [1.0]})])
    with pytest.warns(UserWarning, match="Dropped 1"):
        tables = [possible_effects(graph, gappy, "a", "c", missing="drop")]
    tables += [
        possible_effects(graph, frame.to_numpy(), "a", np.int64(2)),
        possible_effects(graph, wider, "a", "c"),
        possible_effects(graph, wider, 1, 4),
        possible_effects(graph, pl.DataFrame(wider.to_dict("list")), "a", "c"),
    ]
    covs = [cov, cov.iloc[::-1], cov.reset_index(drop=True), pl.DataFrame(cov.to_dict("list"))]
    tables += [possible_effects(graph, None, "a", "c", cov=each, n=5000) for each in covs]
    for table in tables:
        pd.testing.assert_frame_equal(table, expected)


def test_columns_are_matched_by_name(frame):
    graph = nx.DiGraph([("a", "b"), ("b", "c"), ("a", "c")])
    table = possible_effects(graph, frame[["c", "a", "b"]], "b", 0)
    assert table["parents"].tolist() == [("a",)]
    assert table["effect"][0] == pytest.approx(least_squares(frame.to_numpy(), 1, 2, [0])[0])


def test_a_named_networkx_graph_is_not_matched_to_an_array_by_position(frame):
    graph = nx.DiGraph([("a", "c"), ("b", "c")])
    with pytest.raises(ValueError, match="do not match the variables"):
        possible_effects(graph, frame.to_numpy(), "a", "c")


def test_an_integer_label_is_a_name_before_it_is_a_position(frame):
    numbered = frame.set_axis([2, 0, 1], axis=1)
    expected = possible_effects(ages(frame), frame, "a", "c")["effect"]
    found = possible_effects(ages(numbered), numbered, 2, 1)["effect"]
    assert found.tolist() == pytest.approx(expected.tolist())


@pytest.mark.parametrize(
    ("graph", "x", "y", "error", "message"),
    [
        (np.zeros((3, 3)), "a", 0, ValueError, "both 'a'"),
        (np.zeros((3, 3)), "z", "a", ValueError, "treatment is 'z'.*'a', 'b', 'c'"),
        (np.zeros((3, 3)), "a", 3, ValueError, "outcome is 3.*0 to 2"),
        (np.zeros((3, 3)), ["a", "b"], "c", TypeError, "one variable"),
        (np.zeros((2, 2)), "a", "b", ValueError, "2 nodes.*3 variables"),
        (np.roll(np.eye(3), 1, axis=0), "a", "b", ValueError, "cycle"),
        (nx.DiGraph([("a", "z")]), "a", "z", ValueError, "only the graph has 'z'"),
    ],
)
def test_bad_arguments(frame, graph, x, y, error, message):
    with pytest.raises(error, match=message):
        possible_effects(graph, frame, x, y)


def test_a_graph_with_no_extension_is_refused():
    with pytest.raises(ValueError, match="extends to no DAG"):
        possible_effects(nx.cycle_graph(4), None, 0, 1, cov=np.eye(4), n=100)


def test_too_few_rows(frame):
    with pytest.raises(ValueError, match="3 rows are too few"):
        possible_effects(np.triu(np.ones((3, 3)), 1), frame[:3], "b", "c")
