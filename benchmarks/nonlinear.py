"""Nonlinear relations, simulated and real: accuracy, time and memory."""

import json
import tracemalloc

import networkx as nx
import numpy as np
import pandas as pd

from benchmarks import simulations as sim
from benchmarks.judging import f1, generator, matrix_of, quietly, timed
from benchmarks.measure import PUBLIC_DATA
from benchmarks.report import checked, figure, run, seconds, share, table
from causallearn_ages import ages

LINEAR = {"base": "thorough"}
CLASS = LINEAR | {"relations": "nonlinear"}
ARROWS = CLASS | {"noise": "any"}
RUNS = 50
# The least F1 of the class, and with the arrows from additive noise.
KINDS = dict.fromkeys(["smooth", "sigmoid", "half"], (0.87, 0.96))
KINDS |= {"network": (0.8, 0), "exponentiated": (0.86, 0), "linear": (0, 0)}


def _wrong_adjacencies(record, dag):
    found = matrix_of(record) > 0
    return np.count_nonzero((found | found.T) != (dag | dag.T)) / 2


def _differing_pairs(result, dag):
    differs = (matrix_of(result) > 0) != dag
    return np.count_nonzero(differs | differs.T) / 2


def _noise_arrows(record, dag):
    """How many arrows the noise gave rightly, and how many wrongly."""
    edges = record.edges().query("origin == 'shape'")
    tails, heads = (edges[end].str[1:].astype(int) - 1 for end in ("source", "target"))
    right = dag[tails, heads].sum()
    return right, len(edges) - right


def accuracy():
    rows = []
    for kind, (least_class, least_arrows) in KINDS.items():
        runs = []
        for repetition in range(RUNS):
            X, dag = sim.nonlinear(generator(kind, repetition), 20, 3, 1000, kind, kind != "half")
            fits = [quietly(ages, X, **options) for options in (LINEAR, CLASS, ARROWS)]
            wrong = [_wrong_adjacencies(fit, dag) for fit in fits[:2]]
            runs.append([*(f1(fit, dag) for fit in fits), *wrong, *_noise_arrows(fits[2], dag)])
        linear, own, arrows, *wrong, right, mistaken = np.mean(runs, axis=0)
        is_additive = bool(least_arrows)
        are_sound = mistaken <= (0.03 * (right + mistaken) if is_additive else 0.5)
        least_class = linear - 0.03 if kind == "linear" else least_class
        cells = [
            checked(share(own), own >= least_class),
            checked(share(arrows), arrows >= max(least_arrows, round(own, 2) - 0.005)),
            f"{wrong[0]:.1f}",
            checked(f"{wrong[1]:.1f}", wrong[1] <= 1 or not is_additive),
            checked(f"{RUNS * right:.0f} of {RUNS * (right + mistaken):.0f}", are_sound),
        ]
        rows.append([kind, share(linear), *cells])
    header = ["Data", "F1, linear", "F1, nonlinear", 'F1, with `noise="any"`']
    header += ["Wrong adjacencies, linear", "Wrong adjacencies, nonlinear", "Right noise arrows"]
    return table(header, rows)


def _strong(rng, p, degree, n, _):
    """Saturating relations, each of which explains far more than the noise does."""
    dag = np.triu(rng.random((p, p)) < degree / (p - 1), 1)
    weights = dag * rng.choice([-1, 1], (p, p)) * rng.uniform(1, 2, (p, p))
    rows = rng.standard_normal((n, p)) * np.where(dag.any(axis=0), 0.6, 1)
    for node in range(p):
        rows[:, node] += np.tanh(rows) @ weights[:, node]
    order = rng.permutation(p)
    return rows[:, order], dag[np.ix_(order, order)]


def limits():
    rows = []
    settings = [("linear", 250, 3), ("smooth", 20_000, 3), ("smooth", 1000, 6)]
    for kind, n, degree in [*settings, ("strong", 1000, 3), ("strong", 20_000, 3)]:
        simulate = _strong if kind == "strong" else sim.nonlinear
        runs = []
        for repetition in range(10):
            X, dag = simulate(generator(kind, repetition), 20, degree, n, kind)
            fits = [quietly(ages, X, **options) for options in (LINEAR, CLASS)]
            runs.append([judge(fit, dag) for judge in (f1, _wrong_adjacencies) for fit in fits])
        means = np.mean(runs, axis=0)
        cells = [*map(share, means[:2]), *(f"{wrong:.1f}" for wrong in means[2:])]
        rows.append([f"{kind}, {n:,} rows, degree {degree}", *cells])
    return table(
        [
            "Data",
            "F1, linear",
            "F1, nonlinear",
            "Wrong adjacencies, linear",
            "Wrong adjacencies, nonlinear",
        ],
        rows,
    )


def gaussian_process():
    rows = []
    for p, most_pairs, most_seconds in (20, 4.5, 1), (50, 12, 3):
        runs = []
        for repetition in range(RUNS):
            X, dag = sim.gaussian_process(generator("process", repetition), p, p)
            record, time = timed(ages, X, **ARROWS)
            runs.append((_differing_pairs(record, dag), time))
        pairs, time = np.mean(runs, axis=0)[0], np.median(runs, axis=0)[1]
        cells = checked(f"{pairs:.1f}", pairs <= most_pairs), seconds(time)
        rows.append([str(p), cells[0], checked(cells[1], time < most_seconds)])
    return table(["Variables and edges", "Pairs that differ from the DAG", "Time"], rows)


def _read_truth(name):
    frame = pd.read_csv(PUBLIC_DATA / "truths" / f"{name}.csv.gz")
    frame = frame[generator(name).permutation(frame.columns)]
    edges = pd.read_csv(PUBLIC_DATA / "truths" / f"{name}.edges.csv")
    graph = nx.from_pandas_edgelist(edges, create_using=nx.DiGraph)
    graph.add_nodes_from(frame.columns)
    return frame, nx.to_numpy_array(graph, frame.columns) > 0


def _tiers(options):
    """Count the arrows between tiers that point from the earlier to the later one."""
    right = total = 0
    for file in sorted((PUBLIC_DATA / "tiers").glob("*.csv.gz")):
        tiers = json.loads(file.with_name(file.name.replace("csv.gz", "tiers.json")).read_text())
        tier_of = {name: tier for tier, names in enumerate(tiers) for name in names}
        frame = pd.read_csv(file)
        frame = frame[generator(file.name).permutation(frame.columns)]
        if "dry-bean" in file.name:  # These are monotone functions of other columns.
            frame = frame.drop(columns=["Area", "AspectRation", "Compactness"])
        edges = quietly(ages, frame, **options).edges().query("directed")
        steps = edges["target"].map(tier_of) - edges["source"].map(tier_of)
        right, total = right + (steps > 0).sum(), total + (steps.abs() > 0).sum()
    return f"{right} of {total}, {right / total:.0%}"


def _tuebingen(options):
    pairs = pd.read_csv(PUBLIC_DATA / "truths" / "tuebingen.csv.gz").groupby("pair")
    causes = pd.read_csv(PUBLIC_DATA / "truths" / "tuebingen.edges.csv", index_col="pair")["source"]
    are_right = [
        source == causes[pair]
        for pair, rows in pairs
        for source in quietly(ages, rows[["x", "y"]], **options).edges().query("directed")["source"]
    ]
    return sum(are_right), len(are_right)


def real():
    def mean_f1(truths, options):
        return np.mean([f1(quietly(ages, frame, **options), dag) for frame, dag in truths])

    settings = {}, LINEAR, CLASS, ARROWS
    syntren = [_read_truth(f"syntren-0{number}") for number in range(1, 6)]
    scores = [mean_f1(syntren, options) for options in settings]
    cells = list(map(share, scores))
    cells[2] = checked(cells[2], scores[2] >= scores[1] + 0.05)
    frame, dag = _read_truth("danube-peaks")
    danube = [share(mean_f1([(np.log(frame), dag)], options)) for options in settings]
    right, directed = _tuebingen(ARROWS)
    pairs = checked(f"{right} of {directed}", directed >= 20 and right >= 0.7 * directed)
    rows = [
        ["SynTReN, F1", *cells],
        ["Danube, F1", *danube],
        ["Tables with tiers, right arrows", *map(_tiers, settings)],
        ["Tübingen pairs, right arrows", "none", "none", "none", pairs],
    ]
    return table(["Data", "`ages`", "Thorough", "Nonlinear", 'With `noise="any"`'], rows)


def _topic(X):
    from causalchange import Topic

    frame = pd.DataFrame(X).add_prefix("v")
    graph = Topic(score_type="gam").fit(frame).graph_
    return nx.to_numpy_array(graph, frame.columns).astype(int)


def peers():
    """causal-learn's kernel score takes minutes, and so runs on the first table only."""
    from causallearn.search.ScoreBased.GES import ges

    samples = [sim.nonlinear(generator("peers", seed), 10, 3, 500, "smooth") for seed in range(5)]
    quietly(ages, samples[0][0], **ARROWS)
    methods = {
        "Ours": (lambda X: ages(X, **CLASS), 5),
        'Ours, with `noise="any"`': (lambda X: ages(X, **ARROWS), 5),
        "TOPIC": (_topic, 5),
        "Ours, on the first table": (lambda X: ages(X, **CLASS), 1),
        "causal-learn's kernel score, on the first": (
            lambda X: ges(X, "local_score_CV_general"),
            1,
        ),
    }
    means = []
    for name, (method, count) in methods.items():
        runs = [(*timed(method, X), dag) for X, dag in samples[:count]]
        means.append(np.mean([(f1(result, dag), time) for result, time, dag in runs], axis=0))
        print(name, means[-1], flush=True)
    rows = [[name, share(own), seconds(t)] for name, (own, t) in zip(methods, means, strict=True)]
    ours, theirs = means[-2:]
    is_met = 100 * ours[1] <= theirs[1] and ours[0] >= theirs[0]
    ratio = checked(f"{figure(theirs[1] / ours[1])} times as fast", is_met)
    return f"{table(['Method', 'F1', 'Time'], rows)}\n\n{ratio}"


def large():
    rows = []
    for n in 10_000, 100_000:
        X, dag = sim.nonlinear(generator("large"), 200, 3, n, "sigmoid")
        quietly(ages, X[:500, :25], **CLASS)
        record, time = timed(ages, X, **CLASS)
        tracemalloc.start()
        quietly(ages, X, **CLASS)
        peak = tracemalloc.get_traced_memory()[1] / 1e9
        tracemalloc.stop()
        rows.append([f"{n:,}", share(f1(record, dag)), seconds(time), f"{peak:.2f} GB"])
    return table(["Rows", "F1", "Time", "Memory beside the table"], rows)


if __name__ == "__main__":
    run(accuracy, limits, gaussian_process, real, large, peers)
