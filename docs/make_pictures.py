"""Draw the pictures of the README and the manual: python docs/make_pictures.py"""

import io
import math
import os
import re
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
import pandas as pd
from PIL import Image

from causallearn_ages import ages, fit_edges
from causallearn_ages.plots import draw_graph
from causallearn_ages.studies import LinearSem

DOCS = Path(__file__).resolve().parent
EFFECTS = {
    ("diet", "exercise"): 0.15,
    ("diet", "weight"): 1.0,
    ("exercise", "weight"): -0.8,
    ("weight", "glucose"): 0.7,
    ("weight", "pressure"): 0.6,
}


def save(figure, name):
    """Save with a small palette, which takes a third of the space."""
    image = io.BytesIO()
    figure.savefig(image, dpi=110)
    small = Image.open(image).convert("RGB").quantize(128, Image.Quantize.MAXCOVERAGE)
    small.save(DOCS / "images" / name, optimize=True)


def draw_readme():
    names = list(dict.fromkeys(name for edge in EFFECTS for name in edge))
    weights = np.array([[EFFECTS.get((a, b), 0) for b in names] for a in names])
    sem = LinearSem(weights)
    edges = ages(sem.sample(2000), node_names=names).edges()
    # With gains and signs like the other panels, the truth is laid out and scaled as they are.
    covariance = pd.DataFrame(sem.covariance(), names, names)
    truth = fit_edges(nx.DiGraph(list(EFFECTS)), cov=covariance, n=math.inf)
    panels = {
        "Simulated truth": truth,
        "GES": edges.assign(directed=edges["directed"] & (edges["origin"] == "base")),
        "AGES": edges,
    }
    figure, axes = plt.subplots(1, 3, figsize=(8.5, 4.2))
    figure.subplots_adjust(left=0, right=1, bottom=0.01, top=0.92, wspace=0)
    for ax, (title, rows) in zip(axes, panels.items(), strict=True):
        draw_graph(names, rows, ax).set_title(title)
    handles = axes[-1].get_legend().legend_handles
    for ax in axes:
        ax.get_legend().remove()
    figure.legend(
        handles=handles,
        title="Wider edges are stronger, and + and − give the sign of the effect.",
        loc="lower center",
        ncols=len(handles),
        frameon=False,
        handlelength=4,
        borderpad=0,
    )
    save(figure, "readme.png")


def draw_page(page):
    """Run a page's examples, and save the figures that they open as the page's pictures."""
    text = (DOCS / page).read_text(encoding="utf-8")
    plt.close("all")
    code = "\n".join(re.findall(r"```python\n(.*?)```", text, re.DOTALL))
    exec(code, {})
    for number, name in zip(plt.get_fignums(), re.findall(r"images/(.*?)\)", text), strict=False):
        save(plt.figure(number), name)


if __name__ == "__main__":
    draw_readme()
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)  # the examples write files
        draw_page("how-to/pictures.md")
        draw_page("how-to/time-series.md")
        draw_page("tutorial.md")
        os.chdir(DOCS)
