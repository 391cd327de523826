"""causal-learn's own searches as oracles, and as sources of bases and restrictions."""

import numpy as np
import pandas as pd
import pytest

from causallearn_ages import ages, ges, score_graph
from tests import oracle
from tests.simulate import factor_data, random_data

pytestmark = pytest.mark.causal_learn_oracle


def replay(record):
    """The graph after each update. The host alters its own G_step lists."""
    graphs = [frozenset()]
    for move, key in (oracle.insert, "update1"), (oracle.delete, "update2"):
        for update in record[key]:
            graphs.append(move(graphs[-1], *update))
    return graphs


@pytest.mark.parametrize("seed", range(40))
def test_ges_gives_the_hosts_graph_updates_and_score(seed):
    from causallearn.search.ScoreBased.GES import ges as host_ges

    data = random_data(seed, p=4 + seed % 6)
    options = {"lambda_value": 2.0} if seed % 4 == 0 else {}
    if seed % 5 == 0:
        options |= {"cov": np.cov(data.T), "n": len(data)}
        data = None
    ours, theirs = ges(data, **options), host_ges(data, **options)
    assert ours.keys() == theirs.keys()
    assert ours["G"] == theirs["G"]
    assert replay(ours) == replay(theirs)
    assert ours["score"] == pytest.approx(theirs["score"], rel=1e-10)


def test_another_score_is_handed_to_the_host():
    from causallearn.search.ScoreBased.GES import ges as host_ges

    data = (factor_data(1, 3, n=300) > 0).astype(int)
    ours = ges(pd.DataFrame(data, columns=list("abc")), "local_score_BDeu")
    theirs = host_ges(data, "local_score_BDeu")
    assert ours["G"].get_node_names() == ["a", "b", "c"]
    assert ours["G"].graph.any()
    assert np.array_equal(ours["G"].graph, theirs["G"].graph)
    assert ours["score"] == theirs["score"]


@pytest.mark.parametrize("seed", range(8))
def test_the_exact_search_scores_as_the_hosts(seed):
    from causallearn.search.ScoreBased.ExactSearch import bic_exact_search

    data = random_data(seed, p=7, n=1000)
    dag, _ = bic_exact_search(data - data.mean(axis=0))
    assert ages(data, base="thorough")["score"] == pytest.approx(score_graph(dag, data), rel=1e-10)


def test_graphs_of_the_hosts_searches_serve_as_base_and_restriction():
    from causallearn.search.ConstraintBased.PC import pc
    from causallearn.search.PermutationBased.BOSS import boss
    from causallearn.search.PermutationBased.GRaSP import grasp

    data = random_data(7, p=7, n=2000)
    frame = pd.DataFrame(data, columns=list("abcdefg"))
    for search in boss, grasp:
        base = search(data, verbose=False)
        record = ages(frame, base=base)
        assert np.array_equal(record["cpdag"].graph, base.graph)
        assert oracle.from_causal_learn(record["G"]) <= oracle.from_causal_learn(base)

    constraint_based = pc(data, show_progress=False)
    pairs = oracle.skeleton(np.argwhere(constraint_based.G.graph).tolist())
    record = ages(frame, restrict=constraint_based)
    expected = oracle.ges(np.corrcoef(data.T), record["penalty"], allowed=pairs)[0]
    assert oracle.from_causal_learn(record["cpdag"]) == expected
