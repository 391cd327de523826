"""The target and the three conditions, against brute force and the paper's theorems."""

import collections
import itertools
import math

import networkx as nx
import numpy as np
import pytest
from hypothesis import given

from causallearn_ages import ages, ges, ges_path
from causallearn_ages.adapters import to_dag
from causallearn_ages.studies import (
    LinearSem,
    UnfaithfulError,
    ages_faithfulness_violation,
    path_faithfulness_violation,
    random_sem,
    strong_faithfulness_violation,
    target_apdag,
)
from causallearn_ages.studies.oracle import oracle_facts
from tests import oracle, simulate


def small_sem(seed):
    rng = np.random.default_rng(seed)
    p = int(rng.choice([3, 3, 4, 4, 5]))
    weights = simulate.random_weights(rng, p, rng.choice([0.5, 0.8]))
    return LinearSem(weights, rng.uniform(0.5, 1.5, p))


def shielded_sem(seed):
    """A strong collider with a weak edge between its parents: where AGES has most to add."""
    rng = np.random.default_rng(seed)
    weights = np.zeros((4, 4))
    weights[0, 1], weights[:2, 2] = rng.uniform(0.05, 0.2), rng.uniform(0.8, 1.2, 2)
    weights[:3, 3] = rng.uniform(0.5, 1.2, 3) * (rng.random(3) < 0.4)
    order = rng.permutation(4)
    weights *= rng.choice([-1, 1], (4, 4))
    return LinearSem(weights[np.ix_(order, order)], rng.uniform(0.5, 1.5, 4))


def penalty_of(delta):
    return -0.5 * math.log(1 - delta**2)


def connected(dag, p):
    """Every d-connected triple, by separation in the moral graph of the ancestors."""
    graph = nx.DiGraph(list(dag))
    graph.add_nodes_from(range(p))
    triples = set()
    for i, j in itertools.combinations(range(p), 2):
        for subset in oracle.subsets(set(range(p)) - {i, j}):
            nodes = {i, j, *subset}
            moral = nx.moral_graph(
                graph.subgraph(nodes.union(*(nx.ancestors(graph, n) for n in nodes)))
            )
            moral.remove_nodes_from(subset)
            if nx.has_path(moral, i, j):
                triples.add((i, j, subset))
    return triples


def offenders(sem, dag, penalty):
    cov = sem.covariance()
    triples = connected(dag, len(cov))
    return {triple for triple in triples if oracle.gain(cov, *triple) <= penalty + 1e-12}


def sub_dags(sem):
    truth = simulate.dag_of(sem.weights)
    for step in ges_path(cov=sem.covariance(), n=math.inf):
        skeleton = oracle.skeleton(oracle.from_causal_learn(step.graph))
        if skeleton <= oracle.skeleton(truth):
            yield step.penalty, frozenset(edge for edge in truth if set(edge) in skeleton)


def assert_offends(violation, sem, dag):
    i, j, subset, correlation, delta = violation
    assert (i, j, subset) in offenders(sem, dag, penalty_of(delta))
    nodes = [i, j, *subset]
    inverse = np.linalg.inv(sem.covariance()[np.ix_(nodes, nodes)])
    assert correlation == pytest.approx(-inverse[0, 1] / math.sqrt(inverse[0, 0] * inverse[1, 1]))


@given(simulate.seeds)
def test_the_target_lies_between_the_cpdag_and_the_dag(seed):
    sem = small_sem(seed)
    truth, target = simulate.dag_of(sem.weights), oracle.from_causal_learn(target_apdag(sem))
    assert oracle.skeleton(target) == oracle.skeleton(truth)
    assert oracle.arrows(oracle.cpdag(truth)) <= oracle.arrows(target) <= truth
    assert target == oracle.aggregate([oracle.cpdag(dag) for _, dag in sub_dags(sem)])[0]


def test_strong_faithfulness_is_its_definition():
    seen = collections.Counter()
    for seed in range(60):
        sem, delta = small_sem(seed), [0, 0.05, 0.2][seed % 3]
        dag = simulate.dag_of(sem.weights if seed % 2 else np.abs(sem.weights) > 0.5)
        violation = strong_faithfulness_violation(
            sem, delta, dag=None if seed % 2 else oracle.to_matrix(dag, len(sem.names))
        )
        seen[violation is None] += 1
        if violation:
            assert_offends(violation, sem, dag)
        else:
            assert not offenders(sem, dag, penalty_of(delta))
    assert min(seen[True], seen[False]) >= 10


def test_path_strong_faithfulness_is_its_definition():
    seen = collections.Counter()
    for seed in range(40):
        sem = small_sem(seed)
        broken = [offenders(sem, dag, penalty) for penalty, dag in list(sub_dags(sem))[1:]]
        violation = path_faithfulness_violation(sem)
        assert violation[:3] in set().union(*broken) if violation else not any(broken)
        seen[violation is None] += 1
    assert min(seen[True], seen[False]) >= 5


def test_oracle_ages_returns_the_target_under_path_strong_faithfulness():
    seen = collections.Counter()
    for sem in [*map(small_sem, range(80)), *map(shielded_sem, range(80))]:
        record, target = ages(cov=sem.covariance(), n=math.inf), target_apdag(sem)
        holds, hits = path_faithfulness_violation(sem) is None, record["G"] == target
        seen[holds, hits] += 1
        seen["more than the CPDAG"] += holds and target != record["cpdag"]
        facts = oracle_facts(record, sem, None)
        assert (facts.path_faithful, facts.is_target) == (holds, hits)
        assert facts.path_faithful <= facts.ages_faithful <= facts.is_target
    assert not seen[True, False]
    assert min(seen[True, True], seen[False, False], seen["more than the CPDAG"]) >= 5


@pytest.mark.parametrize("errors", ["gaussian", "uniform", "exponential"])
def test_sample_ages_reaches_the_target(errors):
    cases = []
    for sem in map(shielded_sem, range(200)):
        target = oracle.from_causal_learn(target_apdag(sem))
        adds = target != oracle.cpdag(simulate.dag_of(sem.weights))
        if adds and path_faithfulness_violation(sem) is None:
            cases.append((sem, target))
        if len(cases) == 10:
            break
    few, many = (
        sum(
            oracle.from_causal_learn(ages(sem.sample(n, seed, errors=errors))["G"]) == target
            for seed, (sem, target) in enumerate(cases)
        )
        for n in (50, 300_000)
    )
    assert few < many == 10


def test_ages_faithfulness_holds_exactly_for_an_independence_map():
    seen = collections.Counter()
    for seed in range(100):
        rng = np.random.default_rng([1, seed])
        sem, delta = small_sem(seed), rng.choice([0, 0.05, 0.15, 0.3, 0.5])
        p = len(sem.names)
        dags = sem.weights, np.abs(sem.weights) > 0.5, simulate.random_weights(rng, p, 0.4)
        dag = simulate.dag_of(dags[seed % 3])
        found = ges(cov=sem.covariance(), n=math.inf, penalty=penalty_of(delta))
        is_map = connected(dag, p) <= connected(oracle.from_causal_learn(to_dag(found)), p)
        violation = ages_faithfulness_violation(sem, delta, dag=oracle.to_matrix(dag, p))
        assert (violation is None) == is_map
        if violation:
            assert_offends(violation, sem, dag)
        seen[is_map] += 1
    assert min(seen[True], seen[False]) >= 25


def test_a_deletion_alone_can_break_ages_faithfulness():
    """The forward phase's own graph is the DAG here, so no insertion offends."""
    cases = 0
    for seed in range(40):
        sem = random_sem(6, 0.5, 0.3, random_state=seed)
        run = ges(cov=sem.covariance(), n=math.inf, penalty=penalty_of(0.1))
        violation = ages_faithfulness_violation(sem, 0.1, dag=to_dag(run["G_step1"][-1]))
        assert (violation is not None) == bool(run["update2"])
        cases += bool(run["update2"])
    assert cases >= 5


def test_a_partial_correlation_equal_to_delta_violates():
    sem, correlation = LinearSem([[0, 0.75], [0, 0]]), 0.6
    for check in strong_faithfulness_violation, ages_faithfulness_violation:
        assert check(sem, correlation - 1e-14)[:3] == (0, 1, ())
        assert check(sem, correlation - 1e-9) is None


def test_the_worked_chain_is_path_strong_faithful():
    sem = LinearSem(simulate.weights_of(4, {(1, 2): 0.1, (1, 3): 1, (2, 3): 1, (3, 4): 1}))
    assert path_faithfulness_violation(sem) is None
    assert oracle.from_causal_learn(target_apdag(sem)) == oracle.from_text("0-1 0>2 1>2 2>3")


def test_cancelling_paths_have_no_target():
    sem = LinearSem(simulate.weights_of(3, {(1, 2): 1, (2, 3): 1, (1, 3): -1}))
    assert strong_faithfulness_violation(sem, 0)[:3] == (0, 2, ())
    for function in target_apdag, path_faithfulness_violation:
        with pytest.raises(UnfaithfulError, match="no target"):
            function(sem)
    assert not oracle_facts(ages(cov=sem.covariance(), n=math.inf), sem, None).faithful


def test_only_the_exhaustive_checks_refuse_many_nodes():
    sem = random_sem(40, 0.02, 0.02)
    with pytest.raises(ValueError, match="at most 15 nodes; got 40"):
        strong_faithfulness_violation(sem, 0.1)
    with pytest.raises(ValueError, match="at most 15 nodes; got 40"):
        path_faithfulness_violation(sem)
    assert ages_faithfulness_violation(sem, 0) is None


@pytest.mark.parametrize("check", [strong_faithfulness_violation, ages_faithfulness_violation])
@pytest.mark.parametrize(
    ("delta", "dag", "message"),
    [
        (1, None, "delta"),
        (math.nan, None, "delta"),
        (0.1, [[0, 1, 0], [1, 0, 0], [0, 0, 0]], "X1 - X2"),
        (0.1, [[0, 1, 0], [0, 0, 1], [1, 0, 0]], "cycle"),
    ],
)
def test_bad_arguments_are_named(check, delta, dag, message):
    with pytest.raises(ValueError, match=message):
        check(random_sem(3, 0.5, 0.5), delta, dag=dag)
