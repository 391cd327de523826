"""Knockout screens with one row for each gene, against GIES."""

import functools

import andrey
import pandas as pd

from benchmarks.judging import generator, matrix_of, quietly
from benchmarks.measure import PUBLIC_DATA
from benchmarks.report import checked, run, share, table
from causallearn_ages import ages

TARGET = 0.20  # the F1 that GIES reached on these files


def _read(name):
    """Shuffled columns, the gene that is knocked out in each row, and the network."""
    frame = pd.read_csv(PUBLIC_DATA / "knockouts" / f"{name}.csv.gz")
    labels = frame.pop("knockout").to_numpy()
    frame = frame[generator(name).permutation(list(frame.columns))]
    truth = pd.DataFrame(False, frame.columns, frame.columns)
    for cause, effect in pd.read_csv(PUBLIC_DATA / "knockouts" / f"{name}.edges.csv").to_numpy():
        truth.loc[cause, effect] = True
    return frame, labels, truth.to_numpy()


def _fit(X, labels, **options):
    return ages(X, groups=labels, targets={gene: [gene] for gene in X}, **options)


def _judge(result, truth):
    """F1, precision and recall of the arrows. The truth has cycles, even of two genes."""
    matrix = matrix_of(result)
    arrows = matrix > matrix.T
    n_right, n_found, n_true = (arrows & truth).sum(), arrows.sum(), truth.sum()
    return 2 * n_right / (n_found + n_true), n_right / max(n_found, 1), n_right / n_true


def screens():
    ours = "`targets=`, hard"
    calls = {
        ours: _fit,
        f'{ours}, `penalty="auto"`': functools.partial(_fit, penalty="auto"),
        "Rows stacked, thorough": lambda X, labels: ages(X, base="thorough"),
        "andrey-core GIES": lambda X, labels: andrey.gies(
            X.to_numpy(), labels[:, None] == X.columns.to_numpy()
        ),
    }
    networks = [_read(f"dream4-{number}") for number in (1, 2)]
    rows = []
    for method, call in calls.items():
        cells, scores = [], []
        for frame, labels, truth in networks:
            f1, precision, recall = _judge(quietly(call, frame, labels), truth)
            scores.append(f1)
            cells.append(f"{share(f1)} ({share(precision)}, {share(recall)})")
        mean = sum(scores) / len(scores)
        rows.append([method, *cells, checked(share(mean), method != ours or mean >= TARGET)])
    return table(["Method", "Network 1", "Network 2", "Mean F1"], rows)


if __name__ == "__main__":
    run(screens)
