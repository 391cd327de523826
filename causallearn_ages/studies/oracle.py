"""The paper's oracle and regions studies: what they measure on each SEM, and their figures."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Final, NamedTuple

import numpy as np
import pandas as pd

from causallearn_ages.adapters.intake import read_pdag
from causallearn_ages.graphs.completion import cpdag_of
from causallearn_ages.studies.faithfulness import AllTriples
from causallearn_ages.studies.sem import LinearSem, Seed
from causallearn_ages.studies.target import UnfaithfulError, sub_models, target_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from causallearn_ages.record import Record

_KINDS: Final = {
    "faithful": "oracle GES is right",
    "ages_faithful": "AGES strong faithful, whole path",
    "path_faithful": "path strong faithful",
}


class OracleFacts(NamedTuple):
    """Oracle AGES against the target. For an unfaithful SEM, all but the first are NaN."""

    faithful: float
    """Whether oracle GES returns the true CPDAG."""
    equal_cpdags: float = math.nan
    """The share of C1 … Ck that are the CPDAG of their sub-DAG.

    The two have one skeleton, so this is the share of sub-DAGs of which Ci is an independence
    map: those to which the SEM is AGES δi-strong faithful.
    """
    strong_faithful: float = math.nan
    """The share of the sub-DAGs to which the SEM is δi-strong faithful."""
    ages_faithful: float = math.nan
    """Whether ``equal_cpdags`` is 1."""
    path_faithful: float = math.nan
    """Whether ``strong_faithful`` is 1."""
    arrows_in_target: float = math.nan
    """The share of the APDAG's arrows that the target has too."""
    is_target: float = math.nan
    target_arrows: float = math.nan
    """How many arrows the target adds to the true CPDAG."""
    added_arrows: float = math.nan
    """How many arrows oracle AGES adds to it."""


def oracle_facts(record: Record, sem: LinearSem, data: None) -> OracleFacts:
    """Compare oracle AGES's record with the target. This is a measure for `run_study`."""
    try:
        models = sub_models(sem, record)
    except UnfaithfulError:
        return OracleFacts(faithful=False)
    triples = AllTriples(sem)
    equal = [estimate == cpdag_of(dag) for _, estimate, dag in models[1:]]
    strong = [triples.first_weak(dag, penalty) is None for penalty, _, dag in models[1:]]
    apdag = read_pdag(record).graph
    target = target_of(models)
    compelled = len(models[0].estimate.arrows())
    return OracleFacts(
        faithful=True,
        equal_cpdags=_share(equal),
        strong_faithful=_share(strong),
        ages_faithful=all(equal),
        path_faithful=all(strong),
        arrows_in_target=_share([b in target.children[a] for a, b in apdag.arrows()]),
        is_target=apdag == target,
        target_arrows=len(target.arrows()) - compelled,
        added_arrows=len(apdag.arrows()) - compelled,
    )


def triangle(weight_13: float, weight_23: float, random_state: Seed) -> LinearSem:
    """Make the SEM of the regions study: a weak edge 1 → 2, and both of its ends point at 3."""
    return LinearSem([[0.0, 0.1, weight_13], [0.0, 0.0, weight_23], [0.0, 0.0, 0.0]])


def _share(flags: list[bool]) -> float:
    return sum(flags) / len(flags) if flags else math.nan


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
    regions = regions.where(table["faithful"] == 1, "no target: the SEM is not faithful")
    return regions.where(table["error"].isna(), "unknown: the run failed or timed out")
