"""The seam: a score that has only ``fit`` runs through every search and the edge table."""

import math

import numpy as np
import pytest
from hypothesis import given, settings

from causallearn_ages import ages, ges, ges_path
from causallearn_ages.design.covariance import read_covariance
from causallearn_ages.fitting.pipeline import Data
from causallearn_ages.scores.choice import Scoring
from causallearn_ages.scores.interface import Fit, Score
from causallearn_ages.tables.layout import Reading
from tests import oracle
from tests.simulate import random_data, seeds


class LeastSquares(Score):
    """The Gaussian score, literally, from the rows."""

    has_one_parameter_per_edge = True

    def __init__(self, rows):
        self.size = rows.shape[1]
        self.rows = rows - rows.mean(axis=0)

    def fit(self, node, parents):
        assert list(parents) == sorted(parents)
        inputs, output = self.rows[:, list(parents)], self.rows[:, node]
        residual = output - inputs @ np.linalg.lstsq(inputs, output, rcond=None)[0]
        return Fit((1 + math.log(residual.var())) / 2, len(parents) + 1)


def with_score(score, n, search, **options):
    design = read_covariance(np.eye(score.size), n, Reading())
    return search(Data(design, Scoring(score, score, n, score.size, n)), **options)


def steps(path):
    return [oracle.from_causal_learn(step.graph) for step in path], [step.penalty for step in path]


@given(seeds)
@settings(max_examples=25)
def test_a_plain_score_gives_the_results_of_the_gaussian_one(seed):
    rows = random_data(seed, n=200)
    score, bound = LeastSquares(rows), [None, None, 1, 2][seed % 4]
    plain, usual = with_score(score, 200, ges, maxP=bound), ges(rows, maxP=bound)
    assert all(plain[key] == usual[key] for key in ("G", "update1", "update2"))

    graphs, penalties = steps(with_score(score, 200, ges_path, maxP=bound))
    expected = steps(ges_path(rows, maxP=bound))
    assert (graphs, penalties) == (expected[0], pytest.approx(expected[1]))

    for options in {}, {"restrict": "skeleton"}, {"base": "thorough"}:
        plain = with_score(score, 200, ages, maxP=bound, **options)
        usual = ages(rows, maxP=bound, **options)
        assert plain["G"] == usual["G"]
        assert plain["score"] == pytest.approx(usual["score"])
        assert list(plain.edges()["origin"]) == list(usual.edges()["origin"])
        assert list(plain.edges()["gain"]) == pytest.approx(list(usual.edges()["gain"]))
