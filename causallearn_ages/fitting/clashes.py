"""The pairs of options that do not work together, and why."""

from __future__ import annotations

from collections.abc import Mapping

_CLASHES = [
    (
        ["cov"],
        ["ranks", "categorical", "em", "targets", "all", "groups", "bdeu", "shape"],
        "it needs the samples, and cov has none. Pass X",
    ),
    (["ranks"], ["categorical", "bdeu"], "categories have no order to rank by"),
    (["bdeu"], ["em", "targets", "all", "groups"], "BDeu counts complete rows of one population"),
    (
        ["targets", "all"],
        ["ranks", "categorical", "em"],
        "a group's own regression needs complete columns of numbers, in common units",
    ),
    (["ges"], ["targets"], "GES knows no interventions, and the thorough search does"),
    (
        ["shape"],
        ["ranks", "categorical", "em", "all", "bdeu"],
        "errors have a shape only in one linear model of complete columns of numbers",
    ),
]


def check_together(uses: Mapping[str, str]) -> None:
    """``uses`` is as `Options.uses` gives it."""
    for firsts, seconds, reason in _CLASHES:
        for first in filter(uses.__contains__, firsts):
            for second in filter(uses.__contains__, seconds):
                raise ValueError(f"{uses[second]} does not work with {uses[first]}: {reason}.")
