"""The speed of a whole analysis: its penalty, its grades, its effects and its page."""

import subprocess
import sys
import tempfile
import time
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks import release
from benchmarks import simulations as sim
from benchmarks.judging import generator, timed
from benchmarks.measure import PUBLIC_DATA
from benchmarks.report import checked, figure, run, seconds, table
from causallearn_ages import ages, estimate_effect, grade_edges, write_report
from causallearn_ages.files import read_table
from causallearn_ages.report.calls import describe_calls
from causallearn_ages.report.findings import gather_findings
from causallearn_ages.report.writing import render_page

RECOMMENDED = {"base": "thorough", "penalty": "auto"}
SCORES = {}, {"correlation": "spearman"}, {"relations": "nonlinear"}
STUDENT = PUBLIC_DATA / "tetrad" / "student.txt"
HEADER = ["Work", "Time", "Against", "Ratio"]


def _simulate(p, n=1000, repetition=0):
    rng = generator("analysis", p, repetition)
    return sim.sample(rng, *sim.erdos_renyi(rng, p, 3), n)


def _warm_up():
    for score in SCORES:
        timed(ages, _simulate(30, 200), **RECOMMENDED, **score)


def _best(function, *arguments, repeats=3, **keywords):
    return min(timed(function, *arguments, **keywords)[1] for _ in range(repeats))


def _row(work, taken, peer, theirs, most):
    ratio = checked(figure(taken / theirs), taken <= most * theirs)
    return [work, seconds(taken), f"{peer}: {seconds(theirs)}", ratio]


def nonlinear():
    _warm_up()
    floods = pd.read_csv(PUBLIC_DATA / "series" / "causalrivers-flood.csv.gz")
    X = floods.select_dtypes("number").dropna().iloc[::7]
    linear, curved = (_best(ages, X, base="thorough", repeats=2, **own) for own in SCORES[::2])
    work = f"Nonlinear search, {X.shape[1]} river gauges, {len(X)} rows"
    return table(HEADER, [_row(work, curved, "the linear one", linear, 12)])


def auto():
    _warm_up()
    rows = []
    for p in 20, 50, 200:
        tables = [_simulate(p, repetition=at) for at in range(5)]
        ours, theirs = (
            np.mean([_best(ages, X, base="thorough", penalty=penalty) for X in tables])
            for penalty in ("auto", "ebic")
        )
        rows.append(_row(f'`penalty="auto"`, {p} variables', ours, '`"ebic"`', theirs, 1.7))
    return table(HEADER, rows)


def refits():
    _warm_up()
    rows, peer = [], "as many calls of `ages`"
    for p, n in (10, 1000), (10, 50_000), (20, 1000), (50, 1000):
        X, rng, most = _simulate(p, n), generator(), 0.8 if p <= 20 else 1
        record, size = ages(X, **RECOMMENDED), f"{p} variables, {n:,} rows"
        halves = [rng.permutation(n)[: n // 2] for _ in range(10)]
        fits = sum(
            timed(ages, X[own], **RECOMMENDED, **score)[1] for own in halves for score in SCORES
        )
        rows.append(
            _row(f"`grade_edges`, {size}", timed(grade_edges, record, X)[1], peer, fits, most)
        )
        fits = sum(timed(ages, X[rng.integers(n, size=n)], **RECOMMENDED)[1] for _ in range(100))
        taken = timed(estimate_effect, record, X, 0, 1)[1]
        rows.append(_row(f"`estimate_effect`, {size}", taken, peer, fits, most))
    return table(HEADER, rows)


def workers():
    _warm_up()
    X = _simulate(150)
    record, rows = ages(X, **RECOMMENDED), []
    timed(grade_edges, ages(small := _simulate(30), **RECOMMENDED), small, n_jobs=2)
    for function, pair in (grade_edges, ()), (estimate_effect, (0, 1)):
        one, two = (timed(function, record, X, *pair, n_jobs=n_jobs)[1] for n_jobs in (1, 2))
        work = f"`{function.__name__}`, 150 variables, two running workers"
        rows.append(_row(work, two, "one", one, 1 / 1.6))
    return table(HEADER, rows)


def _time_command(folder):
    command = [sys.executable, "-m", "causallearn_ages", "report", STUDENT, "-o", folder / "r.html"]
    start = time.perf_counter()
    subprocess.run(command, check=True, capture_output=True)
    return time.perf_counter() - start


def time_commands():
    with tempfile.TemporaryDirectory() as folder:
        return [_time_command(Path(folder)) for _ in range(4)]


def time_loop():
    return [timed(ages, _simulate(25, repetition=at), base="thorough")[1] for at in range(200)]


def _with_empty_cache(function):
    with tempfile.TemporaryDirectory() as cache:
        return release.call(False, function, NUMBA_CACHE_DIR=cache)


def waits():
    first, *later = _with_empty_cache(time_commands)
    start, *fits = _with_empty_cache(time_loop)
    rows = [
        ["`report` on the student table, the first time", seconds(first), "", ""],
        ["The same later", checked(seconds(min(later)), min(later) <= 5), "", ""],
        ["The first thorough fit of 25 variables", seconds(start), "", ""],
        _row("The slowest of the next 199", max(fits), "their median", np.median(fits), 10),
    ]
    return table(HEADER, rows)


def _measure_report(n):
    X = _simulate(10, n)
    with tempfile.TemporaryDirectory() as folder:
        arguments = ages(X, **RECOMMENDED), X, Path(folder) / "r.html"
        taken = timed(write_report, *arguments)[1]
        tracemalloc.start()
        timed(write_report, *arguments)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    return taken, peak


def page():
    _warm_up()
    X = read_table(STUDENT)
    record, fitting = timed(ages, X, **RECOMMENDED)
    fitting += timed(grade_edges, record, X)[1]
    findings = timed(
        gather_findings, record, X, {}, [], n_jobs=1, random_state=0, show_progress=False
    )[0]
    writing = _best(render_page, findings, describe_calls(record, []), {})
    (small, few_bytes), (large, many_bytes) = map(_measure_report, (20_000, 200_000))
    memory = checked(figure(many_bytes / few_bytes), many_bytes <= 10 * few_bytes)
    rows = [
        _row("Writing the student table's page", writing, "its fit and grades", fitting, 0.2),
        _row("A report on 200,000 rows", large, "20,000 rows", small, 10),
        [
            "Its memory",
            f"{many_bytes / 1e6:.0f} MB",
            f"20,000 rows: {few_bytes / 1e6:.0f} MB",
            memory,
        ],
    ]
    return table(HEADER, rows)


PARTS = nonlinear, auto, refits, workers, waits, page

if __name__ == "__main__":
    run(*PARTS)
