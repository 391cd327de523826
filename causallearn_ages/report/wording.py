"""What a report says of its findings, for a reader outside the field."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

from causallearn_ages.analysis.effects.result import Effect, describe_effect
from causallearn_ages.common.shares import STABLE_ARROW, STABLE_EDGE, UNSTABLE
from causallearn_ages.common.wording import counted
from causallearn_ages.report.findings import Findings

if TYPE_CHECKING:
    import pandas as pd

_MOST_LISTED = 6

ORIGINS = {
    "base": "the data",
    "path": "the penalty path",
    "meek": "other arrows",
    "knowledge": "your knowledge",
    "time": "the order in time",
    "intervention": "the interventions",
    "shape": "the shape of the noise",
}
CHECKS = {
    "linearity": (
        "Relations have the assumed shape",
        "A curve that is taken for a straight line can hide an edge, or add a false one.",
    ),
    "normality": (
        "The noise is bell-shaped",
        "Skewed columns and outliers let a few rows decide an edge.",
    ),
    "independent rows": (
        "Rows are independent",
        "Rows that resemble their neighbours tell less than they seem to, which adds false edges.",
    ),
    "sparsity": (
        "The graph is sparse",
        "A dense cluster of edges often stands for one cause that was not measured.",
    ),
}


class Summary(NamedTuple):
    """The opening sentences, and the best-supported edges under their heading."""

    sentences: list[str]
    heading: str
    highlights: list[str]


def summarise(findings: Findings, labels: Mapping[str, str]) -> Summary:
    """Say what was found."""
    record, edges = findings.record, _leave_out_own_lags(findings.edges)
    rows = (
        "an exact covariance matrix"
        if math.isinf(record._n_rows)
        else f"{record._n_rows:,.0f} rows"
    )
    opening = (
        f"This analysis looked for direct links among {counted(record._n_variables, 'variable')}, "
        f"in {rows}"
    )
    sentences = [f"{opening}, and found {f'{len(edges):,}' if len(edges) else 'none'}."]
    if not len(edges):
        sentences.append(
            "That does not prove that the variables are unrelated: a link may be too weak to show "
            "in so many rows, or have a shape that the model does not see."
        )
    elif findings.has_grades:
        sentences += _state_grades(edges)
    else:
        sentences.append("They could not be tested on other samples, so any may be a fluke.")
    if n_own := len(findings.edges) - len(edges):
        sentences.append(f"There are also {counted(n_own, 'link')} from a variable's own past.")
    return Summary([*sentences, *_state_doubts(findings)], *_list_highlights(findings, labels))


def _leave_out_own_lags(edges: pd.DataFrame) -> pd.DataFrame:
    """That a series follows its own past is no news."""
    if "lag" not in edges:
        return edges
    own_past = edges["target"] + "_lag" + edges["lag"].astype(str)
    return edges[edges["source"] != own_past]


def _state_doubts(findings: Findings) -> list[str]:
    doubts = []
    if n_failed := sum(not check.passed for check in findings.checks):
        doubts.append(f"failed {n_failed} of the {len(findings.checks)} checks of the assumptions")
    if n_warnings := len(set(findings.warnings)):
        doubts.append(f"gave {counted(n_warnings, 'warning')}")
    return [f"The data {' and '.join(doubts)}, so take extra care."] * bool(doubts)


def _state_grades(edges: pd.DataFrame) -> list[str]:
    n_arrows, n_edges = (int((edges["grade"] == own).sum()) for own in (STABLE_ARROW, STABLE_EDGE))
    n_given = int(((edges["grade"] == STABLE_EDGE) & edges["arrow_share"].isna()).sum())
    n_stable = n_arrows + n_edges
    repeated = "when the analysis was repeated on random halves of the rows, under different models"
    if not n_stable:
        return [f"None of them came back reliably {repeated}."]
    sentences = [
        f"Of these, {n_stable if n_stable < len(edges) else 'all'} came back reliably {repeated}."
    ]
    if n_arrows:
        sentences.append(f"For {n_arrows:,} of those, the direction came back too.")
    elif n_given < n_stable:
        sentences.append("The data alone gave none of them a reliable direction.")
    if n_given:
        sentences.append(f"For {n_given:,}, the direction was given by knowledge or by time.")
    return sentences


def _list_highlights(findings: Findings, labels: Mapping[str, str]) -> tuple[str, list[str]]:
    edges = _leave_out_own_lags(findings.edges)
    categories = {column.name for column in findings.columns if "category" in column.kind}
    heading = "The strongest links"
    edges = edges.sort_values("gain", ascending=False, kind="stable")
    if findings.has_grades:
        heading = "The best-supported links"
        edges = edges[edges["grade"] != UNSTABLE]
        edges = edges.assign(
            is_open=(edges["grade"] != STABLE_ARROW) & edges["arrow_share"].notna()
        )
        edges = edges.sort_values("is_open", kind="stable")
    rows = edges.head(_MOST_LISTED).to_dict("records")
    return heading, [_state_edge(row, labels, categories) for row in rows]


def _state_edge(row: Mapping[Any, Any], labels: Mapping[str, str], categories: set[str]) -> str:
    source, target = labels[row["source"]], labels[row["target"]]
    ends = {row["source"].removesuffix(f"_lag{row.get('lag')}"), row["target"]}
    has_sign = not math.isnan(row["coefficient"]) and categories.isdisjoint(ends)
    is_positive = row["coefficient"] > 0
    if row.get("is_open", True):
        manner = "rise and fall together" if is_positive else "move in opposite directions"
        return (
            f"{source} and {target} {manner if has_sign else 'are linked'}; the direction is open."
        )
    verb = ("raise" if is_positive else "lower") if has_sign else "affect"
    given = " (direction given)" * math.isnan(row["arrow_share"])
    return f"{source} appears to {verb} {target}{given}."


class Bar(NamedTuple):
    """An interval, with its places along an axis in percent."""

    label: str
    low: float
    estimate: float
    high: float
    text: str


class DrawnEffect(NamedTuple):
    title: str
    headline: list[str]
    details: list[str]
    bars: list[Bar]
    zero: float


def draw_effect(effect: Effect, labels: Mapping[str, str]) -> DrawnEffect:
    """Put an effect into words, and its intervals on an axis that includes 0."""
    contrasts = effect._contrasts
    left = min(0, *(own.low for own in contrasts))
    span = max(0, *(own.high for own in contrasts)) - left

    def place(value: float) -> float:
        return round(8 + 84 * (value - left) / span, 1) if span else 50

    bars = [
        Bar(
            "" if len(contrasts) == 1 else f"{own.level} against {effect._reference}",
            place(own.low),
            place(own.estimate),
            place(own.high),
            "{} ({} to {})".format(*own.round_together()),
        )
        for own in contrasts
    ]
    description = describe_effect(effect, labels)
    title = " on ".join(labels.get(name, name) for name in (effect.treatment, effect.outcome))
    return DrawnEffect(title, description.headline, description.details, bars, place(0))
