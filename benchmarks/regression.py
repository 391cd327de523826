"""The present code against the last release: the same results, in no more time."""

import collections
import itertools
import time

import numpy as np
import pandas as pd
from causallearn.utils.PCUtils.BackgroundKnowledge import BackgroundKnowledge

import causallearn_ages as ours
from benchmarks import release, workloads
from benchmarks import simulations as sim
from benchmarks.judging import generator
from benchmarks.report import checked, run, seconds, table
from causallearn_ages import studies

BDEU = {"score_func": "local_score_BDeu"}
KNOWLEDGE = BackgroundKnowledge().add_forbidden_by_pattern("v[0-2]$", "v[3-5]$")
SEARCHES = [
    {},
    {"base": "thorough"},
    {"restrict": "skeleton", "penalty": "ebic"},
    {"background_knowledge": KNOWLEDGE},
    {"maxP": 2, "lambda_value": 1},
]
ROUNDS = 6  # A shared machine can be slow for a whole round, and the best round counts.
WARM_UP_SECONDS = 5


def _numbers(rng, p, n=600, **options):
    rows = sim.sample(rng, *sim.erdos_renyi(rng, p, 3), n, **options)
    return pd.DataFrame(rows).add_prefix("v")


def _levels(rng, p):
    return _numbers(rng, p).apply(lambda x: pd.qcut(x, rng.integers(2, 5)).astype(str))


def _holes(rng, frame):
    return studies.missing.hide_cells(frame, 0.1, rng)


def _experiments(rng, p, kind="hard", n=300, **options):
    parts = sim.experiments(rng, *sim.erdos_renyi(rng, p, 3), [[], [1], [2, 4]], n, kind)
    groups = np.repeat(range(3), n)
    targets = {"targets": {1: ["v1"], 2: ["v2", "v4"]}, "intervention": kind}
    return pd.DataFrame(np.vstack(parts)).add_prefix("v"), {"groups": groups} | (options or targets)


# Each gives a table and its options. EM and ranks within small groups, and EM on unevenly missing
# cells, are left out: the release's estimates there were biased.
KINDS = {
    "numbers": lambda rng, p: (_numbers(rng, p), {}),
    "few rows": lambda rng, p: (_numbers(rng, p, p), {}),
    "covariance": lambda rng, p: (None, {"cov": _numbers(rng, p).cov(), "n": 600}),
    "spearman": lambda rng, p: (np.exp(_numbers(rng, p)), {"correlation": "spearman"}),
    "kendall": lambda rng, p: (np.exp(_numbers(rng, p)), {"correlation": "kendall"}),
    "mixed": lambda rng, p: (sim.mixed(rng, p, 600)[0], {}),
    "levels": lambda rng, p: (_levels(rng, p), {}),
    "BDeu": lambda rng, p: (_levels(rng, p), BDEU),
    "drop": lambda rng, p: (_holes(rng, _numbers(rng, p, 2000)), {"missing": "drop"}),
    "em": lambda rng, p: (_holes(rng, _numbers(rng, p)), {"missing": "em"}),
    "em, mixed": lambda rng, p: (_holes(rng, sim.mixed(rng, p, 600)[0]), {"missing": "em"}),
    "em, ranks": lambda rng, p: (
        _holes(rng, _numbers(rng, p)),
        {"missing": "em", "correlation": "spearman"},
    ),
    "subjects": lambda rng, p: (_numbers(rng, p), {"groups": np.arange(600) // 3}),
    "sites, mixed": lambda rng, p: (sim.mixed(rng, p, 600)[0], {"groups": np.arange(600) % 4}),
    "sites, ranks": lambda rng, p: _experiments(rng, p, correlation="spearman"),
    "hard": lambda rng, p: _experiments(rng, p),
    "soft": lambda rng, p: _experiments(rng, p, "soft"),
    "all": lambda rng, p: _experiments(rng, p, targets="all"),
    "noise": lambda rng, p: (_numbers(rng, p, non_gaussian=0.7), {"noise": "any"}),
    "noise, sites": lambda rng, p: (
        _numbers(rng, p, non_gaussian=1),
        {"noise": "any", "groups": np.arange(600) % 3},
    ),
}


def fit_cases(cases):
    """Return each case's edges, path, score and other numbers."""
    results = {}
    for (kind, p, index), (X, options) in cases.items():
        try:
            record = ours.ages(X, **options, **SEARCHES[index])
        except ValueError:
            results[kind, p, index] = "refused", []
            continue
        edges, path = record.edges(), record["path"]
        graphs = [(ours.adapters.to_matrix(step.graph).tolist(), step.status) for step in path]
        numbers = [
            record["score"],
            *(step.penalty for step in path),
            *edges.iloc[:, 4:].values.flat,
        ]
        results[kind, p, index] = (edges.iloc[:, :4].values.tolist(), graphs), numbers
    return results


def results():
    keys = itertools.product(KINDS, (6, 7, 9, 11, 21), range(len(SEARCHES)))
    cases = {(kind, p, at): KINDS[kind](generator(kind, p, at), p) for kind, p, at in keys}
    old, new = release.call(True, fit_cases, cases), release.call(False, fit_cases, cases)
    counts = collections.defaultdict(list)
    for case, (graphs, numbers) in old.items():
        # The last release has no number at a category of two levels, and so only its own count.
        is_same = graphs == new[case][0] and np.all(
            np.isclose(numbers, new[case][1], rtol=1e-4, atol=1e-6) | np.isnan(numbers)
        )
        counts[case[0]].append(is_same)
    rows = [[kind, checked(f"{sum(own)} of {len(own)}", all(own))] for kind, own in counts.items()]
    return table(["Kind of data", "Equal graphs, paths and scores"], rows)


def _workloads(simulated):
    thorough = {"base": "thorough"}
    yield "dense10", workloads.load("dense10"), {}
    yield "sparse25", workloads.load("sparse25"), {}
    yield "sparse100", workloads.load("sparse100"), {}
    yield "blocks100, skeleton", workloads.load("blocks100"), {"restrict": "skeleton"}
    yield "sparse1000, EBIC", workloads.load("sparse1000"), {"penalty": "ebic"}
    yield "factor15", workloads.load("factor15"), {}
    yield "a million rows", workloads.load("sparse25", n=10**6), {}
    yield "sparse25, Spearman", workloads.load("sparse25"), {"correlation": "spearman"}
    yield "dense10, thorough", workloads.load("dense10"), thorough
    yield "sparse50, thorough", workloads.load("sparse50"), thorough
    yield from simulated


def _simulate():
    """These are drawn once and handed over, since the last release lacks their generators."""
    rng = generator("workloads")
    mixed = sim.mixed(rng, 25, 2000)[0]
    alarm = sim.discrete("alarm", rng, 5000)[0]
    thorough = {"base": "thorough"}
    yield "mixed", mixed, {}
    yield "mixed, thorough", mixed, thorough
    yield "alarm, BDeu", alarm, BDEU
    yield "alarm, thorough", alarm, thorough
    yield "EM, 100 columns", _holes(rng, _numbers(rng, 100, 10_000)), {"missing": "em"}
    yield "10,000 subjects", _numbers(rng, 50, 30_000), {"groups": np.arange(30_000) // 3}
    yield "hard interventions", *_experiments(rng, 20, n=1000)
    yield "non-Gaussian noise", _numbers(rng, 25, 1000, non_gaussian=1), {"noise": "any"}


def time_workloads(simulated):
    """Return the best time of each workload, out of as many runs as fill half a second."""
    best = {}
    for name, X, options in _workloads(simulated):
        times = []
        while len(times) < 2 or sum(times[1:]) < 0.5:
            start = time.perf_counter()
            ours.ages(X, **options)
            times.append(time.perf_counter() - start)
        best[name] = min(times)
    return best


def warm_up(simulated):
    """The last release compiles its second GES only once the plain one has taken seconds."""
    for _, X, options in _workloads(simulated):
        if not options.keys() & {"base", "targets"}:
            continue
        ours.ages(X, **options)  # This compiles the annealer, which must not count as waiting.
        start = time.perf_counter()
        while time.perf_counter() - start < WARM_UP_SECONDS:
            ours.ages(X, **options)


def times():
    """The two take turns, so that a change in the machine's speed falls on both."""
    simulated = list(_simulate())
    for is_released in True, False:
        release.call(is_released, warm_up, simulated)
    rounds = [
        [release.call(old, time_workloads, simulated) for old in (True, False)]
        for _ in range(ROUNDS)
    ]
    rows = []
    for name in rounds[0][0]:
        old, new = (min(each[side][name] for each in rounds) for side in (0, 1))
        rows.append(
            [name, seconds(old), seconds(new), checked(f"{new / old:.2f}", new < 1.1 * old)]
        )
    return table(["Workload", "Last release", "Now", "Ratio"], rows)


if __name__ == "__main__":
    run(results, times)
