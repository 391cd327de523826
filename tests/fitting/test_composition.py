"""Every allowed pair of data options recovers a graph that neither recovers alone.

The truth is k → a → b → c, beside two pairs of unrelated variables. Each option brings a
distortion of these same columns that only it can undo.
"""

import itertools

import numpy as np
import pandas as pd
import pytest

from causallearn_ages import ages, score_graph

pytestmark = pytest.mark.filterwarnings("ignore:Dropped", "ignore:Very few distinct")

N = 6000
OPTIONS = {
    "ranks": {"correlation": "spearman"},
    "categorical": {"categorical": ["k"]},
    "em": {"missing": "em"},
    "groups": {"groups": "site"},
    "targets": {"groups": "site", "targets": {1: ["a"]}},
    "all": {"groups": "site", "targets": "all"},
    "noise": {"noise": "any"},
    "weights": {"weights": "weight"},
    "bdeu": {"score_func": "local_score_BDeu"},
}
# What a user would do who had not heard of the option.
WITHOUT = {"em": {"missing": "drop"}, "targets": {"groups": "site"}, "all": {"groups": "site"}}
NO_PAIRS = [
    {"ranks", "noise"},
    {"bdeu", "ranks"},
    {"bdeu", "em"},
    {"bdeu", "noise"},
    # In these, one option implies or replaces the other.
    {"bdeu", "categorical"},
    {"groups", "targets"},
    {"groups", "all"},
    {"targets", "all"},
]
PAIRS = [pair for pair in itertools.combinations(OPTIONS, 2) if set(pair) not in NO_PAIRS]


def simulate_numbers(rng, features, site):
    n = len(site)

    def error():
        return rng.uniform(-1.7, 1.7, n) if "noise" in features else rng.standard_normal(n)

    k = rng.integers(3, size=n) if "categorical" in features else rng.standard_normal(n)
    a = (k == 1) + error() if "categorical" in features else 0.5 * k + error()
    if "targets" in features:
        a = np.where(site == 1, 1 + 2 * error(), a)
    b = a + 0.8 * error()
    c = (np.where(site == 1, -b, b) if "all" in features else b) + 0.8 * error()
    frame = pd.DataFrame({"k": k, "a": a, "b": b, "c": c})
    frame[list("uvxy")] = rng.standard_normal((n, 4))
    if "groups" in features:
        frame[list("abc")] += site[:, None] * np.array([2, -2, 3])
    return frame


def simulate_levels(rng, features, site):
    """A child copies the square of its parent's code, which no straight line shows."""
    n = len(site)

    def child(parent):
        return np.where(rng.random(n) < 0.7, np.array([0, 2, 0])[parent], rng.integers(3, size=n))

    k = rng.integers(3, size=n)
    a = child(k)
    if "targets" in features:
        a = np.where(site == 1, rng.integers(3, size=n), a)
    b = np.where(rng.random(n) < 0.7, a, rng.integers(3, size=n))
    c = np.where(rng.random(n) < 0.7, b, rng.integers(3, size=n))
    if "all" in features:  # Over both sites, c says nothing of b.
        c = np.where(rng.random(n) < 0.9, (b == 0) ^ (site == 1), rng.integers(2, size=n))
    frame = pd.DataFrame({"k": k, "a": a, "b": b, "c": c})
    frame[list("uvxy")] = rng.integers(-1, 2, size=(n, 4))
    if "groups" in features:
        frame[list("uv")] = frame[list("uv")].clip(lower=site - 1, axis=0)
    return frame


def simulate(features):
    rng = np.random.default_rng(1)
    site = np.arange(N * (3 if "weights" in features else 1)) % 2
    frame = (simulate_levels if "bdeu" in features else simulate_numbers)(rng, features, site)
    if "em" in features:
        frame["b"] = frame["b"].mask(frame["u"] + frame["v"] > 1)
    frame = frame.assign(site=site, weight=1.0)
    if "weights" in features:
        frame["weight"] = np.where(frame["x"] * frame["y"] > 0, 1, 4)
        frame = frame[rng.random(len(frame)) < 1 / frame["weight"]]
    if "ranks" in features:
        frame = frame.assign(a=np.exp(frame["a"] / 2), b=frame["b"] ** 3)
    return frame


def fit(frame, *option_sets):
    options = {name: value for own in option_sets for name, value in own.items()}
    unused = [name for name in ("site", "weight") if name not in options.values()]
    X = frame.drop(columns=unused)
    return X, ages(X, **options, lambda_value=1)


def is_right(record, features):
    """The skeleton must be the true one, with the arrows that targets or the noise can give."""
    edges = record.edges()
    if set(map(frozenset, edges[["source", "target"]].values)) != set(
        map(frozenset, ["ka", "ab", "bc"])
    ):
        return False
    if not {"targets", "noise"} & set(features):
        return True
    sure = edges[edges["directed"] & (edges["origin"] != "path")]
    has_cause = sure["origin"].isin(["intervention", "shape"]).any()
    return has_cause and {"ab", "bc"} <= set(sure["source"] + sure["target"])


@pytest.mark.parametrize("pair", PAIRS, ids=" and ".join)
def test_a_pair_recovers_the_graph_and_needs_both_options(pair):
    frame = simulate(pair)
    X, record = fit(frame, *(OPTIONS[feature] for feature in pair))
    assert is_right(record, pair)
    assert score_graph(record, X, lambda_value=1) == pytest.approx(record["score"], rel=1e-12)
    for kept, ignored in pair, pair[::-1]:
        # Targets and noise give the same arrows, and to BDeu all groups differ anyway.
        if set(pair) != {"targets", "noise"} and (kept, ignored) != ("bdeu", "all"):
            assert not is_right(fit(frame, WITHOUT.get(ignored, {}), OPTIONS[kept])[1], pair)


def test_targets_and_noise_each_direct_an_edge_that_the_other_cannot():
    rng = np.random.default_rng(0)
    site = np.arange(N) % 2
    a, b, x, y = *rng.standard_normal((2, N)), *rng.uniform(-1, 1, (2, N))
    a = np.where(site, 2 * a, a)
    frame = pd.DataFrame({"a": a, "b": a + b, "x": x, "y": x + y, "site": site})
    edges = ages(frame, groups="site", targets={1: ["a"]}, noise="any").edges()
    found = edges[["source", "target", "origin"]].values.tolist()
    assert found == [["a", "b", "intervention"], ["x", "y", "shape"]]


def three_levels(seed):
    rng = np.random.default_rng(seed)
    k, group = rng.choice(["low", "middle", "high"], 3000), np.repeat([1, 2], 1500)
    x = np.where(group == 2, 0, k == "middle") + rng.standard_normal(3000)
    return pd.DataFrame({"k": k, "x": x, "y": x + rng.standard_normal(3000), "group": group})


@pytest.mark.parametrize("has_holes", [False, True])
@pytest.mark.parametrize("correlation", ["pearson", "spearman"])
def test_targets_beside_a_category(has_holes, correlation):
    found = []
    for seed in range(5):
        frame = three_levels(seed)
        if correlation == "spearman":
            frame["y"] = np.exp(frame["y"])
        is_missing = np.random.default_rng(seed).random((3000, 3)) < 0.1 * has_holes
        frame[list("kxy")] = frame[list("kxy")].mask(is_missing)
        options = {"correlation": correlation, "missing": "em"}
        edges = ages(frame, groups="group", targets={2: ["x"]}, **options).edges()
        found.append(edges[["source", "target", "directed"]].values.tolist())
    assert found == [[["k", "x", True], ["x", "y", True]]] * 5
