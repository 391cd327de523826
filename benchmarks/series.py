"""Time series, simulated and real, against PCMCI+ and VARLiNGAM."""

import tracemalloc

import numpy as np
import pandas as pd

from benchmarks import simulations as sim
from benchmarks.judging import generator, quietly, timed
from benchmarks.measure import PUBLIC_DATA, setting
from benchmarks.report import checked, figure, run, seconds, share, table
from causallearn_ages import adapters, ages

LAGS = 3
# Variables, rows and persistence; then runs, the peers' runs, the least F1 and the least speed-up.
SETTINGS = {
    (10, 1000, False): (100, 20, 0.94, 30),
    (10, 1000, True): (100, 20, 0.96, 30),
    (10, 200, False): (100, 20, 0.70, 0),
    (30, 1000, False): (20, 3, 0.94, 50),
    (100, 1000, False): (10, 1, 0.93, 50),
}


def find_links(X, lags=LAGS, **options):
    return adapters.to_lag_array(ages(X, lags=lags, base="thorough", **options))


def _pcmci(X):
    from tigramite.data_processing import DataFrame
    from tigramite.independence_tests.parcorr import ParCorr
    from tigramite.pcmci import PCMCI

    return PCMCI(DataFrame(X), ParCorr()).run_pcmciplus(tau_max=LAGS, pc_alpha=0.01)["graph"]


def _varlingam(X):
    from causallearn.search.FCMBased.lingam import VARLiNGAM

    model = VARLiNGAM(lags=LAGS, criterion=None, prune=True)
    model.fit(X)
    return np.where(np.transpose(model.adjacency_matrices_, (2, 1, 0)) != 0, "-->", "")


def f1(found, truth):
    return 2 * (found & truth).sum() / (found.sum() + truth.sum())


def link_f1(array, links):
    """Of the arrows between different variables, each at its lag."""
    is_between = ~np.eye(len(array), dtype=bool)
    return f1((array == "-->")[is_between], np.moveaxis(links, 0, 2)[is_between])


def _judge(method, sample):
    X, links = sample
    array, time = timed(method, X)
    return link_f1(array, links), time


def _take_turns(samples, peer_runs):
    """Judge ours and PCMCI+ in turns, so that a change in the machine's speed falls on both."""
    ours, theirs = [], []
    for sample in samples:
        ours.append(_judge(find_links, sample))
        if len(theirs) < peer_runs:
            theirs.append(_judge(_pcmci, sample))
    return np.array(ours), np.array(theirs)


def simulated():
    quietly(find_links, sim.time_series(generator(), 10, 200)[0])
    rows = []
    for (p, n, persistent), (runs, peer_runs, least_f1, speed_up) in SETTINGS.items():
        samples = [
            sim.time_series(generator("series", p, run), p, n, LAGS, persistent)
            for run in range(runs)
        ]
        ours, theirs = _take_turns(samples, peer_runs)
        own_f1, own_time = ours[:peer_runs].mean(axis=0)
        its_f1, its_time = theirs.mean(axis=0)
        lingam = None
        if p < 100:
            runs_of_lingam = [_judge(_varlingam, sample) for sample in samples[: min(peer_runs, 5)]]
            lingam = np.mean(runs_of_lingam, axis=0)
        mean = ours[:, 0].mean()
        rows.append(
            [
                f"{p} variables, {n:,} rows" + (", persistent" if persistent else ""),
                checked(f"{share(mean)}, {seconds(ours[:, 1].mean())}", mean >= least_f1),
                checked(f"{share(its_f1)}, {seconds(its_time)}", its_f1 < own_f1),
                checked(figure(its_time / own_time), its_time >= speed_up * own_time),
                "" if lingam is None else f"{share(lingam[0])}, {seconds(lingam[1])}",
            ]
        )
        print(rows[-1], flush=True)
    header = ["Series", "Ours", "PCMCI+", "Its time over ours", "VARLiNGAM"]
    return f"{setting('numpy', 'causal-learn', 'tigramite')}\n\n{table(header, rows)}"


def large():
    quietly(find_links, sim.time_series(generator(), 10, 200)[0])
    rows = []
    for p, n in (500, 5000), (100, 5000), (100, 50_000):
        X, links = sim.time_series(generator("large"), p, n)
        array, time = timed(find_links, X)
        tracemalloc.start()
        quietly(find_links, X)
        peak = tracemalloc.get_traced_memory()[1] / 1e9
        tracemalloc.stop()
        score = link_f1(array, links)
        cells = checked(share(score), score >= 0.93), checked(f"{peak:.2f} GB", peak < 2)
        rows.append([f"{p} variables, {n:,} rows", cells[0], seconds(time), cells[1]])
    return table(["Series", "F1", "Time", "Memory beside the table"], rows)


def _real_series():
    for file in sorted((PUBLIC_DATA / "series").glob("*.csv.gz")):
        yield file, {"time": "time", "missing": "em"}
    for file in PUBLIC_DATA / "truths" / "netsim2.csv.gz", PUBLIC_DATA / "more" / "netsim3.csv.gz":
        yield file, {}


def read_real_series():
    """Yield each one's name, its frame with shuffled columns, its true arcs and its options."""
    for file, options in _real_series():
        name = file.name.removesuffix(".csv.gz")
        frame = pd.read_csv(file)
        names = list(generator(name).permutation(frame.columns.drop("time", errors="ignore")))
        frame = frame[[*names, "time"] if "time" in frame else names]
        if name.startswith("netsim"):
            options = {"groups": np.arange(len(frame)) // 200}
        truth = pd.DataFrame(False, index=names, columns=names)
        for source, target in pd.read_csv(file.with_name(f"{name}.edges.csv")).to_numpy()[:, :2]:
            truth.loc[source, target] = True
        yield name, frame, truth.to_numpy(), options


def real():
    """F1 of the arcs between different variables, whatever their lags."""
    rows = []
    for name, frame, truth, options in read_real_series():
        names = list(frame.columns.drop("time", errors="ignore"))
        timeless = {key: value for key, value in options.items() if key != "time"}
        matrix = adapters.to_matrix(quietly(ages, frame[names], base="thorough", **timeless))
        found = [matrix > matrix.T, (quietly(find_links, frame, **options) == "-->").any(axis=2)]
        if "time" in frame and not frame.isna().any(axis=None):  # one complete series
            found.append((quietly(_pcmci, frame[names].to_numpy()) == "-->").any(axis=2))
        is_between = ~np.eye(len(names), dtype=bool)
        scores = [share(f1(arcs[is_between], truth[is_between])) for arcs in found]
        rows.append([name, *scores, ""][:4])
        print(rows[-1], flush=True)
    return table(["Data", "Ours, without lags", "Ours, with three lags", "PCMCI+"], rows)


if __name__ == "__main__":
    run(simulated, large, real)
