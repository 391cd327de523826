"""What a time limit costs a study of quick runs. Give a number of runs to change the 1,000."""

import sys
import timeit
from functools import partial

from causallearn_ages import ages, ges
from causallearn_ages.studies import run_study

SETTINGS = [{"p": 10, "strong": 0.3, "weak": 0.3, "n": 1000}]
METHODS = {"GES": ges, "AGES": ages}
TARGET = 1.5


def main(runs: int = 1000) -> None:
    run_study(SETTINGS, METHODS, 1)
    study = partial(run_study, SETTINGS, METHODS, runs // len(METHODS), show_progress=False)
    plain, limited = (
        min(timeit.repeat(partial(study, timeout=timeout), number=1, repeat=3))
        for timeout in (None, 60)
    )
    ratio = limited / plain
    print(f"{runs} runs: {plain:.2f} s without timeout, {limited:.2f} s with; ratio {ratio:.2f}")
    if ratio > TARGET:
        sys.exit(f"The target is a ratio of at most {TARGET}.")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
