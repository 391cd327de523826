"""penalty="auto" against BIC and EBIC, with the thorough search."""

import functools

import numpy as np

from benchmarks import simulations as sim
from benchmarks.judging import generator, quietly, wrong_pairs
from benchmarks.report import checked, run, table
from causallearn_ages import ages

PENALTIES = "bic", "ebic", "auto"


def _linear(model, n, rng):
    weights, variances = model(rng)
    return sim.sample(rng, weights, variances, n), weights != 0, {}


def _random(p, degree, n):
    return functools.partial(_linear, lambda rng: sim.erdos_renyi(rng, p, degree), n)


def _network(name, n):
    return functools.partial(_linear, functools.partial(sim.named, name), n)


def _mixed(p, n):
    return lambda rng: (*sim.mixed(rng, p, n), {})


def _discrete(name, n):
    return lambda rng: (*sim.discrete(name, rng, n), {})


def _curved(p, degree, n):
    return lambda rng: (*sim.nonlinear(rng, p, degree, n, "smooth"), {"relations": "nonlinear"})


# The simulation and the number of runs.
LINEAR = {
    "10 variables, degree 3, 200 rows": (_random(10, 3, 200), 400),
    "20 variables, degree 2, 100 rows": (_random(20, 2, 100), 200),
    "20 variables, degree 8, 100 rows": (_random(20, 8, 100), 100),
    "50 variables, degree 8, 100 rows": (_random(50, 8, 100), 30),
    "100 variables, degree 4, 1,000 rows": (_random(100, 4, 1000), 500),
    "200 variables, degree 2, 300 rows": (_random(200, 2, 300), 20),
    "ecoli70, 200 rows": (_network("ecoli70", 200), 50),
    "magic-niab, 600 rows": (_network("magic-niab", 600), 50),
    "arth150, 200 rows": (_network("arth150", 200), 20),
    "100 variables of pure noise, 200 rows": (_random(100, 0, 200), 20),
}
OTHERS = {
    "Mixed, 25 variables, 300 rows": (_mixed(25, 300), 100),
    "Mixed, 80 variables, 400 rows": (_mixed(80, 400), 20),
    "child, 1,000 rows": (_discrete("child", 1000), 50),
    "alarm, 2,000 rows": (_discrete("alarm", 2000), 50),
    "Nonlinear, 20 variables, 300 rows": (_curved(20, 3, 300), 100),
    "Nonlinear, 60 variables, 400 rows": (_curved(60, 2, 400), 30),
}


def _compare(settings, most):
    """Wrong pairs, and their ratio to those of the better peer, each with 1 added."""
    rows = []
    for name, (simulate, n_runs) in settings.items():
        errors = []
        for repetition in range(n_runs):
            X, dag, options = simulate(generator(name, repetition))
            fits = (quietly(ages, X, base="thorough", penalty=own, **options) for own in PENALTIES)
            errors.append([wrong_pairs(fit, dag) for fit in fits])
        errors = np.array(errors)
        means = errors.mean(axis=0)
        better = means[:2].argmin()
        ratio = (means[2] + 1) / (means[better] + 1)
        differences = errors[:, 2] + 1 - ratio * (errors[:, better] + 1)
        error = differences.std(ddof=1) / np.sqrt(n_runs) / (means[better] + 1)
        verdict = checked(f"{ratio:.2f} ± {error:.2f}", ratio <= most)
        rows.append([name, str(n_runs), *(f"{mean:.1f}" for mean in means), verdict])
    return table(["Data", "Runs", "BIC", "EBIC", '`"auto"`', "Ratio"], rows)


def linear():
    return _compare(LINEAR, 1.25)


def others():
    return _compare(OTHERS, 1.6)


if __name__ == "__main__":
    run(linear, others)
