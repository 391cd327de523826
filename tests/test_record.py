"""What a record keeps of its fit."""

import pickle

import numpy as np
import pandas as pd
import pytest
from causallearn.utils.PCUtils.BackgroundKnowledge import BackgroundKnowledge
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from causallearn_ages import ages
from tests.simulate import random_data, seeds, with_levels

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

CHAIN = np.eye(4, k=1)
CHOICES = [
    [{"penalty": "ebic", "gamma": 1}, {"penalty": 0.02}, {"parameters": {"lambda_value": 2}}],
    [{"penalty": "auto"}],
    [{"base": "thorough", "effort": 2}, {"base": CHAIN}, {"restrict": CHAIN}],
    [{"restrict": "skeleton"}, {"maxP": 1}, {"noise": "any"}],
    [{"correlation": "kendall"}, {"relations": "nonlinear"}, {"score_func": "local_score_BDeu"}],
    [{"missing": "em"}, {"missing": "drop"}],
    [{"categorical": [1]}],
    [{"groups": 4}, {"groups": "site", "targets": "all"}, {"groups": 4, "targets": {1: [2]}}],
    [{"weights": "w"}],
    [{"lags": 1}, {"lags": 1, "time": "t"}],
    [
        {"background_knowledge": {"tiers": [["v3"], ["v0", "v2"]], "require": [("v1", "v2")]}},
        {"background_knowledge": BackgroundKnowledge().add_forbidden_by_pattern("v[01]", "v3")},
    ],
    [{"random_state": None}, {"random_state": 5}],
]
any_options = st.tuples(*(st.just({}) | st.sampled_from(own) for own in CHOICES)).map(
    lambda parts: {name: value for part in parts for name, value in part.items()}
)


def make_table(seed, options):
    rng = np.random.default_rng(seed)
    frame = with_levels(seed, n=240, share=1 if "score_func" in options else 0.25)
    if "categorical" in options:
        frame["v1"] = pd.factorize(frame["v1"])[0] % 3
    if "missing" in options:
        frame["v2"] = frame["v2"].mask(rng.random(240) < 0.1)
    extra = {"site": np.arange(240) % 2, "w": rng.uniform(1, 2, 240), "t": rng.permutation(240)}
    for option, (name, values) in zip(("groups", "weights", "time"), extra.items(), strict=True):
        if option in options:
            frame[name] = values
    return frame


def assert_same(record, other):
    pd.testing.assert_frame_equal(record.edges(), other.edges())
    assert (record["score"], record["penalty"]) == (other["score"], other["penalty"])
    assert record.summary() == other.summary()


@settings(max_examples=80)
@given(seeds, any_options)
def test_the_options_repeat_the_fit(seed, options):
    frame = make_table(seed, options)
    try:
        record = ages(frame, **options)
    except ValueError:
        assume(False)
    assert_same(record, ages(frame, **pickle.loads(pickle.dumps(record)).options))


def test_the_options_are_those_that_were_changed_with_columns_by_name():
    frame = make_table(0, {"groups"})
    assert ages(frame).options == {}
    record = ages(frame, groups=4, targets={1: 2}, base="thorough", show_progress=False)
    assert record.options == {"groups": "site", "targets": {1: ["v2"]}, "base": "thorough"}


def test_the_data_are_no_options():
    rows, weights = random_data(0, p=4, n=200), np.arange(200) % 3 + 1
    assert ages(cov=np.cov(rows.T), n=200, maxP=2).options == {"maxP": 2}
    record = ages(rows, weights=weights, penalty="ebic")
    assert_same(record, ages(rows, weights=weights, **record.options))


def test_later_changes_to_an_argument_or_to_the_dict_do_not_reach_the_record():
    knowledge = {"forbid": [("X1", "X2")]}
    record = ages(random_data(0, p=4, n=200), background_knowledge=knowledge)
    knowledge["forbid"].clear()
    record.options["background_knowledge"]["forbid"].clear()
    assert record.options == {"background_knowledge": {"forbid": [("X1", "X2")]}}


@pytest.mark.parametrize("random_state", [None, np.random.default_rng(1)])
def test_a_random_search_is_repeated(random_state):
    rows = np.random.default_rng(0).standard_normal((40, 25))
    record = ages(rows, base="thorough", effort=0.1, random_state=random_state)
    for _ in range(2):
        assert_same(record, ages(rows, **record.options))


def test_names_that_swap_the_labels_do_not_swap_the_columns():
    frame = make_table(0, {"groups"})
    record = ages(frame, node_names=["site", "v1", "v2", "v3", "v0"], groups="site")
    assert_same(record, ages(frame, **record.options))
