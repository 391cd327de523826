"""Fit a folder of Parquet files that is larger than the memory used: 6 GB of rows in 1 GB.

python -m benchmarks.out_of_core [--gigabytes 6] [--folder SCRATCH]
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks import report, workloads
from benchmarks.measure import ROOT, setting

COLUMNS = 50
ROWS_PER_FILE = 100_000
MEAN = 1e9
THREADS = 2
MOST_GIGABYTES = 1.0


def write(folder: Path, gigabytes: float) -> tuple[int, np.ndarray]:
    """The number of rows written, and their covariance, summed up without the mean of 1e9."""
    rng = np.random.default_rng(0)
    weights, variances = workloads.model(f"sparse{COLUMNS}", rng)
    loadings = np.sqrt(variances)[:, None] * np.linalg.inv(np.eye(COLUMNS) - weights)
    files = max(1, round(gigabytes * 1e9 / (8 * COLUMNS * ROWS_PER_FILE)))
    products, sums = np.zeros((COLUMNS, COLUMNS)), np.zeros(COLUMNS)
    for part in range(files):
        rows = rng.standard_normal((ROWS_PER_FILE, COLUMNS)) @ loadings + MEAN
        frame = pd.DataFrame(rows, columns=[f"X{i + 1}" for i in range(COLUMNS)])
        frame.to_parquet(folder / f"{part}.parquet", compression=None, use_dictionary=False)
        rows -= MEAN
        products += rows.T @ rows
        sums += rows.sum(axis=0)
    n = files * ROWS_PER_FILE
    return n, products / n - np.outer(sums, sums) / n**2


def fit(folder: Path) -> None:
    """Runs in a process of its own, whose peak memory is that of the fit."""
    import dask
    import dask.dataframe

    from causallearn_ages import ages
    from causallearn_ages.adapters import to_matrix

    start = time.perf_counter()
    with dask.config.set(num_workers=THREADS):
        record = ages(dask.dataframe.read_parquet(folder))
    seconds = time.perf_counter() - start
    peak = int(Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0]) * 1024 / 1e9
    print(json.dumps([seconds, peak, to_matrix(record).tolist()]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--gigabytes", type=float, default=6.0)
    parser.add_argument("--folder", type=Path, help="where to put the files for the while")
    parser.add_argument("--fit", type=Path, help=argparse.SUPPRESS)
    args = parser.parse_args()
    if args.fit:
        fit(args.fit)
        return

    from causallearn_ages import ages
    from causallearn_ages.adapters import to_matrix

    with tempfile.TemporaryDirectory(dir=args.folder) as folder:
        n, cov = write(Path(folder), args.gigabytes)
        command = [sys.executable, "-m", __spec__.name, "--fit", str(Path(folder).resolve())]
        seconds, peak, graph = json.loads(subprocess.check_output(command, cwd=ROOT))
    is_same = graph == to_matrix(ages(cov=cov, n=n)).tolist()
    row = [
        f"{n:,} × {COLUMNS}",
        f"{report.figure(8 * n * COLUMNS / 1e9)} GB",
        str(THREADS),
        report.seconds(seconds),
        report.checked(f"{report.figure(peak)} GB", peak <= MOST_GIGABYTES),
        report.checked("Yes" if is_same else "No", is_same),
    ]
    header = [
        "Table",
        "Size",
        "Threads",
        "Time",
        "Peak memory",
        "Same graph as from its covariance",
    ]
    print(setting("dask", "pyarrow", "numpy"), report.table(header, [row]), sep="\n\n")
    report.exit_on_misses()


if __name__ == "__main__":
    main()
