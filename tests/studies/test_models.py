import functools
import math

import joblib
import networkx as nx
import numpy as np
import pandas as pd
import pytest

from causallearn_ages import ages, ges
from causallearn_ages.adapters import to_matrix
from causallearn_ages.studies import (
    DiscreteNetwork,
    Experiments,
    LinearSem,
    MissingCells,
    MixedModel,
    NonlinearModel,
    RealTable,
    SeriesModel,
    run_study,
    shd,
)

CHAIN = LinearSem(np.diag([0.8, 0.8, 0.8], k=1), names=list("abcd"))
COLLIDER = LinearSem([[0, 0, 0.8, 0], [0, 0, 0.8, 0], [0, 0, 0, 0.8], [0, 0, 0, 0]])
BIF = """
variable wet { type discrete [ 2 ] { dry, soaked }; }
variable rain { type discrete [ 2 ] { no, yes }; }
variable hose { type discrete [ 2 ] { off, on }; }
probability ( wet | rain, hose ) {
  (no, off) 0.95, 0.05; (yes, off) 0.3, 0.7; (no, on) 0.5, 0.5; (yes, on) 0.05, 0.95;
}
probability ( rain ) { table 0.6, 0.4; }
probability ( hose ) { table 0.5, 0.5; }
"""


def read_bif(tmp_path, text=BIF):
    (tmp_path / "lawn.bif").write_text(text)
    return DiscreteNetwork(tmp_path / "lawn.bif")


def real_table():
    frame = pd.DataFrame(COLLIDER.sample(5000), columns=list("abcd"))[list("dacb")]
    return RealTable(frame, nx.DiGraph(["bc", "cd", "ac"]))


def study(model, methods=None, repetitions=3, n=2000, setting=(), **options):
    settings = [{"n": n, **dict(setting)}]
    return run_study(settings, methods or {"AGES": ages}, repetitions, model=model, **options)


class Skewed(LinearSem):
    def __init__(self, random_state):
        super().__init__(COLLIDER.weights, [1, 2, 3, 4])

    def sample(self, n, random_state):
        return super().sample(n, random_state) + 100 * self.variances


class Own:
    def __init__(self, **members):
        self.dag, self.sample = CHAIN.dag, CHAIN.sample
        vars(self).update(members)


def test_a_subclass_is_sampled_by_its_own_method_and_shuffled_with_its_weights():
    def offset(result, sem, data):
        return np.abs(data.mean(axis=0) - 100 * sem.variances).max(), sem.variances[0]

    table = study(Skewed, repetitions=5, measures={("offset", "first"): offset})
    assert table["offset"].max() < 1
    assert table["first"].nunique() > 1
    assert table["shd"].max() == 0


@pytest.mark.parametrize(
    "make",
    [
        read_bif,
        lambda _: real_table(),
        lambda _: MissingCells(COLLIDER, 0.2),
        lambda _: Experiments(CHAIN, [[], ["a"]]),  # Only the target can direct a chain.
        lambda _: MissingCells(Experiments(CHAIN, [[], [0]], "soft"), [0, 0, 0.1, 0]),
    ],
)
def test_identifiable_graphs_are_found_through_the_shuffle(make, tmp_path):
    method = functools.partial(ages, lambda_value=1)
    assert study(make(tmp_path), {"AGES": method})["shd"].tolist() == [0, 0, 0]


@pytest.mark.parametrize("model", [MixedModel, NonlinearModel, SeriesModel])
def test_random_models_follow_their_graphs(model):
    table = study(model, n=1000, setting={"p": 6} | ({} if model is SeriesModel else {"degree": 2}))
    assert table["adjacency_precision"].mean() > 0.8
    assert table["adjacency_recall"].mean() > 0.8


def test_ges_runs_on_experiments_without_their_targets():
    table = study(Experiments(CHAIN, [[], ["a"]]), {"GES": ges}, 1)
    assert table[["adjacency_recall", "arrow_recall"]].to_numpy().tolist() == [[1, 0]]


def test_a_method_gets_the_options_that_it_takes_and_has_not_set():
    seen = []

    def named(X, lags=0):
        seen.append(lags)
        return ages(X, lags=lags)

    def open_ended(X, **options):
        seen.append(options)
        return ages(X, **options)

    methods = {"a": named, "b": functools.partial(named, lags=4), "c": open_ended}
    methods["d"] = lambda X: ages(X)
    table = study(SeriesModel(3, 2), methods, 1)
    assert seen == [2, 4, {"lags": 2}]
    recall = table["adjacency_recall"]
    assert recall[0] == recall[1] == recall[2] > recall[3]


def test_a_study_resumes_with_workers_and_refuses_another_model(tmp_path):
    file = tmp_path / "study.csv"
    run = functools.partial(study, n=200, setting={"p": 4})
    run(MixedModel, repetitions=1, file=file)
    with joblib.parallel_config("threading"):
        resumed = run(MixedModel, file=file, n_jobs=2)
    whole = run(MixedModel)
    pd.testing.assert_frame_equal(resumed.drop(columns="seconds"), whole.drop(columns="seconds"))
    assert len(pd.read_csv(file)) == 3

    study(MissingCells(CHAIN, 0.1), n=200, file=tmp_path / "gaps.csv")
    with pytest.raises(ValueError, match="study"):
        study(MissingCells(CHAIN, 0.3), n=200, file=tmp_path / "gaps.csv")


def test_linear_studies_give_the_last_releases_numbers():
    cases = (100, {}), (500, {"errors": "t"}), (math.inf, {})
    settings = [{"p": 6, "strong": 0.3, "weak": 0.3, "n": n, **more} for n, more in cases]

    def probe(result, sem, data):
        return sem.weights[0].sum() + (0 if data is None else data[0, 0])

    table = run_study(settings, {"AGES": ages}, 3, measures={"probe": probe})
    assert table["shd"].tolist() == [7, 6, 8, 7, 4, 10, 5, 3, 2]
    released = [
        1.175368,
        -1.017651,
        0.662687,
        2.874426,
        -2.958827,
        -1.673206,
        1.661438,
        -1.940761,
        0.0,
    ]
    assert table["probe"].tolist() == pytest.approx(released, abs=1e-6)


def test_a_discrete_network_has_its_files_probabilities(tmp_path):
    frame = read_bif(tmp_path).sample(40_000)
    shares = (frame["wet"] == "soaked").groupby([frame["rain"], frame["hose"]], observed=True)
    assert shares.mean().tolist() == pytest.approx([0.05, 0.5, 0.7, 0.95], abs=0.02)


def test_a_series_has_the_links_of_its_weights():
    model = SeriesModel(4, 2)
    rows = model.sample(50_000)
    window = np.hstack([rows[2:], rows[1:-1], rows[:-2]])
    dag = to_matrix(model.dag()) != 0
    for node in range(4):
        parents = window[:, dag[:, node]]
        slopes = np.linalg.lstsq(parents, window[:, node], rcond=None)[0]
        weights = model.weights[:, :, node]
        assert np.sign(slopes).tolist() == np.sign(weights[weights != 0]).tolist()
        assert np.abs((window[:, node] - parents @ slopes) @ window[:, 4:]).max() < 0.02 * len(rows)


def test_gaps_can_depend_on_values():
    rows = MissingCells(CHAIN, lambda X: (X[:, :1] > 0) * [0, 1, 0, 0]).sample(100)
    assert np.isnan(rows[:, 1]).tolist() == (rows[:, 0] > 0).tolist()


def test_a_real_table_gives_each_row_at_most_once():
    table = np.arange(40.0).reshape(20, 2)
    rows = RealTable(table, [[0, 1], [0, 0]]).sample(20)
    assert sorted(rows.tolist()) == table.tolist() != rows.tolist()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: study(pd.DataFrame(np.eye(3))), r"dag\(\) and sample.*got DataFrame"),
        (lambda: study(CHAIN, setting={"p": 3}), "takes no 'p'"),
        (lambda: study(MixedModel(4), n=math.inf), "finite n"),
        (lambda: study(real_table(), n=5001), "5000 rows"),
        (lambda: study(Own(sample=lambda n, rng: [1])), "array or a pandas"),
        (lambda: study(Own(sample=lambda n, rng: np.ones((3, 4)))), "sample has 3"),
        (lambda: study(Own(sample=lambda n, rng: np.ones((n, 3)))), "4 nodes"),
        (lambda: study(Own(options={"lags": 1})), "must be a method"),
        (lambda: study(Own(options=lambda n: {"restrict": 1})), "got 'restrict'"),
        (lambda: RealTable(np.eye(2), [[0, 1], [1, 0]]), "not its CPDAG"),
        (lambda: Experiments(CHAIN, [["z"]]), "lists 'z'"),
        (lambda: Experiments(CHAIN, [0, 1]), "in a list"),
        (lambda: MissingCells(CHAIN, 10).sample(5), "from 0 to 1"),
        (lambda: MissingCells(CHAIN, [0.1, 0.2]).sample(5), "one per column"),
        (lambda: MixedModel(3, 5), "at most p - 1"),
        (lambda: NonlinearModel(5, kind="cubic"), "kind must be"),
        (lambda: SeriesModel(5, 0), "lags must be"),
    ],
)
def test_bad_models_are_refused(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("variable", "node", "no variable"),
        ("(no, on) 0.5, 0.5;", "", "'wet' is absent"),
        ("(no, on)", "(no, up)", "does not fit"),
        ("( hose ) { table", "( hose | wet ) { (dry) 1, 0; (soaked)", "cycle"),
        ("( hose )", "( tap )", "declare 'tap'"),
    ],
)
def test_bad_networks_are_refused(old, new, message, tmp_path):
    with pytest.raises(ValueError, match=message):
        read_bif(tmp_path, BIF.replace(old, new))


def test_a_metric_as_a_measure_compares_series_with_other_lags():
    model = SeriesModel(4, 1)
    methods, measures = {"longer": functools.partial(ages, lags=2)}, {"again": shd}
    results = run_study([{"n": 500}], methods, 2, model=model, measures=measures)
    assert results["again"].tolist() == results["shd"].tolist()
    assert results["again"].notna().all()
