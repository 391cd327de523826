"""One repetition of one setting: draw the data, then run, time and score each method."""

from __future__ import annotations

import math
import time
import warnings
from typing import NamedTuple

from causallearn_ages.common.arrays import Floats
from causallearn_ages.studies.design import Method, Procedure, Setting
from causallearn_ages.studies.isolation import isolate, seed_globals
from causallearn_ages.studies.metrics import all_metrics
from causallearn_ages.studies.sem import LinearSem

_LONGEST_MESSAGE = 500  # characters of a warning or an error that go into the table


class Key(NamedTuple):
    """Which run: a setting's position, a repetition and a method's label."""

    setting: int
    repetition: int
    method: str


class Outcome(NamedTuple):
    """A run's `Procedure.numbers`, its first warning and its failure; no message is ``""``."""

    numbers: list[float]
    warning: str
    error: str


def run_cell(procedure: Procedure, setting: Setting, keys: list[Key]) -> dict[Key, Outcome]:
    """Run the methods of keys that share a setting and a repetition, and so their data."""
    repetition = keys[0].repetition
    rng = procedure.generator("data", setting, repetition)
    seed = int(rng.integers(2**32))
    with isolate():
        sem = procedure.draw(setting, repetition)
        data = None
        n = setting["n"]
        if isinstance(n, int):  # Otherwise it is infinite, and the methods get the covariance.
            data = sem.sample(n, rng, errors=str(setting.get("errors", "gaussian")))
        outcomes = {}
        for key in keys:
            seed_globals(seed)
            outcomes[key] = _run(procedure, procedure.methods[key.method], sem, data)
    return outcomes


def _run(procedure: Procedure, method: Method, sem: LinearSem, data: Floats | None) -> Outcome:
    error = ""
    given = sem.covariance() if data is None else data.copy()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        warnings.simplefilter("ignore", DeprecationWarning)
        warnings.simplefilter("ignore", PendingDeprecationWarning)
        try:
            start = time.perf_counter()
            try:
                result = method(cov=given, n=math.inf) if data is None else method(given)
            finally:
                seconds = time.perf_counter() - start
            numbers = [*all_metrics(result, sem), *_measure(procedure, result, sem, data)]
        except (Exception, SystemExit) as failure:
            numbers = [math.nan] * (len(procedure.numbers) - 1)
            error = _one_line(failure)
    warning = _one_line(caught[0].message) if caught else ""
    return Outcome([*numbers, seconds], warning, error)


def _measure(
    procedure: Procedure, result: object, sem: LinearSem, data: Floats | None
) -> list[float]:
    numbers: list[float] = []
    for names, measure in procedure.measures.items():
        value = measure(result, sem, None if data is None else data.copy())
        values = [value] if isinstance(names, str) else list(value)
        if not isinstance(names, str) and len(values) != len(names):
            raise ValueError(f"The measure {names} gave {len(values)} values.")
        numbers += map(float, values)
    return numbers


def _one_line(problem: object) -> str:
    text = f"{type(problem).__name__}: {problem}"[:_LONGEST_MESSAGE]
    return " ".join("".join(c if c.isprintable() else " " for c in text).split())
