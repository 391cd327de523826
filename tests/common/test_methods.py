import re

import numpy as np
import pandas as pd
import pytest

from causallearn_ages import ages
from causallearn_ages.common.version import VERSION

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
rng = np.random.default_rng(0)
TABLE = pd.DataFrame(rng.exponential(size=(300, 3)).cumsum(axis=1), columns=list("abc"))
TABLE["k"] = rng.permutation(300) % 3 + 1
CASES = {
    "300 rows": {},
    "exact search": {"base": "thorough"},
    "followed the density": {"penalty": "auto"},
    "γ = 0.25": {"penalty": "ebic", "gamma": 0.25},
    "fixed in advance": {"penalty": 0.1},
    "2 log(n) / n": {"lambda_value": 2},
    "copula": {"correlation": "kendall"},
    "polynomials": {"relations": "nonlinear"},
    "EM algorithm": {"missing": "em"},
    "k as categorical": {"categorical": ["k"]},
    "grouped by k": {"groups": "k"},
    "soft interventions acted in 1 group": {
        "groups": "k",
        "targets": {1: ["a"]},
        "intervention": "soft",
    },
    "weights in k": {"weights": "k"},
    "adjusted for k": {"covariates": ["k"]},
    "smooth trend and seasons of 12 steps": {"lags": 1, "trend": True, "season": 12},
    "not Gaussian": {"noise": "any"},
    "at most 1 parent": {"maxP": 1},
    "earlier one: a; then b and c": {"background_knowledge": {"tiers": [["a"], ["b", "c"]]}},
    "forbade a → c": {"background_knowledge": {"forbid": [("a", "c")]}},
    "restricted to those of a graph": {"restrict": 1 - np.eye(4)},
    "came from a graph that we supplied": {"base": np.zeros((4, 4))},
    "the seed 7": {"random_state": 7},
}


@pytest.mark.parametrize("words", CASES)
def test_each_option_is_stated_only_when_it_is_used_and_each_citation_is_listed(words):
    text, references = ages(TABLE, **CASES[words]).methods().split(" References: ")
    assert words in text
    assert (words in ages(TABLE).methods()) == (not CASES[words])
    assert f"causallearn-ages {VERSION}" in text
    cited = set(re.findall(r"\((\w+)[^()]*, (\d{4})\)", text))
    assert all(re.search(rf"{author}[^()]*\({year}\)", references) for author, year in cited)
    assert len(cited) == len(re.findall(r"\(\d{4}\)", references))


def test_the_kinds_of_data():
    assert "covariance matrix of 300 rows" in ages(cov=TABLE.cov(), n=300).methods()
    levels = (TABLE > 2).astype("category")
    assert "multinomial" in ages(levels).methods()
    assert "sample prior of 1" in ages(levels, "local_score_BDeu").methods()
    assert "dropped 100 more" in ages(TABLE.mask(TABLE == 1), missing="drop").methods()
