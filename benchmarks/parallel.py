"""What the study runner and the bootstrap cost, and what a second worker gains."""

import tempfile
import timeit
from collections.abc import Callable
from pathlib import Path

from joblib.externals.loky import get_reusable_executor
from threadpoolctl import threadpool_limits

from benchmarks.report import checked, exit_on_misses, seconds, table
from benchmarks.workloads import load
from causallearn_ages import ages, bootstrap
from causallearn_ages.studies import paper

REPETITIONS = 100


def parallel_table() -> str:
    with threadpool_limits(1):
        rows = [_grid_row(), _bootstrap_row()]
    one = ["Time with one worker", "Cost with one worker"]
    two = ["Speed-up with two workers, including their start"]
    two.append("Speed-up with two workers that are already running")
    return table(["Task", *one, *two], rows)


def _grid_row() -> list[str]:
    method_seconds = []

    def study(n_jobs: int) -> None:
        with tempfile.TemporaryDirectory() as folder:
            runs = paper.grid(REPETITIONS, n_jobs=n_jobs, file=Path(folder, "grid.csv"))
        if runs["error"].notna().any():
            raise RuntimeError(f"A run failed: {runs['error'].dropna().iloc[0]}")
        method_seconds.append(runs["seconds"].sum())

    alone = _best(lambda: study(1), 1)
    overhead = 1 - method_seconds[0] / alone
    cost = checked(f"overhead {overhead:.0%}", overhead < 0.2)
    name = f"The grid study, {REPETITIONS} repetitions"
    return [name, seconds(alone), cost, *_speedups(alone, lambda: study(2), 1)]


def _bootstrap_row() -> list[str]:
    data = load("sparse50")
    alone = _best(lambda: bootstrap(data, 100), 3)
    fits = alone / _best(lambda: ages(data), 3)
    cost = checked(f"{fits:.0f} single fits", fits <= 120)
    speedups = _speedups(alone, lambda: bootstrap(data, 100, n_jobs=2), 3)
    return ["`bootstrap`, 100 resamples of sparse50", seconds(alone), cost, *speedups]


def _speedups(alone: float, together: Callable[[], object], runs: int) -> list[str]:
    get_reusable_executor().shutdown()
    cold = alone / _best(together, 1)
    warm = alone / _best(together, runs)
    return [f"{cold:.2f}×", checked(f"{warm:.2f}×", warm >= 1.6)]


def _best(work: Callable[[], object], runs: int) -> float:
    return min(timeit.repeat(work, "gc.enable()", number=1, repeat=runs))


if __name__ == "__main__":
    print(parallel_table())
    exit_on_misses()
