"""relations="nonlinear": the class, the arrows from additive noise, and the analyses."""

import itertools
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from scipy.signal import lfilter
from scipy.stats import rankdata

from causallearn_ages import (
    adapters,
    ages,
    bootstrap,
    check_fit,
    edge_probabilities,
    ges,
    ges_path,
    possible_effects,
    score_graph,
)
from causallearn_ages.cli import main
from tests.simulate import named_edges, seeds

NONLINEAR = {"relations": "nonlinear"}


def parabola(n=2000, seed=0):
    rng = np.random.default_rng(seed)
    x = rng.uniform(-2, 2, n)
    return pd.DataFrame({"x": x, "y": x**2 + rng.standard_normal(n)})


def collider(rng, n):
    """a → c ← b and c → d, none of which a straight line shows."""
    a, b = rng.uniform(-2, 2, (2, n))
    c = a**2 - b**2 + rng.standard_normal(n)
    return pd.DataFrame({"a": a, "b": b, "c": c, "d": np.abs(c) + rng.standard_normal(n)})


def test_a_parabola_is_an_edge_and_its_noise_gives_the_arrow():
    assert named_edges(ages(parabola())) == set()
    assert named_edges(ages(parabola(), **NONLINEAR)) == {"x-y"}
    record = ages(parabola()[["y", "x"]], noise="any", **NONLINEAR)
    assert record.edges().iloc[:, :4].to_numpy().tolist() == [["x", "y", True, "shape"]]


@given(seeds)
def test_increasing_transforms_change_nothing(seed):
    frame = collider(np.random.default_rng(seed), 300)
    bent = frame.assign(a=np.exp(frame["a"]), c=frame["c"] ** 3, d=np.arctan(frame["d"]))
    pd.testing.assert_frame_equal(ages(bent, **NONLINEAR).edges(), ages(frame, **NONLINEAR).edges())


def direct_score(rows, dag):
    """A multivariate regression of powers of the ranks, with 2.6² parameters an edge."""
    n = len(rows)
    powers = [np.vander(rankdata(column) / n, 4) for column in rows.T]
    total = -(2.6**2) / 2 * np.log(n) * np.sum(dag)
    for node, own in enumerate(powers):
        inputs = np.hstack([np.ones((n, 1)), *(powers[u] for u in np.flatnonzero(dag[:, node]))])
        residuals = own[:, :3] - inputs @ np.linalg.lstsq(inputs, own[:, :3], rcond=None)[0]
        total -= n / 2 * np.linalg.slogdet(residuals.T @ residuals)[1]
    return total


def test_the_score_is_a_direct_regression_and_equal_within_a_class():
    rows = collider(np.random.default_rng(0), 500).to_numpy()
    differences, by_class = [], {}
    for order in itertools.permutations(range(4)):
        skeleton = np.array([[0, 1, 1, 0], [1, 0, 1, 0], [1, 1, 0, 1], [0, 0, 1, 0]])
        dag = skeleton * np.less.outer(order, order)
        score = score_graph(dag, rows, **NONLINEAR)
        differences.append(score - direct_score(rows, dag))
        by_class.setdefault(adapters.to_cpdag(dag).graph.tobytes(), []).append(score)
    assert np.ptp(differences) < 1e-5
    assert len(by_class) > 1
    assert all(np.ptp(scores) < 1e-6 for scores in by_class.values())


@pytest.mark.parametrize("n", [50, 100, 250])
def test_chance_gives_fewer_edges_than_under_the_linear_score(n):
    tables = np.random.default_rng(n).standard_normal((10, n, 15))
    linear = sum(len(ages(rows).edges()) for rows in tables)
    nonlinear = sum(len(ages(rows, **NONLINEAR).edges()) for rows in tables)
    assert nonlinear < linear / 2


def with_option(option, rng):
    frame = collider(rng, 6000)
    if option == "categories":
        frame["b"] = np.array(list("pqrs"))[(frame["b"] + 2).astype(int)]
        frame["c"] = frame["a"] ** 2 - 2 * frame["b"].isin(["p", "s"]) + rng.standard_normal(6000)
        frame["d"] = frame["c"].abs() + rng.standard_normal(6000)
    if option == "em":
        return frame.mask(rng.random(frame.shape) < 0.15), {"missing": "em"}
    if option in ("sites", "all"):
        sites = np.arange(6000) % 3
        options = {"groups": sites, "targets": "all" if option == "all" else None}
        return frame + 3 * sites[:, None], options
    if option == "subjects":
        subjects = np.arange(6000) // 20
        return frame + 2 * rng.standard_normal((300, 1))[subjects], {"groups": subjects}
    if option == "targets":
        frame.loc[3000:, "c"] = rng.normal(0, 2, 3000)
        frame["d"] = frame["c"].abs() + rng.standard_normal(6000)
        return frame, {"groups": np.arange(6000) // 3000, "targets": {1: ["c"]}}
    if option == "weights":
        frame = collider(rng, 20_000)
        weights = np.where(frame["a"] + frame["b"] > 1, 1, 6)
        is_kept = rng.random(20_000) < 1 / weights
        return frame[is_kept], {"weights": weights[is_kept]}
    return frame, {"base": "thorough"} if option == "thorough" else {}


@pytest.mark.parametrize("noise", ["gaussian", "any"])
@pytest.mark.parametrize(
    "option", ["thorough", "categories", "em", "sites", "subjects", "all", "targets", "weights"]
)
def test_it_composes(option, noise):
    frame, options = with_option(option, np.random.default_rng(0))
    record = ages(frame, noise=noise, **options, **NONLINEAR)
    assert named_edges(record) == {"a>c", "b>c", "c>d"}
    assert record.edges()[["coefficient", "partial_correlation"]].isna().all(axis=None)
    per_row = {name: options[name] for name in ("groups", "weights") if name in options}
    assert score_graph(record, frame, **per_row) == pytest.approx(record["score"])


def chain_in_groups(rng, size, bend, *, offsets=0.0, causes=0.0, n=6000):
    """a → b → c, with each group's effect added afterwards or acting as a cause."""
    groups = np.arange(n) // size
    effects, noise = rng.standard_normal((3, n // size))[:, groups], rng.standard_normal((3, n))
    a = causes * effects[0] + noise[0]
    b = bend(a) + causes * effects[1] + 0.6 * noise[1]
    c = bend(b) + causes * effects[2] + 0.6 * noise[2]
    return pd.DataFrame({"a": a, "b": b, "c": c}) + offsets * effects.T, groups


@pytest.mark.filterwarnings("ignore:The groups have fewer")
@pytest.mark.parametrize(
    ("size", "bend", "effects"),
    [
        *((size, np.positive, {"offsets": 1}) for size in (2, 3, 30, 200)),
        (30, np.positive, {"causes": 3}),
        (30, lambda x: 2 * np.tanh(x), {"offsets": 2}),
        (30, np.abs, {"offsets": 2}),
        (3, np.abs, {"causes": 2}),
    ],
)
def test_the_effects_of_many_groups_give_no_false_edge(size, bend, effects):
    for seed in range(5):
        frame, groups = chain_in_groups(np.random.default_rng(seed), size, bend, **effects)
        assert named_edges(ages(frame, groups=groups, **NONLINEAR)) == {"a-b", "b-c"}


def test_increasing_transforms_change_nothing_within_many_groups():
    frame, groups = chain_in_groups(np.random.default_rng(0), 10, np.tanh, offsets=1, n=1000)
    edges = [ages(X, groups=groups, **NONLINEAR).edges() for X in (frame, np.exp(frame))]
    pd.testing.assert_frame_equal(*edges)


def test_tiny_groups_get_a_warning():
    frame, groups = chain_in_groups(np.random.default_rng(0), 4, np.tanh, offsets=1, n=400)
    with pytest.warns(UserWarning, match='too few to tell.*relations="linear"'):
        ages(frame, groups=groups, **NONLINEAR)


@pytest.mark.filterwarnings("ignore:Very few")
def test_columns_of_few_values_get_the_polynomials_that_they_support():
    frame = parabola()
    noise = np.random.default_rng(1).standard_normal((2, 2000))
    frame["two"] = frame["y"] + noise[0] > 1
    frame["three"] = np.sign((frame["x"] + noise[1]).round())
    frame["rare"] = np.r_[1, 2, 3, np.zeros(1997)]
    found = {frozenset(pair) for pair in ages(frame, **NONLINEAR).edges().iloc[:, :2].to_numpy()}
    assert found == {frozenset(pair) for pair in [("x", "y"), ("y", "two"), ("x", "three")]}


@pytest.mark.parametrize("n", [3000, 100_000])
def test_a_strong_chain_gets_no_false_edge_and_a_weak_pair_is_found_in_the_end(n):
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.standard_normal((n, 5)), columns=list("abcuv"))
    frame["b"] += np.sin(frame["a"]) * 2
    frame["c"] += frame["b"]
    frame["v"] += 0.03 * frame["u"] ** 2
    weak = {"u-v"} if n > 3000 else set()
    assert named_edges(ages(frame, **NONLINEAR)) == {"a-b", "b-c"} | weak


@pytest.mark.parametrize("seed", range(8))
def test_transformed_gaussians_give_no_arrow_though_one_direction_is_additive(seed):
    x, noise = np.random.default_rng(seed).standard_normal((2, 1000))
    frame = pd.DataFrame({"x": x, "y": np.exp(0.7 * x + 0.7 * noise)})
    assert named_edges(ages(frame, noise="any", **NONLINEAR)) == {"x-y"}


def test_every_search_and_analysis_takes_it(tmp_path, capsys):
    frame = parabola(600)
    assert ges(frame, **NONLINEAR)["G"].get_num_edges() == 1
    assert len(ges_path(frame, **NONLINEAR)) == 2
    assert bootstrap(frame, 5, **NONLINEAR)["undirected"].item() == 1
    assert edge_probabilities(frame, **NONLINEAR)["forward"].item() == pytest.approx(0.5)
    frame.to_csv(tmp_path / "table.csv", index=False)
    assert main(["fit", str(tmp_path / "table.csv"), "--relations", "nonlinear"]) == 0
    assert capsys.readouterr().out.splitlines()[1].split()[:3] == ["x", "---", "y"]


def test_effects_are_nan_and_the_warning_says_how_to_estimate_them():
    frame = parabola()
    with pytest.warns(UserWarning, match="flexible regression"):
        effects = possible_effects(ages(frame, **NONLINEAR), frame, "x", "y")
    assert effects["parents"].tolist() == [(), ("y",)]
    assert effects[["effect", "std_error"]].isna().all(axis=None)


def test_the_checks_judge_the_nonlinear_model():
    frame = parabola()
    assert check_fit(ages(frame, noise="any", **NONLINEAR), frame)["passed"].all()
    frame["y"] += 3 * np.sin(4 * frame["x"])
    assert not check_fit([[0, 1], [0, 0]], frame, **NONLINEAR)["passed"].iloc[0]


@pytest.mark.parametrize(
    "options", [{"score_func": "local_score_BDeu"}, {"cov": np.eye(2), "n": 9}]
)
def test_pairs_without_a_meaning_are_refused(options):
    with pytest.raises(ValueError, match=r'relations="nonlinear" does not work with'):
        ages(None if "cov" in options else parabola(), **options, **NONLINEAR)


@pytest.mark.parametrize("n", [20_000, 60_000])
def test_a_chain_that_saturates_gets_no_false_edge_from_many_rows(n):
    rows = np.random.default_rng(1).standard_normal((n, 4)) * [1, 0.6, 0.6, 0.6]
    for node in 1, 2, 3:
        rows[:, node] += 2 * np.tanh(rows[:, node - 1])
    assert named_edges(ages(rows, **NONLINEAR)) == {"X1-X2", "X2-X3", "X3-X4"}


@pytest.mark.filterwarnings("ignore:Very few")
def test_one_row_with_a_rare_value_in_two_columns_gives_no_edge():
    switches = np.random.default_rng(0).integers(2, size=(300, 2))
    switches[0] = 2
    assert ages(switches, **NONLINEAR).edges().empty


@pytest.mark.filterwarnings("ignore:Dropped")
@pytest.mark.parametrize("bend", [np.positive, np.tanh])
def test_gaps_that_follow_a_cause_get_a_warning_whose_remedy_gives_the_chain(bend):
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({"a": rng.uniform(-2, 2, 4000)})
    frame["b"] = 2 * bend(frame["a"]) + rng.standard_normal(4000)
    frame["c"] = 2 * bend(frame["b"]) + rng.standard_normal(4000)
    draws = rng.random(4000)
    selected = frame.assign(b=frame["b"].mask((frame["a"] > 0) & (draws < 0.8)))
    with pytest.warns(UserWarning, match="'b' is missing depends on .* of 'a'.*missing=\"drop\""):
        ages(selected, missing="em", **NONLINEAR)
    assert named_edges(ages(selected, missing="drop", **NONLINEAR)) == {"a-b", "b-c"}
    at_random = frame.assign(b=frame["b"].mask(draws < 0.4))
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        ages(at_random, missing="em", **NONLINEAR)


def test_the_noise_arrows_of_weighted_rows_do_not_depend_on_their_order():
    n_arrows = 0
    for rng in map(np.random.default_rng, range(4)):
        frame = pd.DataFrame(rng.standard_normal((800, 4)), columns=list("abcd"))
        for cause, effect in itertools.pairwise("abcd"):
            frame[effect] += 2 * np.tanh(frame[cause])
        frame = frame.round(2).assign(w=rng.choice([1, 1, 1, 2, 8], 800))
        first, second = (
            ages(rows, weights="w", noise="any", **NONLINEAR)
            for rows in (frame, frame.sample(frac=1, random_state=0))
        )
        assert named_edges(first) == named_edges(second)
        n_arrows += first.edges()["directed"].sum()
    assert n_arrows


def test_a_fixed_penalty_keeps_an_edge_and_its_gain_as_the_rows_grow():
    for n in 2000, 20_000:
        rows = np.random.default_rng(0).standard_normal((n, 2)).cumsum(axis=1)
        record = ages(rows, penalty=0.01, **NONLINEAR)
        edge, no_edge = np.array([[0, 1], [0, 0]]), np.zeros((2, 2))
        gain = (direct_score(rows, edge) - direct_score(rows, no_edge)) / n / 2.6**2
        assert record.edges()["gain"].item() == pytest.approx(gain + np.log(n) / (2 * n))
        assert score_graph(record, rows, penalty=0.01) == pytest.approx(record["score"])


@pytest.mark.parametrize("penalty", [3e-4, "auto"])
def test_the_floor_is_the_price_of_an_edge_whose_parameters_cost_less(penalty):
    rows = np.random.default_rng(0).standard_normal((20_000, 6))
    rows[:, 1] += rows[:, 0]
    rows[:, 3] += rows[:, 2]
    true, false = np.zeros((2, 6, 6))
    true[[0, 2], [1, 3]] = false[[0, 2, 0], [1, 3, 2]] = 1
    if penalty == "auto":  # whose price follows the number of edges
        true[4, 5] = 1
    scores = [score_graph(dag, rows, penalty=penalty, **NONLINEAR) for dag in (true, false)]
    other_edge = 2.6**2 * np.log(20_000) / 2 + np.log(12) if penalty == "auto" else 0
    assert (scores[0] - scores[1] + other_edge) / 20_000 == pytest.approx(0.01, abs=7e-4)


@pytest.mark.parametrize(
    ("n", "memory", "own"), [(2000, 0.7, 0), (20_000, 0.7, 0), (2000, 0.9, 0), (2000, 0.7, 0.2)]
)
def test_a_sum_of_two_series_depends_on_its_past_only_if_it_has_memory_of_its_own(n, memory, own):
    expected = {"x>z", "y>z", "x_lag1>x", "y_lag1>y"} | ({"z_lag1>z"} if own else set())
    for seed in range(20_000 // n):
        errors = np.random.default_rng(seed).standard_normal((3, n))
        x, y = lfilter([1], [1, -memory], errors[:2])
        frame = pd.DataFrame({"x": x, "y": y, "z": lfilter([1], [1, -own], x + y + errors[2])})
        assert named_edges(ages(frame, lags=1, **NONLINEAR)) == expected


def test_a_sum_of_two_skewed_series_does_not_depend_on_its_past_either():
    errors = np.random.default_rng(0).exponential(size=(3, 100_000))
    x, y = lfilter([1], [1, -0.7], errors[:2])
    record = ages(pd.DataFrame({"x": x, "y": y, "z": x + y + errors[2]}), lags=1, **NONLINEAR)
    assert named_edges(record) == {"x>z", "y>z", "x_lag1>x", "y_lag1>y"}


def test_the_floor_for_products_spares_the_edges_of_strong_saturating_relations():
    rng = np.random.default_rng(5)
    weights = np.triu(rng.choice([0, 0, 0, 0, 2, -2], (8, 8)), 1)
    rows = 0.6 * rng.standard_normal((5000, 8))
    for node in range(8):
        rows[:, node] += np.tanh(rows) @ weights[:, node]
    is_joined = ages(rows, base="thorough", **NONLINEAR)["G"].graph != 0
    assert is_joined[weights != 0].all()
