"""The paper's study of the flow cytometry data of Sachs et al. (Science, 2005)."""

from __future__ import annotations

import re
from pathlib import Path
from typing import TYPE_CHECKING, Any, Final

import numpy as np
import pandas as pd

from causallearn_ages import files
from causallearn_ages.adapters.intake import read_pdag
from causallearn_ages.common.arrays import Floats
from causallearn_ages.fitting.searches import ages
from causallearn_ages.tables.layout import Reading
from causallearn_ages.tables.reading import read_table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_CONDITIONS: Final = 14
_CONDITION_WITHOUT_PLCG_TO_PIP2: Final = 5  # its reference network lacks that arrow

# In file order, each with its heading in the published files.
_MOLECULES: Final = {
    "Raf": "praf",
    "Mek": "pmek",
    "PLCg": "plcg",
    "PIP2": "pip2",
    "PIP3": "pip3",
    "Erk": "p44/42",
    "Akt": "pakts473",
    "PKA": "pka",
    "PKC": "pkc",
    "p38": "p38",
    "JNK": "pjnk",
}
_CHILDREN: Final = {
    "PLCg": ("PIP2", "PKC"),
    "PIP3": ("PLCg", "Akt"),
    "PIP2": ("PKC",),
    "PKC": ("Raf", "p38", "JNK", "Mek"),
    "PKA": ("JNK", "Raf", "p38", "Erk", "Akt"),
    "Raf": ("Mek",),
    "Mek": ("Erk",),
}


def sachs(folder: Path) -> pd.DataFrame:
    """Count the right and wrong arrows that AGES adds to GES's, in each experimental condition.

    Only adjacencies of the reference network can be right or wrong.
    Each condition is fitted twice: with the uncentred second moments of the logs, which the
    paper's table needs, and with their covariance.
    """
    rows = []
    for condition, path in enumerate(_find_files(folder), start=1):
        logs = _read_logs(path)
        reference = {(tail, head) for tail, heads in _CHILDREN.items() for head in heads}
        if condition == _CONDITION_WITHOUT_PLCG_TO_PIP2:
            reference.remove(("PLCg", "PIP2"))
        fits: dict[str, dict[str, Any]] = {
            "uncentred": {"cov": logs.T @ logs / len(logs), "n": len(logs)},
            "centred": {"X": logs},
        }
        for moments, arguments in fits.items():
            added = _added_arrows(ages(**arguments))
            correct = [f"{a} -> {b}" for a, b in added if (a, b) in reference]
            wrong = [f"{a} -> {b}" for a, b in added if (b, a) in reference]
            counts = [len(added), len(correct), len(wrong)]
            rows.append([condition, moments, *counts, "; ".join(correct), "; ".join(wrong)])
    columns = ["added", "correct", "wrong", "correct_arrows", "wrong_arrows"]
    return pd.DataFrame(rows, columns=["condition", "moments", *columns])


def plot_sachs(table: pd.DataFrame) -> Figure:
    """Plot the correct and the wrong added arrows per condition, uncentred and centred."""
    import matplotlib.pyplot as plt

    figure, axes = plt.subplots(1, 2, sharey=True, figsize=(8, 3), layout="constrained")
    for ax, (moments, rows) in zip(axes, table.groupby("moments", sort=False), strict=True):
        for offset, column in (-0.2, "correct"), (0.2, "wrong"):
            ax.bar(rows["condition"] + offset, rows[column], 0.4, label=column)
        ax.set(title=moments, xlabel="condition", xticks=rows["condition"])
    axes[0].set_ylabel("arrows that AGES adds")
    axes[1].legend(frameon=False)
    return figure


def _added_arrows(record: dict[str, Any]) -> list[tuple[str, str]]:
    names = list(_MOLECULES)
    base = read_pdag(record["cpdag"]).graph
    arrows = read_pdag(record).graph.arrows()
    return [(names[a], names[b]) for a, b in arrows if b in base.neighbours[a]]


def _find_files(folder: Path) -> list[Path]:
    """List the files by the number that starts their name, as in 01.csv or '1. cd3cd28.csv'."""
    numbered = []
    for path in folder.iterdir():
        prefix = re.match(r"[0-9]+", path.name)
        if prefix and path.is_file():
            numbered.append((int(prefix[0]), path))
    numbered.sort()
    numbers = [number for number, _ in numbered]
    if numbers != list(range(1, _CONDITIONS + 1)):
        raise ValueError(
            f"{folder} must hold one file per condition, 01.csv to {_CONDITIONS}.csv, but the "
            f"numbers that start its file names are {numbers}."
        )
    return [path for _, path in numbered]


def _read_logs(path: Path) -> Floats:
    """Read the logs of the measurements: by heading if all headings are known, else in order."""
    frame = files.read_table(path)
    try:
        table = read_table(frame, Reading())
    except (TypeError, ValueError) as error:
        raise ValueError(f"{path}: {error}") from None
    if len(table.names) != len(_MOLECULES):
        raise ValueError(
            f"{path} must have the {len(_MOLECULES)} columns {', '.join(_MOLECULES)}; "
            f"it has {len(table.names)}."
        )
    values = table.rows.columns.to_floats()
    positive = (values > 0).all(axis=0)
    if not positive.all():
        raise ValueError(
            f"{path} has values of {table.names[positive.argmin()]} that are not positive. "
            "Give the raw measurements; the study takes their logs."
        )
    headings = [name.lower() for name in table.names]
    order = list(range(len(headings)))
    for known in list(_MOLECULES.values()), [name.lower() for name in _MOLECULES]:
        if set(known) == set(headings):
            order = [headings.index(name) for name in known]
    logs: Floats = np.log(values[:, order])
    return logs
