"""Accuracy and time on sparse graphs, by the study runner."""

import argparse
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks import workloads
from benchmarks.measure import PUBLIC_DATA, setting
from benchmarks.methods import METHODS
from benchmarks.report import checked, exit_on_misses, figure, seconds, table
from causallearn_ages import adapters, studies

THOROUGH, FLOP = "ages, thorough", "flopsearch, 20 restarts"
OURS = ["ges", "ages", THOROUGH]
EVERY = [*OURS, "causal-learn pc", "causal-learn boss", "xges", FLOP]

Runs = dict[tuple[str, str], pd.DataFrame]

# Rows, repetitions and methods.
SETTINGS = {
    "(.1, .3)": (10_000, 200, EVERY),
    "(.3, .3)": (10_000, 200, EVERY),
    "sparse25": (5000, 20, EVERY),
    "sparse50": (5000, 20, EVERY),
    "magic-niab": (10_000, 20, [*OURS, FLOP]),
    "ecoli70": (10_000, 20, [*OURS, FLOP]),
}

# How the table names the graphs and the methods.
LABELS = {
    "(.1, .3)": "10 variables, 10% strong edges",
    "(.3, .3)": "10 variables, 30% strong edges",
    "sparse25": "25 variables",
    "sparse50": "50 variables",
    "ges": "This package's `ges`",
    "ages": "`ages` with its defaults",
    "ages, thorough": "Thorough search",
    "causal-learn pc": "causal-learn's PC",
    "causal-learn boss": "causal-learn's BOSS",
    "xges": "xges",
    "flopsearch, 20 restarts": "flopsearch, 20 restarts",
}


def model(graph: str, random_state: np.random.Generator) -> studies.LinearSem:
    if graph.startswith("("):
        strong, weak = map(float, graph.strip("()").split(","))
        return studies.random_sem(10, strong, weak, random_state=random_state)
    if graph.startswith("sparse"):
        return studies.LinearSem(*workloads.model(graph, random_state))
    return studies.read_network(PUBLIC_DATA / "networks" / f"{graph}.json")


def cpdag_recall(result: object, sem: studies.LinearSem, data: workloads.Floats) -> float:
    return studies.arrow_precision_recall(adapters.to_cpdag(sem.weights != 0), sem).recall


def run(graph: str, method: str, folder: Path, n_jobs: int) -> pd.DataFrame:
    n, repetitions, _ = SETTINGS[graph]
    runs = studies.run_study(
        [{"graph": graph, "n": n}],
        {method: METHODS[method]},
        repetitions,
        model=model,
        measures={"cpdag_recall": cpdag_recall},
        file=folder / f"{graph} {method}.csv",
        n_jobs=n_jobs,
    )
    if runs["error"].notna().any():
        raise RuntimeError(f"{method} failed on {graph}: {runs['error'].dropna().iloc[0]}")
    precision, recall = runs["arrow_precision"].fillna(0), runs["arrow_recall"]
    return runs.assign(f1=(2 * precision * recall / (precision + recall)).fillna(0))


def accuracy_table(runs: Runs) -> str:
    graphs = [graph for graph, (*_, methods) in SETTINGS.items() if methods == EVERY]

    def cell(group: pd.DataFrame) -> str:
        precision, recall, f1 = group[["arrow_precision", "arrow_recall", "f1"]].mean()
        text = f"{precision:.2f} / {recall:.2f} / {f1:.3f}".replace("0.", ".")
        return f"{text}, {seconds(group['seconds'].median())}"

    rows = [[LABELS[method], *(cell(runs[graph, method]) for graph in graphs)] for method in EVERY]
    recalls = (runs[graph, "ges"]["cpdag_recall"].mean() for graph in graphs)
    rows.append(
        [
            "The true CPDAG (precision / recall)",
            *(f"1 / {recall:.2f}".replace("0.", ".") for recall in recalls),
        ]
    )
    return table(
        ["Method (precision / recall / F1, time)", *(LABELS[graph] for graph in graphs)], rows
    )


def check_accuracy(runs: Runs) -> None:
    mean = {key: group.mean(numeric_only=True) for key, group in runs.items()}
    for graph, shortfall in ("(.1, .3)", 0), ("(.3, .3)", 0.02):
        ours = mean[graph, THOROUGH]
        print(checked(f"{graph}: precision", ours["arrow_precision"] >= 0.9))
        print(checked(f"{graph}: recall", ours["arrow_recall"] > ours["cpdag_recall"] - shortfall))
    for graph in "sparse25", "sparse50", "magic-niab", "ecoli70":
        lead = mean[graph, THOROUGH]["f1"] - max(mean[graph, peer]["f1"] for peer in ("ges", FLOP))
        f1, ours, theirs = (
            mean[graph, THOROUGH]["f1"],
            *(mean[graph, m]["seconds"] for m in (THOROUGH, FLOP)),
        )
        print(checked(f"{graph}: F1 {f1:.3f}, ahead by {lead:.4f}", lead > 0))
        print(checked(f"{graph}: {figure(theirs / ours)} times as fast", ours < theirs))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--folder", type=Path, help="keep the runs here, and resume from them")
    parser.add_argument("--jobs", type=int, default=1)
    arguments = parser.parse_args()
    for method in THOROUGH, "xges":  # which compile
        METHODS[method](workloads.load("sparse25", n=200))
    with tempfile.TemporaryDirectory() as scratch:
        folder = arguments.folder or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        runs = {
            (graph, method): run(graph, method, folder, arguments.jobs)
            for graph, (*_, methods) in SETTINGS.items()
            for method in methods
        }
    print(setting("numpy", "scipy", "causal-learn", "xges", "flopsearch"))
    print("", accuracy_table(runs), "", sep="\n\n")
    check_accuracy(runs)
    exit_on_misses()


if __name__ == "__main__":
    main()
