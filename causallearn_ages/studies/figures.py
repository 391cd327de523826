"""The tables and figures of the paper's studies that are not plain means."""

from __future__ import annotations

from typing import TYPE_CHECKING, Final

import numpy as np
import pandas as pd

from causallearn_ages.studies.oracle import OracleFacts

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_KINDS: Final = {
    "faithful": "oracle GES is right",
    "ages_faithful": "AGES strong faithful, whole path",
    "path_faithful": "path strong faithful",
}


def oracle_means(table: pd.DataFrame) -> pd.DataFrame:
    """Average each fact per setting. All but ``faithful`` are over the faithful SEMs only."""
    groups = table.groupby(["strong", "weak"], sort=False)
    return groups[list(OracleFacts._fields)].mean().reset_index()


def plot_oracle(table: pd.DataFrame) -> Figure:
    """Plot the two shares per SEM as boxes, and how often each kind of faithfulness holds."""
    import matplotlib.pyplot as plt

    figure, axes = plt.subplots(3, sharex=True, figsize=(8, 7), layout="constrained")
    groups = table.groupby(["strong", "weak"], sort=False)
    means = oracle_means(table)
    boxes = {
        "equal_cpdags": "kept graphs that are\ntheir sub-DAG's CPDAG",
        "arrows_in_target": "oracle APDAG's arrows\nthat the target has",
    }
    for ax, (column, label) in zip(axes, boxes.items(), strict=False):
        shares = [rows[column].dropna() for _, rows in groups]
        ax.boxplot(shares, positions=means.index, flierprops={"markersize": 2})
        ax.set(ylabel=label, ylim=(-0.05, 1.05))
    for offset, (column, label) in enumerate(_KINDS.items(), start=-1):
        axes[2].bar(means.index + offset / 4, means[column], 1 / 4, label=label)
    labels = [f"{a:g}, {b:g}" for a, b in zip(means["strong"], means["weak"], strict=True)]
    axes[2].set_xticks(means.index, labels, rotation=90)
    axes[2].set(xlabel="strong, weak", ylabel="share of the SEMs")
    figure.legend(loc="outside lower center", ncols=3, frameon=False)
    return figure


def region_shares(table: pd.DataFrame) -> pd.DataFrame:
    """Compute the share of the square of weights that each region covers."""
    return _regions(table).value_counts(normalize=True).rename("share").reset_index()


def plot_regions(table: pd.DataFrame) -> Figure:
    """Plot the square of weights, coloured by target, faithfulness and output."""
    import matplotlib.pyplot as plt
    from matplotlib.colors import to_rgb
    from matplotlib.patches import Patch

    regions = _regions(table)
    colours = {name: f"C{rank}" for rank, name in enumerate(regions.value_counts().index)}
    tiles = table.assign(region=regions).pivot(
        index="weight_23", columns="weight_13", values="region"
    )
    image = [[to_rgb(colours[name]) for name in row] for row in tiles.to_numpy()]
    figure, ax = plt.subplots(figsize=(7, 6.5), layout="constrained")
    ax.imshow(image, origin="lower", extent=(-2, 2, -2, 2), interpolation="nearest")
    ax.set(xlabel="weight of 1 → 3", ylabel="weight of 2 → 3")
    patches = [Patch(color=colour, label=name) for name, colour in colours.items()]
    figure.legend(handles=patches, loc="outside lower center", frameon=False)
    return figure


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


def _regions(table: pd.DataFrame) -> pd.Series[str]:
    """Describe each point of the regions study in words."""
    target = np.where(table["target_arrows"] > 0, "v-structure", "no arrows")
    condition = np.where(table["path_faithful"] == 1, "holds", "fails")
    output = np.select(
        [table["added_arrows"] == 0, table["is_target"] == 1],
        ["adds nothing", "finds it"],
        "orients wrongly",
    )
    names = [
        f"target: {a}; path strong faithfulness {b}; AGES {c}"
        for a, b, c in zip(target, condition, output, strict=True)
    ]
    regions = pd.Series(names, table.index, name="region")
    return regions.where(table["faithful"] == 1, "no target: the SEM is not faithful")
