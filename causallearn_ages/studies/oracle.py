"""What the paper's oracle and regions studies measure on each SEM."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, NamedTuple

from causallearn_ages.adapters.intake import read_pdag
from causallearn_ages.graphs.completion import cpdag_of
from causallearn_ages.studies.faithfulness import AllTriples
from causallearn_ages.studies.sem import LinearSem, Seed
from causallearn_ages.studies.target import UnfaithfulError, sub_models, target_of

if TYPE_CHECKING:
    from causallearn_ages.record import Record


class OracleFacts(NamedTuple):
    """Oracle AGES against the target. For an unfaithful SEM, all but the first are NaN."""

    faithful: float
    """Whether oracle GES returns the true CPDAG."""
    equal_cpdags: float = math.nan
    """The share of C1 … Ck that are the CPDAG of their sub-DAG.

    The two have one skeleton, so this is the share of sub-DAGs of which Ci is an independence
    map: those to which the SEM is AGES δi-strong faithful.
    """
    strong_faithful: float = math.nan
    """The share of the sub-DAGs to which the SEM is δi-strong faithful."""
    ages_faithful: float = math.nan
    """Whether ``equal_cpdags`` is 1."""
    path_faithful: float = math.nan
    """Whether ``strong_faithful`` is 1."""
    arrows_in_target: float = math.nan
    """The share of the APDAG's arrows that the target has too."""
    is_target: float = math.nan
    target_arrows: float = math.nan
    """How many arrows the target adds to the true CPDAG."""
    added_arrows: float = math.nan
    """How many arrows oracle AGES adds to it."""


def oracle_facts(record: Record, sem: LinearSem, data: None) -> OracleFacts:
    """Compare oracle AGES's record with the target. This is a measure for `run_study`."""
    try:
        models = sub_models(sem, record)
    except UnfaithfulError:
        return OracleFacts(faithful=False)
    triples = AllTriples(sem)
    equal = [estimate == cpdag_of(dag) for _, estimate, dag in models[1:]]
    strong = [triples.first_weak(dag, penalty) is None for penalty, _, dag in models[1:]]
    apdag = read_pdag(record).graph
    target = target_of(models)
    compelled = len(models[0].estimate.arrows())
    return OracleFacts(
        faithful=True,
        equal_cpdags=_share(equal),
        strong_faithful=_share(strong),
        ages_faithful=all(equal),
        path_faithful=all(strong),
        arrows_in_target=_share([b in target.children[a] for a, b in apdag.arrows()]),
        is_target=apdag == target,
        target_arrows=len(target.arrows()) - compelled,
        added_arrows=len(apdag.arrows()) - compelled,
    )


def triangle(weight_13: float, weight_23: float, random_state: Seed) -> LinearSem:
    """Make the SEM of the regions study: a weak edge 1 → 2, and both of its ends point at 3."""
    return LinearSem([[0.0, 0.1, weight_13], [0.0, 0.0, weight_23], [0.0, 0.0, 0.0]])


def _share(flags: list[bool]) -> float:
    return sum(flags) / len(flags) if flags else math.nan
