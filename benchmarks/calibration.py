"""Two studies of the bootstrap, which resume from their CSV files in FOLDER.

python -m benchmarks.calibration schemes FOLDER
python -m benchmarks.calibration arrows FOLDER
"""

import argparse
import functools
import math
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from causallearn_ages import ages, bootstrap
from causallearn_ages.common.shares import shares_by_edge
from causallearn_ages.studies import run_study, summarize_study

RESAMPLES = 50
BINS = np.array([0, 0.3, 0.5, 0.7, 0.9])  # lower ends
# Each kind of graph, and its share of the repetitions: a complete one has many more arrows.
GRAPHS = {
    "sparse": ({"p": 10, "strong": 0.1, "weak": 0.2, "n": 10_000}, 1),
    "complete": ({"p": 10, "strong": 0.3, "weak": 0.7, "n": 10_000}, 1 / 4),
}
COUNTS = [
    (kind, what, low)
    for kind in ("base", "added")
    for what in ("arrows", "correct", "shares")
    for low in BINS
]
SCHEME_MEASURES = ("false_in_fit", "false_per_resample", "share_of_false", "share_of_true", "brier")


def fit(data, *, base="ges", scheme="subsample", keep_penalty=False):
    """A record, with its bootstrap shares under one more key."""
    record = ages(data, base=base)
    penalty = record["penalty"] if keep_penalty else None
    record["shares"] = bootstrap(data, RESAMPLES, base=base, scheme=scheme, penalty=penalty)
    return record


def ends(frame, sem):
    return tuple(np.array([*map(sem.names.index, frame[end])], int) for end in ("source", "target"))


def score_adjacencies(record, sem, data):
    share = np.zeros(sem.weights.shape)
    share[ends(record["shares"], sem)] = 1 - record["shares"]["absent"]
    pairs = np.triu_indices(len(share), 1)
    share, true = share[pairs], ((sem.weights != 0) | (sem.weights.T != 0))[pairs]
    spurious = (record["G"].graph != 0)[pairs] & ~true
    means = [share[chosen].mean() if chosen.any() else math.nan for chosen in (spurious, true)]
    return spurious.sum(), share[~true].sum(), *means, np.mean((share - true) ** 2)


def count_arrows(record, sem, data):
    arrows = record.edges().query("directed")
    share = shares_by_edge(arrows, record["shares"])["share"].to_numpy()
    kind = np.where(arrows["origin"] == "base", "base", "added")
    low = BINS[np.digitize(share, BINS) - 1]
    values = {
        "arrows": np.ones(len(arrows)),
        "correct": sem.weights[ends(arrows, sem)] != 0,
        "shares": share,
    }
    return [values[what][(kind == k) & (low == its)].sum() for k, what, its in COUNTS]


def compare_schemes(folder, repetitions, n_jobs):
    settings = [{"p": 10, "strong": 0, "weak": 0, "n": 1000}]
    settings += [{"p": 10, "strong": 0.1, "weak": 0.2, "n": n} for n in (200, 2000)]
    methods = {
        "subsample": fit,
        "subsample, whole table's penalty": functools.partial(fit, keep_penalty=True),
        "bootstrap": functools.partial(fit, scheme="bootstrap"),
    }
    measures = {SCHEME_MEASURES: score_adjacencies}
    file = folder / "schemes.csv"
    table = run_study(settings, methods, repetitions, measures=measures, file=file, n_jobs=n_jobs)
    print(summarize_study(table, SCHEME_MEASURES).round(4).to_string(index=False))


def calibrate(folder, repetitions, n_jobs):
    columns = tuple("_".join(map(str, key)) for key in COUNTS)
    figure, axes = plt.subplots(
        2, 2, figsize=(7, 6.2), sharex=True, sharey=True, layout="constrained"
    )
    for row, base in zip(axes, ("ges", "thorough"), strict=True):
        for ax, (graphs, (setting, part)) in zip(row, GRAPHS.items(), strict=True):
            table = run_study(
                [setting],
                {base: functools.partial(fit, base=base)},
                math.ceil(part * repetitions),
                measures={columns: count_arrows},
                file=folder / f"{graphs}-{base}.csv",
                n_jobs=n_jobs,
            )
            runs = table[list(columns)].set_axis(pd.MultiIndex.from_tuples(COUNTS), axis=1)
            ax.set(title=f'{graphs} graphs, base="{base}"', xlim=(0, 1.02), ylim=(0, 1.02))
            ax.plot([0, 1], [0, 1], color="0.7", linewidth=0.8, linestyle=":")
            for kind, style in ("base", "o-k"), ("added", "D--C1"):
                points = pooled(runs[kind])
                print(f"\n{ax.get_title()}, {kind} arrows\n{points.round(2).to_string()}")
                x, y, error = (
                    points.query("arrows >= 10")[["share", "correct", "error"]].to_numpy().T
                )
                ax.errorbar(x, y, 2 * error, fmt=style, markersize=4, lw=1, label=f"{kind} arrows")
    axes[0, 0].legend(frameon=False, loc="lower right")
    figure.supxlabel("bootstrap share of the arrow")
    figure.supylabel("share of arrows that are correct")
    figure.savefig(folder / "calibration.png", dpi=80)


def pooled(runs):
    """Per bin, over all runs. The standard error allows for the arrows of a run erring together."""
    arrows = runs["arrows"].sum()
    correct = runs["correct"].sum() / arrows
    error = ((runs["correct"] - correct * runs["arrows"]) ** 2).sum() ** 0.5 / arrows
    share = runs["shares"].sum() / arrows
    return pd.DataFrame({"arrows": arrows, "share": share, "correct": correct, "error": error})


if __name__ == "__main__":
    studies = {"schemes": compare_schemes, "arrows": calibrate}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", choices=studies)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--repetitions", type=int, default=50)
    parser.add_argument("--jobs", type=int, default=1)
    arguments = parser.parse_args()
    arguments.folder.mkdir(parents=True, exist_ok=True)
    studies[arguments.study](arguments.folder, arguments.repetitions, arguments.jobs)
