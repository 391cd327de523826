"""Categories and missing values in simulation, against andrey-core."""

import itertools

import andrey
import numpy as np

from benchmarks import simulations as sim
from benchmarks.judging import added_arrows, as_codes, generator, quietly, timed, wrong_pairs
from benchmarks.report import checked, figure, run, seconds, table
from causallearn_ages import ages, ges

BDEU = "local_score_BDeu"


def _cell(runs):
    wrong, time = np.mean(runs, axis=0)
    return f"{wrong:.1f} wrong, {seconds(time)}"


def _judged(dag, function, *arguments, **keywords):
    result, time = timed(function, *arguments, **keywords)
    return wrong_pairs(result, dag), time


def mixed():
    quietly(ages, sim.mixed(generator(), 25, 300)[0], base="thorough")
    runs = {}
    for repetition in range(20):
        frame, dag = sim.mixed(generator("mixed", repetition), 25, 2000)
        codes = as_codes(frame)
        levels = [at for at, kind in enumerate(frame.dtypes) if kind.kind != "f"]
        calls = {
            "`ages` with its defaults": (ages, frame, {}),
            "Thorough search": (ages, frame, {"base": "thorough"}),
            "Thorough search with EBIC": (ages, frame, {"base": "thorough", "penalty": "ebic"}),
            "Thorough search, categories coded as numbers": (ages, codes, {"base": "thorough"}),
            "andrey-core's BOSS": (
                *(andrey.boss, codes),
                {"score_func": "local_score_degen_gauss", "categorical": levels},
            ),
        }
        for name, (function, data, keywords) in calls.items():
            runs.setdefault(name, []).append(_judged(dag, function, data, **keywords))
    _, ours, *_, theirs = (np.mean(own, axis=0) for own in runs.values())
    cells = list(map(_cell, runs.values()))
    cells[1] = checked(cells[1], 2 * ours[0] <= theirs[0] and ours[1] < theirs[1])
    return table(list(runs), [cells])


def discrete():
    from causallearn.search.ScoreBased.GES import ges as causal_learn_ges

    quietly(ages, sim.discrete("child", generator(), 300)[0], base="thorough")
    rows = []
    for name in "child", "insurance", "alarm":
        runs = []
        for repetition in range(10):
            frame, dag = sim.discrete(name, generator(name, repetition), 5000)
            codes = as_codes(frame)
            greedy, thorough = timed(ges, codes, BDEU), timed(ages, codes, BDEU, base="thorough")
            checked(f"{name}: score", thorough[0]["score"] >= greedy[0]["score"] - 1e-6)
            runs.append(
                [
                    (wrong_pairs(greedy[0], dag), greedy[1]),
                    _judged(dag, andrey.ges, codes, score_func=BDEU),
                    (wrong_pairs(thorough[0], dag), thorough[1]),
                    _judged(dag, ages, frame, base="thorough"),
                ]
            )
        ours, theirs, *_ = np.mean(runs, axis=0)
        cells = list(map(_cell, np.swapaxes(runs, 0, 1)))
        cells[0] = checked(cells[0], ours[0] <= theirs[0] and ours[1] < theirs[1])
        causal_learn = ""
        if name == "child":  # On the others it takes many minutes.
            time = timed(causal_learn_ges, codes, BDEU)[1]
            causal_learn = checked(seconds(time), time > 50 * ours[1])
        rows.append([name, *cells[:2], causal_learn, *cells[2:]])
    header = [
        "This package's `ges`, BDeu",
        "andrey-core's GES, BDeu",
        "causal-learn's GES, BDeu (time only)",
        "Thorough search, BDeu",
        "Thorough search, multinomial",
    ]
    return table(["Network", *header], rows)


def missing():
    labels = {
        "10%": "10% of all values",
        "30%": "30% of all values",
        "uneven": "70% in five columns, 2% in the others",
        "dependent": "In ten columns, depending on the value of an adjacent variable",
        "one in 200 rows": "One column is observed in only 200 rows",
        "one in 60 rows": "One column is observed in only 60 rows",
        "one in 20 rows": "One column is observed in only 20 rows",
    }
    allowances = {"10%": 2, "30%": 6, "uneven": 5, "dependent": 3}
    allowances |= {"one in 200 rows": 4, "one in 60 rows": 4, "one in 20 rows": np.inf}
    rows = []
    for (kind, allowance), degree in itertools.product(allowances.items(), (3, 4)):
        runs = []
        for repetition in range(20):
            rng = generator("gaps", repetition)
            weights, variances = sim.erdos_renyi(rng, 30, degree)
            whole, dag = sim.sample(rng, weights, variances, 1000), weights != 0
            incomplete = sim.with_missing_cells(rng, whole, dag, kind)
            runs.append(
                [
                    _judged(dag, ages, whole, base="thorough")[0],
                    _judged(dag, ages, incomplete, base="thorough", missing="em")[0],
                ]
            )
        complete, em = np.mean(runs, axis=0)
        cell = checked(f"{em:.1f}", em <= complete + allowance)
        rows.append([labels[kind], str(degree), f"{complete:.1f}", cell])

    rng = generator("large gaps")
    weights, variances = sim.erdos_renyi(rng, 100, 4)
    whole = sim.sample(rng, weights, variances, 10_000)
    plain = min(timed(ages, whole)[1] for _ in range(3))
    em = timed(ages, sim.with_missing_cells(rng, whole, weights != 0, "10%"), missing="em")[1]
    cost = checked(f"{figure(em / plain)} times the complete table's", em <= 100 * plain)
    header = [
        "Missing values",
        "Average degree",
        "Wrong pairs on the complete table",
        "Wrong pairs with EM",
    ]
    return table(header, rows) + f"\n\n{seconds(em)}, {cost}"


def path():
    """How many of the arrows that the path adds are right."""

    def incomplete(rng):
        weights, variances = sim.erdos_renyi(rng, 30, 4)
        rows = sim.sample(rng, weights, variances, 1000)
        return sim.with_missing_cells(rng, rows, weights != 0, "10%"), weights != 0

    def networks(rng):
        return sim.discrete(rng.choice(["asia", "child", "insurance", "alarm"]), rng, 5000)

    cases = {
        "Degenerate Gaussian": (lambda rng: sim.mixed(rng, 25, 2000), {}),
        "Multinomial": (networks, {}),
        "BDeu": (networks, {"score_func": BDEU}),
        "Gaussian, estimated by EM": (incomplete, {"missing": "em"}),
    }
    rows = []
    for name, (draw, options) in cases.items():
        samples = [draw(generator("path", repetition)) for repetition in range(24)]
        counts = (
            sum(added_arrows(quietly(ages, X, base=base, **options), dag) for X, dag in samples)
            for base in ("ges", "thorough")
        )
        rows.append([name, *(f"{right} of {added}" for right, added in counts)])
    return table(
        [
            "Score",
            "Right arrows added to GES's result",
            "Right arrows added to the thorough search's result",
        ],
        rows,
    )


if __name__ == "__main__":
    run(mixed, discrete, missing, path)
