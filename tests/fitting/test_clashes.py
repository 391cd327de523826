"""Two options are refused only if they have no meaning together, by name, before any search."""

import itertools

import numpy as np
import pandas as pd
import pytest
from causallearn.utils.PCUtils.BackgroundKnowledge import BackgroundKnowledge

from causallearn_ages import ages, bootstrap, check_fit, edge_probabilities
from causallearn_ages.fitting.request import Request

SITES = np.arange(1800) % 3
COLLIDER = [[0, 0, 1], [0, 0, 1], [0, 0, 0]]

# Each has the keyword that a refusal must name, and the options.
DATA = {
    "cov": ("cov", {"cov": None}),
    "ranks": ("correlation", {"correlation": "spearman"}),
    "categorical": ("categorical", {"categorical": ["a"]}),
    "em": ("missing", {"missing": "em"}),
    "groups": ("groups", {"groups": SITES}),
    "weights": ("weights", {"weights": 9 + np.arange(1800) % 2}),
    "targets": ("targets", {"targets": {1: ["a"]}, "groups": SITES}),
    "all": ("targets", {"targets": "all", "groups": SITES}),
    "noise": ("noise", {"noise": "any"}),
    "bdeu": ("score_func", {"score_func": "local_score_BDeu"}),
}
SEARCH = {
    "ges": ("base", {"base": "ges"}),
    "thorough": ("base", {"base": "thorough", "effort": 2}),
    "given base": ("base", {"base": COLLIDER}),
    "skeleton": ("restrict", {"restrict": "skeleton"}),
    "given skeleton": ("restrict", {"restrict": COLLIDER}),
    "knowledge": (
        "background_knowledge",
        {"background_knowledge": BackgroundKnowledge().add_forbidden_by_pattern("c", "a")},
    ),
    "maxP": ("maxP", {"maxP": 2}),
    "ebic": ("penalty", {"penalty": "ebic"}),
    "drop": ("missing", {"missing": "drop"}),
    "bootstrap": ("bootstrap", {"call": lambda X, **options: bootstrap(X, 2, **options)}),
    "probabilities": ("edge_probabilities", {"call": edge_probabilities}),
    "checks": ("check_fit", {"call": lambda X, **kw: check_fit(ages(X, **kw), X, **kw)}),
}
OPTIONS = DATA | SEARCH
REFUSED = [
    *(("cov", other) for other in [*DATA, "bootstrap"]),
    *((other, "bdeu") for other in ("ranks", "em", "noise")),
    ("ranks", "noise"),
    ("targets", "ges"),
    ("noise", "probabilities"),
    ("given base", "given skeleton"),
    ("given base", "probabilities"),
]
PAIRS = [
    (a, b)
    for a, b in itertools.combinations(OPTIONS, 2)
    if OPTIONS[a][0] != OPTIONS[b][0] and "call" not in OPTIONS[a][1]
]


def fit(call=lambda X, **options: ages(X, **options).edges(), **options):
    a, b, noise = np.random.default_rng(0).integers(4, size=(3, 1800))
    frame = pd.DataFrame({"a": a, "b": b, "c": a + b + noise}, dtype=float)
    if "cov" in options:
        return call(None, **options | {"cov": frame.cov(), "n": 1800})
    return call(frame.mask(np.eye(1800, 3, dtype=bool) & ("missing" in options)), **options)


@pytest.mark.filterwarnings("ignore:Very few distinct values", "ignore:Dropped")
@pytest.mark.parametrize(("a", "b"), PAIRS)
def test_two_options_work_or_are_refused_by_name(a, b, monkeypatch):
    (first, own), (second, other) = OPTIONS[a], OPTIONS[b]
    if (a, b) in REFUSED:
        monkeypatch.setattr(Request, "searching", lambda *_: pytest.fail("The search ran."))
        with pytest.raises(ValueError, match=first) as refusal:
            fit(**own | other)
        assert second in str(refusal.value)
    elif b == "checks":
        assert fit(**own | other)["passed"].tolist()[2:] == [True, True]
    else:
        edges = fit(**own | other)
        if b == "probabilities":
            edges = edges[edges["absent"] < 0.5]
        assert {"ac", "bc"} <= set(edges["source"] + edges["target"])
        assert b == "bootstrap" or len(edges) == 2
