"""An estimated effect, with its interval and its assumptions, in numbers and in words."""

from __future__ import annotations

import dataclasses
import html
import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    import pandas as pd

_UNSETTLED = 0.1  # of the graphs for each direction, so that neither has odds of over 9 to 1
_NAMED = 0.1  # A variable that fewer of the regressions adjust for is only counted.
_MOST_NAMED = 12


class Contrast(NamedTuple):
    """The effect of one ``level`` against the reference, or of one unit if that is None."""

    level: str | None
    estimate: float
    low: float
    high: float
    robustness_value: float

    def round_together(self) -> list[str]:
        """Give the interval's width two or three digits, and all three numbers its decimals."""
        numbers, width = (self.estimate, self.low, self.high), self.high - self.low
        decimals = 2 - math.floor(math.log10(3 * width)) if width > 0 else 0
        if not -6 <= decimals <= 6:
            return [f"{number:.4g}" for number in numbers]
        return [f"{round(number, decimals) + 0.0:,.{max(decimals, 0)}f}" for number in numbers]


class Description(NamedTuple):
    """The sentences that answer the question, and those that qualify the answer."""

    headline: list[str]
    details: list[str]

    @property
    def sentences(self) -> list[str]:
        return self.headline + self.details


class Evidence(NamedTuple):
    """The shares of ``n_graphs`` in which the treatment may cause the outcome, and the reverse."""

    n_graphs: int
    forward: float
    backward: float


@dataclasses.dataclass(frozen=True, repr=False)
class Effect:
    """The total effect of a treatment on an outcome. It prints as a few sentences.

    For a treatment of more than two levels, `estimate`, `low`, `high` and `robustness_value` are
    Series, with an entry for each level but the reference.

    Attributes
    ----------
    treatment, outcome : str
        The names of the two.
    level : float
        The confidence level of the interval.
    adjustment_shares : dict
        For each variable, the share of the regressions that adjust for it.
    """

    treatment: str
    outcome: str
    level: float
    adjustment_shares: dict[str, float]
    _contrasts: tuple[Contrast, ...]
    _evidence: Evidence | None  # None for a set of the user's
    _reference: str | None  # of the treatment
    _event: str | None  # the level of the outcome that counts as 1
    _is_ordered: bool
    _also_adjusted: tuple[str, ...]
    _cautions: tuple[str, ...]

    @property
    def estimate(self) -> Any:
        """The change in the outcome for one unit of the treatment, in the data's units."""
        return self._read("estimate")

    @property
    def low(self) -> Any:
        """The lower end of the interval."""
        return self._read("low")

    @property
    def high(self) -> Any:
        """The upper end of the interval."""
        return self._read("high")

    @property
    def robustness_value(self) -> Any:
        """How strong a hidden common cause must be to bring the estimate to 0.

        It is the share of the residual variance of both the treatment and the outcome that such a
        cause has to explain (Cinelli and Hazlett, 2020).
        """
        return self._read("robustness_value")

    @property
    def adjusted_for(self) -> tuple[str, ...]:
        """The variables that at least half of the regressions adjust for."""
        return tuple(name for name, share in self.adjustment_shares.items() if share >= 0.5)

    def _read(self, field: str) -> Any:
        if len(self._contrasts) == 1:
            return getattr(self._contrasts[0], field)
        return self.to_frame().set_index("treatment_level")[field]

    def to_frame(self) -> pd.DataFrame:
        """Return the numbers as a table of one row, or of one for each contrast."""
        import pandas as pd

        table = pd.DataFrame(self._contrasts).rename(columns={"level": "treatment_level"})
        table.insert(0, "treatment", self.treatment)
        table.insert(1, "outcome", self.outcome)
        table["no_cause_share"] = 1 - self._evidence.forward if self._evidence else math.nan
        table["adjusted_for"] = pd.Series([self.adjusted_for] * len(table), dtype=object)
        if self._reference is None:
            return table.drop(columns="treatment_level")
        table.insert(3, "treatment_reference", self._reference)
        return table

    def __repr__(self) -> str:
        return "\n".join(describe_effect(self).sentences)

    def _repr_html_(self) -> str:
        headline, details = (html.escape(" ".join(own)) for own in describe_effect(self))
        # The classes keep MathJax from typesetting a name such as $x_1$.
        paragraphs = f"<p><strong>{headline}</strong></p><p>{details}</p>"
        return f'<div class="tex2jax_ignore mathjax_ignore">{paragraphs}</div>'


def describe_effect(effect: Effect, labels: Mapping[str, str] | None = None) -> Description:
    """Put an effect into sentences, with ``labels`` in place of some names."""
    labels = labels or {}
    x, y = (labels.get(name, name) for name in (effect.treatment, effect.outcome))
    evidence, headline = effect._evidence, []
    if evidence and min(evidence.forward, evidence.backward) >= _UNSETTLED:
        headline.append(
            f"The data cannot tell the direction: {x} may cause {y} in {evidence.forward:.0%} of "
            f"the graphs, and the reverse may hold in {evidence.backward:.0%}. Background "
            "knowledge of which comes first would settle it."
        )
    headline += [_state_contrast(effect, own, x, y) for own in effect._contrasts]
    lines = [_state_adjustment(effect, labels)]
    if evidence:
        lines.append(
            "The interval allows for the graph's having been learned. In "
            f"{1 - evidence.forward:.0%} of {evidence.n_graphs} graphs from resamples, {x} is no "
            f"cause of {y} at all."
        )
    else:
        lines.append("The interval takes this set as right, and does not allow for any search.")
    lines.append(_state_assumptions(effect))
    return Description(headline, [*lines, *effect._cautions])


def _state_contrast(effect: Effect, contrast: Contrast, x: str, y: str) -> str:
    action = f"Raising {x} by one {'level' if effect._is_ordered else 'unit'}"
    if contrast.level is not None:
        action = f"Setting {x} to {contrast.level} instead of {effect._reference}"
    estimate, low, high = contrast.round_together()
    change = f"{y} by {estimate}, in its own units"
    if effect._event is not None:
        change = f"the probability that {y} is {effect._event} by {estimate}"
    return f"{action} changes {change} ({100 * effect.level:g}% interval: {low} to {high})."


def _state_adjustment(effect: Effect, labels: Mapping[str, str]) -> str:
    shares = [(labels.get(name, name), share) for name, share in effect.adjustment_shares.items()]
    common = [pair for pair in shares if pair[1] >= _NAMED][:_MOST_NAMED]
    if effect._evidence is None:
        parts = [name for name, _ in shares]
    else:
        parts = [f"{name} ({share:.0%})" for name, share in common]
        parts += [f"{len(shares) - len(common)} more, less often"] * (len(shares) > len(common))
    sentence = f"It is adjusted for {', '.join(parts) or 'no other variable'}."
    if effect._evidence and parts:
        sentence = f"Adjusted for, by share of the regressions: {', '.join(parts)}."
    if always := ", ".join(labels.get(name, name) for name in effect._also_adjusted):
        sentence += f" Every regression allows for {always}."
    return sentence


def _state_assumptions(effect: Effect) -> str:
    shape = "is a straight line" if effect._reference is None else "is the same for everyone"
    sentence = (
        "It assumes that no common cause is hidden, that there is no feedback, and that the "
        f"effect {shape}."
    )
    if not any(contrast.estimate for contrast in effect._contrasts):
        return f"{sentence} The robustness value is 0, like the estimate."
    values = ", ".join(f"{contrast.robustness_value:.1%}" for contrast in effect._contrasts)
    return (
        f"{sentence} A hidden cause would bring the estimate to 0 if it explained {values} of what "
        "is left of both variables' variance (the robustness value)."
    )
