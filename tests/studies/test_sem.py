import json

import numpy as np
import pytest
from hypothesis import given
from scipy import stats

from causallearn_ages.adapters import to_matrix
from causallearn_ages.studies import LinearSem, random_sem, read_network
from tests import simulate


@given(simulate.seeds)
def test_covariance_is_the_textbook_formula_in_any_node_order(seed):
    rng = np.random.default_rng(seed)
    weights, variances = simulate.random_weights(rng, 6, 0.6), rng.uniform(0.5, 2, 6)
    sem = LinearSem(weights, variances)
    np.testing.assert_allclose(
        sem.covariance(), simulate.covariance(weights, variances), atol=1e-12
    )
    assert (to_matrix(sem.dag()) == (weights != 0)).all()


@pytest.mark.parametrize(
    ("errors", "law"),
    [
        ("gaussian", stats.norm()),
        ("uniform", stats.uniform()),
        ("laplace", stats.laplace()),
        ("exponential", stats.expon()),
        ("t", stats.t(5)),
    ],
)
def test_samples_have_the_covariance_and_the_errors_asked_for(errors, law):
    sem = random_sem(4, 0.5, 0.5, random_state=1)
    data = sem.sample(50_000, 2, errors=errors)
    np.testing.assert_allclose(data.T @ data / len(data), sem.covariance(), rtol=0.05, atol=0.05)
    noise = (data - data @ sem.weights)[:, 3] / np.sqrt(sem.variances[3])
    assert stats.kstest(noise * law.std() + law.mean(), law.cdf).pvalue > 0.001


def test_seeds_decide_the_draws():
    sem = random_sem(5, 0.3, 0.3, random_state=7)
    assert (sem.weights == random_sem(5, 0.3, 0.3, random_state=7).weights).all()
    assert (sem.weights != random_sem(5, 0.3, 0.3, random_state=8).weights).any()
    assert (sem.sample(5, 1) == sem.sample(5, np.random.default_rng(1))).all()
    assert (sem.sample(5, 1) != sem.sample(5, 2)).all()


def test_random_sems_follow_the_paper():
    sem = random_sem(200, 0.2, 0.5, random_state=0)
    weights = sem.weights[np.triu_indices(200, 1)]
    sizes = np.abs(weights)
    strong, weak = (sizes >= 0.8) & (sizes <= 1.2), (sizes >= 0.1) & (sizes <= 0.3)
    assert (strong | weak | (sizes == 0)).all()
    shares = [strong.mean(), weak.mean(), (weights > 0).mean()]
    assert shares == pytest.approx([0.2, 0.5, 0.35], abs=0.015)
    assert 0.5 <= sem.variances.min() < 0.6 < 1.4 < sem.variances.max() <= 1.5


def test_blocks_are_complete_and_apart():
    edges = random_sem(12, 0.3, 0.7, blocks=3, random_state=0).weights != 0
    assert (edges == np.kron(np.eye(3), np.triu(np.ones((4, 4)), 1))).all()


def test_a_sem_keeps_its_own_copy():
    weights = np.array([[0.0, 1], [0, 0]])
    sem = LinearSem(weights)
    weights[0, 1] = 5
    assert sem.weights[0, 1] == 1


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: LinearSem([[0, 1, 0], [0, 0, 1], [1, 0, 0]]), "X1 -> X2 -> X3 -> X1"),
        (lambda: LinearSem([[0, 1], [1, 0]], names=["a", "b"]), "a -> b -> a"),
        (lambda: LinearSem([[0, 0], [0, 1]]), "X2 -> X2"),
        (lambda: LinearSem([[0, 1]]), "square"),
        (lambda: LinearSem([[0, np.nan], [0, 0]]), "finite"),
        (lambda: LinearSem([[0, 1], [0, 0]], [1, 0]), "positive"),
        (lambda: LinearSem([[0, 1], [0, 0]], [1, 1, 1]), "one number or 2"),
        (lambda: LinearSem([[0, 1], [0, 0]], names=["a", "a"]), "different names"),
        (lambda: LinearSem([[0]]).sample(0), "n must"),
        (lambda: LinearSem([[0]]).sample(5, errors="cauchy"), "gaussian, uniform"),
        (lambda: random_sem(10, 0.6, 0.6), "at most 1"),
        (lambda: random_sem(10, -0.1, 0.6), "strong must"),
        (lambda: random_sem(10, 0.1, 0.1, blocks=3), "multiple of blocks"),
        (lambda: random_sem(2.5, 0.1, 0.1), "p must"),
    ],
)
def test_bad_arguments_are_named(make, message):
    with pytest.raises(ValueError, match=message):
        make()


NETWORK = {
    "nodes": ["child", "root"],
    "arcs": [["root", "child"]],
    "cpds": {
        "child": {"coefficients": {"(Intercept)": [9], "root": [2]}, "variance": [0.5]},
        "root": {"coefficients": {"(Intercept)": [1]}, "variance": [3]},
    },
}


def test_a_network_is_read_by_name(tmp_path):
    (tmp_path / "net.json").write_text(json.dumps(NETWORK))
    sem = read_network(tmp_path / "net.json")
    assert sem.names == ("child", "root")
    np.testing.assert_allclose(sem.covariance(), [[12.5, 6], [6, 3]])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,b", "Expecting value"),
        ("[1]", "list indices"),
        (json.dumps({**NETWORK, "cpds": {}}), "lacks 'child'"),
        (json.dumps({**NETWORK, "arcs": []}), "disagree on root -> child"),
    ],
)
def test_other_files_are_no_network(tmp_path, text, message):
    (tmp_path / "net.json").write_text(text)
    with pytest.raises(ValueError, match=f"net.json is not a linear Gaussian network.*{message}"):
        read_network(tmp_path / "net.json")


@pytest.mark.parametrize(
    ("name", "nodes", "edges"), [("ecoli70", 46, 70), ("magic-niab", 44, 66), ("arth150", 107, 150)]
)
def test_the_published_networks(shared_data, name, nodes, edges):
    sem = read_network(shared_data / "networks" / f"{name}.json")
    assert (len(sem.names), np.count_nonzero(sem.weights)) == (nodes, edges)


def test_probabilities_may_sum_to_one_up_to_rounding():
    strong = 1.1 - 0.2
    assert strong + 0.1 > 1
    assert np.count_nonzero(random_sem(4, strong, 0.1).weights) == 6
