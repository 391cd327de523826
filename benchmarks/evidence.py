"""Public data with a known graph, ours beside the peers."""

import json
import random

import andrey
import numpy as np
import pandas as pd

from benchmarks import methods
from benchmarks import simulations as sim
from benchmarks.judging import as_codes, f1, generator, matrix_of, precision_recall, quietly
from benchmarks.measure import PUBLIC_DATA
from benchmarks.report import checked, run, share, table
from causallearn_ages import ages, ges

TRUTHS = PUBLIC_DATA / "truths"
BDEU = "local_score_BDeu"
REPETITIONS = 5


def _table(columns):
    """From ``{data: {method: [(result, dag), ...]}}``."""
    names = dict.fromkeys(method for column in columns.values() for method in column)
    cells = {name: [name] for name in names}
    for column in columns.values():
        scores = {m: round(np.mean([f1(*fit) for fit in runs]), 2) for m, runs in column.items()}
        for name, row in cells.items():
            if name not in column:
                row.append("")
                continue
            precision, recall = np.mean([precision_recall(*fit) for fit in column[name]], axis=0)
            stars = "**" * int(scores[name] == max(scores.values()))
            row.append(f"{stars}{share(scores[name])}{stars} ({share(precision)}, {share(recall)})")
    return table(["Method", *columns], list(cells.values()))


def _fits(calls, samples):
    return {
        name: [(quietly(call, data), dag) for data, dag in samples] for name, call in calls.items()
    }


def _real(name, frame, labels=None):
    """Shuffled columns, the DAG, the labels of the rows and their targets."""
    frame = frame[generator(name).permutation(list(frame.columns))]
    dag = pd.DataFrame(False, frame.columns, frame.columns)
    for cause, effect in pd.read_csv(TRUTHS / f"{name}.edges.csv").to_numpy():
        dag.loc[cause, effect] = True
    targets = {} if labels is None else json.loads((TRUTHS / f"{name}.targets.json").read_text())
    places = {label: list(map(frame.columns.get_loc, own)) for label, own in targets.items()}
    return frame.to_numpy(float), dag.to_numpy(), labels, places


def _conditions(data, labels, targets):
    is_target = np.array([np.isin(np.arange(data.shape[1]), targets[label]) for label in labels])
    thorough = {"base": "thorough", "groups": labels}
    return {
        "Rows stacked, thorough": lambda X: ages(X, base="thorough"),
        "`groups=`, thorough": lambda X: ages(X, **thorough),
        "`targets=`, hard": lambda X: ages(X, targets=targets, **thorough),
        "`targets=`, soft": lambda X: ages(X, targets=targets, intervention="soft", **thorough),
        '`targets="all"`, thorough': lambda X: ages(X, targets="all", **thorough),
        "andrey-core GIES": lambda X: andrey.gies(X, is_target),
    }


def real():
    parts = {f"0{at}": pd.read_csv(PUBLIC_DATA / "sachs" / f"0{at}.csv") for at in range(1, 10)}
    labels = np.repeat(list(parts), list(map(len, parts.values())))
    sachs = _real("sachs", np.log(pd.concat(parts.values())), labels)
    frame = pd.read_csv(TRUTHS / "light-tunnel.csv.gz")
    labels = frame.pop("condition").to_numpy(str)
    tunnel = _real("light-tunnel", frame, labels)
    netsim = _real("netsim2", pd.read_csv(TRUTHS / "netsim2.csv.gz"))

    calls = _linear_calls() | {
        '`noise="any"`, thorough': lambda X: ages(X, base="thorough", noise="any"),
        '`correlation="spearman"`, thorough': lambda X: ages(
            X, base="thorough", correlation="spearman"
        ),
        "causal-learn DirectLiNGAM": methods.causal_learn_lingam,
        "andrey-core DirectLiNGAM": andrey.direct_lingam,
    }
    tables = {
        "Sachs, condition 1": (sachs[0][sachs[2] == "01"], sachs[1]),
        "Light tunnel, plain condition": (tunnel[0][tunnel[2] == "reference"], tunnel[1]),
        "NetSim 2": netsim[:2],
    }
    single = {name: _fits(calls, [sample]) for name, sample in tables.items()}
    for name, column in single.items():
        (shaped, dag), plain = column['`noise="any"`, thorough'][0], column["`ages`, thorough"][0]
        checked(f"{name}: shape", f1(shaped, dag) >= f1(*plain) - 0.03)
    found = matrix_of(shaped)
    checked("NetSim's true edges", (found > found.T)[dag].mean() >= 0.9)

    tables = {"Sachs, 9 conditions": sachs, "Light tunnel, 59 conditions": tunnel}
    several = {
        name: _fits(_conditions(data, labels, targets), [(data, dag)])
        for name, (data, dag, labels, targets) in tables.items()
    }
    hard = several["Light tunnel, 59 conditions"]["`targets=`, hard"][0]
    checked("Light tunnel with targets", f1(*hard) >= 0.6)
    return f"{_table(single)}\n\n{_table(several)}"


def _linear_calls():
    return {
        "`ges`": ges,
        "`ages`": ages,
        "`ages`, thorough": lambda X: ages(X, base="thorough"),
        "flopsearch, 20 restarts": methods.flop(restarts=20),
        "causal-learn PC": methods.causal_learn_pc,
        "causal-learn BOSS": methods.causal_learn_boss,
        "xges": methods.xges,
    }


def linear():
    columns = {}
    for name, n in [
        (name, n) for name in ("ecoli70", "magic-niab", "arth150") for n in (1000, 10_000)
    ]:
        samples = []
        for repetition in range(REPETITIONS):
            weights, variances = sim.named(name, rng := generator(name, repetition))
            samples.append((sim.sample(rng, weights, variances, n), weights != 0))
        calls = dict(list(_linear_calls().items())[: 4 if name == "arth150" else None])
        columns[f"{name}, n = {n:,}"] = _fits(calls, samples)
    return _table(columns)


def discrete():
    calls = {
        "`ages`": ages,
        "`ages`, thorough": lambda X: ages(X, base="thorough"),
        "`ages`, BDeu": lambda X: ages(X, BDEU),
        "`ages`, BDeu, thorough": lambda X: ages(X, BDEU, base="thorough"),
        "andrey-core GES, BDeu": lambda X: andrey.ges(as_codes(X), score_func=BDEU),
        "andrey-core BOSS, BDeu": lambda X: andrey.boss(as_codes(X), score_func=BDEU),
    }
    columns = {}
    for name in "asia", "child", "insurance", "alarm":
        samples = [sim.discrete(name, generator(name, at), 5000) for at in range(REPETITIONS)]
        columns[name] = _fits(calls, samples)
    return _table(columns)


if __name__ == "__main__":
    np.random.seed(0)  # noqa: NPY002, as causal-learn's BOSS draws from the global generators
    random.seed(0)
    run(real, linear, discrete)
