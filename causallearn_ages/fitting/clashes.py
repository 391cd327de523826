"""The pairs of options that have no meaning together, and why."""

from __future__ import annotations

import itertools
from collections.abc import Mapping

from causallearn_ages.common.messages import Message, Part, Phrase

_NEED_ROWS = ["ranks", "relations", "categorical", "em", "noise", "bdeu"]
_NEED_ROWS += ["targets", "all", "groups", "weights", "lags", "covariates"]
_CLASHES: list[tuple[str, list[str], Part]] = [
    (
        "cov",
        _NEED_ROWS,
        Phrase("it needs the samples, and cov has none. Pass X", "it needs the rows of samples"),
    ),
    ("bdeu", ["ranks"], "BDeu takes every column as categories, which have no order to rank by"),
    (
        "bdeu",
        ["relations"],
        "BDeu takes every column as categories, and allows any relation already",
    ),
    ("bdeu", ["em"], "EM estimates a covariance, and BDeu needs counts of complete rows"),
    ("bdeu", ["noise"], "BDeu takes every column as categories, which have no additive noise"),
    (
        "bdeu",
        ["trend", "season"],
        "BDeu counts categories. Pass the period as one of the covariates",
    ),
    ("ranks", ["noise"], "ranks make each column Gaussian, and the arrows need non-Gaussian noise"),
    ("ges", ["targets"], "GES knows no interventions, and the thorough search does"),
]


def check_together(features: Mapping[str, Part]) -> None:
    """Refuse the first pair that clashes. ``features`` is as `Options.features` gives it."""
    for first, others, reason in _CLASHES:
        for one, other in itertools.product([first], others):
            if one in features and other in features:
                raise ValueError(
                    Message(
                        features[other], " does not work with ", features[one], ": ", reason, "."
                    )
                )
