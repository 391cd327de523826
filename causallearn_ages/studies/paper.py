"""The simulation studies of Eigenmann, Nandy and Maathuis (2017), as calls of `run_study`.

Each function takes the number of repetitions and `run_study`'s keywords, and returns its table.
"""

from __future__ import annotations

import itertools
from functools import partial
from math import inf, log
from pathlib import Path
from typing import Any, Final

import numpy as np
import pandas as pd

from causallearn_ages.fitting.searches import ages, ges
from causallearn_ages.studies.metrics import count_arrows
from causallearn_ages.studies.networks import read_network
from causallearn_ages.studies.oracle import OracleFacts, oracle_facts, triangle
from causallearn_ages.studies.procedure import Method
from causallearn_ages.studies.runner import run_study
from causallearn_ages.studies.sem import LinearSem

SIZES: Final = (100, 1000, 10_000)
GRID: Final = [
    {"p": 10, "strong": strong / 10, "weak": weak / 10}
    for strong, weak in itertools.product((1, 3, 5, 7), repeat=2)
    if strong + weak <= 10
]
_DENSE: Final = {"strong": 0.3, "weak": 0.7}
_BOTH: Final[dict[str, Method]] = {"GES": ges, "AGES": ages}
_COUNTS: Final = {("arrows", "wrong_arrows"): count_arrows}
_ORACLE: Final[dict[str, Any]] = {
    "methods": {"AGES": ages},
    "measures": {OracleFacts._fields: oracle_facts},
}


def grid(repetitions: int, **options: Any) -> pd.DataFrame:
    """Run every mix of strong and weak edges on ten nodes, at three sample sizes."""
    settings = [{**setting, "n": n} for n in SIZES for setting in GRID]
    return run_study(settings, _BOTH, repetitions, measures=_COUNTS, **options)


def penalty(repetitions: int, **options: Any) -> pd.DataFrame:
    """Run complete graphs at eight penalties from BIC's to 0.3, all on the same data.

    The file has the penalty in each method's label; the table has it as a part of the setting.
    """
    n = 10_000
    penalties = [float(f"{value:.5g}") for value in np.geomspace(log(n) / (2 * n), 0.3, 8)]
    methods = {
        f"{label} at {value}": partial(method, penalty=value)
        for value in penalties
        for label, method in _BOTH.items()
    }
    table = run_study([{"p": 10, **_DENSE, "n": n}], methods, repetitions, **options)
    labels = table["method"].str.split(" at ", expand=True)
    table.insert(0, "penalty", labels[1].astype(float))
    return table.assign(method=labels[0])


def strong_only(repetitions: int, **options: Any) -> pd.DataFrame:
    """Run graphs without weak edges, from sparse to complete."""
    settings = [{"p": 10, "strong": tenths / 10, "weak": 0, "n": 10_000} for tenths in range(1, 11)]
    return run_study(settings, _BOTH, repetitions, measures=_COUNTS, **options)


def large_p(repetitions: int, **options: Any) -> pd.DataFrame:
    """Run ten complete blocks of ten nodes, with the path from ARGES-skeleton."""
    methods: dict[str, Method] = {}
    for name in "bic", "ebic":
        methods[f"GES, {name.upper()}"] = partial(ges, penalty=name)
        methods[f"AGES, {name.upper()}"] = partial(ages, penalty=name, restrict="skeleton")
    settings = [{"p": 100, "blocks": 10, **_DENSE, "n": n} for n in SIZES]
    return run_study(settings, methods, repetitions, **options)


def oracle(repetitions: int, **options: Any) -> pd.DataFrame:
    """Run the grid's SEMs on their population covariance, and compare with the target."""
    settings = [{**setting, "n": inf} for setting in GRID]
    return run_study(settings, repetitions=repetitions, **_ORACLE, **options)


def regions(points: int, **options: Any) -> pd.DataFrame:
    """Run the triangle, with its two free weights at the centres of points² tiles of [-2, 2]²."""
    weights = ((4 * np.arange(points) + 2) / points - 2).round(10)
    settings = [{"weight_13": a, "weight_23": b, "n": inf} for a in weights for b in weights]
    return run_study(settings, repetitions=1, model=triangle, **_ORACLE, **options)


def networks(folder: Path, repetitions: int, **options: Any) -> pd.DataFrame:
    """Run fresh data from each network in a folder. This study is not in the paper."""
    sems = {path.stem: read_network(path) for path in sorted(folder.glob("*.json"))}
    if not sems:
        raise ValueError(f"{folder} is not a folder with networks in .json files.")

    def look_up(network: str, random_state: object) -> LinearSem:
        return sems[network]

    methods: dict[str, Method] = {**_BOTH, "AGES, skeleton": partial(ages, restrict="skeleton")}
    settings = [{"network": name, "n": n} for name in sems for n in (1000, 10_000)]
    return run_study(settings, methods, repetitions, model=look_up, measures=_COUNTS, **options)
