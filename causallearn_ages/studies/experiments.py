"""Experiments on a linear SEM."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from causallearn_ages.common.arguments import check_choice
from causallearn_ages.common.arrays import Floats, Integers
from causallearn_ages.studies.models import find_columns, is_plain_sem
from causallearn_ages.studies.sem import LinearSem, Seed, read_count

if TYPE_CHECKING:
    from causallearn.graph.GeneralGraph import GeneralGraph

_STRETCHES = (1.5, 2.5)  # of a target's error
_SHIFTS = (1.0, 2.0)


class Experiments:
    """Intervene on a linear SEM. The options are ``groups``, ``targets`` and ``intervention``.

    An intervention stretches its target's error by 1.5 to 2.5 and shifts it by 1 to 2.

    Parameters
    ----------
    sem : LinearSem
        The system without interventions. Its errors are Gaussian.
    targets : list of lists
        For each condition, the names or positions of its targets. ``[]`` is an observational one.
    intervention : {"hard", "soft"}
        A hard intervention also cuts its target off from its parents.
    """

    def __init__(
        self,
        sem: LinearSem,
        targets: Sequence[Sequence[str | int]],
        intervention: Literal["hard", "soft"] = "hard",
    ) -> None:
        if not is_plain_sem(sem):
            raise TypeError(
                f"sem must be a LinearSem without a sample of its own, got {type(sem).__name__}."
            )
        if not isinstance(targets, list | tuple) or not targets:
            raise TypeError("targets must hold a list for each condition, as in [[], [0], [1, 2]].")
        check_choice("intervention", intervention, ("hard", "soft"))
        self._sem, self._intervention = sem, intervention
        self._targets = [find_columns("targets", own, sem.names) for own in targets]

    def dag(self) -> GeneralGraph:
        """Return the true DAG, without interventions."""
        return self._sem.dag()

    def options(self, n: int) -> dict[str, Any]:
        """Return the keywords of ``ages`` that describe a sample of ``n`` rows."""
        return {
            "groups": self._groups(n),
            "targets": {group: list(own) for group, own in enumerate(self._targets)},
            "intervention": self._intervention,
        }

    def sample(self, n: int, random_state: Seed = 0) -> Floats:
        """Draw ``n`` rows in all: an equal share for each condition, one after the other."""
        rng = np.random.default_rng(random_state)
        p = len(self._sem.names)
        parts = []
        for size, targets in zip(np.bincount(self._groups(n)), self._targets, strict=True):
            weights = self._sem.weights.copy()
            errors = rng.standard_normal((size, p)) * np.sqrt(self._sem.variances)
            for node in targets:
                errors[:, node] *= rng.uniform(*_STRETCHES)
                errors[:, node] += rng.uniform(*_SHIFTS)
            if self._intervention == "hard":
                weights[:, targets] = 0
            parts.append(errors @ np.linalg.inv(np.eye(p) - weights))
        return np.vstack(parts)

    def _groups(self, n: int) -> Integers:
        n = read_count("n", n, least=len(self._targets))
        return np.arange(n) * len(self._targets) // n
