"""Groups and interventions on simulated data, against GIES."""

import andrey
import numpy as np

from benchmarks import simulations as sim
from benchmarks.judging import f1, generator, timed
from benchmarks.report import checked, figure, run, seconds, share, table
from causallearn_ages import ages


def experiments():
    rows = []
    for kind in "hard", "soft":
        runs = []
        for repetition in range(-1, 30):  # The first compiles.
            rng = generator("experiments", repetition)
            weights, variances = sim.erdos_renyi(rng, 20, 4)
            targets = [[], *([node] for node in rng.choice(20, 5, replace=False).tolist())]
            data = np.vstack(sim.experiments(rng, weights, variances, targets, 500, kind))
            groups = np.repeat(np.arange(6), 500)
            is_target = np.array([np.isin(np.arange(20), own) for own in targets])[groups]
            options = {"groups": groups, "targets": dict(enumerate(targets)), "intervention": kind}
            results = [
                timed(ages, data, **options),
                timed(andrey.gies, data, is_target),
                timed(ages, data, base="thorough"),
            ]
            runs.append([(f1(result, weights != 0), time) for result, time in results])
        ours, theirs, _ = means = np.mean(runs[1:], axis=0)
        cells = [f"{share(score)}, {seconds(time)}" for score, time in means]
        met = ours[0] >= max(0.92, theirs[0] + 0.03) and ours[1] < theirs[1]
        rows.append([kind, checked(cells[0], met), *cells[1:]])
    return table(["Interventions", "`targets=`", "andrey-core's GIES", "Rows stacked"], rows)


def subjects():
    """False edges per fit among ten columns."""
    runs, groups = [], np.repeat(np.arange(300), 3)
    for repetition in range(400):
        rng = generator("subjects", repetition)
        noise = rng.standard_normal((900, 10))
        data = noise + rng.standard_normal((300, 1))[groups]
        fits = [ages(data, groups=groups), ages(noise[:601]), ages(noise), ages(data)]
        runs.append([len(record.edges()) for record in fits])
    means, error = np.mean(runs, axis=0), np.std(runs, axis=0)[:2].max() / 20
    cells = [f"{mean:.2f}" for mean in means]
    cells[0] = checked(cells[0], means[0] <= means[1] + 2 * error)
    header = ["`groups=`", "601 independent rows", "900 independent rows", "Without `groups`"]

    rng = generator("many subjects")
    data = sim.sample(rng, *sim.erdos_renyi(rng, 50, 4), 30_000)
    plain, grouped = (
        min(timed(ages, data, groups=labels)[1] for _ in range(5))
        for labels in (None, np.arange(30_000) // 3)
    )
    return table(header, [cells]) + f"\n\n10,000 subjects: {figure(grouped / plain)} times the time"


if __name__ == "__main__":
    run(experiments, subjects)
