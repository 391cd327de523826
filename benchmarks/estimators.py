"""Whether coefficients and their intervals are right under every pair of options, and how quick."""

import itertools
import math
import timeit

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from benchmarks import release
from benchmarks import simulations as sim
from benchmarks.judging import generator, quietly
from benchmarks.report import checked, figure, run, table
from causallearn_ages import ages, fit_edges, possible_effects

OPTIONS = "weights", "groups", "covariates", "em", "ranks", "lags"
SLOPE, MEMORY = 0.6, 0.5


def simulate(rng, chosen, n=1000):
    """Return a table in which z causes x and both cause y, its DAG, its options and x's slope."""
    memory = MEMORY * ("lags" in chosen)
    z, x, y = rng.standard_normal((3, n))
    x += 0.5 * z
    y = lfilter([1], [1, -memory], y + SLOPE * x - 0.5 * z)
    frame, options, slope = pd.DataFrame({"z": z, "x": x, "y": y}), {}, SLOPE
    if "groups" in chosen:
        options["groups"] = np.arange(n) // 100
        frame += 2 * rng.standard_normal((n // 100, 3))[options["groups"]]
    if "covariates" in chosen:
        age = rng.standard_normal(n)
        frame = frame.add(age, axis=0).assign(age=age)
        options["covariates"] = ["age"]
    if "ranks" in chosen:
        frame[["x", "y"]] = np.exp(frame[["x", "y"]] / 2)
        variance = (1 + SLOPE**2 + (0.5 * SLOPE - 0.5) ** 2) / (1 - memory**2)
        options["correlation"], slope = "spearman", SLOPE * math.sqrt(1.25 / variance)
    if "em" in chosen:
        frame[["z", "x", "y"]] = frame[["z", "x", "y"]].mask(rng.random((n, 3)) < 0.2)
        options["missing"] = "em"
    if "weights" in chosen:
        options["weights"] = rng.lognormal(0, 0.5, n)
    arrows = [("z", "x"), ("z", "y"), ("x", "y")]
    if "lags" in chosen:
        options["lags"] = 1
        arrows.append(("y_lag1", "y"))
    dag = pd.DataFrame(arrows, columns=["source", "target"]).assign(directed=True)
    lagged = ["z_lag1", "x_lag1", "y_lag1"] * ("lags" in chosen)
    dag.attrs["nodes"] = ("z", "x", "y", *lagged)
    return frame, dag, options, slope


def slope_of(edges):
    return edges.query("source == 'x' and target == 'y'").iloc[0]


def coverage(n_runs=400):
    rows = []
    for chosen in itertools.combinations(OPTIONS, 2):
        n_covered = 0
        for repetition in range(n_runs):
            frame, dag, options, slope = simulate(generator(*chosen, repetition), chosen)
            edge = slope_of(quietly(fit_edges, dag, frame, **options))
            n_covered += abs(edge["coefficient"] - slope) < 1.96 * edge["std_error"]
        covered = n_covered / n_runs
        rows.append([" and ".join(chosen), checked(f"{covered:.1%}", 0.92 <= covered <= 0.98)])
    return table(["Options", "95% intervals that cover"], rows)


def oversample_the_middle(rng, n):
    """Return independent columns whose extreme rows were rarely sampled, and the weights."""
    rows = rng.standard_normal((3 * n, 6))
    chances = np.where((rows**2).sum(axis=1) > 12, 0.02, 0.5)
    is_sampled = rng.random(len(rows)) < chances
    return rows[is_sampled][:n], 1 / chances[is_sampled][:n]


def weights():
    rows = []
    for n in 5000, 20_000, 100_000:
        tables = (oversample_the_middle(generator(n, at), n) for at in range(100))
        mean = np.mean([len(quietly(ages, X, weights=own).edges()) for X, own in tables])
        rows.append([f"{n:,}", checked(f"{mean:.2f}", mean <= 0.3)])
    return table(["Rows", "False edges a fit"], rows)


def time_analyses():
    rng, times = generator("estimators"), {}
    coefficients, variances = sim.erdos_renyi(rng, 30, 3)
    X, dag = sim.sample(rng, coefficients, variances, 5000), (coefficients != 0).astype(int)
    uneven = np.where(rng.random(X.shape) < np.linspace(0, 0.3, 30), np.nan, X)
    kinds = {
        "plain": (X, {}),
        "weights": (X, {"weights": rng.lognormal(0, 0.5, len(X))}),
        "groups": (X, {"groups": np.arange(len(X)) % 50}),
        "ranks": (X, {"correlation": "spearman"}),
        "missing evenly": (np.where(rng.random(X.shape) < 0.1, np.nan, X), {"missing": "em"}),
        "missing unevenly": (uneven, {"missing": "em"}),
    }
    cause, effect = map(int, np.argwhere(dag)[-1])
    for kind, (rows, options) in kinds.items():
        for function, pair in (fit_edges, ()), (possible_effects, (cause, effect)):
            timer = timeit.Timer(lambda: quietly(function, dag, rows, *pair, **options))  # noqa: B023
            times[function.__name__, kind] = min(timer.repeat(2 if "missing" in kind else 15, 1))
    return times


def speed():
    before, now = (release.call(released, time_analyses) for released in (True, False))
    ratios = {key: now[key] / before[key] for key in now}
    rows = [[*key, checked(figure(ratio), ratio <= 1.2)] for key, ratio in ratios.items()]
    return table(["Function", "Data", "Time against the last release"], rows)


if __name__ == "__main__":
    run(coverage, weights, speed)
