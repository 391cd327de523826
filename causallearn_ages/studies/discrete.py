"""Published discrete networks, in the Bayesian Interchange Format (BIF) that bnlearn writes."""

from __future__ import annotations

import os
import re
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from causallearn_ages.common.arrays import Floats, Integers
from causallearn_ages.common.wording import quoted
from causallearn_ages.studies.models import graph_of
from causallearn_ages.studies.sem import Seed, read_count

if TYPE_CHECKING:
    from causallearn.graph.GeneralGraph import GeneralGraph

_VARIABLE = re.compile(r"variable\s+(\S+)\s*\{\s*type\s+discrete\s*\[[\d\s]+\]\s*\{([^}]*)\}")
_PROBABILITY = re.compile(r"probability\s*\(([^)]*)\)\s*\{([^}]*)\}")
_ROW = re.compile(r"(?:table|\(([^)]*)\))([-+\d.eE,\s]+);")
_ROUNDING = 0.02  # of a sum of probabilities, as of four that are written with two decimals


class _Conditional(NamedTuple):
    """A variable's distribution: an axis for each parent, and a last one for its own levels."""

    parents: list[str]
    probabilities: Floats


class DiscreteNetwork:
    """Read a discrete Bayesian network, such as asia, child or alarm.

    Parameters
    ----------
    path : str or path
        A BIF file as in bnlearn's repository, with a line for each combination of parents' levels.

    Raises
    ------
    ValueError
        If the file is not such a network.
    """

    def __init__(self, path: str | os.PathLike[str]) -> None:
        try:
            text = Path(path).read_text(encoding="utf-8")
            self._levels = {name: _split(listed) for name, listed in _VARIABLE.findall(text)}
            self._conditionals = _sort_causally(_read_conditionals(text, self._levels))
        except ValueError as error:
            raise ValueError(f"{path} is not a discrete network in BIF: {error}") from None

    def dag(self) -> GeneralGraph:
        """Return the true DAG."""
        names = tuple(self._levels)
        arrows = [[tail in self._conditionals[head].parents for head in names] for tail in names]
        return graph_of(np.array(arrows), names)

    def sample(self, n: int, random_state: Seed = 0) -> pd.DataFrame:
        """Draw ``n`` independent rows of categories. In few rows, a column may be constant."""
        n, rng = read_count("n", n), np.random.default_rng(random_state)
        codes: dict[str, Integers] = {}
        for name, (parents, probabilities) in self._conditionals.items():
            steps = probabilities[tuple(codes[parent] for parent in parents)].cumsum(axis=-1)
            codes[name] = (rng.random((n, 1)) > steps[..., :-1]).sum(axis=-1)
        columns = {
            name: pd.Categorical.from_codes(codes[name], pd.Index(levels))
            for name, levels in self._levels.items()
        }
        return pd.DataFrame(columns)


def _split(listed: str) -> list[str]:
    return [item.strip() for item in listed.split(",") if item.strip()]


def _read_conditionals(text: str, levels: dict[str, list[str]]) -> dict[str, _Conditional]:
    if not levels:
        raise ValueError("it declares no variable.")
    conditionals = {}
    for head, body in _PROBABILITY.findall(text):
        name, *parents = _split(head.replace("|", ",")) or [""]
        if unknown := [node for node in (name, *parents) if node not in levels]:
            raise ValueError(f"it does not declare {quoted(unknown)}.")
        table = np.zeros([len(levels[node]) for node in (*parents, name)])
        for key, row in _ROW.findall(body):
            try:
                given = zip(parents, _split(key), strict=True)
                place = tuple(levels[parent].index(level) for parent, level in given)
                table[place] = np.array(_split(row), dtype=float).reshape(table.shape[-1])
            except ValueError:
                raise ValueError(f"the line ({key}) of {name!r} does not fit its levels.") from None
        if (table < 0).any() or (abs(table.sum(axis=-1) - 1) > _ROUNDING).any():
            raise ValueError(f"a line of {name!r} is absent, or is no distribution.")
        conditionals[name] = _Conditional(parents, table)
    if lacking := [name for name in levels if name not in conditionals]:
        raise ValueError(f"it lacks the probabilities of {quoted(lacking)}.")
    return conditionals


def _sort_causally(conditionals: dict[str, _Conditional]) -> dict[str, _Conditional]:
    """Put parents first, by passes in the file's order. What a seed draws depends on this order."""
    done: dict[str, _Conditional] = {}
    while waiting := [name for name in conditionals if name not in done]:
        for name in waiting:
            if done.keys() >= set(conditionals[name].parents):
                done[name] = conditionals[name]
        if done.keys().isdisjoint(waiting):
            raise ValueError(f"it has a cycle among {quoted(waiting)}.")
    return done
