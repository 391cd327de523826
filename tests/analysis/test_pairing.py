"""A record remembers how its table was read, and a position means the same everywhere."""

import pickle

import numpy as np
import pandas as pd
import pytest

import causallearn_ages as package
from causallearn_ages import ages, check_fit, possible_effects, score_graph

pytestmark = pytest.mark.filterwarnings("ignore:Dropped", "ignore:Very few distinct")


def sites(n=600):
    rng = np.random.default_rng(0)
    site, a = np.arange(n) % 2, rng.standard_normal(n)
    b = (a + rng.standard_normal(n)).clip(-1.2, 1.2).round()
    b = np.where(site, rng.integers(-1, 2, n), b)
    return pd.DataFrame({"site": site, "a": a, "b": b, "c": b + site + rng.standard_normal(n)})


def with_holes(frame):
    return frame.assign(c=frame["c"].mask(frame.index % 9 == 0))


@pytest.mark.parametrize(
    "container", [lambda x: x, np.array, lambda x: x.values.tolist(), lambda x: dict(x.items())]
)
@pytest.mark.parametrize(
    "options",
    [
        {"categorical": [2]},
        {"groups": 0, "categorical": [2]},
        {"groups": 0, "targets": {1: [2]}, "intervention": "soft"},
        {"groups": 0, "targets": "all"},
        {"missing": "em", "groups": 0},
        {"missing": "drop", "correlation": "kendall"},
        {"missing": "em", "correlation": "spearman"},
        {"node_names": list("swxy"), "groups": 0, "categorical": ["x"]},
        {"node_names": list("wxy"), "groups": 0, "targets": {1: ["x"]}},
    ],
    ids=str,
)
def test_the_score_of_a_record_needs_no_option_repeated(options, container):
    frame = with_holes(sites()) if "missing" in options else sites()
    record = pickle.loads(pickle.dumps(ages(container(frame), **options)))
    assert score_graph(record, container(frame)) == pytest.approx(record["score"], rel=1e-12)
    assert score_graph(record, frame.to_numpy()) == pytest.approx(record["score"], rel=1e-12)


def test_bdeu_and_its_priors_are_remembered():
    frame = sites().round()
    record = ages(frame, "local_score_BDeu", parameters={"sample_prior": 5})
    assert score_graph(record, frame) == record["score"]


def test_a_keyword_overrides_the_record_even_with_its_default_value():
    frame = np.exp(sites()[["a", "c"]])
    record = ages(frame, correlation="spearman")
    plain = score_graph(record["G"], frame)
    assert score_graph(record, frame, correlation="pearson") == plain != record["score"]


def test_the_penalty_is_not_remembered_so_that_records_can_be_compared():
    frame = sites()
    record = ages(frame, penalty="ebic")
    assert score_graph(record, frame) == score_graph(record["G"], frame)
    assert score_graph(record, frame, penalty="ebic") == record["score"]


def test_checks_and_effects_read_the_table_as_the_fit_did():
    rows = np.random.default_rng(0).standard_normal((2000, 3)).cumsum(axis=1)
    record = ages(np.exp(rows), correlation="spearman")
    assert check_fit(record, np.exp(rows))["passed"].all()
    assert not check_fit(record["G"], np.exp(rows))["passed"].all()
    rows[::7, 2] = np.nan
    effects = possible_effects(ages(rows, missing="em"), rows, "X2", "X3")
    assert effects["effect"].max() == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize(("container", "groups"), [(pd.DataFrame, "site"), (np.array, 0)])
def test_position_2_is_column_b_in_every_option(container, groups):
    frame, X = sites(), container(sites())

    def assert_same(by_position, by_name):
        assert by_position.iloc[:, 2:].equals(by_name.iloc[:, 2:])

    for option, position, name in ("categorical", [2], ["b"]), ("targets", {1: [2]}, {1: ["b"]}):
        record = ages(X, groups=groups, **{option: position})
        assert_same(record.edges(), ages(frame, groups="site", **{option: name}).edges())
    expected = possible_effects(ages(frame, groups="site"), frame, "b", "c")["effect"]
    assert possible_effects(ages(X, groups=groups), X, 2, 3)["effect"].equals(expected)
    with pytest.raises(ValueError, match="column of groups"):
        ages(X, groups=groups, targets={1: [0]})


def test_the_summary_gives_the_rows_and_their_effective_size_apart():
    rows = np.random.default_rng(0).standard_normal((1000, 3))
    assert "1000 rows (effective size 751)" in ages(rows, groups=np.arange(1000) // 4).summary()
    rows[:30, 0] = np.nan
    assert "1000 rows (effective size 970)" in ages(rows, missing="em").summary()
    assert "normal scores" in ages(rows, missing="em", correlation="kendall").summary()


@pytest.mark.parametrize(
    ("function", "arguments"),
    [
        *((name, [sites()]) for name in ("ages", "ges", "ges_path", "bootstrap")),
        ("edge_probabilities", [sites()]),
        ("check_fit", [np.zeros((4, 4)), sites()]),
        ("score_graph", [np.zeros((4, 4)), sites()]),
        ("possible_effects", [np.zeros((4, 4)), sites(), "a", "b"]),
    ],
)
def test_a_misspelt_keyword_names_the_function(function, arguments):
    with pytest.raises(TypeError, match=rf"^{function}\(\) got an unexpected keyword.*'grops'"):
        getattr(package, function)(*arguments, grops="site")
