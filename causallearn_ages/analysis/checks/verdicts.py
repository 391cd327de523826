"""Each check's verdict, with what a failure means for the graph and what to do about it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from causallearn_ages.analysis.checks.residuals import Residuals, Sizes
from causallearn_ages.analysis.checks.trials import Trials
from causallearn_ages.common.messages import Keyword, Message, Part, Phrase, join
from causallearn_ages.fitting.cautions import describe_repeats
from causallearn_ages.scores.negentropy import is_coarse

FCI = Message(
    "Edges near a hidden cause can be false, and effects across them are biased. causal-learn's ",
    Phrase("fci", "function fci"),
    " allows for hidden causes.",
)


class Verdict(NamedTuple):
    """The outcome of one check. ``options`` are a remedy that was tried, and helped."""

    passed: bool = True
    nodes: Sequence[int] = ()
    advice: str = ""
    ran: bool = True
    options: Sequence[Keyword] = ()


def skip(reason: Part) -> Verdict:
    return Verdict(advice=Message("It does not apply: ", reason, "."), ran=False)


def judge_linearity(residuals: Residuals, trials: Trials) -> Verdict:
    if not (sizes := residuals.nonlinearity):
        return Verdict()
    if not residuals.design.is_linear:
        return _fail(
            sizes,
            "Some relations turn more often than the nonlinear score can follow, so edges near "
            "them can be false or missing.",
        )
    meaning = "Some relations are nonlinear, so edges near them can be false or missing. "
    remedy = trials.series_remedy if residuals.drift.trends or residuals.drift.cycles else None
    if remedy and not remedy.result.nonlinearity:
        drift = "A trend or a cycle bends the residuals. "
        return _fail(sizes, drift, _report_success(remedy.options, trials), options=remedy.options)
    if option := trials.try_ranks(lambda result: result.nonlinearity) or trials.try_nonlinear():
        return _fail(sizes, meaning, _report_success([option], trials), options=[option])
    if trials.are_possible and trials.ranks_blur:
        reason = "Others are almost exactly linear, and our options for this would blur those. "
    else:
        reason = _report_no_success(trials)
    return _fail(sizes, meaning, reason, "Plot these columns, and transform or cut them.")


def judge_normality(residuals: Residuals, trials: Trials) -> Verdict:
    if not (sizes := residuals.non_normality):
        return Verdict()
    meaning = "The errors are not Gaussian. "
    if all(is_coarse(residuals.sample.original(node)) for node in sizes):
        return _fail(
            sizes,
            meaning,
            "These columns have few distinct values, or many rows at one value. Such a column can "
            "leave a false edge between the variables that it should separate.",
        )
    if option := trials.try_ranks(lambda result: result.non_normality):
        return _fail(sizes, meaning, _report_success([option], trials), options=[option])
    if option := trials.noise_option:
        use = Message("They fit the linear model, so ", option, " can use them to direct edges.")
        return _fail(sizes, meaning, use, options=[option])
    return _fail(
        sizes,
        meaning,
        "That does little harm to the edges, unless a few outlying rows decide them. Look for such "
        "rows, and see how stable the edges are under resampling.",
    )


def judge_independence(residuals: Residuals, trials: Trials) -> Verdict:
    design = residuals.design
    if design.first_copies is not None:
        return Verdict(False, range(design.n_present), describe_repeats(design))
    if not (sizes := trials.find_hidden_series() or residuals.dependence):
        return Verdict()
    if design.lags:
        return _judge_series(residuals, trials)
    if trials.has_keys and (remedy := trials.series_remedy):
        meaning = "The rows are a time series, in which each depends on those before it. "
        return _fail(
            sizes, meaning, _report_success(remedy.options, trials), options=remedy.options
        )

    if residuals.is_sorted_throughout():
        return Verdict(advice="The rows are merely sorted by all columns, which does no harm.")
    column = residuals.find_sorting_column()
    if column is not None:
        name = design.names[column]
        return Verdict(advice=f"The rows are merely sorted by {name!r}, which does no harm.")

    meaning = "Neighbouring rows are alike, so they hold less information, and edges can be false. "
    if option := trials.try_groups():
        return _fail(sizes, meaning, _report_success([option], trials), options=[option])
    labels = Message(
        "If they come from subjects, sites or batches, name those with ", Keyword("groups"), "."
    )
    if remedy := trials.series_remedy:
        series = Message("If they are a time series, ", remedy.options[0], " allows for that. ")
        success = _report_success(remedy.options, trials)
        return _fail(sizes, meaning, series, success, " ", labels, options=remedy.options)
    return _fail(sizes, meaning, labels, " In a series, remove any trend or season first.")


def _judge_series(residuals: Residuals, trials: Trials) -> Verdict:
    remedy, drift = trials.series_remedy, residuals.drift
    advised = {option.name for option in remedy.options} if remedy else set()
    causes = {
        "trend": (drift.trends, "have a trend"),
        "season": (drift.cycles, "have a regular cycle"),
        "lags": (residuals.further_lags, "depend on steps further back, so more lags are needed"),
    }
    found = {name: words for name, (sizes, words) in causes.items() if sizes}
    shown = [words for name, words in found.items() if name in advised] or found.values()
    meaning = f"The residuals {' and '.join(shown)}. Edges can be false until that is allowed for. "
    if remedy:
        success = _report_success(remedy.options, trials)
        return _fail(residuals.dependence, meaning, success, options=remedy.options)
    rest = "If the series wander as a random walk does, take their differences."
    if furthest := max((found.lag for found in residuals.further_lags.values()), default=0):
        rest = f"They reach {furthest} steps back or more. {rest}"
    return _fail(residuals.dependence, meaning, _report_no_success(trials), rest)


def judge_density(nodes: Sequence[int], trials: Trials | None) -> Verdict:
    meaning = "Nearly all pairs are joined, so nothing but chance directs their edges. "
    option = trials.noise_option if trials else None
    if option is None:
        return Verdict(False, nodes, meaning + "Only knowledge or experiments can direct them.")
    use = Message("The errors are not Gaussian, so ", option, " can direct some.")
    return Verdict(False, nodes, Message(meaning, use), options=[option])


def _report_success(options: Sequence[Keyword], trials: Trials) -> Message:
    where = "a trial on a sample of the rows" if trials.is_sampled else "a trial"
    return Message(f"In {where}, this check passed with ", join(Phrase(", ", " "), options), ".")


def _report_no_success(trials: Trials) -> str:
    if trials.are_possible:
        return "No option that we tried made this check pass. "
    return "The table is too wide for us to try a remedy. "


def _fail(sizes: Sizes, *advice: Part, options: Sequence[Keyword] = ()) -> Verdict:
    worst_first = sorted(sizes, key=sizes.__getitem__, reverse=True)
    return Verdict(False, worst_first, Message(*advice), options=options)
