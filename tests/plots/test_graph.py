import io
import itertools
import pickle
import warnings
from xml.etree import ElementTree

import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from matplotlib.patches import FancyBboxPatch, PathPatch, Polygon

from causallearn_ages import ages
from causallearn_ages.common.shares import shares_by_edge
from causallearn_ages.plots import draw_graph
from tests.simulate import random_weights, sample

ODD = ["p44/42", 'a"b', "$x_1$", "<b>", "=1+1", "温度", r"$\no{$", "_a--b & 5%"]
EACH_KIND = [
    ("a", "b", True, "base"),
    ("b", "c", True, "knowledge"),
    ("c", "d", True, "path"),
    ("d", "e", False, "base"),
]
SHARES = pd.DataFrame(
    [("a", "b", 0.7, 0.1, 0.2, 0), ("c", "b", 0.1, 0.6, 0, 0.3), ("e", "d", 0.1, 0, 0.9, 0)],
    columns=["source", "target", "forward", "backward", "undirected", "absent"],
)


def frame(rows):
    return pd.DataFrame(rows, columns=["source", "target", "directed", "origin"])


def of_type(ax, kind):
    return [patch for patch in ax.patches if type(patch) is kind]


def assert_readable(ax, least_font):
    ax.figure.canvas.draw()
    boxes = [box.get_window_extent() for box in of_type(ax, FancyBboxPatch)]
    for text, box in zip(ax.texts, boxes, strict=True):
        assert box.count_contains(text.get_window_extent().corners()) == 4
        assert ax.bbox.count_contains(box.corners()) == 4
        assert text.get_fontsize() >= least_font
    boxes.append(ax.get_legend().get_window_extent())
    assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))


def test_the_kinds_of_edge_differ_in_more_than_colour():
    ax = draw_graph("abcde", frame(EACH_KIND))
    lines = of_type(ax, PathPatch)
    assert len({(line.get_linestyle(), round(line.get_linewidth())) for line in lines}) == 4
    assert len(of_type(ax, Polygon)) == 3
    legend = [text.get_text() for text in ax.get_legend().get_texts()]
    assert legend == ["base arrow", "from knowledge", "added by AGES", "undirected"]


def test_the_head_is_at_the_target():
    ax = draw_graph("ab", frame([("b", "a", True, "meek")]))
    tip = of_type(ax, Polygon)[0].get_xy()[0]
    nearest = min(ax.texts, key=lambda text: np.hypot(*(tip - text.get_position())))
    assert nearest.get_text() == "a"


def test_fifty_long_names_are_readable():
    rng = np.random.default_rng(0)
    names = [f"systolic_blood_pressure_at_visit_{i}" for i in range(50)]
    ax = ages(sample(rng, random_weights(rng, 50, 0.05), 2000), node_names=names).plot()
    assert [text.get_text().replace("\n", "") for text in ax.texts] == names
    assert_readable(ax, least_font=9)


def test_sachs_is_readable_on_ordinary_axes(shared_data):
    _, ax = plt.subplots()
    assert ages(np.log(pd.read_csv(shared_data / "sachs" / "01.csv"))).plot(ax) is ax
    assert len(plt.get_fignums()) == 1
    assert_readable(ax, least_font=9)


def test_labels_follow_their_boxes_when_the_figure_shrinks():
    ax = draw_graph(
        ["first name", "second name"], frame([("first name", "second name", 1, "base")])
    )
    ax = pickle.loads(pickle.dumps(ax))
    ax.figure.set_size_inches(ax.figure.get_size_inches() * 0.6)
    ax.figure.canvas.draw()
    for text, box in zip(ax.texts, of_type(ax, FancyBboxPatch), strict=True):
        assert text.get_window_extent().width < box.get_window_extent().width


@pytest.mark.parametrize("size", [1, 3])
def test_no_edges(size):
    ax = ages(cov=np.eye(size), n=100).plot()
    ax.figure.canvas.draw()
    assert [text.get_text() for text in ax.texts] == [f"X{i + 1}" for i in range(size)]


@pytest.mark.slow
def test_a_thousand_nodes_fit_a_figure_that_can_be_saved():
    names = [str(node) for node in range(1000)]
    arrows = np.argwhere(random_weights(np.random.default_rng(0), 1000, 0.002))
    ax = draw_graph(names, frame([(str(a), str(b), True, "base") for a, b in arrows]))
    assert len(ax.texts) == 1000
    assert ax.figure.get_size_inches().max() < 41


@pytest.mark.filterwarnings("ignore:Glyph")
@pytest.mark.parametrize("picture", [lambda record: record, lambda record: record["path"]])
def test_names_stay_text(picture):
    names = [*ODD, "nul\0\ud800", "two\nlines"]
    chain = 0.5 ** np.abs(np.subtract.outer(range(10), range(10)))
    before = dict(mpl.rcParams)
    figure = picture(ages(cov=chain, n=500, node_names=names)).plot().figure
    assert dict(mpl.rcParams) == before
    for fonttype in ("path", "none"):
        svg = io.BytesIO()
        with mpl.rc_context({"svg.fonttype": fonttype}):
            figure.savefig(svg, format="svg")
        text = "".join(ElementTree.fromstring(svg.getvalue()).itertext())
    assert all(name in text for name in [*ODD, r"nul\x00\ud800", "two lines"])


def test_another_font_supplies_missing_characters():
    # Of the fonts that come with matplotlib, STIX has this character and the default does not.
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        ax = draw_graph(["aの"], frame([]))
        ax.figure.canvas.draw()
    assert len(ax.texts[0].get_fontfamily()) == 2


def test_each_edge_gets_the_share_of_that_very_edge():
    assert shares_by_edge(frame(EACH_KIND), SHARES)["share"].tolist() == [0.7, 0.6, 0, 0.9]
    ax = draw_graph("abcde", frame(EACH_KIND), shares=SHARES)
    assert_readable(ax, least_font=6)
    places = {text.get_text(): np.array(text.get_position()) for text in ax.texts}
    for share, (a, b, *_) in zip(["70%", "60%", "0%", "90%"], EACH_KIND, strict=True):
        assert places[share] == pytest.approx((places[a] + places[b]) / 2, abs=8)


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"shares": [0.5]}, TypeError, "result of bootstrap"),
        ({"shares": frame(EACH_KIND)}, ValueError, "lacks columns.*forward"),
        ({"shares": SHARES.replace("a", "X1")}, ValueError, "graph lacks: 'X1'"),
        ({"ax": SHARES}, TypeError, "ax must be"),
    ],
)
def test_bad_arguments_leave_no_figure(options, error, message):
    with pytest.raises(error, match=message):
        draw_graph("abcde", frame(EACH_KIND), **options)
    assert not plt.get_fignums()


def test_arrows_from_interventions_and_shapes_have_styles_of_their_own():
    rows = [*EACH_KIND, ("a", "f", True, "intervention"), ("f", "g", True, "shape")]
    ax = draw_graph("abcdefg", frame(rows))
    lines = of_type(ax, PathPatch)
    assert len({(line.get_linestyle(), line.get_linewidth()) for line in lines}) == 6
    legend = {text.get_text() for text in ax.get_legend().get_texts()}
    assert {"from interventions", "from the noise"} < legend
    assert_readable(ax, least_font=9)


def test_without_shares_for_lines_an_undirected_edge_gets_both_directions():
    shares = pd.DataFrame(
        [("a", "b", 0.7, 0.1, 0.2), ("e", "d", 0.5, 0.25, 0.25)],
        columns=["source", "target", "forward", "backward", "absent"],
    )
    table = shares_by_edge(frame(EACH_KIND), shares)
    assert list(table) == ["share", "forward", "backward", "absent"]
    assert table.loc[[1, 3]].to_numpy().tolist() == [[0, 0, 0, 1], [0.75, 0.25, 0.5, 0.25]]
    texts = draw_graph("abcde", frame(EACH_KIND), shares=shares).texts
    assert [text.get_text() for text in texts[5:]] == ["70%", "0%", "0%", "75%"]


def test_widths_follow_the_gains_and_signs_are_marked():
    rows = np.random.default_rng(0).standard_normal((5000, 3))
    rows[:, 2] += 0.2 * rows[:, 0] - 2 * rows[:, 1]
    ax = ages(rows).plot()
    weak, strong = (line.get_linewidth() for line in ax.findobj(PathPatch))
    assert strong > 2.5 * weak
    spots = {line.get_marker(): len(line.get_xdata()) for line in ax.lines}
    assert spots == {"o": 2, "+": 1, "_": 1}
