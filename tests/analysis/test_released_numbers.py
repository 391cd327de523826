"""The analyses give the numbers that the last release gave.

To store those of a new release, run this file under its code.
"""

import json
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import causallearn_ages as package

STORED = Path(__file__).with_name("released_numbers.json")
KINDS = {
    "plain": {},
    "ranks": {"correlation": "spearman"},
    "weights": {"weights": np.linspace(0.5, 2, 400)},
    "groups": {"groups": np.arange(400) % 4},
    "lags": {"lags": 1},
    "categories": {"categorical": ["e"]},
    "targets": {"groups": np.arange(400) % 2, "targets": {1: ["e"]}},
}


def analyse(options):
    a, b, c, d, e = np.random.default_rng(0).standard_normal((5, 400))
    b += a
    c += b - 0.5 * a + (e > 0)
    X = pd.DataFrame({"a": a, "b": b, "c": c, "d": d + c, "e": (e > 0) + (e > 1) * 1.0})
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        record = package.ages(X, **options)
        tables = {
            "edges": record.edges(),
            "fit_edges": package.fit_edges(record, X, **options),
            "possible_effects": package.possible_effects(record, X, "b", "d", **options),
            "bootstrap": package.bootstrap(X, 4, **options),
        }
        numbers = {"score_graph": [package.score_graph(record, X, **options)]}
    for name, table in tables.items():
        for column, values in table.select_dtypes(float).items():
            numbers[f"{name}: {column}"] = values.tolist()
    return numbers


@pytest.mark.parametrize("kind", KINDS)
def test_the_numbers_are_those_of_the_last_release(kind):
    numbers = analyse(KINDS[kind])
    for name, stored in json.loads(STORED.read_text())[kind].items():
        assert numbers[name] == pytest.approx(stored, rel=1e-8, nan_ok=True), name


if __name__ == "__main__":
    STORED.write_text(json.dumps({kind: analyse(own) for kind, own in KINDS.items()}) + "\n")
