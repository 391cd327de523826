"""Probabilities and checks: the figures of docs/how-to/probabilities.md and checks.md."""

import numpy as np
from matplotlib.figure import Figure

from benchmarks import simulations as sim
from benchmarks.judging import generator, quietly, timed
from benchmarks.measure import ROOT
from benchmarks.report import checked, figure, run, seconds, share, table
from causallearn_ages import adapters, ages, bootstrap, check_fit, edge_probabilities

# Rows and repetitions.
SETTINGS = {
    "(.3, .3)": (500, 30),
    "sparse25": (300, 10),
    "ecoli70": (200, 5),
    "magic-niab": (600, 5),
    "(.3, .7)": (5000, 30),
}
BINS = [0.1, 0.3, 0.5, 0.7, 0.9, 1.01]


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
    plot = Figure(figsize=(5, 4), layout="constrained")
    axes, rows = plot.subplots(), []
    for (name, (n, repetitions)), marker in zip(SETTINGS.items(), "os^Dx", strict=True):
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
        bins, given, true = np.digitize(given, BINS), np.array(given), np.array(true)
        shown = [bins == at for at in range(1, len(BINS)) if (bins == at).sum() >= 10]
        points = [(given[own].mean(), true[own].mean()) for own in shown]
        is_complete = name == "(.3, .7)"
        axes.plot(
            *zip(*points, strict=True), marker=marker, label=name + ", complete" * is_complete
        )
        right = true[given >= 0.9]
        rows.append(
            [
                f"{name}, n = {n:,}",
                checked(share(ours), is_complete or ours <= min(0.8 * fit, resampled)),
                share(fit),
                share(resampled),
                checked(f"{right.mean():.0%} of {len(right)}", is_complete or right.mean() >= 0.85),
                checked(f"{seconds(time)}, {seconds(its_time)}", 5 * time <= its_time),
            ]
        )
    axes.plot([0, 1], [0, 1], color="grey", linestyle=":")
    axes.set(xlabel="probability given to an arrow", ylabel="share that is right")
    axes.legend(frameon=False)
    plot.savefig(ROOT / "docs" / "images" / "probabilities.png", dpi=90)
    header = ["Probabilities", "One fit", "`bootstrap`", "Right at .9 or more", "Time: ours, its"]
    return table(["Data", *header], rows)


def checks():
    def plain(rng, non_gaussian=0.0):
        p = int(rng.integers(10, 51))
        return sim.sample(rng, *sim.erdos_renyi(rng, p, 3), 1000, non_gaussian)

    def skewed(rng):
        weights, _ = sim.erdos_renyi(rng, 20, 3)
        return rng.exponential(size=(1000, 20)) @ np.linalg.inv(np.eye(20) - weights)

    def serial(rng):
        rows = plain(rng)
        for row in range(1, len(rows)):
            rows[row] += 0.3 * rows[row - 1]
        return rows

    def factor(rng):
        return rng.standard_normal((1000, 1)) + rng.standard_normal((1000, rng.integers(10, 31)))

    cases = {
        "Linear and Gaussian": (plain, None),
        "Exponentiated columns": (lambda rng: np.exp(plain(rng)), 0),
        "Exponential errors": (skewed, 1),
        "Neighbouring rows correlated by .3": (serial, 2),
        "Complete, (.3, .7), n = 10,000": (
            lambda r: sim.sample(r, *sim.named("(.3, .7)", r), 10_000),
            3,
        ),
        "One hidden factor": (factor, 3),
    }
    rows = []
    for name, (draw, matching) in cases.items():
        runs = []
        for repetition in range(50):
            data = draw(generator(name, repetition))
            fits = (quietly(ages, data, base=base) for base in ("thorough", "ges"))
            runs.append([~check_fit(record, data)["passed"].to_numpy() for record in fits])
        runs = np.array(runs)
        rates = np.column_stack([runs.mean(axis=0), runs.any(axis=2).mean(axis=0)])
        cells = [f"{a:.0%} / {b:.0%}" for a, b in rates.T]
        at = 4 if matching is None else matching
        cells[at] = checked(cells[at], (1 - rates[:, 4] if at == 4 else rates[:, at]).min() >= 0.8)
        rows.append([name, *cells])
    return table(["Data", "Linearity", "Normality", "Independent rows", "Sparsity", "Any"], rows)


def checking_time():
    rows = []
    for p, n in (50, 1000), (50, 5000), (50, 1_000_000), (500, 1000):
        rng = generator(p)
        weights, variances = sim.erdos_renyi(rng, p, 4)
        data = sim.sample(rng, weights, variances, n)
        time = min(timed(check_fit, weights != 0, data)[1] for _ in range(2))
        rows.append([figure(np.count_nonzero(weights)), f"{n:,}", seconds(time)])
    return table(["Edges", "Rows", "Time"], rows)


if __name__ == "__main__":
    run(probabilities, checks, checking_time)
