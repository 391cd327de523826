"""A total effect, with an interval that allows for the graph's having been learned.

The graph is refitted on resamples. Each refit calls for some regressions, which are all run on the
whole table, and the interval comes from the mixture of their distributions.
"""

from __future__ import annotations

import collections
import math
import numbers
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from causallearn_ages.adapters.intake import NamedGraph
from causallearn_ages.analysis.effects.back_doors import judge_adjustment
from causallearn_ages.analysis.effects.diagnostics import Adjusted
from causallearn_ages.analysis.effects.mixture import Mixture
from causallearn_ages.analysis.effects.questions import Question, read_question
from causallearn_ages.analysis.effects.result import Contrast, Effect, Evidence
from causallearn_ages.analysis.effects.votes import Votes, count_votes
from causallearn_ages.analysis.refitting import Recalled, Refit, Refitter, recall_fit
from causallearn_ages.common.arguments import check_count, check_jobs
from causallearn_ages.common.messages import Message, collect_warnings, warn
from causallearn_ages.common.parallel import run_tasks
from causallearn_ages.design.design import Design
from causallearn_ages.design.resamples import draw_seeds, shared_values
from causallearn_ages.fitting.options import takes_options
from causallearn_ages.fitting.request import named_errors
from causallearn_ages.moments.regression import Regressions
from causallearn_ages.record import Record

Name = str | int

_MOSTLY_APART = 0.5  # of a group, which the other group then has next to no likes of
_CURVED = 0.25  # of what the treatment explains; a line is then off by half of the effect's spread


@takes_options(refused=("cov", "n"))
def estimate_effect(
    record: Record,
    X: Any,
    treatment: Name,
    outcome: Name,
    *,
    adjust: Collection[Name] | None = None,
    level: float = 0.95,
    n_resamples: int = 100,
    n_jobs: int | None = None,
    random_state: int | np.random.Generator | None = 0,
    show_progress: bool | None = None,
    **options: Any,
) -> Effect:
    """Estimate what a treatment does to an outcome, with an interval that allows for the search.

    The graph is found again on resamples, with the record's options and knowledge. For each set of
    parents that the treatment may have in those graphs, the outcome is regressed on the treatment,
    those parents and its own other causes. The estimate is the median of the mixture of these
    regressions, and the interval lies between its quantiles. It is in the data's own units,
    whatever score found the graph, and is the same for any number of workers.

    Parameters
    ----------
    record : Record
        The result of `ages`.
    X : table
        The table that was fitted.
    treatment, outcome : str or int
        A variable's name, or else its position among the columns. Each may be a number or have two
        levels, and the treatment may have more. With ``lags``, a treatment such as ``"x_lag2"``
        may lie any number of steps back.
    adjust : list of names, optional
        Your own set to adjust for. Then there is one regression, and no refit.
    level : float
        The confidence level of the interval.
    n_resamples : int
        The number of refits.
    n_jobs : int, optional
        The number of joblib workers; -1 for all.
    {options}

    Returns
    -------
    Effect
        It has ``estimate``, ``low``, ``high``, ``adjusted_for`` and ``robustness_value``, and
        prints as a few sentences.

    Raises
    ------
    ValueError
        If the table is not the record's, or the record came from a covariance matrix.

    Warns
    -----
    UserWarning
        If the treated and the untreated hardly overlap, or a straight line is a poor summary. If
        the graph makes one of ``adjust`` a descendant of the treatment, or they leave a back-door
        path open.

    Examples
    --------
    >>> import numpy as np
    >>> from causallearn_ages import ages
    >>> z, x, y = np.random.default_rng(0).standard_normal((3, 2000))
    >>> X = np.column_stack([z, x + z, 2 * (x + z) + z + y])
    >>> record = ages(X, background_knowledge={"tiers": [["X1"], ["X2"], ["X3"]]})
    >>> effect = estimate_effect(record, X, "X2", "X3")
    >>> round(effect.estimate, 1), effect.adjusted_for
    (2.0, ('X1',))
    """
    check_count("n_resamples", n_resamples)
    check_jobs(n_jobs)
    if isinstance(level, bool) or not isinstance(level, numbers.Real) or not 0 < level < 1:
        raise ValueError(f"level must lie between 0 and 1, as 0.95 does; got {level!r}.")
    if adjust is not None and (
        isinstance(adjust, str | Mapping) or not isinstance(adjust, Collection)
    ):
        raise TypeError(f"adjust must be a list of names or positions, got {adjust!r}.")
    recalled = recall_fit("estimate_effect", record, X, options)
    (effect,) = estimate_effects(
        recalled,
        [(treatment, outcome)],
        adjust,
        level=float(level),
        n_resamples=n_resamples,
        n_jobs=n_jobs,
        random_state=random_state,
        show_progress=show_progress,
    )
    return effect


def estimate_effects(
    recalled: Recalled,
    pairs: Sequence[Sequence[Name]],
    adjust: Collection[Name] | None = None,
    *,
    level: float = 0.95,
    n_resamples: int = 100,
    n_jobs: int | None,
    random_state: int | np.random.Generator | None,
    show_progress: bool | None,
) -> list[Effect]:
    """Do what `estimate_effect` does for several treatments and outcomes, on the same refits."""
    questions = [read_question(recalled, x, y, adjust) for x, y in pairs]
    refits = []
    if questions and adjust is None:
        refitter, values = Refitter.of(recalled, halves=False), shared_values(recalled.data.design)
        tasks = [(values, refitter, seed) for seed in draw_seeds(random_state, n_resamples)]
        refits = run_tasks(_fit_resample, tasks, n_jobs, show_progress, "effects")
    return [_answer(question, recalled, refits, level) for question in questions]


def _fit_resample(values: NDArray[Any], refitter: Refitter, seed: int) -> Refit:
    return refitter.fit(refitter.draw(values, seed), None, random_state=seed)


def _answer(
    question: Question, recalled: Recalled, refits: Sequence[Refit], level: float
) -> Effect:
    """Run the regressions that the refits call for, or the one that the user chose."""
    names, x, y = question.names, question.treatment, question.outcome
    if question.adjusters is None:
        graphs, cautions = _keep_usable(question, recalled, refits)
        votes = count_votes(graphs, x, y, question.n_present)
        evidence = Evidence(len(graphs), votes.forward, votes.backward)
    else:
        votes, evidence = Votes({question.adjusters: 1.0}, 1.0, 0.0), None
        named = NamedGraph(recalled.graph.copy(), recalled.data.design.names)
        cautions = judge_adjustment(
            named, x, y, question.adjusters, question.unrolled_names, question.reach
        )

    shares = votes.count_adjusters()
    usual = [node for node, share in shares.items() if share >= 0.5]
    contrasts = []
    for label, design in question.designs.items():
        with named_errors(tuple(names)):
            mixture = _mix_regressions(question, recalled, design, votes)
        estimate, low, high = map(mixture.quantile, (0.5, (1 - level) / 2, (1 + level) / 2))
        contrasts.append(Contrast(label, estimate, low, high, mixture.measure_robustness()))
        if votes.sets:
            cautions += _diagnose(question, label, Adjusted(design, usual, question.pool))
    for caution in cautions:
        warn(caution)

    design = recalled.data.design
    outcome = design.variables[y]
    also_adjusted = [covariate.name for covariate in design.covariates]
    return Effect(
        treatment=names[x],
        outcome=names[y],
        level=level,
        adjustment_shares={names[node]: share for node, share in shares.items()},
        _contrasts=tuple(contrasts),
        _evidence=evidence,
        _reference=question.reference,
        _event=outcome.levels[-1] if outcome.levels else None,
        _is_ordered=design.variables[x % question.n_present].kind == "ordered",
        _also_adjusted=(*also_adjusted, *["the groups"] * (design.n_groups > 1)),
        _cautions=tuple(cautions),
    )


def _keep_usable(
    question: Question, recalled: Recalled, refits: Sequence[Refit]
) -> tuple[list[NamedGraph], list[str]]:
    """Return the graphs of the refits that saw both variables, and a caution if some did not."""
    pair = {question.treatment % question.n_present, question.outcome}
    graphs, causes = [], collections.Counter[str]()
    for refit in refits:
        if refit.graph is not None and refit.left_out.isdisjoint(pair):
            graphs.append(NamedGraph(refit.graph, recalled.data.design.names))
        else:
            causes[refit.cause] += 1
    cautions = []
    if recalled.constraints.base is not None:
        cautions.append("The graph was given, so every refit has it, and the interval trusts it.")
    if causes:
        cause = Message("The commonest cause: ", causes.most_common(1)[0][0])
        if not graphs:
            raise ValueError(Message("The table can be fitted, but none of its resamples. ", cause))
        failed = (
            f"{causes.total()} of {len(refits)} refits failed, and the effect rests on the others"
        )
        cautions.append(Message(f"{failed}. ", cause))
    return graphs, cautions


def _mix_regressions(
    question: Question, recalled: Recalled, design: Design, votes: Votes
) -> Mixture:
    x, y = question.treatment, question.outcome
    moments = recalled.data.scoring.moments if design is recalled.data.design else None
    with collect_warnings(silence=True):  # The fit has given them.
        regressions = Regressions(design, moments, among={x, y}.union(*votes.sets))
    # The noise of the steps between the treatment and the outcome is shared by successive windows.
    horizon = max(x // question.n_present - 1, 0)
    slopes = []
    for adjusters in votes.sets:
        (slope,) = regressions.fit(y, [x], adjusters, pool=question.pool, horizon=horizon)
        # The sandwich estimate has no exact distribution, and is compared with the normal one.
        slopes.append(slope._replace(n_free=math.inf) if design.is_weighted else slope)
    return Mixture(slopes, list(votes.sets.values()))


def _diagnose(question: Question, label: str | None, rows: Adjusted) -> list[str]:
    x, y = question.treatment, question.outcome
    name = question.names[x]
    if label is None:
        if (missed := rows.measure_curvature(x, y)) < _CURVED:
            return []
        return [
            f"A straight line is a poor summary of the effect of {name!r}: it misses {missed:.0%} "
            "of what a curve explains. Plot the two, and transform the treatment or cut it into "
            "levels."
        ]
    if (apart := rows.measure_separation(x)) < _MOSTLY_APART:
        return []
    return [
        f"The rows in which {name!r} is {label} hardly overlap with those in which it is "
        f"{question.reference}: by what is adjusted for, {apart:.0%} of one group are unlike the "
        "other. The regression then extrapolates. Keep to rows that could be in either group, as "
        "matching does."
    ]
