"""False edges where options meet, and how often the warnings fire on public tables."""

import collections
import itertools
import warnings

import numpy as np
import pandas as pd

from benchmarks.judging import generator, quietly
from benchmarks.measure import PUBLIC_DATA
from benchmarks.report import checked, run, share, table
from causallearn_ages import ages, possible_effects
from causallearn_ages.common.faults import TableError
from causallearn_ages.files import read_table
from causallearn_ages.fitting.options import Options
from causallearn_ages.fitting.pipeline import prepare

RUNS = 20
SIZES = (3000, 30_000)
WARNINGS = {
    "A code for missing values": "may stand for a missing value",
    "Identifiers": "Identifiers or row numbers",
    "Dates as numbers": "Dates, written as numbers",
    "Spellings of one level": "has the spellings",
    "Too few rows for the levels": "too few for their many levels",
    "Sparse counts": "Sparse counts",
}


def _chain(rng, n, group_size, missing, is_ranked, is_weighted):
    """a → b → c. With weights, units whose a + c is large are sampled four times as often."""
    drawn = 2 * n if is_weighted else n
    values = (rng.standard_normal((drawn, 3)) * [1, 0.6, 0.6]).cumsum(axis=1)
    units = np.arange(drawn) // (group_size or 1)
    weights = np.ones(drawn)
    if is_weighted:
        totals = np.bincount(units, values[:, 0] + values[:, 2])
        weights = np.where(totals > 0.4 * totals.std(), 1.0, 4.0)[units]
    is_kept = rng.random(units.max() + 1)[units] < 1 / weights
    if group_size:
        values += rng.standard_normal((units.max() + 1, 3))[units]
    if missing == "completely at random":
        values[rng.random(values.shape) < 0.2] = np.nan
    if missing == "b where a is large":
        values[values[:, 0] > 0.5, 1] = np.nan
    return (np.exp(values) if is_ranked else values)[is_kept], {
        "groups": units[is_kept] if group_size else None,
        "missing": "em" if missing else "raise",
        "correlation": "spearman" if is_ranked else "pearson",
        "weights": weights[is_kept] if is_weighted else None,
    }


def _count_false_edges(n, *setting):
    count = 0
    for repetition in range(RUNS):
        X, options = _chain(generator("chain", n, repetition), n, *setting)
        count += bool(quietly(ages, X, **options)["G"].graph[0, 2])
    return count


def false_edges():
    rows = []
    mechanisms = [None, "completely at random", "b where a is large"]
    for group_size, missing in itertools.product([None, 2, 5, 30], mechanisms):
        row = [str(group_size or "No groups"), missing or "none"]
        for is_weighted, is_ranked in itertools.product([False, True], repeat=2):
            counts = [
                _count_false_edges(n, group_size, missing, is_ranked, is_weighted) for n in SIZES
            ]
            row.append(checked(", ".join(map(str, counts)), counts[-1] <= RUNS // 10))
        rows.append(row)
    return table(["Rows in a group", "Missing cells", "Plain", "Ranks", "Weights", "Both"], rows)


def coverage():
    rows = []
    for n_seen in 190, 50:
        estimates = []
        for repetition in range(200):
            z, x, y = generator("coverage", repetition).standard_normal((3, 1000))
            x += 0.7 * z
            y += 0.3 * x + 0.5 * z
            y[n_seen:] = np.nan
            dag, X = [[0, 1, 1], [0, 0, 1], [0, 0, 0]], np.column_stack([z, x, y])
            estimates.append(quietly(possible_effects, dag, X, 1, 2, missing="em").iloc[0, 1:])
        effects, errors = np.array(estimates, dtype=float).T
        covered = np.mean(np.abs(effects - 0.3) < 1.96 * errors)
        rows.append([str(n_seen), share(effects.mean()), checked(share(covered), covered >= 0.9)])
    return table(["Rows with the outcome", "Mean estimate of 0.3", "Coverage"], rows)


def public_tables():
    """Yield each file that holds rows of samples."""
    for path in sorted(PUBLIC_DATA.rglob("*")):
        is_other = any(word in path.name for word in ("cov", "knowledge", "edges", "targets"))
        if {".csv", ".txt"} & set(path.suffixes) and not is_other:
            try:
                frame = quietly(read_table, path)
            except ValueError:
                continue
            if any(map(pd.api.types.is_numeric_dtype, frame.dtypes)) or len(frame) > 500:
                yield str(path.relative_to(PUBLIC_DATA)), frame


def apply_remedies(frame):
    """Return the columns and the options that the error of a table advises, if it has one."""
    try:
        prepare(frame, Options())
    except TableError as error:
        dropped = [name for fault in error.faults for name in fault.drop]
        options = {fault.option.name: fault.option.value for fault in error.faults if fault.option}
        return frame.drop(columns=dropped), options
    return frame, {}


def warning_rates():
    fired, n_tables = collections.defaultdict(list), 0
    for name, frame in public_tables():
        n_tables += 1
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            frame, options = apply_remedies(frame)
            ages(frame, penalty="ebic", maxP=3, **options)
        for (kind, words), warning in itertools.product(WARNINGS.items(), caught):
            if words in str(warning.message):
                fired[kind].append(name)
                print(f"{name}: {warning.message}")
    rows = [[kind, str(len(set(fired[kind]))), ", ".join(set(fired[kind]))] for kind in WARNINGS]
    return table(["Warning", f"Tables, of {n_tables}", "Which"], rows)


if __name__ == "__main__":
    run(false_edges, coverage, warning_rates)
