"""Groups on the command line: a column of labels or several files, and their targets."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tests.simulate import experiments, weights_of

CHAIN = [("a", "-->", "b"), ("b", "-->", "c")]


@pytest.fixture(autouse=True)
def files(command):
    weights = weights_of(3, {(1, 2): 1, (2, 3): 1})
    rows, groups = experiments(np.random.default_rng(0), weights, [[], [1]], 500)
    frame = pd.DataFrame(rows, columns=list("abc"))
    frame[:500].to_csv("plain.csv", index=False)
    frame[500:][["c", "a", "b"]].to_csv("drug.tsv.gz", sep="\t", index=False)
    frame.assign(batch=groups).to_csv("both.csv", index=False)
    frame.rename(columns={"c": "C"}).to_csv("odd.csv", index=False)
    Path("targets.json").write_text(json.dumps({"drug": ["b"]}))


@pytest.mark.parametrize(
    "words",
    [
        "plain.csv drug.tsv.gz --targets drug=b",
        "plain.csv drug.tsv.gz --targets targets.json --intervention soft",
        "both.csv --groups batch --targets 1=b",
        "both.csv --groups batch --targets 1=b --columns a b c --probabilities",
        "both.csv --groups batch --targets 1=b --bootstrap 3",
    ],
)
def test_targets_direct_the_chain(command, words):
    outcome = command("fit", *words.split())
    assert outcome.edges() == CHAIN
    assert "1000 rows in 2 groups" in outcome.err
    assert "Failed check" not in outcome.err


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("plain.csv odd.csv", "'plain' and 'odd' has 'C', 'c'"),
        ("plain.csv ./plain.csv", "Two files would make the group 'plain'"),
        ("plain.csv drug.tsv.gz --groups a", "Leave --groups out"),
        ("plain.csv drug.tsv.gz --targets heat=b", "'heat', which no row has"),
        ("plain.csv drug.tsv.gz --targets drug=z", "--targets names 'z'"),
        ("plain.csv drug.tsv.gz --targets b", "LABEL=NAME"),
        ("both.csv --groups site", "'site'"),
        ("plain.csv --targets all", "--targets needs --groups"),
    ],
)
def test_mistakes_are_named(command, words, message):
    assert message in command("fit", *words.split()).error()
