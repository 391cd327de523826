"""How often the checks fail, and whether their advice is true."""

import collections
import itertools

import networkx as nx
import numpy as np

from benchmarks import release
from benchmarks import simulations as sim
from benchmarks.judging import generator, quietly, timed
from benchmarks.report import checked, run, seconds, table
from causallearn_ages import ages, check_fit

BASES = {"`ages`": None, "Thorough": "thorough"}
RUNS = 90


def _sound(degree, n, repetition):
    rng = generator("sound", degree, n, repetition)
    return sim.sample(rng, *sim.erdos_renyi(rng, (10, 20, 50)[repetition % 3], degree), n)


def _share_failing(tables, base, check=slice(None)):
    fails = [not check_fit(quietly(ages, X, base=base), X)["passed"][check].all() for X in tables]
    return np.mean(fails)


def false_alarms():
    rows = []
    for degree, n in itertools.product((2, 3, 4), (1000, 10_000)):
        tables = [_sound(degree, n, repetition) for repetition in range(RUNS)]
        shares = [_share_failing(tables, base) for base in BASES.values()]
        rows.append([str(degree), f"{n:,}", *(checked(f"{s:.0%}", s <= 0.08) for s in shares)])
    return table(["Average degree", "Rows", *BASES], rows)


def detection():
    def plain(rng, non_gaussian=0.0):
        p = int(rng.integers(10, 51))
        return sim.sample(rng, *sim.erdos_renyi(rng, p, 3), 1000, non_gaussian)

    def skewed(rng):
        weights, _ = sim.erdos_renyi(rng, 20, 3)
        return rng.exponential(size=(1000, 20)) @ np.linalg.inv(np.eye(20) - weights)

    def serial(rng):
        rows = plain(rng)
        for row in range(1, len(rows)):
            rows[row] += 0.3 * rows[row - 1]
        return rows

    def factor(rng):
        return rng.standard_normal((1000, 1)) + rng.standard_normal((1000, rng.integers(10, 31)))

    cases = {
        "Exponentiated columns": (lambda rng: np.exp(plain(rng)), 0),
        "Exponential errors": (skewed, 1),
        "Neighbouring rows correlated by .3": (serial, 2),
        "Complete graphs, 10,000 rows": (
            lambda r: sim.sample(r, *sim.named("(.3, .7)", r), 10_000),
            3,
        ),
        "One hidden factor": (factor, 3),
    }
    rows = []
    for name, (draw, matching) in cases.items():
        runs = []
        for repetition in range(50):
            data = draw(generator(name, repetition))
            fits = (quietly(ages, data, base=base) for base in BASES.values())
            runs.append([~check_fit(record, data)["passed"].to_numpy() for record in fits])
        rates = np.mean(runs, axis=0)
        cells = [f"{a:.0%} / {b:.0%}" for a, b in rates.T]
        cells[matching] = checked(cells[matching], rates[:, matching].min() >= 0.8)
        rows.append([name, *cells])
    return table(["Data", "Linearity", "Normality", "Independent rows", "Sparsity"], rows)


def _shows_bidirected_edge(dag, seen):
    """Whether two variables, neither an ancestor of the other, are each an unshielded collider."""
    graph = nx.DiGraph(dag)
    ancestors = {node: nx.ancestors(graph, node) | {node} for node in graph}
    adjacent = collections.defaultdict(set)
    for a, b in itertools.combinations(seen, 2):
        given = (ancestors[a] | ancestors[b]).intersection(seen) - {a, b}
        if not nx.is_d_separator(graph, {a}, {b}, given):
            adjacent[a].add(b)
            adjacent[b].add(a)

    def is_collider(end, other):
        tails = adjacent[end] - adjacent[other] - {other}
        return end not in ancestors[other] and any(end not in ancestors[tail] for tail in tails)

    return any(is_collider(a, b) and is_collider(b, a) for a in seen for b in adjacent[a])


def hidden_causes():
    tables = []
    for repetition in itertools.count():
        rng = generator("hidden", repetition)
        weights, variances = sim.erdos_renyi(rng, 22, 2 + repetition % 2)
        confounders = np.flatnonzero(np.count_nonzero(weights, axis=1) >= 2)
        hidden = rng.permutation(confounders)[:2]
        seen = np.setdiff1d(range(22), hidden).tolist()
        if len(hidden) == 2 and _shows_bidirected_edge(weights != 0, seen):
            tables.append(sim.sample(rng, weights, variances, 10_000)[:, seen])
        if len(tables) == 100:
            break
    shares = [_share_failing(tables, base, slice(3, None)) for base in BASES.values()]
    return table(list(BASES), [[checked(f"{share:.0%}", share >= 0.7) for share in shares]])


def advice():
    """Follow each option that a check of a public table advises, and run that check again."""
    from benchmarks.consistency import apply_remedies, public_tables
    from causallearn_ages.analysis.checks.checking import run_checks

    counts = collections.defaultdict(lambda: [0, 0, 0])
    for name, frame in public_tables():
        frame, options = quietly(apply_remedies, frame)
        options |= {"penalty": "ebic"} if frame.shape[1] > len(frame) else {}
        if frame.shape[1] > 1000:
            options["maxP"] = 2
        record, fit_time = timed(ages, frame, **options)
        checks, time = timed(run_checks, record, frame, {})
        print(
            name, seconds(fit_time), seconds(time), [str(own.options) for own in checks], flush=True
        )
        for at, check in enumerate(checks):
            counts[check.check][0] += not check.passed
            change = {option.name: option.value for option in check.options}
            if change and "noise" not in change:
                after = quietly(check_fit, quietly(ages, frame, **options, **change), frame)
                counts[check.check][1] += 1
                counts[check.check][2] += bool(after["passed"][at])
    rows = [
        [check, str(failed), str(advised), checked(str(passed), passed == advised)]
        for check, (failed, advised, passed) in counts.items()
    ]
    return table(["Check", "Tables that fail", "With a promised remedy", "Passing after it"], rows)


def time_checks():
    times = {}
    for n in 1000, 10_000:
        tables = [_sound(3, n, repetition) for repetition in range(30)]
        records = [ages(X) for X in tables]
        for _ in range(2):  # The first round compiles.
            times[n] = sum(timed(check_fit, *pair)[1] for pair in zip(records, tables, strict=True))
    return times


def times():
    old, new = (release.call(is_released, time_checks) for is_released in (True, False))
    rows = [
        [f"{n:,}", seconds(old[n] / 30), seconds(new[n] / 30), checked(f"{ratio:.2f}", ratio <= 2)]
        for n in old
        for ratio in [new[n] / old[n]]
    ]
    return table(["Rows", "Last release", "Now", "Ratio"], rows)


if __name__ == "__main__":
    run(false_alarms, detection, hidden_causes, advice, times)
