"""Reading causal-learn's BackgroundKnowledge."""

import networkx as nx
import numpy as np
import pytest
from causallearn.graph.GraphNode import GraphNode
from causallearn.utils.PCUtils.BackgroundKnowledge import BackgroundKnowledge
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from causallearn_ages.adapters.background import read_knowledge, state_knowledge
from causallearn_ages.common.names import add_lagged_names

NAMES = ("a", "ab", "b", "ba", "c", "d")
NODES = a, ab, b, ba, c, d = [GraphNode(name) for name in NAMES]

nodes = st.sampled_from(NODES)
pairs = st.lists(nodes, min_size=2, max_size=2, unique=True)
patterns = st.lists(st.sampled_from(["a", "a$", "b", ".*a", "[cd]", "c"]), min_size=2, max_size=2)
tiers = st.integers(0, 2)
edits = st.one_of(
    st.tuples(st.sampled_from(["add_forbidden_by_node", "add_required_by_node"]), pairs),
    st.tuples(st.sampled_from(["add_forbidden_by_pattern", "add_required_by_pattern"]), patterns),
    st.tuples(st.just("add_node_to_tier"), st.tuples(nodes, tiers)),
    st.tuples(st.just("remove_node_from_tier"), st.tuples(nodes, tiers)),
    st.tuples(st.just("forbid_within_tier"), st.tuples(tiers)),
)


def asked(question):
    return np.array([[x is not y and question(x, y) for y in NODES] for x in NODES])


@settings(max_examples=300)
@given(st.lists(edits, max_size=6), st.dictionaries(nodes, tiers))
def test_agrees_with_causal_learns_own_answers(edits, placed):
    rules = BackgroundKnowledge()
    for node, tier in placed.items():
        rules.add_node_to_tier(node, tier)
    for method, arguments in edits:
        if hasattr(rules, method):
            getattr(rules, method)(*arguments)
    forbidden, required = asked(rules.is_forbidden), asked(rules.is_required)
    if (forbidden & required).any() or not nx.is_directed_acyclic_graph(nx.DiGraph(required)):
        with pytest.raises(ValueError, match="contradicts itself"):
            read_knowledge(rules, NAMES)
    elif (forbidden | required).any():
        knowledge = read_knowledge(rules, NAMES)
        assert np.array_equal(knowledge.forbidden, forbidden | required.T)
        assert knowledge.required == set(zip(*np.nonzero(required), strict=True))
    else:
        assert read_knowledge(rules, NAMES) is None


def requiring(*arrows):
    rules = BackgroundKnowledge()
    for tail, head in arrows:
        rules.add_required_by_node(tail, head)
    return rules


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        (requiring((a, b), (b, c), (c, a), (c, d)), r"cycle ('[abc]' -> ){3}'[abc]'\."),
        (requiring((a, b)).add_forbidden_by_pattern("a", "b"), "requires 'a' -> 'b', which"),
        (requiring((a, b)).add_node_to_tier(a, 1).add_node_to_tier(b, 0), "'a' -> 'b'.*tiers"),
        (requiring((c, c)), "'c' to itself"),
        (requiring((a, GraphNode("x"))).add_node_to_tier(GraphNode("y"), 0), "names 'x', 'y',"),
        (requiring().add_forbidden_by_pattern("(", "a"), "not a regular expression"),
    ],
)
def test_errors_name_the_rule(rules, message):
    with pytest.raises(ValueError, match=message):
        read_knowledge(rules, NAMES)


def test_a_pattern_that_matches_nothing_gets_a_warning():
    with pytest.warns(UserWarning, match="'z' matches no variable"):
        assert read_knowledge(requiring().add_forbidden_by_pattern("z", "a"), NAMES) is None


def test_other_types_are_refused():
    with pytest.raises(TypeError, match="BackgroundKnowledge"):
        read_knowledge([("a", "b")], NAMES)


def test_a_subclass_is_asked():
    class Alphabetical(BackgroundKnowledge):
        def is_forbidden(self, tail, head):
            return tail.get_name() > head.get_name()

    assert np.array_equal(read_knowledge(Alphabetical(), NAMES).forbidden, np.tri(6, k=-1))


def test_causal_learn_is_not_asked_pair_by_pair(monkeypatch):
    monkeypatch.setattr(BackgroundKnowledge, "is_forbidden", None)
    names = [f"X{i}" for i in range(2000)]
    rules = BackgroundKnowledge()
    for i, name in enumerate(names):
        rules.add_node_to_tier(GraphNode(name), i // 1000)
    assert read_knowledge(rules, names).forbidden.sum() == 1000 * 1000


def test_a_dict_states_tiers_bans_and_requirements():
    stated = {"tiers": [["a"], ["b", "c"]], "forbid": [("b", "d")], "require": [["d", "c"]]}
    knowledge = read_knowledge(stated, ("a", "b", "c", "d"))
    assert np.argwhere(knowledge.forbidden).tolist() == [[1, 0], [1, 3], [2, 0], [2, 3]]
    assert knowledge.required == {(3, 2)}
    assert read_knowledge({}, NAMES) is None


@pytest.mark.parametrize(
    ("stated", "message"),
    [
        ({"tier": [["a"]]}, "Did you mean 'tiers'"),
        ({"tiers": ["a", "b"]}, "where a list of names belongs"),
        ({"tiers": [["a"], ["b", "a"]]}, "'a' is in more than one tier"),
        ({"forbid": ("ab", "ba")}, "where a pair of names belongs"),
        ({"forbid": [("a", "b", "c")]}, "where a pair of names belongs"),
        ({"require": [{"a", "b"}]}, "where a pair of names belongs"),
        ({"require": [("a", "bba")]}, "Did you mean 'ba'"),
    ],
)
def test_a_faulty_dict_is_explained(stated, message):
    with pytest.raises(ValueError, match=message):
        read_knowledge(stated, NAMES)


@pytest.mark.filterwarnings("ignore")
@given(st.lists(edits, max_size=6), st.integers(0, 2))
def test_knowledge_is_stated_as_a_dict_that_means_the_same(changes, lags):
    rules = BackgroundKnowledge()
    for method, arguments in changes:
        if hasattr(rules, method):
            getattr(rules, method)(*arguments)
    names = add_lagged_names(NAMES, lags)
    try:
        knowledge = read_knowledge(rules, names, lags)
    except ValueError:
        knowledge = None
    assume(knowledge is not None)
    again = read_knowledge(state_knowledge(knowledge, names, lags), names, lags)
    assert np.array_equal(again.forbidden, knowledge.forbidden)
    assert again.required == knowledge.required


def test_many_contradictions_are_cut_short():
    names = [f"x{number}" for number in range(31)]
    arrows = [(names[0], name) for name in names[1:]]
    with pytest.raises(ValueError, match="'x20' and 10 more, which"):
        read_knowledge({"forbid": arrows, "require": arrows}, names)
