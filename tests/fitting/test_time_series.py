"""lags= and time=: from rows in time to a graph of the present and the past."""

import itertools
import warnings

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from causallearn.graph.GraphNode import GraphNode
from causallearn.utils.PCUtils.BackgroundKnowledge import BackgroundKnowledge
from hypothesis import given, settings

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
from causallearn_ages.scores.interface import Score
from tests.simulate import named_edges, seeds

TRUTH = {"x_lag1>x", "y_lag1>y", "x_lag2>y"}


def two_series(n=1000, seed=0, link=lambda x: 0.5 * x, own=0.5, lag=2):
    x, y = np.random.default_rng(seed).standard_normal((2, n + 50))
    for t in range(lag, n + 50):
        x[t] += own * x[t - 1]
        y[t] += own * y[t - 1] + link(x[t - lag])
    return pd.DataFrame({"x": x[50:], "y": y[50:]})


def random_series(seed, p, n=400):
    """Few lagged links, so that some edges at lag 0 stay undirected."""
    rng = np.random.default_rng(seed)
    now = np.triu(rng.random((p, p)) < 2 / p, 1) * rng.uniform(0.3, 0.9, (p, p))
    before = (rng.random((p, p)) < 0.7 / p) * rng.uniform(0.2, 0.4, (p, p)) / np.sqrt(p)
    rows = rng.standard_normal((n, p))
    mixing = np.linalg.inv(np.eye(p) - now)
    for t in range(n):
        rows[t] = (rows[t] + np.tanh(rows[t - 1]) @ before * 2) @ mixing
    return rows[:, rng.permutation(p)]


def time_line(record):
    return next(line for line in record.summary().splitlines() if line.startswith("Time"))


@pytest.mark.parametrize("base", [None, "thorough"])
def test_the_record_of_two_series(base):
    frame = two_series()
    record = ages(frame, lags=3, base=base)
    assert named_edges(record) == TRUTH
    assert record["G"].get_node_names()[:4] == ["x", "y", "x_lag1", "y_lag1"]
    edges = record.edges()
    assert edges.columns[-1] == "lag"
    assert (edges["lag"].tolist(), set(edges["origin"])) == ([1, 1, 2], {"time"})
    assert record["penalty"] == pytest.approx((np.log(997) + 2 * np.log(8)) / (2 * 997))
    assert score_graph(record, frame) == pytest.approx(record["score"])
    assert check_fit(record, frame)["passed"].all()
    assert "lag" not in ages(frame).edges()


def regress(windows, node, parents):
    inputs = np.column_stack([np.ones(len(windows)), windows[:, list(parents)]])
    return np.var(windows[:, node] - inputs @ np.linalg.lstsq(inputs, windows[:, node])[0])


def enumerate_dags(rows, penalty):
    """Yield each DAG of three variables with one lag, and its score by least squares."""
    windows, n = np.hstack([rows[1:], rows[:-1]]), len(rows) - 1
    options = []
    for node in range(3):
        others = set(range(6)) - {node}
        subsets = [s for size in range(6) for s in itertools.combinations(others, size)]
        losses = [
            1 + np.log(regress(windows, node, s)) + 2 * penalty * (len(s) + 1) for s in subsets
        ]
        options.append(list(zip(subsets, losses, strict=True)))
    for choice in itertools.product(*options):
        parents = [subset for subset, _ in choice]
        n_orders = sum(
            all(u > 2 or order[u] < order[v] for v in range(3) for u in parents[v])
            for order in itertools.permutations(range(3))
        )
        if n_orders:
            arrows = {(u, v) for v in range(3) for u in parents[v]}
            yield arrows, -n / 2 * sum(loss for _, loss in choice), n_orders


@pytest.mark.parametrize("seed", range(5))
def test_the_class_and_the_probabilities_equal_an_enumeration_of_all_dags(seed):
    rows = random_series(seed, 3, 150)
    record = ages(rows, lags=1, base="thorough")
    dags = list(enumerate_dags(rows, record["penalty"]))
    best = max(score for _, score, _ in dags)
    assert record["score"] == pytest.approx(best)
    arcs = set().union(*(arrows for arrows, score, _ in dags if score > best - 1e-6))
    assert set(map(tuple, np.argwhere(adapters.to_matrix(record["cpdag"])).tolist())) == arcs

    weights = np.array([count * np.exp(score - best) for _, score, count in dags])
    names = record["G"].get_node_names()
    for source, target, forward, backward, _ in edge_probabilities(rows, lags=1).to_numpy():
        pair = names.index(source), names.index(target)
        for arrow, probability in (pair, forward), (pair[::-1], backward):
            has_it = [arrow in arrows for arrows, _, _ in dags]
            assert probability == pytest.approx(weights @ has_it / weights.sum(), abs=1e-6)


@settings(max_examples=15)
@given(seeds)
def test_it_equals_a_table_lagged_by_hand_and_the_annealing_agrees(seed):
    rows = random_series(seed, 4)
    record = ages(rows, lags=2, base="thorough")
    names = record["G"].get_node_names()
    no_arrow_into_the_past = BackgroundKnowledge().add_forbidden_by_pattern(".*", ".*_lag")
    by_hand = ages(
        pd.DataFrame(np.hstack([rows[2:], rows[1:-1], rows[:-2]]), columns=names),
        base="thorough",
        penalty="ebic",
        background_knowledge=no_arrow_into_the_past,
    )
    assert np.array_equal(record["cpdag"].graph, by_hand["cpdag"].graph)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Score, "exact_nodes", 0)
        assert ages(rows, lags=2, base="thorough")["score"] == pytest.approx(record["score"])


@settings(max_examples=15)
@given(seeds)
def test_each_graph_of_the_path_is_that_of_ges_and_a_class_of_the_series(seed):
    rows = random_series(seed, 6)
    knowledge = BackgroundKnowledge().add_forbidden_by_pattern(".*", ".*_lag")
    for (start, step), (end, _) in itertools.pairwise(ges_path(rows, lags=1).intervals):
        graph = ges(rows, lags=1, penalty=(start + end) / 2)["G"]
        assert np.array_equal(graph.graph, step.graph.graph)
        # Meek's rules on the ordinary class of one of its DAGs must give the same arrows.
        windows, names = np.hstack([rows[1:], rows[:-1]]), graph.get_node_names()
        again = ages(windows, node_names=names, base=graph, background_knowledge=knowledge)
        assert np.array_equal(again["cpdag"].graph, graph.graph)


TIMES = {
    "1 day": pd.date_range("2020-01-01", periods=1000),
    "1 month": pd.date_range("1940-01-01", periods=1000, freq="MS"),
    "1 trading day": pd.bdate_range("2020-01-01", periods=1000),
    "15 minutes": pd.date_range("2020-03-25", periods=1000, freq="15min", tz="Europe/Paris"),
    "0.1": np.arange(1000) * 0.1,
}


@pytest.mark.parametrize("step", TIMES)
def test_rows_are_sorted_and_no_window_spans_a_missing_step(step):
    frame = two_series().assign(date=TIMES[step]).drop(index=[100, 500, 501])
    record = ages(frame.sample(frac=1, random_state=0), lags=3, time="date")
    assert f"steps of {step}; 988 windows, and 6 lost" in time_line(record)
    pieces = np.searchsorted([100, 500], frame.index)
    windows = pd.concat([frame[["x", "y"]].groupby(pieces).shift(k) for k in range(4)], axis=1)
    variance = regress(windows.dropna().to_numpy(), 1, [3, 4])
    variance *= regress(windows.dropna().to_numpy(), 0, [2])
    expected = -988 * (1 + np.log(variance) / 2 + 5 * record["penalty"])
    assert (named_edges(record), record["score"]) == (TRUTH, pytest.approx(expected))


@pytest.mark.parametrize("form", ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%Y%m%d", "%d %b %Y"])
@pytest.mark.parametrize("step", ["1 day", "1 month"])
def test_the_command_reads_dates_in_any_common_form(form, step, tmp_path, capsys):
    frame = two_series().assign(date=TIMES[step].strftime(form))
    frame.sample(frac=1, random_state=0).to_csv(tmp_path / "series.csv", index=False)
    assert main(["fit", str(tmp_path / "series.csv"), "--lags", "3", "--time", "date"]) == 0
    printed = capsys.readouterr()
    assert f"steps of {step}; 997 windows, and 0 lost" in printed.err
    assert "warning" not in printed.err
    assert {">".join(line.split()[:3:2]) for line in printed.out.splitlines()[1:]} == TRUTH


def test_an_index_of_dates_serves_unasked_and_by_its_name():
    frame = two_series().set_index(TIMES["1 month"].rename("month")).iloc[::-1]
    for table, time in (frame, None), (frame.to_period("M"), None), (frame, "month"):
        record = ages(table, lags=3, time=time)
        assert named_edges(record) == TRUTH
        assert score_graph(record, table) == pytest.approx(record["score"])


def test_series_of_unequal_length_may_be_interleaved():
    frame = two_series().assign(site=np.searchsorted(np.arange(1, 10) ** 3, np.arange(1000)))
    frame[["x", "y"]] += 10.0 * frame[["site"]].to_numpy()
    frame = frame.iloc[np.argsort(frame.groupby("site").cumcount(), kind="stable")]
    record = ages(frame, lags=3, groups="site")
    assert named_edges(record) == TRUTH
    assert "971 windows, and 0 lost" in time_line(record)


@pytest.mark.parametrize(
    ("change", "options", "words"),
    [
        (lambda f: f.assign(t=np.arange(1000) // 2), {"lags": 1, "time": "t"}, "same time"),
        (lambda f: f.head(6), {"lags": 3}, "too few rows"),
        (lambda f: f.assign(t=range(1000)), {"time": "t"}, "needs lags"),
        (lambda f: f.assign(x_lag2=1), {"lags": 3}, "'x_lag2'.*rename"),
        (lambda f: f.assign(t=["soon", *range(999)]), {"lags": 1, "time": "t"}, "row 0"),
        (lambda f: f.assign(t=TIMES["1 day"]), {"lags": 1}, "'t'.*time="),
        (lambda f: f.assign(t=np.arange(1000)), {"lags": 1}, r"enough: \['t'\]"),
        (lambda f: f, {"lags": -1}, "lags"),
    ],
)
def test_errors_say_what_is_wrong(change, options, words):
    with pytest.raises(ValueError, match=words):
        ages(change(two_series()), **options)


@pytest.mark.parametrize(
    "option", ["em", "drop", "ranks", "nonlinear", "noise", "levels", "BDeu", "weights", "targets"]
)
@pytest.mark.parametrize("lags", [2, 10])  # for the exact search, and the annealed one
@pytest.mark.filterwarnings("ignore:Dropped")
def test_it_composes(option, lags):
    rng, frame = np.random.default_rng(0), two_series(3000)
    holes = frame.mask(rng.random(frame.shape) < 0.03)
    switch = np.cumsum(rng.random(3000) < 0.2) % 2
    follower = two_series(3000, link=lambda x: 0 * x)["y"]
    for t in range(2, 3000):
        follower[t] = 0.5 * follower[t - 1] + switch[t - 2] + rng.standard_normal()
    levels = pd.DataFrame({"x": np.array(["off", "on"])[switch], "y": follower})
    states = np.zeros(3000, int)
    for t in range(2, 3000):
        states[t] = rng.random() < 0.1 + 0.4 * states[t - 1] + 0.4 * switch[t - 2]
    halves = np.arange(3000) // 1500
    frame, options = {
        "em": (holes, {"missing": "em"}),
        "drop": (holes, {"missing": "drop"}),
        "ranks": (np.exp(2 * frame), {"correlation": "spearman"}),
        "nonlinear": (two_series(3000, link=np.abs), {"relations": "nonlinear", "noise": "any"}),
        "noise": (frame, {"noise": "any"}),
        "levels": (levels, {}),
        "BDeu": (levels.assign(y=states), {"score_func": "local_score_BDeu"}),
        "weights": (frame.assign(w=rng.uniform(1, 2, 3000)), {"weights": "w"}),
        "targets": (frame.assign(g=halves), {"groups": "g", "targets": "all"}),
    }[option]
    for base in None, "thorough":
        record = ages(frame, lags=lags, base=base, **options)
        assert named_edges(record) == TRUTH
        assert score_graph(record, frame) == pytest.approx(record["score"])


def test_non_gaussian_noise_directs_an_edge_of_the_present():
    x, y = np.random.default_rng(0).uniform(size=(2, 2000))
    frame = pd.DataFrame({"y": y + x, "x": x})
    assert named_edges(ages(frame, lags=1)) == {"x-y"}
    assert named_edges(ages(frame, lags=1, noise="any")) == {"x>y"}


def test_a_ban_holds_at_every_lag_and_a_required_arrow_only_where_it_is_named():
    frame, x, y = two_series(), GraphNode("x"), GraphNode("y")

    def fit(knowledge):
        return named_edges(ages(frame, lags=3, background_knowledge=knowledge))

    for ban in (
        BackgroundKnowledge().add_forbidden_by_node(x, y),
        BackgroundKnowledge().add_forbidden_by_pattern(".*", "y"),
        BackgroundKnowledge().add_node_to_tier(y, 0).add_node_to_tier(x, 1),
    ):
        assert {edge for edge in fit(ban) if edge.endswith(">y")} <= {
            f"y_lag{k}>y" for k in (1, 2, 3)
        }
        assert "y_lag1>y" in fit(ban)
    assert fit(BackgroundKnowledge().add_required_by_pattern("y", "x")) == TRUTH | {"y>x"}
    assert "y_lag3>x" in fit(BackgroundKnowledge().add_required_by_node(GraphNode("y_lag3"), x))
    with pytest.raises(ValueError, match="ends in the past"):
        fit(BackgroundKnowledge().add_required_by_node(x, GraphNode("y_lag1")))


def test_persistent_series_get_no_edge_and_no_warning():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        fits = [ages(two_series(1000, seed, np.zeros_like, 0.9), lags=3) for seed in range(20)]
    assert sum(named_edges(record) == {"x_lag1>x", "y_lag1>y"} for record in fits) >= 18


def test_short_series_trends_and_unit_roots_are_named():
    frame = two_series(10_000, link=np.zeros_like)
    with pytest.warns(UserWarning, match="Nickell"):
        ages(frame, lags=1, groups=np.arange(10_000) // 5)
    for drifting in frame.cumsum(), frame.add(np.arange(10_000) / 2000, axis=0):
        with pytest.warns(UserWarning, match="trend or a unit root in columns 'x', 'y'"):
            ages(drifting, lags=2)


def test_a_lagged_treatment_is_adjusted_for_its_shifted_parents():
    frame = two_series(20_000)
    record = ages(frame, lags=3)
    for lag, effect in (1, 0), (2, 0.5), (3, 0.5), (5, 0.25):
        (row,) = possible_effects(record, frame, f"x_lag{lag}", "y").itertuples()
        assert (row.parents, row.effect) == ((f"x_lag{lag + 1}",), pytest.approx(effect, abs=0.03))
    assert possible_effects(record, frame, "x", "y_lag2")["effect"].item() == 0


def test_the_checks_say_how_many_lags_are_needed():
    frame = two_series(lag=5)
    check = check_fit(ages(frame, lags=2), frame).set_index("check").loc["independent rows"]
    assert (check["passed"], check["columns"]) == (False, ("y",))
    assert "lags=5" in check["advice"]


@pytest.mark.parametrize("groups", [None, np.arange(1000) // 100])
@pytest.mark.parametrize("scheme", ["subsample", "bootstrap"])
def test_resamples_keep_the_series(groups, scheme):
    shares = bootstrap(two_series(), 10, lags=3, groups=groups, scheme=scheme).query("absent < 0.5")
    assert {f"{b}>{a}" for a, b in shares.query("backward == 1").iloc[:, :2].to_numpy()} == TRUTH


def test_sampled_probabilities_keep_the_past_first():
    likely = edge_probabilities(two_series(), lags=10)
    assert {f"{b}>{a}" for a, b in likely.query("backward > 0.9").iloc[:, :2].to_numpy()} == TRUTH
    assert not likely[likely["target"].str.contains("lag")]["forward"].any()


def test_the_forms_for_other_tools_and_the_picture():
    frame = two_series()
    frame["z"] = (
        frame["y"] + frame["x"].shift(1).fillna(0) + np.random.default_rng(1).normal(size=1000)
    )
    record = ages(frame, lags=2, base="thorough")
    array = adapters.to_lag_array(record)
    assert array.shape == (3, 3, 3)
    arrows = [[0, 0, 1], [0, 1, 2], [0, 2, 1], [1, 1, 1], [1, 2, 0]]
    assert (np.argwhere(array == "-->").tolist(), array[2, 1, 0]) == (arrows, "<--")
    lags = nx.get_edge_attributes(adapters.to_summary_graph(record), "lags")
    assert lags == {
        tuple("xx"): [1],
        tuple("xy"): [2],
        tuple("xz"): [1],
        tuple("yy"): [1],
        tuple("yz"): [0],
    }
    texts = [text.get_text() for text in record.plot().findobj(lambda a: hasattr(a, "get_text"))]
    assert {"x\nown lag 1", "z", "lag 0", "lag 2"} <= set(texts)
    assert not any("_lag" in text for text in texts)
