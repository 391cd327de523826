"""How often graded arrows are right: in simulations, and on real tables with tiers."""

import json

import numpy as np
import pandas as pd

from benchmarks import simulations as sim
from benchmarks.judging import generator, quietly
from benchmarks.measure import PUBLIC_DATA
from benchmarks.report import checked, run, table
from causallearn_ages import ages, edge_probabilities, grade_edges

RECOMMENDED = {"base": "thorough", "penalty": "auto"}
FOLDERS = "tiers", "rdatasets"
DRAWS = 2000  # of the tables, for an interval


def simulated():
    rows = []
    for p, degree, n_runs in (10, 2, 60), (10, 4, 40), (20, 3, 20), (50, 2, 8), (50, 4, 8):
        counts = np.zeros(4)
        for repetition in range(n_runs):
            weights, variances = sim.erdos_renyi(rng := generator(p, degree, repetition), p, degree)
            X = pd.DataFrame(sim.sample(rng, weights, variances, 1000))
            arrows = quietly(grade_edges, quietly(ages, X, **RECOMMENDED), X).query("directed")
            is_true = weights[arrows["source"].astype(int), arrows["target"].astype(int)] != 0
            is_stable = arrows["grade"] == "stable arrow"
            counts += len(arrows), is_true.sum(), is_stable.sum(), (is_true & is_stable).sum()
        n_arrows, n_true, n_stable, n_both = counts
        rows.append(
            [
                f"{p} variables, degree {degree}",
                str(n_runs),
                checked(f"{n_stable / n_arrows:.0%} of {n_arrows:.0f}", n_stable >= 0.6 * n_arrows),
                checked(f"{n_both / n_stable:.1%}", n_both >= 0.97 * n_stable),
                f"{(n_true - n_both) / (n_arrows - n_stable):.0%}",
            ]
        )
    return table(["Graphs", "Runs", "Stable arrows", "True among them", "Among the rest"], rows)


def read_tiered(folder):
    """Yield each table with its columns shuffled, and the tier of each column."""
    for file in sorted((PUBLIC_DATA / folder).glob("*.csv.gz")):
        tiers = json.loads(file.with_name(file.name.replace("csv.gz", "tiers.json")).read_text())
        frame = pd.read_csv(file)
        frame = frame[generator(file.name).permutation(frame.columns)]
        yield frame, {name: tier for tier, names in enumerate(tiers) for name in names}


def _judge_table(frame, tier_of):
    """Return, for each kind of arrow between tiers, how many are right and how many there are."""

    def count(edges):
        pairs = edges[["source", "target"]].to_numpy()
        steps = [tier_of[b] - tier_of[a] for a, b in pairs if a in tier_of and b in tier_of]
        return np.count_nonzero(np.greater(steps, 0)), np.count_nonzero(steps)

    arrows = quietly(grade_edges, quietly(ages, frame, **RECOMMENDED), frame).query("directed")
    chances = quietly(edge_probabilities, frame)
    backward = chances.rename(columns={"source": "target", "target": "source"})
    return {
        "Plain `ages`, all arrows": count(quietly(ages, frame).edges().query("directed")),
        "The recommended call, all arrows": count(arrows),
        "Of those, stable arrows": count(arrows.query("grade == 'stable arrow'")),
        "Arrows on stable edges": count(arrows.query("grade == 'stable edge'")),
        "Unstable arrows": count(arrows.query("grade == 'unstable'")),
        "Arrows with a probability above .9": count(
            pd.concat([chances.query("forward > 0.9"), backward.query("backward > 0.9")])
        ),
    }


def real():
    """The interval comes from resampling whole tables, as the arrows of one go together."""
    judged = {folder: [_judge_table(*own) for own in read_tiered(folder)] for folder in FOLDERS}
    rows = []
    for kind in judged[FOLDERS[0]][0]:
        counts = [np.array([own[kind] for own in judged[folder]]) for folder in FOLDERS]
        both = np.vstack(counts)
        drawn = generator(kind).choice(both, (DRAWS, len(both))).sum(axis=1)
        low, high = np.quantile(drawn[:, 0] / drawn[:, 1], [0.025, 0.975])
        totals = [own.sum(axis=0) for own in (*counts, both)]
        cells = [f"{right / total:.0%} of {total}" for right, total in totals]
        if kind == "Of those, stable arrows":
            cells[-1] = checked(cells[-1], totals[-1][0] >= 0.7 * totals[-1][1])
        rows.append([kind, *cells, f"{low:.0%} to {high:.0%}"])
    sizes = [f"`{folder}/`, {len(judged[folder])} tables" for folder in FOLDERS]
    return table(["Arrows between tiers", *sizes, "Together", "95% interval"], rows)


if __name__ == "__main__":
    run(simulated, real)
