"""Other packages' results are read in their own direction, or refused with a remedy."""

import re
from types import SimpleNamespace

import networkx as nx
import numpy as np
import pytest

from causallearn_ages import AGES
from causallearn_ages.adapters import to_general_graph, to_matrix

CHAIN = [[0, 0, 0], [1, 0, 0], [0, 1, 0]]  # 2 -> 1 -> 0


def with_endpoints(marks, kind=nx.DiGraph):
    return kind([(0, 1, {"endpoints": marks})])


@pytest.mark.parametrize(
    ("marks", "matrix"),
    [((1, 2), [[0, 1], [0, 0]]), ((2, 1), [[0, 0], [1, 0]]), ((1, 1), [[0, 1], [1, 0]])],
)
def test_endpoints_decide_the_direction(marks, matrix):
    assert to_matrix(with_endpoints(marks)).tolist() == matrix


@pytest.mark.parametrize(
    ("graph", "words"),
    [
        (with_endpoints((2, 2)), "bidirected"),
        (with_endpoints((3, 2), nx.MultiDiGraph), "circle"),
        (with_endpoints((-1, 1)), "Only andrey's"),
        (with_endpoints("tail, arrow"), "Only andrey's"),
        (with_endpoints((2, 1), nx.Graph), "which end"),
    ],
)
def test_other_endpoints_are_refused(graph, words):
    with pytest.raises(ValueError, match=words):
        to_matrix(graph)


def advice_on(result):
    with pytest.raises((TypeError, ValueError)) as caught:
        to_matrix(result)
    return re.findall("`(.*?)`", str(caught.value))


@pytest.mark.parametrize("convert", [list, np.array, to_general_graph])
def test_the_wrapper_for_a_pair_works(convert):
    pair = (convert(CHAIN), {"extra": 1})
    wrapper = eval(advice_on(pair)[0], {"method": lambda data: pair})
    assert to_matrix(wrapper(None)).tolist() == CHAIN


@pytest.mark.parametrize("row", [tuple, list, np.array])
def test_a_tuple_of_rows_is_a_matrix(row):
    assert to_matrix(tuple(map(row, CHAIN))).tolist() == CHAIN


class PC:
    """gCastle's interface."""

    causal_matrix = None

    def learn(self, data):
        self.causal_matrix = np.array(CHAIN)


@pytest.mark.parametrize("result", [PC(), None])
def test_the_wrapper_for_gcastle_works(result):
    assert to_matrix(eval(advice_on(result)[0])(None)).tolist() == CHAIN


def test_lingam_is_read_from_column_to_row():
    from causallearn.search.FCMBased.lingam import DirectLiNGAM

    data = np.random.default_rng(0).uniform(size=(1000, 3)).cumsum(axis=1)[:, ::-1]
    model = DirectLiNGAM().fit(data)
    assert to_matrix(model).tolist() == CHAIN
    weights = model.adjacency_matrix_
    assert to_matrix(eval(advice_on(weights)[1], {"weights": weights})).tolist() == CHAIN


def test_the_direction_of_an_unknown_estimator_is_not_guessed():
    assert len(advice_on(SimpleNamespace(adjacency_matrix_=np.array(CHAIN)))) == 2
    assert advice_on(AGES()) == ["lambda data: AGES().fit(data)"]
