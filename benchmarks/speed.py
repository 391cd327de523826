"""Speed and memory against the peers: writes docs/explanation/performance.md with its plot.

Exits with status 1 if a target is missed.
"""

import math
import sys
from typing import NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from benchmarks.measure import PATIENCE, PUBLIC_DATA, ROOT, measure, setting
from benchmarks.parallel import parallel_table
from benchmarks.report import checked, exit_on_misses, figure, seconds, table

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
    Target("sparse3000", "ebic", "numpy.corrcoef", 8, 0.6),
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

PAGE = """\
# Speed and memory

`python -m benchmarks.speed` measures everything here and writes this page. It needs Linux, the
`benchmarks` extra and about a quarter of an hour.

{setting}

Each figure comes from a process of its own, on one thread. A time is the best of three runs, or
one run where that takes over {patience:.0f} s. For `ages` it covers everything from the raw array
to the finished graph, the whole path included; a peer makes one search, at the same penalty.
Memory is the peak of the process, with the interpreter, its imports and the data.

| Workload | Data |
|---|---|
| `sparse<p>` | 5,000 rows, or the number after the `x`; about 2p edges, half of them weak |
| `dense10`, `blocks100` | 10,000 rows; one or ten complete DAGs of ten nodes |
| `factor<p>` | 10,000 rows; one hidden cause of all variables, which makes large cliques |
| `riboflavin` | 71 rows of 4,089 real variables (Bühlmann, Kalisch and Meier, 2014) |

## Everyday sizes

At the BIC penalty. In brackets: how many times faster ours is.

{small}

## Wide, tall and dense data

"Restricted" is `restrict="skeleton"`.

{large}

On `factor50`, `ages` takes {unbounded}, or {bounded} with `maxP=5`. Its cliques stay under
[the limit](method.md#limits); with more rows they would not.

## Growth with p and n

At the EBIC penalty. xges and flopsearch are searches of other kinds, which often
[score better than GES](thorough.md); flopsearch is compiled, and runs here without restarts.
`numpy.corrcoef` is the floor for a search that starts from the correlation matrix. A blank was
not run.

![Time and memory against p and n, on logarithmic axes](../images/performance.png)

{by_size}

{by_rows}

## Parallel work

{parallel}

The overhead is the time outside the methods: drawing SEMs and data, scoring and writing the file.
Workers take a moment to start, which a short first call does not earn back; joblib keeps them for
later calls.
"""


def small_table() -> str:
    rows = []
    for workload, method, *targets in SMALL:
        ours = measure(method, workload, "bic").seconds
        row = [workload + ', `restrict="skeleton"`' * (method != "ages"), seconds(ours)]
        for peer, target in zip(("causal-learn ges", "andrey-core"), targets, strict=True):
            if target is None:
                row.append("")
                continue
            theirs = measure(peer, workload, "bic").seconds
            ratio = checked(f"{figure(theirs / ours)}×", theirs / ours >= target)
            row.append(f"{seconds(theirs)} ({ratio})")
        rows.append(row)
    return table(["Workload", "`ages`", "causal-learn `ges`", "andrey-core `ges`"], rows)


def large_table() -> str:
    rows = []
    for target in LARGE:
        if target.workload == "riboflavin" and not PUBLIC_DATA.is_dir():
            print("riboflavin is left out: the public data sets are absent", file=sys.stderr)
            continue
        other = target.peer_workload or target.workload
        theirs = measure(target.peer, other, target.penalty).seconds
        peer = {"ges": "our `ges`", "ages": f"`ages` on {other}"}.get(target.peer, target.peer)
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
                    f"{target.workload}, {target.penalty.upper()}" if plain else "… restricted",
                    seconds(ours.seconds),
                    f"{peer}: {seconds(theirs)}" if plain else "",
                    checked(speed, ratio <= allowed),
                    checked(memory, ours.gigabytes <= target.gigabytes),
                ]
            )
    return table(["Workload", "`ages`", "Against", "Ratio", "Memory"], rows)


def growth(label: str, workloads: dict[int, str], time_axes: Axes, memory_axes: Axes) -> str:
    """Draw the curves, and return their figures as a table."""
    cells = {x: [f"{x:,}"] for x in workloads}
    for (method, most), marker in zip(CURVES.items(), "osD^v.", strict=True):
        run = [x for x in workloads if label == "n" or x <= most]
        costs = {x: measure(method, workloads[x], "ebic") for x in run}
        for axes, values in zip(
            (time_axes, memory_axes), zip(*costs.values(), strict=True), strict=True
        ):
            axes.loglog(run, values, marker=marker, label=method, lw=2.5 if method == "ages" else 1)
        for x, row in cells.items():
            cost = costs.get(x)
            row.append(f"{seconds(cost.seconds)}, {cost.gigabytes:.2f} GB" if cost else "")
    held = "n = 5,000" if label == "p" else "p = 25"
    time_axes.set(xlabel=f"{label} ({held})", ylabel="seconds")
    memory_axes.set(xlabel=f"{label} ({held})", ylabel="peak memory, GB")
    return table([f"{label} ({held})", *CURVES], list(cells.values()))


def main() -> None:
    plot = Figure(figsize=(8, 6), layout="constrained")
    axes = plot.subplots(2, 2)
    page = PAGE.format(
        setting=setting("numpy", "scipy", "causal-learn", "andrey-core", "xges", "flopsearch"),
        patience=PATIENCE,
        small=small_table(),
        large=large_table(),
        unbounded=seconds(measure("ages", "factor50", "bic").seconds),
        bounded=seconds(measure("ages, maxP=5", "factor50", "bic").seconds),
        parallel=parallel_table(),
        by_size=growth("p", SIZES, *axes[:, 0]),
        by_rows=growth("n", ROWS, *axes[:, 1]),
    )
    plot.legend(handles=axes[0, 0].lines, loc="outside upper center", ncols=3, frameon=False)
    plot.savefig(ROOT / "docs" / "images" / "performance.png", dpi=80)
    (ROOT / "docs" / "explanation" / "performance.md").write_text(page, encoding="utf-8")
    print(page)
    exit_on_misses()


if __name__ == "__main__":
    main()
