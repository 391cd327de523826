"""``causallearn-ages demo``: what AGES adds to GES, and a report, on simulated data."""

from __future__ import annotations

import argparse
import os
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from causallearn_ages import ages, write_report
from causallearn_ages.adapters.intake import read_pdag
from causallearn_ages.graphs.pdag import BACKWARD, FORWARD, UNDIRECTED

# The first example of Eigenmann, Nandy and Maathuis (UAI 2017). Rows are causes.
_WEIGHTS: list[list[float]] = [[0, 0.1, 1], [0, 0, 1], [0, 0, 0]]
_SAMPLES = 10_000
_SEED = 0
_PAGE = "causallearn-ages-demo.html"
# The second truth, for the report: the slope of each effect on its cause, causes first.
_SLOPES = {
    ("age", "exercise"): -0.5,
    ("age", "weight"): 0.5,
    ("diet", "weight"): -0.7,
    ("exercise", "weight"): -0.8,
    ("weight", "glucose"): 0.7,
    ("weight", "blood pressure"): 0.6,
    ("salt", "blood pressure"): 0.5,
}
_PATIENTS = 2000
_MARKS = {FORWARD: "-->", BACKWARD: "<--", UNDIRECTED: "---"}


def add_parser(subparsers: Any) -> None:
    summary = "show what AGES adds to GES, and write a report, on simulated data"
    subparsers.add_parser("demo", help=summary, description=summary).set_defaults(run=run)


def run(args: argparse.Namespace) -> None:
    _compare_with_ges()
    page = _report_on_patients()
    print(f"A report on {_PATIENTS:,} simulated patients is in {page}. Open it in a browser.")
    print("For your own table: causallearn-ages report FILE")


def _report_on_patients() -> Path:
    """Write the page to the current folder, or to a temporary one if that is read-only."""
    import pandas as pd

    names = list(dict.fromkeys(name for pair in _SLOPES for name in pair))
    noise = np.random.default_rng(_SEED).standard_normal((_PATIENTS, len(names)))
    patients = pd.DataFrame(noise, columns=names)
    for (cause, effect), slope in _SLOPES.items():
        patients[effect] += slope * patients[cause]
    record = ages(patients, base="thorough", penalty="auto")
    page = Path(_PAGE) if os.access(".", os.W_OK) else Path(tempfile.mkdtemp(), _PAGE)
    write_report(record, patients, page, effects=[("weight", "blood pressure")])
    return page


def _compare_with_ges() -> None:
    from causallearn_ages.studies import LinearSem

    record = ages(LinearSem(_WEIGHTS, [1, 1, 1]).sample(_SAMPLES, _SEED))
    truth = [[weight != 0 for weight in row] for row in _WEIGHTS]
    steps = "\n".join(
        f"    from {step.penalty:.4f}  {_edges(step.graph):33}  {step.status}"
        for step in record["path"]
    )
    print(
        f"""\
The truth is a linear model with one weak edge, from which we draw {_SAMPLES:,} samples:
    X1 = noise,  X2 = {_WEIGHTS[0][1]} X1 + noise,  X3 = X1 + X2 + noise
    {_edges(truth)}

GES finds the skeleton, but all DAGs on a triangle fit equally well, so it directs nothing:
    {_edges(record["cpdag"])}

As the penalty grows, GES drops the weak edge, and the v-structure behind it appears:
{steps}

AGES keeps the skeleton of GES and adds the arrows of that path:
    {_edges(record["G"])}

{record.summary()}
"""
    )


def _edges(graph: object) -> str:
    pdag, names = read_pdag(graph)
    edges = [f"{names[a]} {_MARKS[pdag.mark(a, b)]} {names[b]}" for a, b in pdag.pairs()]
    return ",  ".join(edges) or "no edges"
