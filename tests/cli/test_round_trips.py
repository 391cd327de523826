"""Whatever the command writes comes back as the same graph."""

import re
import tempfile
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from causallearn.utils.TXT2GeneralGraph import txt2generalgraph
from hypothesis import assume, example, given
from hypothesis import strategies as st

from causallearn_ages import ages, aggregate_cpdags, possible_effects, score_graph
from causallearn_ages.adapters import to_general_graph, to_matrix
from causallearn_ages.adapters.formats.writing import FORMATS, Listing
from causallearn_ages.studies import shd
from tests import simulate

pytestmark = pytest.mark.filterwarnings("ignore:In CSV", "ignore::DeprecationWarning:pydot")

AWKWARD = ["node", "edge", "NA", "007", "-1", "'=", 'a"', "\\", "\\n", "a:b", "&amp;", "source"]
names = st.lists(
    st.sampled_from(AWKWARD) | st.text("ab01 \t\n\\\"'=-;:,.<>&#/{é温", min_size=1, max_size=4),
    min_size=1,
    max_size=5,
    unique=True,
) | st.permutations(["X1", "X2", "X3", "X4"])


def read_csv(path):
    return pd.read_csv(path, dtype=str, keep_default_na=False)


def through_networkx(table):
    return nx.from_pandas_edgelist(table, edge_attr=True, create_using=nx.DiGraph)


READERS = {
    ".csv": read_csv,
    ".txt": txt2generalgraph,
    ".dot": nx.nx_pydot.read_dot,
    ".graphml": nx.read_graphml,
}


def written(record, extension, read):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"graph{extension}")
        FORMATS[extension].write(Listing.of(record), path)
        return read(str(path))


@pytest.mark.slow
@pytest.mark.parametrize("extension", READERS)
@given(names=names, seed=simulate.seeds)
@example(names=AWKWARD, seed=0)
@example(names=["node"], seed=0)
def test_every_format_returns_the_graph(extension, names, seed):
    refuses = FORMATS[extension].refuses
    assume(not (refuses and any(re.search(refuses, name) for name in names)))
    rng = np.random.default_rng(seed)
    weights = simulate.random_weights(rng, len(names), min(0.5, 2 / len(names)))
    record = ages(simulate.sample(rng, weights, 200), node_names=names)
    graph = written(record, extension, READERS[extension])
    assert to_general_graph(graph, names) == record["G"]
    assert shd(graph, record) == shd(record, graph) == 0
    if extension == ".csv":
        assert shd(through_networkx(graph), graph) == 0
    elif not {"node", "edge"} & set(names):
        assert np.array_equal(to_matrix(graph), to_matrix(record))


@pytest.mark.parametrize(
    "route",
    [
        lambda record: record.edges(),
        lambda record: through_networkx(record.edges()),
        lambda record: written(record, ".csv", pd.read_csv),
        lambda record: through_networkx(written(record, ".csv", pd.read_csv)),
        lambda record: nx.DiGraph(written(record, ".dot", READERS[".dot"])),
        *(lambda record, e=e: written(record, e, READERS[e]) for e in READERS),
    ],
)
def test_a_chain_that_is_passed_back_stays_undirected(route):
    rows = np.random.default_rng(0).normal(size=(500, 3)).cumsum(axis=1)
    frame = pd.DataFrame(rows, columns=["a", "b", "c"])
    record = ages(frame)
    graph = route(record)
    assert to_matrix(to_general_graph(graph, frame)).tolist() == [[0, 1, 0], [1, 0, 1], [0, 1, 0]]
    effects = possible_effects(graph, frame, "b", "c")
    pd.testing.assert_frame_equal(effects, possible_effects(record, frame, "b", "c"))
    assert score_graph(graph, frame) == pytest.approx(record["score"])
    assert aggregate_cpdags([record, graph]) == record["G"]
    assert ages(frame, base=graph)["G"] == ages(frame, restrict=graph)["G"] == record["G"]


def test_dot_tells_the_origins_apart(table, tmp_path):
    result = Listing.of(ages(table))
    origins = ["base", "path", "intervention", "shape"]
    result = result._replace(edges=result.edges.head(4).assign(directed=True, origin=origins))
    FORMATS[".dot"].write(result, tmp_path / "graph.dot")
    edges = nx.nx_pydot.read_dot(tmp_path / "graph.dot").edges(data=True)
    assert len({(edge.get("style"), edge.get("arrowhead")) for *_, edge in edges}) == 4
