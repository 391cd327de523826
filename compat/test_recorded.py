"""Recorded answers, in ages.json.

``pcalg_apdag`` is from ``pcalg::ages`` 2.7-12, and the rest from an independent literal
implementation. In a graph, ``0>3`` is an arrow and ``1-2`` an undirected edge.
"""

import json
from pathlib import Path

import pytest

from causallearn_ages import ages
from tests.oracle import from_causal_learn, from_text

CASES = json.loads(Path(__file__).with_name("ages.json").read_text())


@pytest.mark.parametrize("case", CASES, ids=range(len(CASES)))
def test_recorded_case(case):
    record = ages(cov=case["cov"], n=case["n"])
    penalties, graphs = zip(*case["path"], strict=True)
    assert [step.penalty for step in record["path"]] == pytest.approx(penalties, abs=1e-7)
    assert [from_causal_learn(step.graph) for step in record["path"]] == list(
        map(from_text, graphs)
    )
    assert from_causal_learn(record["G"]) == from_text(case["apdag"])
    assert (from_causal_learn(record["G"]) != from_text(case["pcalg_apdag"])) == (
        "pcalg_differs" in case
    )

    restricted = ages(cov=case["cov"], n=case["n"], restrict="skeleton")
    assert from_causal_learn(restricted["G"]) == from_text(case["apdag_restricted"])
