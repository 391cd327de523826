"""The command on large CSV files, against ``pandas.read_csv`` and ``ages`` in a script.

Run ``python -m benchmarks.large_files``. Each run is a process of its own. The command has a cap
on its address space; the script has none, since pandas' parallel reader can exceed it. The files
are written to a temporary folder, one at a time.
"""

import argparse
import contextlib
import io
import json
import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from benchmarks import report
from benchmarks.measure import ROOT, setting
from causallearn_ages import ages, cli

CAP = 3 * 10**9
MOST_RATIO = 2
_CELLS_AT_ONCE = 2_000_000


class Kind(NamedTuple):
    columns: int
    number: str | None
    separator: str = ","
    decimal: str = "."
    missing_share: float = 0


KINDS = {
    "50 columns, 6 decimals": Kind(50, "%.6f"),
    "100 columns, full precision": Kind(100, None),
    "5 columns, 3 decimals": Kind(5, "%.3f"),
    "1,000 columns, 4 decimals": Kind(1000, "%.4f"),
    "50 columns, semicolons and decimal commas": Kind(50, "%.6f", ";", ","),
    "50 columns, 0.1% of the cells empty": Kind(50, "%.6f", missing_share=0.001),
}


def write(path: Path, kind: Kind, size: float) -> None:
    """Chains of five variables. One batch of rows is repeated, as formatting numbers is slow."""
    rng = np.random.default_rng(0)
    rows = int(min(_CELLS_AT_ONCE, size / 20) // kind.columns)
    values = rng.normal(size=(rows, kind.columns // 5, 5)).cumsum(axis=2).reshape(rows, -1)
    values[rng.random(values.shape) < kind.missing_share] = np.nan
    frame = pd.DataFrame(values).add_prefix("v")
    text = frame.to_csv(
        index=False, sep=kind.separator, decimal=kind.decimal, float_format=kind.number
    )
    header, body = text.split("\n", 1)
    with path.open("w") as file:
        file.write(header + "\n")
        while file.tell() < size:
            file.write(body)


def measure(route: str, path: Path, name: str) -> dict[str, float]:
    """The best of three runs."""
    environment = os.environ | {f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS")}
    command = [sys.executable, "-m", __spec__.name, "--run", route, str(path), name]
    outputs = [subprocess.check_output(command, env=environment, cwd=ROOT) for _ in range(3)]
    return min(map(json.loads, outputs), key=lambda cost: cost["seconds"])


def run(route: str, path: str, name: str) -> None:
    if route == "command":
        resource.setrlimit(resource.RLIMIT_AS, (CAP, CAP))
    kind = KINDS[name]
    # Repeated rows would make chance look like edges, so the penalty is that of one batch.
    penalty = 20 * kind.columns / _CELLS_AT_ONCE
    start, start_of_cpu = time.perf_counter(), time.process_time()
    with (
        contextlib.redirect_stdout(io.StringIO()),
        contextlib.redirect_stderr(io.StringIO()) as err,
    ):
        if route == "pandas":
            frame = pd.read_csv(path, sep=kind.separator, decimal=kind.decimal)
            ages(frame, missing="drop", penalty=penalty).edges()
        elif cli.main(["fit", path, "--missing", "drop", "--penalty", str(penalty)]):
            sys.exit(err.getvalue())
    status = Path("/proc/self/status").read_text()
    cost = {
        "seconds": time.perf_counter() - start,
        "cpu": time.process_time() - start_of_cpu,
        "gigabytes": int(status.partition("VmHWM:")[2].split()[0]) * 1024 / 1e9,
    }
    print(json.dumps(cost))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--megabytes", type=float, default=400, help="of each file")
    parser.add_argument("--cpu", action="store_true", help="report CPU time, on a busy machine")
    parser.add_argument("--run", nargs=3, help=argparse.SUPPRESS)
    args = parser.parse_args()
    if args.run:
        run(*args.run)
        return
    rows, clock = [], "cpu" if args.cpu else "seconds"
    with tempfile.TemporaryDirectory() as folder:
        for name, kind in KINDS.items():
            write(path := Path(folder) / "table.csv", kind, args.megabytes * 1e6)
            ours, theirs = (measure(route, path, name) for route in ("command", "pandas"))
            ratio = ours[clock] / theirs[clock]
            rows.append(
                [
                    f"{name}, {path.stat().st_size / 1e6:.0f} MB",
                    *(
                        f"{report.seconds(cost[clock])}, {cost['gigabytes']:.2f} GB"
                        for cost in (ours, theirs)
                    ),
                    report.checked(f"{ratio:.2f}×", ratio <= MOST_RATIO),
                ]
            )
    print(setting("numpy", "pandas"), f"`fit` may address {CAP / 1e9:g} GB.\n")
    print(report.table(["File", "`fit`", "`read_csv` and `ages`", "Ratio of times"], rows))
    report.exit_on_misses()


if __name__ == "__main__":
    main()
