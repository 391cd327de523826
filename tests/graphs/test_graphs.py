"""Completion, extension and Meek's rules against the enumeration of DAGs."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings

from causallearn_ages.graphs import completion, meek
from causallearn_ages.graphs.extension import NoExtensionError, extend, topological_order
from causallearn_ages.graphs.pdag import FORWARD, Pdag
from tests import oracle
from tests.simulate import dag_of, random_weights, seeds


def pdag_of(graph, p):
    arrows = oracle.arrows(graph)
    return Pdag(p, arrows, graph - arrows)


def random_cpdag(seed, p):
    """Half of them have many undirected edges, which the CPDAGs of random DAGs seldom do."""
    rng = np.random.default_rng(seed)
    dag = set(dag_of(random_weights(rng, p, rng.uniform(0.2, 0.7))))
    if seed % 2:
        dag = set()
        for node in range(1, p):
            anchor = int(rng.integers(node))
            dag |= {(a, node) for a in oracle.parents(dag, anchor) if rng.random() < 0.7}
            dag |= {(anchor, node)} if rng.random() < 0.9 else set()
    return oracle.cpdag(frozenset(dag))


def test_a_cpdag_is_the_union_of_the_dags_of_its_class():
    classes = {}
    for dag in oracle.all_dags(4):
        key = frozenset(oracle.skeleton(dag)), frozenset(oracle.colliders(dag))
        classes.setdefault(key, []).append(dag)
    assert len(classes) == 185
    for dags in classes.values():
        union = frozenset().union(*dags)
        for dag in dags:
            assert oracle.from_pdag(completion.cpdag_of(Pdag(4, dag))) == union
            assert oracle.cpdag(dag) == union


def test_extension_on_every_graph_of_four_nodes():
    pairs = list(itertools.combinations(range(4), 2))
    for marks in itertools.product(range(4), repeat=len(pairs)):
        graph = Pdag(4)
        for (a, b), mark in zip(pairs, marks, strict=True):
            graph.put(a, b, mark)
        dags = list(oracle.dags_of(oracle.from_pdag(graph)))
        if dags:
            assert oracle.from_pdag(extend(graph)) in dags
            meek.close(graph)
            assert oracle.from_pdag(graph) == frozenset().union(*dags)
        else:
            with pytest.raises(NoExtensionError):
                extend(graph)


@given(seeds)
@settings(max_examples=150)
def test_meek_rules_orient_what_all_remaining_dags_share(seed):
    rng = np.random.default_rng(seed)
    cpdag = random_cpdag(seed, 6)
    dags = list(oracle.dags_of(cpdag))
    known = {arrow for arrow in sorted(dags[rng.integers(len(dags))]) if rng.random() < 0.3}
    graph = pdag_of(cpdag, 6)
    for arrow in known:
        graph.put(*arrow, FORWARD)
    meek.close(graph)
    assert oracle.from_pdag(graph) == frozenset().union(*(d for d in dags if known <= d))


@given(seeds)
def test_every_local_move_gives_the_cpdag_that_a_full_completion_gives(seed):
    p = 7
    cpdag = random_cpdag(seed, p)

    def check(move, x, y, clique, expected):
        graph, replayed = pdag_of(cpdag, p), pdag_of(cpdag, p)
        replayed.apply(move(graph, x, y, clique))
        assert oracle.from_pdag(graph) == expected
        assert replayed == graph

    for _, x, y, turned in oracle.insertions(np.eye(p), cpdag):
        clique = (oracle.neighbours(cpdag, y) & oracle.adjacent(cpdag, x)) | set(turned)
        check(completion.insert, x, y, clique, oracle.insert(cpdag, x, y, turned))
    for _, x, y, turned in oracle.deletions(np.eye(p), cpdag):
        clique = (oracle.neighbours(cpdag, y) & (oracle.adjacent(cpdag, x) | {x})) - set(turned)
        check(completion.delete, x, y, clique, oracle.delete(cpdag, x, y, turned))


def test_a_cycle_is_blamed_on_its_own_nodes():
    graph = Pdag(5, arrows=[(0, 1), (1, 2), (2, 3), (3, 1), (3, 4)])
    for function in extend, topological_order:
        with pytest.raises(NoExtensionError) as caught:
            function(graph)
        assert caught.value.nodes == [1, 2, 3]
