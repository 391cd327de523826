"""The grid of the paper under each scaling of the variables."""

from functools import partial

from benchmarks.report import run, share, table
from causallearn_ages import ages, ges
from causallearn_ages.studies import run_study
from causallearn_ages.studies.metrics import count_arrows
from causallearn_ages.studies.paper import GRID, SIZES

METHODS = {"GES": ges, "AGES": ages, "Thorough": partial(ages, base="thorough")}
REPETITIONS = 30


def grid():
    settings = [
        {**setting, "scaling": scaling, "n": n}
        for scaling in ("raw", "internal", "onion")
        for n in SIZES
        for setting in GRID
    ]
    measures = {("arrows", "wrong_arrows"): count_arrows}
    runs = run_study(settings, METHODS, REPETITIONS, measures=measures, n_jobs=-1)
    assert not runs["error"].fillna("").any()
    rows = []
    for (scaling, n), own in runs.groupby(["scaling", "n"], sort=False):
        by_method = own.groupby("method")
        means = by_method[["arrow_precision", "arrow_recall"]].mean()
        totals = by_method[["arrows", "wrong_arrows"]].sum()
        added, wrong = totals.loc["AGES"] - totals.loc["GES"]
        cells = [", ".join(map(share, means.loc[method])) for method in METHODS]
        rows.append([scaling, f"{n:,}", *cells, f"{1 - wrong / added:.0%} of {added:.0f}"])
    header = [f"{method}: precision, recall" for method in ("GES", "AGES", "Thorough search")]
    return table(["Scaling", "Rows", *header, "Right among the arrows that AGES adds"], rows)


if __name__ == "__main__":
    run(grid)
