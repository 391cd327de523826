"""Time and peak memory of one method on one workload, in a process of its own, on one thread."""

import csv
import functools
import json
import os
import platform
import subprocess
import sys
import time
import warnings
from importlib import metadata
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks import workloads
from benchmarks.methods import METHODS, weight_of

ROOT = Path(__file__).resolve().parent.parent
PUBLIC_DATA = ROOT.parent / "shared" / "data"
CACHE = ROOT / "build" / "workloads"
PATIENCE = 8.0  # seconds, past which a run is not repeated


class Cost(NamedTuple):
    seconds: float
    gigabytes: float


@functools.cache
def measure(method: str, workload: str, penalty: str) -> Cost:
    """The best of three runs, and the peak memory of loading the data and fitting it."""
    command = [sys.executable, "-m", __spec__.name, method, str(workload_file(workload)), penalty]
    output = subprocess.check_output(command, cwd=ROOT, text=True)
    cost = Cost(*json.loads(output.splitlines()[-1]))
    print(f"{workload}, {penalty}: {method}: {cost}", file=sys.stderr)
    return cost


def setting(*packages: str) -> str:
    """The hardware and the versions, as a sentence."""
    lines = Path("/proc/cpuinfo").read_text().splitlines()
    processor = next(line for line in lines if line.startswith("model name")).partition(": ")[2]
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 2**30
    versions = ", ".join(f"{name} {metadata.version(name)}" for name in packages)
    return (
        f"{processor} ({platform.machine()}), {os.cpu_count()} cores, {memory:.0f} GiB, "
        f"{platform.system()}; Python {platform.python_version()}, {versions}."
    )


def workload_file(workload: str) -> Path:
    """Besides those of `workloads.load`: 'riboflavin', and 'sparse<p>x<n>' with n rows."""
    file = CACHE / f"{workload}.npy"
    if not file.exists():
        name, _, rows = workload.partition("x")
        if name == "riboflavin":
            with open(PUBLIC_DATA / "riboflavin.csv", newline="") as text:
                data = np.array(list(csv.reader(text))[1:], dtype=float)
        else:
            data = workloads.load(name, n=int(rows) if rows else None)
        CACHE.mkdir(parents=True, exist_ok=True)
        np.save(partial := file.with_suffix(".partial.npy"), data)
        partial.replace(file)
    return file


def _main(method: str, file: str, penalty: str) -> None:
    warnings.simplefilter("ignore")
    fit, data = METHODS[method], np.load(file)
    fit(workloads.load("dense10", n=200)[:, :4].copy(), 1.0)  # imports and compiles
    if "thorough" in method:
        fit(workloads.load("sparse25", n=200), 1.0)
    times: list[float] = []
    while len(times) < 3 and min(times, default=0) < PATIENCE:
        start = time.perf_counter()
        fit(data, weight_of(penalty, data))
        times.append(time.perf_counter() - start)
        if len(times) == 1:
            # Unlike getrusage's peak, this one is not inherited from the parent process.
            status = Path("/proc/self/status").read_text()
            peak = int(status.partition("VmHWM:")[2].split()[0]) * 1024 / 1e9
    print(json.dumps([min(times), peak]))


if __name__ == "__main__":
    _main(*sys.argv[1:])
