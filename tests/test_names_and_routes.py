"""Every route to a graph matches names, and checks the table, as `ages` does."""

import re
import shlex

import numpy as np
import pandas as pd
import pytest
from hypothesis import given

from causallearn_ages import (
    ages,
    aggregate_cpdags,
    bootstrap,
    ges,
    ges_path,
    possible_effects,
    replay,
    score_graph,
)
from causallearn_ages.adapters import to_general_graph, to_matrix, to_networkx
from causallearn_ages.cli import main
from tests import simulate
from tests.simulate import read_moments


def noise(p, n=500):
    values = np.random.default_rng(1).standard_normal((n, p))
    return pd.DataFrame(values, columns=[f"v{i}" for i in range(p)])


def chain(labels=("a", "b", "c")):
    return noise(3).cumsum(axis=1).set_axis(list(labels), axis=1)


USES = {
    "effects": lambda graph, X: possible_effects(graph, X, 1, 2)["effect"].tolist(),
    "score": score_graph,
    "base": lambda graph, X: to_matrix(ages(X, base=graph)).ravel(),
    "restrict": lambda graph, X: to_matrix(ges(X, restrict=graph)).ravel(),
    "path": lambda graph, X: to_matrix(ges_path(X, restrict=graph)[0].graph).ravel(),
    "bootstrap": lambda graph, X: bootstrap(X, 2, base=graph)["undirected"].tolist(),
}
FORMS = [lambda record: record, to_networkx, lambda record: record.edges()]


@pytest.mark.parametrize("use", USES)
@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("labels", [["X3", "X1", "X2"], [2, 0, 1]])
def test_numbers_out_of_order_and_a_bare_array_ask_for_names(use, form, labels):
    frame = chain(labels)
    graph = form(ages(frame))
    with pytest.raises(ValueError, match=r"numbered out of order.*DataFrame"):
        USES[use](graph, frame.to_numpy())
    assert score_graph(graph, frame[labels[::-1]]) == pytest.approx(ages(frame)["score"])


@pytest.mark.parametrize("use", USES)
@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("labels", [["c", "a", "b"], ["X1", "X2", "X3"], [0, 1, 2]])
def test_any_other_record_gives_on_a_bare_array_what_the_frame_gives(use, form, labels):
    frame = chain(labels)
    graph = form(ages(frame))
    assert USES[use](graph, frame.to_numpy()) == pytest.approx(USES[use](graph, frame))


def test_the_table_of_edges_remembers_isolated_nodes():
    record = ages(chain().assign(d=noise(4)["v3"])[["d", "c", "a", "b"]])
    assert to_general_graph(record.edges()) == record["G"]


@pytest.mark.pyarrow
@pytest.mark.parametrize("kind", ["table", "batch", "dask"])
def test_arrow_and_dask_tables_are_matched_by_name(kind, optional):
    arrow, dask = optional("pyarrow"), optional("dask.dataframe")
    convert = {
        "table": arrow.Table.from_pandas,
        "batch": arrow.RecordBatch.from_pandas,
        "dask": lambda frame: dask.from_pandas(frame, npartitions=3),
    }[kind]
    frame = chain()
    record, table = ages(frame), convert(frame[["c", "a", "b"]])
    assert ages(table)["G"] == ages(frame[["c", "a", "b"]])["G"]
    assert score_graph(record, table) == pytest.approx(record["score"])
    assert set(bootstrap(table, 2)["target"]) == {"b"}
    wider = convert(frame.assign(note="text")[["c", "note", "a", "b"]])
    expected = possible_effects(record, frame[["c", "a", "b"]], "b", "c")
    pd.testing.assert_frame_equal(possible_effects(record, wider, "b", "c"), expected)


@pytest.mark.parametrize("function", [ages, ges, ges_path, bootstrap])
@pytest.mark.parametrize("rows", [500, 100])
def test_several_frames_are_pointed_to_groups(function, rows):
    frames = [chain(), chain()[:rows]]
    for several in frames, dict(zip("xy", frames, strict=True)), [f.to_numpy() for f in frames]:
        with pytest.raises(ValueError, match=r"of tables.*groups="):
            function(several)


@pytest.mark.parametrize("score", ["local_score_BDeu", "local_score_CV_general"])
@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (
            lambda f: np.ma.masked_array(f, f.index.to_numpy()[:, None] == [-1, 0, -1]),
            "'X2' .1 row",
        ),
        (lambda f: f.astype("Int64").assign(b=lambda g: g["b"].mask(g.index == 0)), "'b' .1 row"),
        (lambda f: f.assign(b=[f"note {i}" for i in f.index]), "[Tt]ext .*in column 'b'"),
        (
            lambda f: f.assign(b=f["b"].astype(str).mask(f.index == 0, "*")),
            "[Tt]ext .*in column 'b'",
        ),
    ],
)
def test_the_hosts_scores_get_our_checks(score, spoil, words):
    with pytest.raises(ValueError, match=words):
        ges(spoil((chain() > 0).astype(int)), score)


@pytest.mark.causal_learn_oracle
def test_bdeu_takes_categories_however_they_are_held():
    codes = (chain() > 0).astype(int)
    expected = ges(codes, "local_score_BDeu")
    words = pd.DataFrame(np.where(codes, "yes", "no"), columns=codes.columns)
    for table in words, words.astype("category"), words.assign(b=codes["b"]), words.to_numpy():
        assert ges(table, "local_score_BDeu")["score"] == pytest.approx(expected["score"])


def test_bootstrap_refuses_a_dependence_that_float32_blurs():
    frame = (noise(4) + 10_000).astype({"v0": "f4", "v1": "f4"})
    frame["v2"] = frame["v0"] + frame["v1"]
    for function in ages, bootstrap:
        with pytest.raises(ValueError, match=r"dependent.*'v0', 'v1', 'v2'\."):
            function(frame)


@pytest.mark.parametrize(
    "spoil",
    [
        lambda frame: frame.mask(np.eye(*frame.shape, dtype=bool)),
        lambda frame: frame.mask(np.eye(*frame.shape, dtype=bool), np.inf),
        lambda frame: frame.astype(str),
        lambda frame: frame * 0,
    ],
)
def test_a_fault_in_200_columns_takes_a_few_lines(spoil):
    with pytest.raises(ValueError, match="200") as error:
        ages(spoil(noise(200)))
    assert len(str(error.value)) < 400


@pytest.mark.parametrize("value", [np.nan, -1])
def test_so_does_one_in_a_covariance(value):
    with pytest.raises(ValueError, match="and 190 more") as error:
        ages(cov=np.diag(np.full(200, value)), n=500)
    assert len(str(error.value)) < 400


def low_rank(p, rank, n=500):
    mixing = np.random.default_rng(0).standard_normal((rank, p))
    return pd.DataFrame(noise(rank, n).to_numpy() @ mixing, columns=noise(p).columns)


@pytest.mark.parametrize(
    ("frame", "count"),
    [
        (low_rank(40, 30), 10),
        (low_rank(40, 30).assign(v3=1.0), 10),
        (noise(200).assign(total=lambda frame: frame.sum(axis=1)), 1),
        (low_rank(20, 15, n=30).pipe(lambda frame: frame.join(-frame, rsuffix="_twin")), 25),
    ],
)
def test_dropping_the_columns_that_the_error_lists_is_enough(frame, count):
    with pytest.raises(ValueError, match=f"Dropping {count} columns? is enough") as error:
        ages(frame)
    listed = re.findall(r"'(\w+)'", str(error.value).partition("is enough")[2])
    assert len(read_moments(frame.drop(columns=listed)).names) == frame.shape[1] - count


@pytest.mark.parametrize("prefix", ["v", "it's maxP, ", '-"\\'])
def test_the_command_gives_that_list_as_its_flag(prefix, tmp_path, capsys):
    low_rank(16, 10).add_prefix(prefix).to_csv(file := tmp_path / "data.csv", index=False)
    assert main(["fit", str(file)]) != 0
    flags = shlex.split(capsys.readouterr().err.partition("6 columns is enough:")[2])
    assert main(["fit", str(file), *flags]) == 0
    assert "10 variables" in capsys.readouterr().err


@given(simulate.seeds)
def test_steps_aggregate_as_their_graphs_do_in_any_order(seed):
    rng = np.random.default_rng(seed)
    data = simulate.sample(rng, simulate.random_weights(rng, 6, 0.6), 300)
    path = ges_path(data, node_names=list("abcdef"))
    steps = [path[i] for i in rng.integers(len(path), size=6)]
    base = to_general_graph(path[0].graph, rng.permutation(list("abcdef")))
    for head in [], [base]:
        built = [step.graph for step in steps]
        assert aggregate_cpdags(head + steps) == aggregate_cpdags(head + built)


def test_aggregating_a_path_builds_only_its_first_graph(monkeypatch):
    rng = np.random.default_rng(0)
    record = ages(simulate.sample(rng, simulate.random_weights(rng, 12, 0.3), 500))
    built, build = [], replay.general_graph
    monkeypatch.setattr(replay, "general_graph", lambda *parts: built.append(1) or build(*parts))
    assert aggregate_cpdags(record["path"]) == record["G"]
    assert len(built) == 1 < len(record["path"])


def test_a_matrix_first_does_not_let_named_graphs_disagree_on_the_order():
    triangle, collider = (
        1 - np.eye(3),
        to_general_graph([[0, 0, 1], [0, 0, 1], [0, 0, 0]], [*"abc"]),
    )
    empty = to_general_graph(np.zeros((3, 3)), [*"abc"])
    result = aggregate_cpdags([triangle, empty, to_general_graph(collider, [*"cab"])])
    assert result == aggregate_cpdags([triangle, to_matrix(collider)])
