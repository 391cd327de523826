"""The manual's table of options that go together is what the code does."""

import itertools
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from causallearn.utils.PCUtils.BackgroundKnowledge import BackgroundKnowledge

from causallearn_ages import ages, bootstrap, check_fit, edge_probabilities

PAGE = Path(__file__).parents[2] / "docs" / "reference" / "options.md"
SITES = np.arange(900) % 3
COLLIDER = [[0, 0, 1], [0, 0, 1], [0, 0, 0]]

# In the order of the table: the first is a column only, and the next eight are rows and columns.
OPTIONS = [
    ("cov", {"cov": None}),
    ("correlation", {"correlation": "spearman"}),
    ("categorical", {"categorical": ["a"]}),
    ("missing", {"missing": "em"}),
    ("groups", {"groups": SITES}),
    ("targets", {"targets": {1: ["a"]}, "groups": SITES}),
    ("targets", {"targets": "all", "groups": SITES}),
    ("noise", {"noise": "any"}),
    ("score_func", {"score_func": "local_score_BDeu"}),
    ("base", {"base": "ges"}),
    ("base", {"base": "thorough", "effort": 2}),
    ("base", {"base": COLLIDER}),
    ("restrict", {"restrict": "skeleton"}),
    ("restrict", {"restrict": COLLIDER}),
    (
        "background_knowledge",
        {"background_knowledge": BackgroundKnowledge().add_forbidden_by_pattern("c", "a")},
    ),
    ("maxP", {"maxP": 2}),
    ("penalty", {"penalty": "ebic"}),
    ("missing", {"missing": "drop"}),
    ("bootstrap", {"call": lambda X, **options: bootstrap(X, 2, **options)}),
    ("edge_probabilities", {"call": edge_probabilities}),
    ("check_fit", {"call": lambda X, **options: check_fit(ages(X, **options), X, **options)}),
]


def verdicts():
    lines = PAGE.read_text(encoding="utf-8").split("\n\n")[2].splitlines()[2:]
    found = {}
    for row, (line, (name, _)) in enumerate(zip(lines, OPTIONS[1:], strict=True), start=1):
        label, *cells = (cell.strip() for cell in line.split("|")[1:-1])
        assert label.startswith(f"`{name}")
        found |= {(column, row): cell == "yes" for column, cell in enumerate(cells) if cell}
    for a, b in itertools.combinations(range(9, len(OPTIONS)), 2):
        found[a, b] = (a, b) not in [(11, 13), (11, 19)]  # as the sentence under the table says
    return found


def fit(call=lambda X, **options: ages(X, **options).edges(), **options):
    a, b, noise = np.random.default_rng(0).integers(4, size=(3, 900))
    frame = pd.DataFrame({"a": a, "b": b, "c": a + b + noise}, dtype=float)
    if "cov" in options:
        return call(None, **options | {"cov": frame.cov(), "n": 900})
    return call(frame.mask(np.eye(900, 3, dtype=bool) & ("missing" in options)), **options)


PAIRS = [
    pytest.param(a, b, id=f"{a}-{b}-{OPTIONS[a][0]}-{OPTIONS[b][0]}")
    for a, b in itertools.combinations(range(len(OPTIONS)), 2)
    if OPTIONS[a][0] != OPTIONS[b][0] and "call" not in OPTIONS[a][1]
]


@pytest.mark.filterwarnings("ignore:Very few distinct values", "ignore:Dropped")
@pytest.mark.parametrize(("a", "b"), PAIRS)
def test_two_options_work_or_are_refused_by_name(a, b):
    (first, own), (second, other) = OPTIONS[a], OPTIONS[b]
    if not verdicts()[a, b]:
        with pytest.raises(ValueError, match=first) as refusal:
            fit(**own | other)
        assert second in str(refusal.value)
    elif second == "check_fit":
        assert fit(**own | other)["passed"].tolist()[2:] == [True, True]
    else:
        edges = fit(**own | other)
        assert {"ac", "bc"} <= set(edges["source"] + edges["target"])
