"""Interventions, against regressions on the groups and an enumeration of DAGs."""

import math

import numpy as np
import pytest
from hypothesis import given, settings

from causallearn_ages import ages, ges, score_graph
from tests import oracle
from tests.simulate import dag_of, experiments, random_weights, seeds


def random_case(seed, soft, p=4):
    """One or two targets in a group, at times with no group that has none."""
    rng = np.random.default_rng(seed)
    targets = [rng.permutation(p)[: rng.integers(1, 3)].tolist() for _ in range(rng.integers(1, 3))]
    targets.append([] if seed % 3 else [n for n in range(p) if n not in targets[0]][:1])
    weights = random_weights(rng, p, 0.6)
    return weights, targets, *experiments(rng, weights, targets, 200, soft)


def keywords(groups, targets, soft):
    kind = "soft" if soft else "hard"
    return {"groups": groups, "targets": dict(enumerate(targets)), "intervention": kind}


def regression_losses(rows, groups, targets, soft):
    parts = [rows[groups == g] - rows[groups == g].mean(axis=0) for g in range(len(targets))]

    def loss(node, parents):
        spared = [part for part, own in zip(parts, targets, strict=True) if node not in own]
        fits = [(np.vstack(spared), parents)] if spared else []
        fits += [(parts[g], parents * soft) for g, own in enumerate(targets) if node in own]
        total = 0
        for part, inputs in fits:
            inputs = part[:, list(inputs)]
            rest = part[:, node] - inputs @ np.linalg.lstsq(inputs, part[:, node], rcond=None)[0]
            total += len(part) * (1 + math.log(rest.var())) / 2
        parameters = 1 + max(len(parents), sum(len(inputs) for _, inputs in fits))
        return (total + parameters * math.log(len(rows)) / 2) / len(rows)

    return oracle.Losses(rows.shape[1], loss)


@pytest.mark.parametrize("soft", [False, True])
@given(seed=seeds)
@settings(max_examples=20)
def test_the_base_is_the_union_of_the_best_dags(seed, soft):
    _, targets, rows, groups = random_case(seed, soft)
    losses, options = (
        regression_losses(rows, groups, targets, soft),
        keywords(groups, targets, soft),
    )
    least = min(map(losses.total, oracle.all_dags(4)))
    best = [dag for dag in oracle.all_dags(4) if losses.total(dag) < least + 1e-10]
    record = ages(rows, **options)
    assert oracle.from_causal_learn(record["cpdag"]) == frozenset().union(*best)
    assert record["score"] == pytest.approx(-len(rows) * least)
    assert score_graph(record, rows, **options) == pytest.approx(record["score"])


@given(seeds)
@settings(max_examples=20)
def test_population_covariances_give_the_true_interventional_class(seed):
    weights, targets, _, _ = random_case(3 * seed + 1, False, p=5)
    noise = np.random.default_rng(seed).standard_normal((50, 5))
    noise = np.linalg.qr(noise - noise.mean(axis=0))[0]  # uncorrelated to the last digit
    parts = [
        noise @ np.linalg.inv(np.eye(5) - weights * ~np.isin(np.arange(5), own)) for own in targets
    ]
    options = keywords(np.repeat(range(len(targets)), 50), targets, False)
    record = ages(np.vstack(parts), penalty=1e-9, **options)

    def cut(dag):
        """Hauser and Bühlmann's Theorem 10: the skeleton that each intervention leaves."""
        return [oracle.skeleton({(a, b) for a, b in dag if b not in own}) for own in targets]

    truth = dag_of(weights)
    alike = [dag for dag in oracle.dags_of(oracle.cpdag(truth)) if cut(dag) == cut(truth)]
    assert oracle.from_causal_learn(record["cpdag"]) == frozenset().union(*alike)


@given(seeds)
@settings(max_examples=15)
def test_ges_with_each_groups_own_coefficients_is_the_literal_one(seed):
    _, targets, rows, groups = random_case(seed, True, p=5)
    losses = regression_losses(rows, groups, [range(5)] * len(targets), True)
    found = ges(rows, groups=groups, targets="all")
    assert oracle.from_causal_learn(found["G"]) == oracle.ges(losses, 0)[0]


@pytest.mark.parametrize("soft", [False, True])
@given(seed=seeds)
@settings(max_examples=10)
def test_the_names_and_order_of_groups_change_nothing(seed, soft):
    _, targets, rows, groups = random_case(seed, soft, p=6)
    first = ages(rows, **keywords(groups, targets, soft))
    order, names = np.random.default_rng(seed).permutation(len(rows)), np.array(["z", "m", "a"])
    options = keywords(names[groups][order], targets, soft)
    options["targets"] = dict(reversed(list(zip(names, targets, strict=False))))
    second = ages(rows[order], **options)
    assert first["G"] == second["G"]
    assert first["score"] == pytest.approx(second["score"])
