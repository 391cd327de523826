"""Draw the pictures of the README and the manual: python docs/make_pictures.py"""

import io
import os
import re
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from PIL import Image

from causallearn_ages import ages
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
    record = ages(LinearSem(weights).sample(2000), node_names=names)
    edges = record.edges()
    truth = pd.DataFrame(list(EFFECTS), columns=["source", "target"])
    panels = {
        "Simulated truth": truth.assign(directed=True, origin="base"),
        "GES": edges.assign(directed=edges["directed"] & (edges["origin"] == "base")),
        "AGES": edges,
    }
    figure, axes = plt.subplots(1, 3, figsize=(8.5, 3.1))
    figure.subplots_adjust(left=0, right=1, bottom=0.01, top=0.9, wspace=0)
    for ax, (title, rows) in zip(axes, panels.items(), strict=True):
        draw_graph(names, rows, ax).set_title(title)
    for ax in axes[:2]:
        ax.get_legend().remove()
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
