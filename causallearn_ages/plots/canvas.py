"""The Axes that a picture is drawn on, how it scales with them, and the pictures' colours."""

from __future__ import annotations

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.patheffects import withStroke
from matplotlib.text import Text

INK = "#1f2328"
MUTED = "#6e7781"
ACCENT = "#d55e00"

POINTS_PER_INCH = 72
HALO = 4.0  # points by which the pale band behind a line is wider than the line


def check_axes(ax: object) -> None:
    if ax is not None and not isinstance(ax, Axes):
        raise TypeError(f"ax must be one matplotlib Axes, or None, got {type(ax).__name__}.")


def new_axes(width: float, height: float, figure: Figure | None = None) -> Axes:
    """Make Axes that fill a figure of this size in points, less room for labels and a title."""
    if figure is None:
        from matplotlib import pyplot

        figure = pyplot.figure()
    figure.set_size_inches(width / POINTS_PER_INCH, height / POINTS_PER_INCH)
    figure.set_layout_engine("constrained", w_pad=0.04, h_pad=0.04)
    ax = figure.add_subplot()
    ax.set_position((0, 0, 1, 1))
    ax.set_in_layout(True)
    return ax


def size_in_points(ax: Axes) -> tuple[float, float]:
    width = POINTS_PER_INCH * ax.bbox.width / ax.figure.dpi
    height = POINTS_PER_INCH * ax.bbox.height / ax.figure.dpi
    return width, height


class Zoom(Artist):
    """Keeps letters and line widths in proportion to the boxes, however the Axes are resized."""

    zorder = -1

    def __init__(self, ax: Axes) -> None:
        super().__init__()
        self._ax = ax
        self._texts: list[tuple[Text, float]] = []
        self._patches: list[tuple[Patch, float, str]] = []
        self._marks: list[tuple[Line2D, float, float]] = []
        self.set_in_layout(False)
        ax.add_artist(self)

    def add(self, artist: Text | Patch | Line2D, halo: str = "") -> None:
        if isinstance(artist, Text):
            artist.set(ha="center", va="center", color=INK, zorder=4)
            self._texts.append((artist, float(artist.get_fontsize())))
        elif isinstance(artist, Line2D):
            self._marks.append((artist, artist.get_markersize(), artist.get_markeredgewidth()))
        else:
            self._patches.append((artist, artist.get_linewidth(), halo))
        artist.set_in_layout(False)
        self._ax.add_artist(artist)

    def apply(self) -> None:
        scale = size_in_points(self._ax)[0] / abs(self._ax.viewLim.width)
        for text, size in self._texts:
            text.set_fontsize(max(1, size * scale))
        for patch, width, halo in self._patches:
            patch.set_linewidth(width * max(scale, 0.1))
            if halo:
                patch.set_path_effects(
                    [withStroke(linewidth=(width + HALO) * scale, foreground=halo)]
                )
        for line, size, width in self._marks:
            line.set(markersize=size * scale, markeredgewidth=width * scale)

    def draw(self, renderer: RendererBase) -> None:
        self.apply()
