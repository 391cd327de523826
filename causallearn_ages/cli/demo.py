"""``causallearn-ages demo``: what AGES adds to GES, on simulated data."""

from __future__ import annotations

import argparse
from typing import Any

from causallearn_ages import ages
from causallearn_ages.adapters.intake import read_pdag
from causallearn_ages.graphs.pdag import BACKWARD, FORWARD, UNDIRECTED

# The first example of Eigenmann, Nandy and Maathuis (UAI 2017). Rows are causes.
_WEIGHTS: list[list[float]] = [[0, 0.1, 1], [0, 0, 1], [0, 0, 0]]
_SAMPLES = 10_000
_SEED = 0
_MARKS = {FORWARD: "-->", BACKWARD: "<--", UNDIRECTED: "---"}


def add_parser(subparsers: Any) -> None:
    summary = "show what AGES adds to GES, on simulated data"
    subparsers.add_parser("demo", help=summary, description=summary).set_defaults(run=run)


def run(args: argparse.Namespace) -> None:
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

On your own table: causallearn-ages fit FILE"""
    )


def _edges(graph: object) -> str:
    pdag, names = read_pdag(graph)
    edges = [f"{names[a]} {_MARKS[pdag.mark(a, b)]} {names[b]}" for a, b in pdag.pairs()]
    return ",  ".join(edges) or "no edges"
