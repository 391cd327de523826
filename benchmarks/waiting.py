"""The longest waits against the last release: compiling, EM on real tables, and wide data."""

import tempfile
import time

import numpy as np

from benchmarks import release
from benchmarks.judging import generator, timed
from benchmarks.measure import PUBLIC_DATA, workload_file
from benchmarks.regression import KINDS
from benchmarks.report import checked, run, seconds, table
from causallearn_ages import ages
from causallearn_ages.files import read_table

FIRST_CALLS = {"numbers": 0.4, "mixed": 1, "levels": 1, "hard": 1, "noise": 1}
REDUNDANT = {"adult": ["educ-num"], "myocardial": ["C1", "C89"]}


def _compare(name, function, argument, share):
    """Each time comes from a new process with an empty cache."""
    times = []
    for is_released in True, False:
        with tempfile.TemporaryDirectory() as cache:
            times.append(release.call(is_released, function, argument, NUMBA_CACHE_DIR=cache))
    old, new = times
    return [name, seconds(old), seconds(new), checked(f"{new / old:.2f}", new <= share * old)]


def _table(rows):
    return table(["Work", "Last release", "Now", "Ratio"], rows)


def time_first_call(case):
    X, options = case
    return timed(ages, X, base="thorough", **options)[1]


def first_calls():
    cases = {kind: KINDS[kind](generator(kind), 25) for kind in FIRST_CALLS}
    return _table([_compare(k, time_first_call, cases[k], FIRST_CALLS[k]) for k in cases])


def time_em(name):
    frame = read_table(PUBLIC_DATA / "tetrad" / f"{name}.txt.gz", exclude=REDUNDANT[name])
    record, taken = timed(ages, frame, missing="em")
    print(name, "did not converge" if "converge" in record.summary() else "converged")
    return taken


def em():
    return _table([_compare(name, time_em, name, 1 / 3) for name in REDUNDANT])


def time_ebic(file):
    return timed(ages, np.load(file), penalty="ebic")[1]


def wide():
    data = np.load(workload_file("sparse3000"))
    runs = [(timed(np.corrcoef, data.T)[1], timed(ages, data, penalty="ebic")[1]) for _ in range(5)]
    floor, ours = np.min(runs, axis=0)
    ratio = checked(f"{ours / floor:.2f} times numpy.corrcoef", ours <= 2.2 * floor)
    riboflavin = _compare("riboflavin", time_ebic, str(workload_file("riboflavin")), 0.5)
    return f"sparse3000: {seconds(ours)}, {ratio}\n\n{_table([riboflavin])}"


def time_settings(left_out):
    """Return the cold and the warm time of the annealing without one private part of Numba."""
    import dataclasses

    import numba
    from numba.core.compiler import Compiler

    start = time.perf_counter()
    from causallearn_ages.common import compiling
    from causallearn_ages.search.ges import baseline

    tuned = compiling.SETTINGS
    counted = {"_nrt": True}
    compiling.SETTINGS = {
        "nothing": tuned,
        "`_nrt=False`": dataclasses.replace(
            tuned,
            entry_options=tuned.entry_options | counted,
            step_options=tuned.step_options | counted,
        ),
        "one version for all integers": dataclasses.replace(tuned, jit=numba.njit),
        "deferred optimisation": dataclasses.replace(
            tuned, step_options=tuned.step_options | {"pipeline_class": Compiler}
        ),
        "all of them": compiling.settings.DOCUMENTED,
    }[left_out]
    baseline._run_cheaper = lambda *_: None  # GES is no part of this.
    ages(KINDS["numbers"](generator(), 25)[0], base="thorough")
    cold, X = time.perf_counter() - start, KINDS["numbers"](generator(), 200)[0]
    return cold, min(timed(ages, X, base="thorough")[1] for _ in range(5))


def private_parts():
    rows = []
    parts = ["`_nrt=False`", "one version for all integers", "deferred optimisation"]
    for part in ["nothing", *parts, "all of them"]:
        with tempfile.TemporaryDirectory() as cache:
            times = release.call(False, time_settings, part, NUMBA_CACHE_DIR=cache)
        rows.append([part, *map(seconds, times)])
    return table(["Left out", "First call", "200 variables, warm"], rows)


if __name__ == "__main__":
    run(first_calls, em, wide, private_parts)
