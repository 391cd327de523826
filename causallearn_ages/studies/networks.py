"""Published linear Gaussian networks, in the JSON form that pgmpy gives bnlearn's."""

from __future__ import annotations

import json
import os
from pathlib import Path
from typing import Any

import numpy as np

from causallearn_ages.studies.sem import LinearSem


def read_network(path: str | os.PathLike[str]) -> LinearSem:
    """Read a linear Gaussian network, such as ecoli70, magic-niab or arth150.

    The file is JSON with ``nodes`` (the names), ``arcs`` (pairs of names) and ``cpds``. For each
    node, ``cpds`` has ``coefficients`` by parent and a ``variance``, all as one-element lists.
    Intercepts are ignored, since no graph depends on them.

    Parameters
    ----------
    path : str or path
        The JSON file.

    Raises
    ------
    ValueError
        If the file is not such a network.
    """
    try:
        return _build(json.loads(Path(path).read_bytes()))
    except KeyError as error:
        raise ValueError(f"{path} is not a linear Gaussian network: it lacks {error}.") from None
    except (TypeError, ValueError) as error:
        raise ValueError(f"{path} is not a linear Gaussian network: {error}") from None


def _build(network: dict[str, Any]) -> LinearSem:
    names = network["nodes"]
    number = {name: node for node, name in enumerate(names)}
    weights = np.zeros((len(names), len(names)))
    variances = np.zeros(len(names))
    terms = set()
    for name, node in number.items():
        equation = network["cpds"][name]
        (variances[node],) = equation["variance"]
        for parent in sorted(set(equation["coefficients"]) - {"(Intercept)"}):
            (weights[number[parent], node],) = equation["coefficients"][parent]
            terms.add((parent, name))
    unmatched = terms ^ set(map(tuple, network["arcs"]))
    if unmatched:
        raise ValueError(f"its arcs and coefficients disagree on {' -> '.join(min(unmatched))}.")
    return LinearSem(weights, variances, names=names)
