"""Whether the intervals of `estimate_effect` cover the truth, and how wide they are."""

import functools

import causaldata
import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scipy.signal import lfilter

from benchmarks import simulations as sim
from benchmarks.judging import generator, quietly
from benchmarks.report import checked, run, table
from causallearn_ages import ages, estimate_effect
from causallearn_ages.analysis.effects.estimation import estimate_effects
from causallearn_ages.analysis.refitting import recall_fit

RECOMMENDED = {"base": "thorough", "penalty": "auto"}
N_RUNS = 300
FEW_ROWS = 300  # up to which a table gets the default 100 resamples, and not 30 to save time


def _draw_graph(rng, p, weak):
    """Return the coefficients, the total effects, and a pair with an effect and one without."""
    while True:
        weights, variances = sim.erdos_renyi(rng, p, 3)
        weights *= np.where(rng.random((p, p)) < weak / 3, 0.25, 1)
        totals = np.linalg.inv(np.eye(p) - weights)
        kinds = np.abs(totals - np.eye(p)) > 1e-12, np.abs(totals) < 1e-12
        if all(kind.any() for kind in kinds):
            return weights, variances, totals, [rng.choice(np.argwhere(own)) for own in kinds]


def _estimate(frame, pairs, options, parents):
    """Return the effects of some pairs, and that of the first given the treatment's parents."""
    record = ages(frame, **RECOMMENDED, **options)
    per_row = {name: options[name] for name in ("weights", "groups") if name in options}
    recalled = recall_fit("the benchmark", record, frame, per_row)
    settings = {"n_jobs": None, "random_state": 0, "show_progress": False}
    n_resamples = 100 if len(frame) <= FEW_ROWS else 30
    effects = estimate_effects(recalled, pairs, n_resamples=n_resamples, **settings)
    return effects, estimate_effects(recalled, pairs[:1], parents, **settings)[0]


def _run_linear(p, n, kind, repetition):
    rng = generator("effects", p, n, kind, repetition)
    weights, variances, totals, pairs = _draw_graph(rng, p, weak="weak" in kind)
    (x, y), names = pairs[0], [f"v{node}" for node in range(p)]
    noise = rng.standard_normal((n, p)) * np.sqrt(variances)
    rows, options = noise @ totals, {}
    if kind == "yes or no":  # The treatment is cut in two before it acts.
        is_treated = rows[:, x] > 0
        rows += np.outer(2 * is_treated - rows[:, x], totals[x])
        totals = 2 * totals
        pairs = pairs[:1]
    frame = pd.DataFrame(rows, columns=names)
    if kind == "yes or no":
        frame[names[x]] = np.where(is_treated, "yes", "no")
    if "tiers" in kind:
        order = np.argsort(-(np.abs(totals) > 1e-12).sum(axis=1), kind="stable")
        options["background_knowledge"] = {"tiers": [[names[node]] for node in order]}
    if kind == "weights":
        options["weights"] = rng.lognormal(0, 0.5, n)
    if kind == "a fifth missing":
        frame, options["missing"] = frame.mask(rng.random((n, p)) < 0.2), "em"
    parents = [names[node] for node in np.flatnonzero(weights[:, x])]
    named = [(names[a], names[b]) for a, b in pairs]
    return totals[x, y], *_estimate(frame, named, options, parents)


def _run_panel(p, n, kind, repetition):
    """Twenty series with a memory of .7, whose effect lies one step back."""
    rng = generator("effects", kind, repetition)
    z, x, y = rng.standard_normal((3, 20, n // 20 + 50))
    z = lfilter([1], [1, -0.7], z)
    x = lfilter([1], [1, -0.7], x + 0.5 * np.roll(z, 1, axis=1))
    y = lfilter([1], [1, -0.7], y + 0.4 * np.roll(x - z, 1, axis=1))
    offsets = rng.standard_normal((3, 20, 1))
    frame = pd.DataFrame(
        (np.array([z, x, y]) + offsets)[:, :, 50:].reshape(3, -1).T, columns=list("zxy")
    )
    options = {"groups": np.arange(n) // (n // 20), "lags": 1}
    return 0.4, *_estimate(frame, [("x_lag1", "y")], options, ["x_lag2", "z_lag2"])


def _judge(p, n, kind, least, widest=None):
    simulate = functools.partial(quietly, _run_panel if kind == "a panel" else _run_linear)
    runs = Parallel(n_jobs=-1)(delayed(simulate)(p, n, kind, at) for at in range(N_RUNS))
    covered = np.mean([own[0].low <= truth <= own[0].high for truth, own, _ in runs])
    widths = [(own[0].high - own[0].low, known.high - known.low) for _, own, known in runs]
    ratio = np.divide(*np.median(widths, axis=0))
    nulls = [not own[1].low <= 0 <= own[1].high for _, own, _ in runs if len(own) > 1]
    return [
        f"{p} variables, {n:,} rows" + f", {kind}" * bool(kind),
        checked(f"{covered:.1%}", covered >= least),
        checked(f"{ratio:.2f}", widest is None or ratio <= widest),
        checked(f"{np.mean(nulls):.1%}", np.mean(nulls) <= 0.07) if nulls else "",
    ]


def _tabulate(rows):
    header = [
        "Data",
        "Covered",
        "Width against the true parents'",
        "Zero excluded without an effect",
    ]
    return table(header, rows)


def learned():
    settings = [(10, 300, ""), (10, 2000, "weak edges"), (30, 500, "weak edges"), (30, 2000, "")]
    return _tabulate([_judge(*setting, 0.92, 2.4) for setting in settings])


def ordered():
    return _tabulate([_judge(10, 1000, kind, 0.92, 1.2) for kind in ("tiers", "tiers, weak edges")])


def kinds():
    rows = [_judge(10, 1000, kind, 0.9) for kind in ("yes or no", "weights", "a fifth missing")]
    return _tabulate([*rows, _judge(3, 2000, "a panel", 0.9)])


def nhefs():
    before = [
        "sex",
        "race",
        "age",
        "education",
        "smokeintensity",
        "smokeyrs",
        "exercise",
        "active",
        "wt71",
    ]
    frame = causaldata.nhefs_complete.load_pandas().data[[*before, "qsmk", "wt82_71"]]
    options = RECOMMENDED | {"background_knowledge": {"tiers": [before, ["qsmk"], ["wt82_71"]]}}
    rows = []
    for relations in "linear", "nonlinear":
        record = ages(frame, categorical=["qsmk"], relations=relations, **options)
        effect = estimate_effect(record, frame, "qsmk", "wt82_71")
        rows.append([relations, f"{effect.estimate:.2f}", f"{effect.low:.2f} to {effect.high:.2f}"])
    return table(["Relations", "Kilograms", "95% interval"], rows)


if __name__ == "__main__":
    run(learned, ordered, kinds, nhefs)
