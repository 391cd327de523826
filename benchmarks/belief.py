"""How well the probabilities of edges are calibrated, against one fit and the bootstrap."""

import numpy as np

from benchmarks import simulations as sim
from benchmarks.judging import generator, quietly, timed
from benchmarks.report import checked, run, seconds, share, table
from causallearn_ages import adapters, ages, bootstrap, edge_probabilities

# Rows and repetitions.
SETTINGS = {
    "(.3, .3)": (500, 30),
    "sparse25": (300, 10),
    "ecoli70": (200, 5),
    "magic-niab": (600, 5),
    "(.3, .7)": (5000, 30),
}
LABELS = {
    "(.3, .3)": "Ten variables",
    "sparse25": "Sparse, 25 variables",
    "ecoli70": "The ecoli70 network",
    "magic-niab": "The magic-niab network",
    "(.3, .7)": "Complete, ten variables",
}


def _arrow_probabilities(shares, size):
    """Of each arrow. An undirected edge counts half for each direction."""
    a, b = (shares[end].str[1:].astype(int) - 1 for end in ("source", "target"))
    probabilities, half = np.zeros((size, size)), shares.get("undirected", 0) / 2
    probabilities[a, b], probabilities[b, a] = shares["forward"] + half, shares["backward"] + half
    return probabilities


def _brier(probabilities, dag):
    """Over the three states of each pair, per true edge."""
    errors = probabilities - dag
    return ((errors**2).sum() + ((errors + errors.T) ** 2).sum() / 2) / dag.sum()


def probabilities():
    quietly(edge_probabilities, sim.sample(generator(), *sim.named("sparse25", generator()), 100))
    rows = []
    for name, (n, repetitions) in SETTINGS.items():
        runs, given, true = [], [], []
        for repetition in range(repetitions):
            rng = generator(name, repetition)
            weights, variances = sim.named(name, rng)
            data, dag = sim.sample(rng, weights, variances, n), weights != 0
            fit = adapters.to_matrix(quietly(ages, data, base="thorough"))
            ours, time = timed(edge_probabilities, data)
            shares, its_time = timed(bootstrap, data, 100, base="thorough")
            probabilities = [
                _arrow_probabilities(ours, len(dag)),
                fit / (1 + fit.T),
                _arrow_probabilities(shares, len(dag)),
            ]
            runs.append([*(_brier(own, dag) for own in probabilities), time, its_time])
            given += probabilities[0].ravel().tolist()
            true += dag.ravel().tolist()
        ours, fit, resampled, time, its_time = np.mean(runs, axis=0)
        given, true = np.array(given), np.array(true)
        is_complete = name == "(.3, .7)"
        right = true[given >= 0.9]
        rows.append(
            [
                LABELS[name],
                f"{n:,}",
                checked(share(ours), is_complete or ours <= min(0.8 * fit, resampled)),
                share(fit),
                share(resampled),
                checked(f"{right.mean():.0%} of {len(right)}", is_complete or right.mean() >= 0.85),
                checked(seconds(time), 5 * time <= its_time),
                seconds(its_time),
            ]
        )
    scores = [f"Brier score of {of}" for of in ("the probabilities", "one fit", "the bootstrap")]
    right = "Right among arrows with a probability of 0.9 or more"
    times = ["Time for the probabilities", "Time for the bootstrap"]
    return table(["Graphs", "Rows", *scores, right, *times], rows)


if __name__ == "__main__":
    run(probabilities)
