"""The annealed search against other searches, and against the proven optimum."""

import sys

import numpy as np

from benchmarks import methods
from benchmarks import simulations as sim
from benchmarks.judging import generator, quietly, timed, wrong_pairs
from benchmarks.measure import CACHE, measure, setting
from benchmarks.report import checked, figure, run, seconds, table
from causallearn_ages import score_graph
from causallearn_ages.scores.gaussian import GaussianScore

OURS = methods.METHODS["ages, thorough"]
SLOW_RUNS = 2

# The SEM, the rows, the repetitions, and whether the slow peers run.
SETTINGS = {
    "25, 8": (lambda rng: sim.erdos_renyi(rng, 25, 8), 1000, 30, True),
    "50, 4": (lambda rng: sim.erdos_renyi(rng, 50, 4), 1000, 30, True),
    "50, 8": (lambda rng: sim.erdos_renyi(rng, 50, 8), 1000, 20, True),
    "50, 16": (lambda rng: sim.erdos_renyi(rng, 50, 16), 1000, 10, False),
    "100, 8": (lambda rng: sim.erdos_renyi(rng, 100, 8), 1000, 10, False),
    "200, 8": (lambda rng: sim.erdos_renyi(rng, 200, 8), 1000, 4, False),
    "25, 16, n = 50,000": (lambda rng: sim.erdos_renyi(rng, 25, 16), 50_000, 20, False),
    "60, 8, hubs": (lambda rng: sim.scale_free(rng, 60, 4), 1000, 20, False),
    "50, 8, levelled": (lambda rng: sim.levelled(*sim.erdos_renyi(rng, 50, 8)), 1000, 20, False),
}
# The keys seed the data, so they stay as they are when a label changes.
LABELS = {
    "25, 8": "25 variables, degree 8",
    "50, 4": "50 variables, degree 4",
    "50, 8": "50 variables, degree 8",
    "50, 16": "50 variables, degree 16",
    "100, 8": "100 variables, degree 8",
    "200, 8": "200 variables, degree 8",
    "25, 16, n = 50,000": "25 variables, degree 16, 50,000 rows",
    "60, 8, hubs": "60 variables, degree 8, scale-free",
    "50, 8, levelled": "50 variables, degree 8, standardised",
}


def _judged(method, data, dag):
    result, taken = timed(method, data, 2.0)
    return wrong_pairs(result, dag), taken, score_graph(result, data, lambda_value=1)


def _cell(runs):
    wrong, taken, _ = np.mean(runs, axis=0)
    return f"{wrong:.1f} wrong, {seconds(taken)}"


def dense(with_slow_peers=True):
    warm = sim.sample(generator(), *sim.erdos_renyi(generator(), 30, 2), 200)
    for method in OURS, methods.xges:
        quietly(method, warm, 2.0)
    rows, ratios, leads, errors = [], [], [], []
    for name, (draw, n, repetitions, with_slow) in SETTINGS.items():
        with_slow &= with_slow_peers
        samples = []
        for repetition in range(repetitions):
            weights, variances = draw(rng := generator(name, repetition))
            samples.append((sim.sample(rng, weights, variances, n), weights != 0))
        pairs = [[_judged(m, *sample) for m in (OURS, methods.flop(20))] for sample in samples]
        ours, theirs = np.swapaxes(pairs, 0, 1)
        lead, ratio = ours[:, 2] - theirs[:, 2], theirs[:, 1].sum() / ours[:, 1].sum()
        counts = [(lead > 1e-6).sum(), (np.abs(lead) <= 1e-6).sum(), (lead < -1e-6).sum()]
        slow = [
            _cell([_judged(method, *sample) for sample in samples[:SLOW_RUNS]]) if with_slow else ""
            for method in (methods.xges, methods.causal_learn_boss)
        ]
        speed = checked(f"{figure(ratio)}×", ratio >= 8)
        rows.append(
            [LABELS[name], _cell(ours), _cell(theirs), speed, " / ".join(map(str, counts)), *slow]
        )
        print(rows[-1], file=sys.stderr)
        ratios.append(ratio)
        leads += lead.tolist()
        errors.append((ours[:, 0].mean(), theirs[:, 0].mean()))
    mean, level = np.exp(np.log(ratios).mean()), np.mean(np.array(leads) >= -1e-6)
    ours, theirs = np.mean(errors, axis=0)
    totals = [
        checked(f"{figure(mean)}× as fast, as a geometric mean", mean >= 15),
        checked(f"a score as good or better in {level:.0%} of the runs", level >= 0.9),
        checked(f"{ours:.1f} wrong pairs against {theirs:.1f}", ours <= theirs),
    ]
    header = [
        "Graphs",
        "Thorough search",
        "flopsearch",
        "Speed-up over flopsearch",
        "Data sets where the thorough search scores better / the same / worse than flopsearch",
    ]
    return "\n\n".join(
        [
            setting("numpy", "numba", "causal-learn", "xges", "flopsearch"),
            table([*header, "xges", "causal-learn's BOSS"], rows),
            "; ".join(totals),
        ]
    )


def against_flopsearch():
    """The first table without xges and BOSS, which take most of its time."""
    return dense(with_slow_peers=False)


def large():
    weights, variances = sim.erdos_renyi(rng := generator("large"), 1000, 8)
    data = sim.sample(rng, weights, variances, 2000)
    CACHE.mkdir(parents=True, exist_ok=True)
    np.save(CACHE / "degree8.npy", data)
    gigabytes = measure("ages, thorough", "degree8", "twice bic").gigabytes
    ours, theirs = (_judged(method, data, weights != 0) for method in (OURS, methods.flop(0)))
    met = ours[0] <= theirs[0] and 5 * ours[1] <= theirs[1] and gigabytes <= 0.5
    first = checked(f"{_cell([ours])}, {gigabytes:.2f} GB", met)
    return table(["Thorough search", "flopsearch without restarts"], [[first, _cell([theirs])]])


def optimum():
    """How often the annealing alone, on 16 nodes, ends at the proven optimum, and how far off."""
    from causallearn_ages.scores.interface import loss_of
    from causallearn_ages.search.base import rules_of
    from causallearn_ages.search.orders import annealing, exact
    from causallearn_ages.search.problem import Problem

    degrees, rows = (2, 4, 8, 10, 12), {1: [], 25: []}
    for degree in degrees:
        shortfalls = {effort: [] for effort in rows}
        for repetition in range(100):
            rng = generator("optimum", degree, repetition)
            data = sim.sample(rng, *sim.erdos_renyi(rng, 16, degree), 1000)
            problem = Problem(GaussianScore(np.corrcoef(data.T)), np.log(1000) / 2000, 16)
            rules = rules_of(16, None, None)
            best = loss_of(problem.score, exact.best_dag(problem, rules), problem.penalty)
            for effort, own in shortfalls.items():
                loss = annealing.anneal(problem, rules, effort, rng).loss
                own.append(abs(loss - best) / problem.penalty)
        for effort, own in shortfalls.items():
            rows[effort].append(f"{np.sum(np.array(own) < 1e-6)} of 100 ({np.mean(own):.2f})")
    header = ["`effort`", *(f"Average degree {degree}" for degree in degrees)]
    return table(header, [[str(effort), *cells] for effort, cells in rows.items()])


if __name__ == "__main__":
    run(dense, against_flopsearch, large, optimum)
