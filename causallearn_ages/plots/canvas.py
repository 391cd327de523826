"""The Axes that a picture is drawn on, and the colours that the pictures share."""

from __future__ import annotations

from matplotlib.axes import Axes
from matplotlib.figure import Figure

INK = "#1f2328"
MUTED = "#6e7781"
ACCENT = "#d55e00"

POINTS_PER_INCH = 72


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
