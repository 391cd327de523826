"""Speed and memory against the peers: the tables and the plot of the performance page.

Exits with status 1 if a target is missed.
"""

import math
import sys
from typing import NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from benchmarks import analysis
from benchmarks.measure import PUBLIC_DATA, ROOT, measure, setting
from benchmarks.parallel import parallel_table
from benchmarks.report import checked, figure, run, seconds, table
from benchmarks.thorough import against_flopsearch

# Workload, our method, and how many times faster it must be than causal-learn and andrey-core.
SMALL = [
    ("dense10", "ages", 10, 1.2),
    ("sparse25", "ages", 70, 3),
    ("sparse50", "ages", 250, 3),
    ("sparse100", "ages", None, 4),
    ("blocks100", "ages, skeleton", None, 1.5),
]


class Target(NamedTuple):
    """``ages`` may take ``ratio`` times as long as the peer; with the restriction, twice that."""

    workload: str
    penalty: str
    peer: str
    ratio: float
    gigabytes: float = math.inf
    peer_workload: str | None = None


LARGE = [
    Target("sparse1000", "ebic", "andrey-core", 1 / 20),
    Target("sparse3000", "ebic", "numpy.corrcoef", 2.2, 0.6),
    Target("sparse10000", "ebic", "numpy.corrcoef", 5, 3),
    Target("riboflavin", "ebic", "ges", 3, 1),
    Target("factor15", "bic", "andrey-core", 1 / 30, 1),
    Target("factor20", "bic", "ages", 100, 4, peer_workload="factor15"),
    Target("sparse100x1000000", "ebic", "numpy.corrcoef", 1.5, 0.8 + 0.2),
]

# The largest p at which each method is run.
CURVES = {
    "ages": 10_000,
    "causal-learn ges": 50,
    "andrey-core": 1000,
    "xges": 100,
    "flopsearch": 1000,
    "numpy.corrcoef": 10_000,
}
SIZES = {p: f"sparse{p}" for p in (10, 25, 50, 100, 300, 1000, 3000, 10_000)}
ROWS = {n: f"sparse25x{n}" for n in (1000, 10_000, 100_000, 1_000_000)}

# How the tables name the workloads and the methods.
LABELS = {
    "dense10": "Complete, 10 variables",
    "blocks100": "Complete, 10 blocks of 10 variables",
    "sparse25": "Sparse, 25 variables",
    "sparse50": "Sparse, 50 variables",
    "sparse100": "Sparse, 100 variables",
    "sparse1000": "Sparse, 1,000 variables",
    "sparse3000": "Sparse, 3,000 variables",
    "sparse10000": "Sparse, 10,000 variables",
    "sparse100x1000000": "Sparse, 100 variables, 1,000,000 rows",
    "factor15": "Hidden factor, 15 variables",
    "factor20": "Hidden factor, 20 variables",
    "riboflavin": "Riboflavin",
    "ages": "`ages`",
    "causal-learn ges": "causal-learn's GES",
    "andrey-core": "andrey-core's GES",
    "xges": "xges",
    "flopsearch": "flopsearch",
    "numpy.corrcoef": "`numpy.corrcoef`",
}


def small_table() -> str:
    rows = []
    for workload, method, *targets in SMALL:
        ours = measure(method, workload, "bic").seconds
        row = [LABELS[workload] + ', `restrict="skeleton"`' * (method != "ages"), seconds(ours)]
        for peer, target in zip(("causal-learn ges", "andrey-core"), targets, strict=True):
            if target is None:
                row.append("")
                continue
            theirs = measure(peer, workload, "bic").seconds
            ratio = checked(f"{figure(theirs / ours)}×", theirs / ours >= target)
            row.append(f"{seconds(theirs)} ({ratio})")
        rows.append(row)
    return table(["Data set", "`ages`", "causal-learn's GES", "andrey-core's GES"], rows)


def large_table() -> str:
    rows = []
    for target in LARGE:
        if target.workload == "riboflavin" and not PUBLIC_DATA.is_dir():
            print("riboflavin is left out: the public data sets are absent", file=sys.stderr)
            continue
        other = target.peer_workload or target.workload
        theirs = measure(target.peer, other, target.penalty).seconds
        ours_as_peer = {"ges": "This package's `ges`", "ages": "`ages` on 15 variables"}
        peer = (LABELS | ours_as_peer)[target.peer]
        for method, allowed in ("ages", target.ratio), ("ages, skeleton", 2 * target.ratio):
            ours = measure(method, target.workload, target.penalty)
            ratio = ours.seconds / theirs
            if target.ratio < 1:
                speed = f"{figure(1 / ratio)}× faster"
            else:
                speed = f"{figure(ratio)}× as long"
            memory = f"{ours.gigabytes:.2f} GB"
            plain = method == "ages"
            rows.append(
                [
                    f"{LABELS[target.workload]}, {target.penalty.upper()}"
                    if plain
                    else 'The same with `restrict="skeleton"`',
                    seconds(ours.seconds),
                    f"{peer}: {seconds(theirs)}" if plain else "",
                    checked(speed, ratio <= allowed),
                    checked(memory, ours.gigabytes <= target.gigabytes),
                ]
            )
    return table(
        [
            "Data set and penalty",
            "Time of `ages`",
            "Reference and its time",
            "`ages` compared with the reference",
            "Memory of `ages`",
        ],
        rows,
    )


def growth(label: str, workloads: dict[int, str], time_axes: Axes, memory_axes: Axes) -> str:
    """Draw the curves, and return their figures as a table."""
    cells = {x: [f"{x:,}"] for x in workloads}
    for (method, most), marker in zip(CURVES.items(), "osD^v.", strict=True):
        sizes = [x for x in workloads if label == "n" or x <= most]
        costs = {x: measure(method, workloads[x], "ebic") for x in sizes}
        for axes, values in zip(
            (time_axes, memory_axes), zip(*costs.values(), strict=True), strict=True
        ):
            axes.loglog(
                sizes, values, marker=marker, label=method, lw=2.5 if method == "ages" else 1
            )
        for x, row in cells.items():
            cost = costs.get(x)
            row.append(f"{seconds(cost.seconds)}, {cost.gigabytes:.2f} GB" if cost else "")
    held = "n = 5,000" if label == "p" else "p = 25"
    time_axes.set(xlabel=f"{label} ({held})", ylabel="seconds")
    memory_axes.set(xlabel=f"{label} ({held})", ylabel="peak memory, GB")
    heading = "Variables (5,000 rows)" if label == "p" else "Rows (25 variables)"
    return table([heading, *(LABELS[method] for method in CURVES)], list(cells.values()))


def machine() -> str:
    return setting("numpy", "scipy", "numba", "causal-learn", "andrey-core", "xges", "flopsearch")


def growth_tables() -> str:
    plot = Figure(figsize=(8, 6), layout="constrained")
    axes = plot.subplots(2, 2)
    tables = growth("p", SIZES, *axes[:, 0]), growth("n", ROWS, *axes[:, 1])
    plot.legend(handles=axes[0, 0].lines, loc="outside upper center", ncols=3, frameon=False)
    plot.savefig(ROOT / "docs" / "images" / "performance.png", dpi=80)
    return "\n\n".join(tables)


if __name__ == "__main__":
    with_workers = parallel_table, analysis.workers
    alone = [part for part in analysis.PARTS if part not in with_workers]
    run(machine, *with_workers, *alone, small_table, large_table, against_flopsearch, growth_tables)
