"""Penalties and the bound on parents."""

import inspect
import math

import numpy as np
import pytest

from causallearn_ages import ages, ges, ges_path, score_graph
from causallearn_ages.fitting.options import DECLARED, Options
from causallearn_ages.fitting.penalty import least_penalty
from causallearn_ages.fitting.request import read_request

pytestmark = pytest.mark.filterwarnings("error")

LOG_N, LOG_P = math.log(100), math.log(7)


def read_penalty(n, p, **options):
    return least_penalty(Options(**options), n, p)


def read_max_parents(bound):
    return read_request(None, Options(cov=np.eye(7), n=100, maxP=bound)).max_parents


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, LOG_N / 200),
        ({"penalty": "bic", "parameters": {}}, LOG_N / 200),
        ({"penalty": "ebic"}, LOG_N / 200 + LOG_P / 100),
        ({"penalty": "ebic", "gamma": 0}, LOG_N / 200),
        ({"penalty": np.float32(0.25)}, 0.25),
        ({"penalty": 0}, 0),
        ({"lambda_value": 2}, LOG_N / 50),
        ({"parameters": {"lambda_value": 2}}, LOG_N / 50),
        ({"lambda_value": 1, "parameters": {"lambda_value": 2}}, LOG_N / 100),
    ],
)
def test_penalties(options, expected):
    assert read_penalty(100, 7, **options) == pytest.approx(expected)


def test_the_oracle_pays_only_a_plain_penalty():
    assert [read_penalty(math.inf, 7, penalty=x) for x in (None, "bic", "ebic")] == [0, 0, 0]
    assert read_penalty(math.inf, 7, penalty=0.1) == 0.1


@pytest.mark.parametrize(
    ("options", "kind", "message"),
    [
        ({"penalty": "bic", "lambda_value": 1}, ValueError, "only one"),
        ({"penalty": 0.1, "parameters": {"lambda_value": 1}}, ValueError, "only one"),
        ({"penalty": "aic"}, ValueError, '"bic", "ebic", "auto" or a number'),
        ({"penalty": -0.1}, ValueError, "non-negative"),
        ({"penalty": math.nan}, ValueError, "finite"),
        ({"lambda_value": math.inf}, ValueError, "finite"),
        ({"gamma": 1}, ValueError, "EBIC"),
        ({"penalty": "ebic", "gamma": -1}, ValueError, "gamma"),
        ({"penalty": True}, TypeError, "number"),
        ({"parameters": 2}, TypeError, "dict"),
    ],
)
def test_bad_penalties(options, kind, message):
    with pytest.raises(kind, match=message):
        read_penalty(100, 7, **options)


def test_warnings():
    with pytest.warns(UserWarning, match="chance"), pytest.warns(UserWarning, match="EBIC"):
        ages(np.random.default_rng(0).standard_normal((50, 200)), maxP=1)
    assert read_penalty(50, 200, penalty="ebic") > read_penalty(50, 50)
    with pytest.warns(UserWarning, match="ignores parameters 'lambda'"):
        ages(cov=np.eye(7), n=100, parameters={"lambda": 2})


def test_max_parents():
    given = [None, math.inf, 0, np.int8(3), 2.5]
    assert [read_max_parents(bound) for bound in given] == [7, 7, 0, 3, 2]
    for bound in (-1, math.nan, "2", True):
        with pytest.raises((TypeError, ValueError), match="maxP"):
            read_max_parents(bound)


@pytest.mark.parametrize("function", [ages, ges, ges_path, score_graph])
def test_the_signatures_repeat_the_declared_defaults(function):
    parameters = inspect.signature(function).parameters
    assert parameters.keys() - DECLARED.keys() <= {"X", "graph"}
    for name in parameters.keys() & DECLARED.keys():
        assert parameters[name].default == DECLARED[name].default


def test_ages_takes_and_documents_every_option():
    for name, option in DECLARED.items():
        assert f"\n{name} : {option.kinds}\n" in ages.__doc__
