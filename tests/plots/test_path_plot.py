import itertools
import math

import matplotlib.pyplot as plt
import numpy as np
import pytest

from causallearn_ages import ages, ges_path
from causallearn_ages.graphs.pdag import UNDIRECTED
from causallearn_ages.plots import draw_path
from tests import oracle
from tests.simulate import covariance, random_data, random_weights, sample, weights_of


def bars_at(ax, penalty):
    """The label of each row with a bar at this penalty, and the bar's kind."""
    labels = {
        round(y): t.get_text() for y, t in zip(ax.get_yticks(), ax.get_yticklabels(), strict=True)
    }
    return {
        labels[round(path.vertices[:4, 1].mean())]: collection.get_label()
        for collection in ax.collections
        if not collection.get_label().startswith("_")
        for path in collection.get_paths()
        if path.vertices[:, 0].min() <= penalty < path.vertices[:, 0].max()
    }


def read_off(ax, penalty):
    """The graph and the status that a reader would take from the plot."""
    graph, status = set(), None
    for label, kind in bars_at(ax, penalty).items():
        if label.endswith("graph"):
            assert (status, label) == (None, f"{kind} graph")
            status = kind
            continue
        a, b = (int(name[1:]) - 1 for name in label.split()[::2])
        graph |= {"arrow as labelled": {(a, b)}, "arrow reversed": {(b, a)}}.get(
            kind, {(a, b), (b, a)}
        )
    return graph, status


def test_the_plot_shows_every_graph_its_status_and_the_arrows_taken():
    seen = set()
    for seed, base in itertools.product(range(12), ["ges", "thorough"]):
        record = ages(random_data(seed, p=6, n=5000), base=base)
        ax = record["path"].plot()
        starts = [ax.get_xlim()[0], *(start for start, _ in record["path"].intervals[1:])]
        stops = [*starts[1:], ax.get_xlim()[1]]
        for start, stop, (_, step) in zip(starts, stops, record["path"].intervals, strict=True):
            assert read_off(ax, (start + stop) / 2) == (
                oracle.from_causal_learn(step.graph),
                step.status,
            )
            seen.add(step.status)
        labels = dict(zip(ax.get_yticks(), ax.get_yticklabels(), strict=True))
        marks = [xy for line in ax.lines if line.get_marker() == "D" for xy in line.get_xydata()]
        taken = record.edges().query("origin == 'path'").itertuples()
        assert {labels[y].get_text(): x for x, y in marks} == pytest.approx(
            {f"{edge.source} → {edge.target}": edge.penalty for edge in taken}
        )
        plt.close(ax.figure)
    assert seen == {"base", "used", "redundant", "discarded", "conflict"}


def test_a_path_from_zero_without_statuses():
    cov = covariance(weights_of(3, {(1, 2): 0.1, (1, 3): 1, (2, 3): 1}))
    ax = ges_path(cov=cov, n=math.inf).plot()
    ax.figure.canvas.draw()
    assert ax.get_xlim()[0] == 0
    assert read_off(ax, 0.001) == (oracle.from_text("0-1 0-2 1-2"), None)
    assert read_off(ax, 0.1) == (oracle.from_text("0>2 1>2"), None)


@pytest.mark.parametrize("n", [100, math.inf])
@pytest.mark.parametrize("base", [[[0, 0], [0, 0]], [[0, 1], [0, 0]]])
def test_a_path_with_no_edge_but_the_bases(n, base):
    ax = ages(cov=np.eye(2), n=n, base=base)["path"].plot()
    ax.figure.canvas.draw()
    expected = oracle.from_text("0-1" * base[0][1])
    assert read_off(ax, ax.get_xlim()[0]) == (expected, "base")


@pytest.mark.parametrize("own_axes", [True, False])
def test_fifty_long_names_neither_overlap_nor_leave_the_figure(own_axes):
    rng = np.random.default_rng(0)
    names = [f"blood_pressure_at_visit_{i}" for i in range(50)]
    path = ages(sample(rng, random_weights(rng, 50, 0.05), 2000), node_names=names)["path"]
    ax = path.plot(None if own_axes else plt.subplots()[1])
    ax.figure.canvas.draw()
    boxes = [label.get_window_extent() for label in ax.get_yticklabels()]
    assert all(a.y0 >= b.y1 - 0.5 for a, b in itertools.pairwise(boxes))
    assert min(box.x0 for box in boxes) >= 0
    assert ("is labelled" in ax.get_ylabel()) != own_axes


def test_thousands_of_pairs_fit_a_figure_that_can_be_saved():
    steps = [(0.001 * (i + 1), "redundant" if i else "base") for i in range(2001)]
    spans = [(i // 2, 1000 + i % 2, UNDIRECTED, 0.001, steps[i + 1][0]) for i in range(2000)]
    ax = draw_path([str(node) for node in range(1002)], spans, steps)
    assert ax.figure.get_size_inches().max() < 52
    assert len(ax.get_yticks()) < 600
