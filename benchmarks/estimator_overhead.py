"""What `AGES.fit` adds to `ages` on 50 variables: ``python -m benchmarks.estimator_overhead``."""

import functools
import timeit

from benchmarks.report import checked, exit_on_misses, seconds, table
from causallearn_ages import AGES, ages
from causallearn_ages.studies import random_sem

TARGET = 1.05
ROUNDS = 9


def main() -> None:
    data = random_sem(50, 0.04, 0.04, random_state=0).sample(1000, 0)
    calls = [
        functools.partial(ages, data, base="thorough", penalty="auto"),
        functools.partial(AGES().fit, data),
    ]
    # The calls take turns, so that a change in the machine's load meets both.
    rounds = [[timeit.timeit(call, number=1) for call in calls] for _ in range(ROUNDS)]
    plain, fit = map(min, zip(*rounds, strict=True))
    ratio = checked(f"{fit / plain:.3f}", fit <= TARGET * plain)
    print(table(["`ages`", "`AGES.fit`", "Ratio"], [[seconds(plain), seconds(fit), ratio]]))
    exit_on_misses()


if __name__ == "__main__":
    main()
