"""Covariates, trends, seasons and dates: what adjusting for them mends, and what it costs."""

import numpy as np
import pandas as pd

from benchmarks import series
from benchmarks import simulations as sim
from benchmarks.judging import generator, quietly, timed, wrong_pairs
from benchmarks.measure import setting
from benchmarks.report import checked, figure, run, seconds, share, table
from causallearn_ages import ages, check_fit
from causallearn_ages.tables.times import order_rows

ROWS = 1000
RUNS = {10: 100, 30: 20}  # by the number of variables, as in `benchmarks.series`
PERIOD = 12
FORMATS = "%Y-%m-%d %H:%M:%S", "%m/%d/%y %H:%M", "%Y%m%d%H%M"


def _draw_series():
    """Yield a label, and the series of `benchmarks.series` with their links."""
    for p, runs in RUNS.items():
        for persistent in False, True:
            samples = [
                sim.time_series(generator("series", p, at), p, ROWS, series.LAGS, persistent)
                for at in range(runs)
            ]
            yield f"{p} variables" + ", persistent" * persistent, samples


def _scale(rng, curves):
    """Give each column one to two times the standard deviation of a series."""
    return curves / curves.std(axis=0) * rng.uniform(1, 2, curves.shape[1])


def _draw_trends(rng, p):
    """A slope, and a wave of half a turn to two turns. No spline is exactly that."""
    time = np.linspace(0, 1, ROWS)[:, None]
    wave = np.sin(2 * np.pi * (rng.uniform(0.5, 2, p) * time + rng.random(p)))
    return _scale(rng, rng.normal(0, 3, p) * time + wave)


def _draw_seasons(rng, p):
    return _scale(rng, rng.standard_normal((PERIOD, p))[np.arange(ROWS) % PERIOD])


def drift():
    """F1 of the arrows between different variables, each at its lag."""

    def score(X, links, **options):
        return series.link_f1(quietly(series.find_links, X, **options), links)

    rows = []
    for label, samples in _draw_series():
        clean = np.mean([score(*sample) for sample in samples])
        rows.append([label, share(clean, 3)])
        for draw, option in (_draw_trends, {"trend": True}), (_draw_seasons, {"season": PERIOD}):
            rng = generator("drift", label)
            changed = [(X + draw(rng, X.shape[1]), links) for X, links in samples]
            ignored = np.mean([score(*sample) for sample in changed])
            adjusted = np.mean([score(*sample, **option) for sample in changed])
            rows[-1] += [share(ignored, 3), checked(share(adjusted, 3), adjusted >= clean - 0.03)]
    header = ["Series", "Nothing added", "A trend", "With `trend`", "A season", "With `season`"]
    return table(header, rows)


def false_alarms():
    def is_advised(X):
        record = quietly(ages, X, lags=series.LAGS, base="thorough")
        advice = " ".join(quietly(check_fit, record, X)["advice"])
        return "trend=" in advice or "season=" in advice

    rows = []
    for label, samples in _draw_series():
        count = sum(is_advised(X) for X, _ in samples)
        rows.append([label, checked(f"{count} of {len(samples)}", count <= 0.05 * len(samples))])
    return table(["Series", "Fits for which a trend or a season is advised"], rows)


def covariates():
    """Pairs whose edge or lack of one differs from the CPDAG. The last covariate has 4 levels."""
    rows = []
    for p, runs in RUNS.items():
        counts = []
        for at in range(runs):
            rng = generator("covariates", p, at)
            weights, variances = sim.erdos_renyi(rng, p, 2)
            clean = pd.DataFrame(sim.sample(rng, weights, variances, ROWS)).add_prefix("x")
            age, dose = rng.standard_normal(ROWS), rng.exponential(size=ROWS)
            site = rng.integers(4, size=ROWS)
            action = np.column_stack([age, dose, np.eye(4)[site]]) @ rng.normal(0, 0.7, (6, p))
            known = {"age": age, "dose": dose, "site": np.array([*"abcd"])[site]}
            records = [
                quietly(ages, clean, base="thorough"),
                quietly(ages, clean + action, base="thorough"),
                quietly(
                    ages, (clean + action).assign(**known), base="thorough", covariates=[*known]
                ),
            ]
            counts.append([wrong_pairs(record, weights != 0) for record in records])
        without, ignored, adjusted = np.mean(counts, axis=0)
        last = checked(f"{adjusted:.1f}", adjusted <= without + 1)
        rows.append([f"{p} variables", f"{without:.1f}", f"{ignored:.1f}", last])
    return table(["Wrong pairs", "Covariates do not act", "They act", "With `covariates`"], rows)


def reading(n=1_000_000):
    """Ours finds the format, sorts the rows and finds the missing steps too."""
    minutes, one_series = pd.date_range("2019-01-01", periods=n, freq="min"), np.zeros(n, np.int64)
    rows = []
    for form in FORMATS:
        text = pd.Series(minutes.strftime(form))
        _, theirs = timed(pd.to_datetime, text, format=form)
        timeline, ours = timed(order_rows, text, one_series, "time", None)
        assert (timeline.steps == timeline.order).all()
        ratio = checked(figure(ours / theirs), ours <= 3 * theirs)
        rows.append([f"`{form}`", seconds(ours), seconds(theirs), ratio])
    header = [f"{n:,} times", "Ours", "`pandas.to_datetime`", "Ratio"]
    return f"{setting('numpy', 'pandas')}\n\n{table(header, rows)}"


def real():
    """F1 of the arcs between different variables, whatever their lags, and their number."""
    rows = []
    for name, frame, truth, options in series.read_real_series():
        if "time" not in options:
            continue
        is_between = ~np.eye(len(truth), dtype=bool)
        rows.append([name, str(truth[is_between].sum())])
        for trend in False, True:
            array = quietly(series.find_links, frame, trend=trend, **options)
            arcs = (array == "-->").any(axis=2)[is_between]
            rows[-1].append(f"{share(series.f1(arcs, truth[is_between]))} ({arcs.sum()})")
    return table(["Data", "True arcs", "Without `trend`", "With `trend`"], rows)


if __name__ == "__main__":
    run(drift, false_alarms, covariates, reading, real)
