"""What AGES estimates: the target APDAG of a SEM."""

from __future__ import annotations

import itertools
import math
from typing import TYPE_CHECKING, NamedTuple

from causallearn_ages.adapters.causal_learn import general_graph
from causallearn_ages.adapters.intake import read_pdag
from causallearn_ages.fitting.searches import ages
from causallearn_ages.graphs.completion import cpdag_of
from causallearn_ages.graphs.pdag import Pdag
from causallearn_ages.search.aggregation import aggregate
from causallearn_ages.studies.sem import LinearSem, structure

if TYPE_CHECKING:
    from causallearn.graph.GeneralGraph import GeneralGraph

    from causallearn_ages.record import Record


class UnfaithfulError(ValueError):
    """Oracle GES does not return the CPDAG of a SEM's DAG, so the SEM has no target."""


class SubModel(NamedTuple):
    """A graph of the oracle path, its smallest penalty, and the true DAG on its skeleton."""

    penalty: float
    estimate: Pdag
    dag: Pdag


def target_apdag(sem: LinearSem) -> GeneralGraph:
    """Compute the target of AGES: the true CPDAG, with the arrows that weak edges reveal.

    The true DAG is cut down to the skeleton of each graph on the oracle path that has no false
    adjacency. The target aggregates the CPDAGs of these sub-DAGs, so all its arrows are true.

    Parameters
    ----------
    sem : LinearSem
        The true model, on whose population covariance GES is run.

    Raises
    ------
    UnfaithfulError
        If oracle GES does not return the true CPDAG, as when two paths cancel exactly.

    Examples
    --------
    >>> sem = LinearSem([[0, 0.1, 1], [0, 0, 1], [0, 0, 0]])
    >>> [str(edge) for edge in target_apdag(sem).get_graph_edges()]
    ['X1 --- X2', 'X1 --> X3', 'X2 --> X3']
    """
    return general_graph(target_of(sub_models(sem)), sem.names)


def sub_models(sem: LinearSem, oracle: Record | None = None) -> list[SubModel]:
    """List the paper's (λ, C, G) from 0 to k. Pass ``oracle`` if oracle AGES has already run."""
    truth = structure(sem)
    if oracle is None:
        oracle = ages(cov=sem.covariance(), n=math.inf, show_progress=False)
    if read_pdag(oracle["cpdag"]).graph != cpdag_of(truth):
        raise UnfaithfulError(
            "Oracle GES does not return this SEM's CPDAG, so it has no target: some partial "
            "correlation vanishes that its DAG does not force to. Change a weight slightly."
        )
    models = []
    for step in oracle["path"]:
        if step.status != "discarded":
            estimate = read_pdag(step.graph).graph
            kept = [(a, b) for a, b in truth.arrows() if b in estimate.adjacent[a]]
            models.append(SubModel(step.penalty, estimate, Pdag(len(truth), arrows=kept)))
    return models


def target_of(models: list[SubModel]) -> Pdag:
    """Aggregate the CPDAGs of the sub-DAGs."""
    cpdags = [cpdag_of(model.dag) for model in models]
    return aggregate(cpdags[0], (a.edits_to(b) for a, b in itertools.pairwise(cpdags))).apdag
