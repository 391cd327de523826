"""Non-Gaussian noise on simulated data, against DirectLiNGAM."""

import andrey
import numpy as np

from benchmarks import simulations as sim
from benchmarks.judging import f1, generator, quietly, timed
from benchmarks.methods import causal_learn_lingam
from benchmarks.report import checked, run, seconds, share, table
from causallearn_ages import ages, studies


def _complete(rng, non_gaussian):
    weights, variances = sim.shuffled(rng, studies.random_sem(8, 0.3, 0.7, random_state=rng))
    return sim.sample(rng, weights, variances, 5000, non_gaussian), weights != 0


def _sparse(rng, non_gaussian=0.0, p=15, n=1000):
    weights, variances = sim.erdos_renyi(rng, p, 4)
    return sim.sample(rng, weights, variances, n, non_gaussian), weights != 0


def _exponentiated(rng):
    rows, dag = _sparse(rng)
    rows[:, ::2] = np.exp(rows[:, ::2])
    return rows, dag


# The keys seed the data, so they stay as they are when a label changes.
LABELS = {
    "Complete, half not Gaussian": "Complete graph, half of the noise terms non-Gaussian",
    "Complete, none Gaussian": "Complete graph, all noise terms non-Gaussian",
    "Sparse, half not Gaussian": "Sparse graph, half of the noise terms non-Gaussian",
    "Sparse, all Gaussian": "Sparse graph, Gaussian noise",
    "The same, half exponentiated": "Sparse graph, Gaussian noise, half the columns exponentiated",
}


def accuracy():
    # The data, and what the F1 must reach given the Gaussian fit's and the better DirectLiNGAM's.
    cases = {
        "Complete, half not Gaussian": (
            lambda r: _complete(r, 0.5),
            lambda _, b: max(0.85, b - 0.03),
        ),
        "Complete, none Gaussian": (lambda r: _complete(r, 1), lambda _, b: max(0.95, b - 0.03)),
        "Sparse, half not Gaussian": (lambda r: _sparse(r, 0.5), lambda _, b: max(0.94, b)),
        "Sparse, all Gaussian": (_sparse, lambda a, _: a - 0.03),
        "The same, half exponentiated": (_exponentiated, lambda a, _: a - 0.03),
    }
    rows = []
    for name, (draw, least) in cases.items():
        runs = []
        for repetition in range(30):
            data, dag = draw(generator(name, repetition))
            results = [
                quietly(ages, data, base="thorough", noise="any"),
                quietly(ages, data, base="thorough"),
                quietly(causal_learn_lingam, data),
                quietly(andrey.direct_lingam, data),
            ]
            runs.append([f1(result, dag) for result in results])
        ours, gaussian, *others = np.mean(runs, axis=0)
        first = checked(share(ours), ours >= least(gaussian, max(others)))
        rows.append([LABELS[name], first, *map(share, (gaussian, *others))])
    header = [
        "`ages` with the Gaussian score only",
        "causal-learn's DirectLiNGAM",
        "andrey-core's DirectLiNGAM",
    ]
    return table(["Data", '`ages` with `noise="any"`', *header], rows)


def cost():
    quietly(ages, _sparse(generator(), 0.5, 20, 500)[0], base="thorough", noise="any")
    data, dag = _sparse(generator("cost"), 0.5, 50, 2000)
    ours = timed(ages, data, base="thorough", noise="any")
    results = [ours, timed(causal_learn_lingam, data), timed(andrey.direct_lingam, data)]
    cells = [f"F1 {share(f1(result, dag))}, {seconds(time)}" for result, time in results]
    cells[0] = checked(cells[0], ours[1] < results[1][1])
    return table(
        ['`ages` with `noise="any"`', "causal-learn's DirectLiNGAM", "andrey-core's DirectLiNGAM"],
        [cells],
    )


def harm():
    """With Gaussian errors, how often spoilt data gets any arrow from the shape."""

    def outliers(size):
        def spoil(rng, rows):
            rows[rng.choice(1000, 5), rng.choice(15, 5)] = size * rng.choice([-1, 1], 5)
            return rows

        return spoil

    spoilers = {
        "Nothing": lambda _, rows: rows,
        "Five values replaced by outliers at 20 standard deviations": outliers(20),
        "Five values replaced by outliers at 6 standard deviations": outliers(6),
        "Five values replaced by outliers at 4.5 standard deviations": outliers(4.5),
        "Values rounded to half a standard deviation": lambda _, rows: np.round(2 * rows),
        "Values rounded to a whole standard deviation": lambda _, rows: np.round(rows),
        "A third of the columns reduced to 0 and 1": lambda _, x: np.where(
            np.arange(15) % 3, x, x > 0
        ),
    }
    rows = []
    for name, spoil in spoilers.items():
        fits = arrows = right = 0
        for repetition in range(100):
            rng = generator("harm", repetition)
            data, dag = _sparse(rng)
            edges = quietly(ages, spoil(rng, data), base="thorough", noise="any").edges()
            ends = edges.query("origin == 'shape'")[["source", "target"]].to_numpy()
            fits, arrows = fits + bool(len(ends)), arrows + len(ends)
            right += sum(dag[int(a[1:]) - 1, int(b[1:]) - 1] for a, b in ends)
        first = checked(str(fits), fits <= 5 or name != "Nothing")
        rows.append([name, first, f"{arrows}, {right} of them right" if arrows else "0"])
    return table(
        [
            "What was done to the data",
            "Fits with arrows from the noise, out of 100",
            "Arrows from the noise in all fits",
        ],
        rows,
    )


if __name__ == "__main__":
    run(accuracy, cost, harm)
