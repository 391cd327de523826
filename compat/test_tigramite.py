"""Tigramite draws our array of lags. It is under the GPL, so only tests and benchmarks use it."""

import matplotlib.pyplot as plt

from causallearn_ages import adapters, ages
from tests.fitting.test_time_series import random_series


def test_its_plots_take_arrows_and_undirected_edges(optional):
    plotting = optional("tigramite.plotting")
    rows = random_series(0, 4)
    rows[:, 2:] = random_series(1, 2)[::-1].cumsum(axis=1)
    array = adapters.to_lag_array(ages(rows, lags=2))
    assert "-->" in array
    for plot in plotting.plot_graph, plotting.plot_time_series_graph:
        _, ax = plot(graph=array, var_names=list("abcd"))
        assert len(ax.patches) + len(ax.artists) > 4
    plt.close("all")
