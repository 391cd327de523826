"""From the names of a treatment and an outcome to their nodes, however far back they lie."""

from __future__ import annotations

import numbers
from collections.abc import Sequence

from causallearn_ages.common.names import add_lagged_names, label_text, split_lagged_names
from causallearn_ages.common.wording import quoted, suggest
from causallearn_ages.design.design import Design
from causallearn_ages.fitting.pairing import Pairing
from causallearn_ages.fitting.pipeline import prepare_design


def lengthen(
    pairing: Pairing, design: Design, names: tuple[str, ...], lags: int
) -> tuple[Design, tuple[str, ...]]:
    """Return the design and the names of windows that reach back so many steps."""
    if lags == design.lags:
        return design, names
    longer = prepare_design(pairing.X, pairing.options.updated(lags=lags), pairing.excluded)
    return longer, add_lagged_names(names[: design.n_present], lags)


def find_pair(
    treatment: object, outcome: object, names: Sequence[str], design: Design
) -> tuple[int, int]:
    """Return the nodes of a treatment and an outcome."""
    x = find_node("treatment", treatment, names, design)
    y = find_node("outcome", outcome, names, design)
    if x == y:
        raise ValueError(f"The treatment and the outcome are both {names[x]!r}; they must differ.")
    return x, y


def find_lag(variable: object, names: Sequence[str]) -> int:
    """Return the lag in a name such as x_lag5, which may lie beyond those of the graph."""
    return split_lagged_names([*names, variable])[-1][1] if isinstance(variable, str) else 0


def find_node(argument: str, variable: object, names: Sequence[str], design: Design) -> int:
    """Return the node that a name, or a position in the table as it was given, stands for."""
    if isinstance(variable, bool) or not isinstance(variable, str | tuple | numbers.Integral):
        raise TypeError(f"{argument} must be one variable's name or position, got {variable!r}.")
    name, layout = label_text(variable), design.layout
    if isinstance(variable, numbers.Integral) and name not in names:
        if not 0 <= int(variable) < len(layout.names):
            last = len(layout.names) - 1
            raise ValueError(f"{argument} is {variable}, but positions run from 0 to {last}.")
        if int(variable) in layout.variables[: design.n_present]:
            return layout.variables.index(int(variable))
        name = layout.names[int(variable)]
    elif name in names:
        return names.index(name)
    if name in (covariate.name for covariate in design.covariates):
        raise ValueError(
            f"{argument} is {name!r}, which is a covariate, and so no node of the graph. Take it "
            "out of the covariates, and fit again."
        )
    hint = suggest([name], names)
    raise ValueError(
        f"{argument} is {name!r}, but the graph's variables are {quoted(names)}."
        + (f" {hint}" if hint.startswith("Did") else "")
    )
