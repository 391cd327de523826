"""Missing cells in any model's samples."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from causallearn_ages.studies.models import Model, options_of, read_model
from causallearn_ages.studies.sem import Seed


class MissingCells:
    """Hide cells of another model's samples. This adds ``missing="em"`` to its options.

    Parameters
    ----------
    model : model
        Gives the complete table and the true graph.
    probability : float, array or function
        The chance that a cell is missing: one for all, or one per column. A function gets the
        complete table and returns one per cell, so that gaps can depend on the values.
    """

    def __init__(self, model: Model, probability: ArrayLike | Callable[[Any], ArrayLike]) -> None:
        self._model, self._probability = read_model(model), probability

    def dag(self) -> object:
        """Return the other model's true graph."""
        return self._model.dag()

    def options(self, n: int) -> dict[str, Any]:
        """Return the keywords of ``ages`` that describe a sample of ``n`` rows."""
        return options_of(self._model, n) | {"missing": "em"}

    def sample(self, n: int, random_state: Seed = 0, **keywords: Any) -> Any:
        """Draw ``n`` rows, with NaN in the hidden cells. The other model gets the keywords."""
        rng = np.random.default_rng(random_state)
        table = self._model.sample(n, rng, **keywords)
        probability = self._probability(table) if callable(self._probability) else self._probability
        return hide_cells(table, probability, rng)


def hide_cells(table: Any, probability: ArrayLike, rng: np.random.Generator) -> Any:
    """Copy an array or a DataFrame, with NaN in each cell with that probability."""
    chances = np.asarray(probability)
    if chances.dtype.kind not in "biuf" or not ((chances >= 0) & (chances <= 1)).all():
        raise ValueError("probability must hold only numbers from 0 to 1.")
    if chances.shape not in ((), table.shape[1:], table.shape):
        raise ValueError(
            "probability must be one number, one per column or one per cell of a table of shape "
            f"{table.shape}, got shape {chances.shape}."
        )
    is_hidden = rng.random(table.shape) < chances
    if isinstance(table, pd.DataFrame):
        return table.mask(is_hidden)
    return np.where(is_hidden, np.nan, table)
