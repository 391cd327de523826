"""The pictures behind ``record.plot()``, ``path.plot()`` and a notebook's view of a record."""

from causallearn_ages.plots.graph import draw_graph
from causallearn_ages.plots.notebook import record_html
from causallearn_ages.plots.path_plot import draw_path

__all__ = ["draw_graph", "draw_path", "record_html"]
