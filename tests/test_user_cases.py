"""Small situations that users of GES libraries run into, from the table to the answer."""

import math
import re

import numpy as np
import pandas as pd
import pytest
from causallearn.graph.GraphNode import GraphNode
from causallearn.graph.SHD import SHD
from causallearn.utils.PCUtils.BackgroundKnowledge import BackgroundKnowledge

from causallearn_ages import ages, ges
from causallearn_ages.adapters import to_dag, to_general_graph, to_matrix, to_networkx

A, B = GraphNode("a"), GraphNode("b")


@pytest.fixture(params=[ages, ges])
def search(request):
    return request.param


def noise(columns, n=500, seed=1):
    values = np.random.default_rng(seed).standard_normal((n, len(columns)))
    return pd.DataFrame(values, columns=list(columns))


def chain(columns="abc"):
    return noise(columns).cumsum(axis=1)


def collider():
    return noise("abc").eval("c = a + b + c")


def edges(graph):
    """Such as {"a>b", "b-c"}."""
    arcs = to_networkx(graph).edges(data="directed")
    return {f"{a}>{b}" if directed else "-".join(sorted((a, b))) for a, b, directed in arcs}


def names_in(error):
    return set(re.findall(r"'(\w+)'", str(error.value)))


def test_a_chain_becomes_one_dag_without_a_collider(search):
    assert edges(to_dag(search(chain()))) in ({"a>b", "b>c"}, {"b>a", "b>c"}, {"b>a", "c>b"})


def test_a_collider_keeps_its_direction_in_every_format(search):
    record = search(collider())
    assert to_matrix(record).tolist() == [[0, 0, 1], [0, 0, 1], [0, 0, 0]]
    assert set(to_networkx(record).edges) == {("a", "c"), ("b", "c")}


def test_the_true_dag_as_a_nested_list(search):
    truth = to_general_graph([[0, 0, 1], [0, 0, 1], [0, 0, 0]])
    assert SHD(truth, search(collider().to_numpy())["G"]).get_shd() == 0
    assert SHD(truth, search(chain().to_numpy())["G"]).get_shd() == 3


def test_the_order_of_named_columns_does_not_matter(search):
    frame = chain(["age", "dose", "outcome"])
    reordered = frame[["outcome", "age", "dose"]]
    assert edges(search(frame)) == edges(search(reordered)) == {"age-dose", "dose-outcome"}


def test_a_required_arrow_directs_the_chain(search):
    knowledge = BackgroundKnowledge().add_required_by_node(A, B)
    assert edges(search(chain(), background_knowledge=knowledge)) == {"a>b", "b>c"}


def test_a_required_arrow_joins_independent_columns(search):
    knowledge = BackgroundKnowledge().add_required_by_node(A, B)
    assert edges(search(noise("ab"))) == set()
    assert edges(search(noise("ab"), background_knowledge=knowledge)) == {"a>b"}


def test_a_ban_reverses_an_edge_and_two_remove_it(search):
    knowledge = BackgroundKnowledge().add_forbidden_by_node(A, B)
    assert edges(search(chain("ab"), background_knowledge=knowledge)) == {"b>a"}
    knowledge.add_forbidden_by_node(B, A)
    assert edges(search(chain("ab"), background_knowledge=knowledge)) == set()


@pytest.mark.parametrize(
    "knowledge",
    [
        BackgroundKnowledge().add_required_by_node(A, B).add_required_by_node(B, A),
        BackgroundKnowledge()
        .add_required_by_node(A, B)
        .add_node_to_tier(A, 1)
        .add_node_to_tier(B, 0),
    ],
)
def test_contradictory_knowledge_names_the_pair(search, knowledge):
    with pytest.raises(ValueError, match="contradicts") as error:
        search(chain(), background_knowledge=knowledge)
    assert names_in(error) == {"a", "b"}


@pytest.mark.parametrize(("formula", "culprits"), [("b = 2 * a", "ab"), ("c = a + b", "abc")])
def test_a_dependence_names_its_columns_and_no_others(search, formula, culprits):
    with pytest.raises(ValueError, match="dependent") as error:
        search(chain("abcd").eval(formula))
    assert names_in(error) == set(culprits)


@pytest.mark.parametrize(
    ("column", "message"),
    [
        (3.3, "Constant.*Drop"),
        ([f"case {row}" for row in range(500)], "Identifiers.*Drop"),
        ([math.nan, *range(499)], r'\(1 row\).*missing="em".*missing="drop"'),
    ],
)
def test_an_unusable_column_is_named_with_a_remedy(search, column, message):
    with pytest.raises(ValueError, match=message) as error:
        search(chain().assign(b=column))
    assert names_in(error) == {"b"}


@pytest.mark.parametrize(("lambda_value", "expected"), [(0.5, {"a-b"}), (50, set())])
def test_lambda_value_decides_on_a_weak_edge(lambda_value, expected):
    record = ages(noise("ab").eval("b = 0.3 * a + b"), lambda_value=lambda_value)
    assert edges(record) == expected
    assert record["penalty"] == pytest.approx(lambda_value * math.log(500) / 500)


def test_independent_columns_almost_always_give_no_edge(search):
    # BIC accepts each of the ten pairs with probability 0.0035.
    empty = [not edges(search(noise("abcde", 5000, seed))) for seed in range(100)]
    assert sum(empty) >= 90


def test_the_table_of_edges_shows_the_weak_one():
    table = ages(noise("abc", 5000).eval("c = 2 * a + 0.1 * b + c")).edges().set_index("source")
    assert table["coefficient"].to_dict() == pytest.approx({"a": 2, "b": 0.1}, abs=0.04)
    assert table["gain"].idxmin() == table["partial_correlation"].idxmin() == "b"


def test_rows_covariance_and_correlation_give_one_graph(search):
    frame = collider()
    records = search(frame), search(cov=frame.cov(), n=500), search(cov=frame.corr(), n=500)
    assert [edges(record) for record in records] == [{"a>c", "b>c"}] * 3


def test_more_columns_than_rows_ends_and_suggests_ebic():
    with pytest.warns(UserWarning, match="EBIC|parents") as caught:
        record = ages(noise(range(200), 50))
    assert any("EBIC" in str(warning.message) for warning in caught)
    assert math.isfinite(record["score"])


def test_one_column_gives_one_node(search):
    graph = search(noise("a"))["G"]
    assert (graph.get_node_names(), graph.get_num_edges()) == (["a"], 0)


@pytest.mark.parametrize("size", 10.0 ** -np.arange(2, 10))
def test_near_collinearity_gives_the_right_graph_or_an_error(search, size):
    frame = noise("abcd").eval(f"c = a + b + {size} * c")
    if size < 1e-5 / 2:
        with pytest.raises(ValueError, match="dependent") as error:
            search(frame)
        assert names_in(error) == {"a", "b", "c"}
    else:
        record = search(frame)
        assert math.isfinite(record["score"])
        assert edges(record) == {"a>c", "b>c"}


@pytest.mark.parametrize("correlation", ["spearman", "kendall"])
def test_ranks_see_through_increasing_transforms(search, correlation):
    assert edges(search(np.exp(3 * collider()), correlation=correlation)) == {"a>c", "b>c"}


@pytest.mark.parametrize(
    ("table", "text"),
    [
        ("abalone", set()),
        ("airfoil", set()),
        ("auto-mpg", set()),
        ("hitters", {"Salary"}),
        ("winequality-red", set()),
    ],
)
@pytest.mark.filterwarnings("ignore:Very few distinct values")
def test_real_tables_give_a_graph_once_the_errors_are_obeyed(shared_data, table, text):
    frame = pd.read_csv(shared_data / "tables" / f"{table}.txt", sep="\t")
    if text:
        with pytest.raises(ValueError, match=r"'\*'.*to_numeric") as error:
            ages(frame)
        assert names_in(error) == text
        frame = frame.assign(Salary=pd.to_numeric(frame["Salary"], errors="coerce"))
    if "Salary" in text:
        with pytest.raises(ValueError, match=r"'Salary' \(59 rows\). Pass missing=\"em\""):
            ages(frame)
        with pytest.warns(UserWarning, match="Dropped 59 of 322 rows"):
            record = ages(frame, missing="drop")
    else:
        record = ages(frame)
    assert record["G"].get_node_names() == list(frame.columns)
    assert len(record.edges()) >= frame.shape[1] - 1
    edges, words = record.edges(), list(frame.select_dtypes(exclude="number"))
    wide = [name for name in words if frame[name].nunique() > 2]
    at_category = edges[["source", "target"]].isin(wide).any(axis=1)
    assert np.isfinite(edges["gain"]).all()
    assert np.isfinite(edges["coefficient"]).equals(~at_category)
