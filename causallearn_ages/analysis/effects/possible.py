"""The total effects that the DAGs of a partially directed graph allow."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from causallearn_ages.analysis.effects.adjustment import (
    find_other_causes,
    find_undisturbed,
    list_parent_sets,
    unroll,
)
from causallearn_ages.analysis.effects.naming import find_lag, find_pair, lengthen
from causallearn_ages.common.messages import warn
from causallearn_ages.design.design import Design
from causallearn_ages.design.units import restore_units
from causallearn_ages.fitting.cautions import warn_of_dropped_rows
from causallearn_ages.fitting.options import (
    DATA_OPTIONS,
    takes_options,
)
from causallearn_ages.fitting.pairing import pair
from causallearn_ages.fitting.request import named_errors
from causallearn_ages.moments.regression import Regressions

if TYPE_CHECKING:
    import pandas as pd


@takes_options(DATA_OPTIONS - {"score_func", "parameters"})
def possible_effects(
    graph: Any, X: Any, treatment: str | int, outcome: str | int, **options: Any
) -> pd.DataFrame:
    """List every total effect of a treatment on an outcome that some DAG of the graph allows.

    This is semi-local IDA (Perković, Kalisch and Maathuis, UAI 2017). In a linear SEM the total
    effect is the treatment's coefficient when the outcome is regressed on it and its parents, so
    only the treatment's possible parent sets are listed, never whole DAGs.

    The standard errors take the graph as known. For one estimate, with an interval that allows for
    the search, use `estimate_effect`.

    The effects assume that no common cause is hidden. If one is, an effect can be large where there
    is none, whatever its standard error. The sparsity check of `check_fit` finds some such causes.

    Parameters
    ----------
    graph : record or graph
        An APDAG, a CPDAG or a DAG. Any other partially directed graph stands for the DAGs that
        keep its arrows and have no further v-structure. A record brings the options that
        describe its data. Groups in which a target may change the effect are left out.
    X : array, list of rows, frame, or None
        The data. A frame's columns are matched to the nodes by name, and others are ignored.
    treatment, outcome : str or int
        A variable's name, or else its position among the columns of the data. With ``lags``, a
        treatment such as ``"x_lag2"`` may lie any number of steps back.
    {options}

    Returns
    -------
    pandas.DataFrame
        A row per possible parent set, smallest first.

        ``parents``
            A tuple of names.
        ``effect``
            The change in the outcome per unit of the treatment, in the data's units, or in
            standard deviations of the latent values under a rank correlation. It is exactly 0
            where the outcome is among the parents.
        ``std_error``
            The least-squares standard error, or with ``weights`` the robust one known as HC1.
            It takes the graph as given, and so ignores the
            search that found it. It is 0 for ``n=math.inf``.
        ``treatment_reference``, ``outcome_reference``
            Only for a category of two levels: the level that counts as 0, where the other is 1.

        Under ``relations="nonlinear"`` both numbers are NaN, with a warning, unless the treatment
        has only two values. In a panel, the other causes of the outcome are adjusted for too.

    Raises
    ------
    ValueError
        If the graph extends to no DAG, or allows more than 131,072 parent sets; if the treatment
        or the outcome has more than two levels; or if the interventions leave no group.

    Examples
    --------
    The graph X1 - X2 leaves the effect open.

    >>> possible_effects([[0, 1], [1, 0]], None, "X1", "X2", cov=[[1, 2], [2, 5]], n=102)
      parents  effect  std_error
    0      ()     2.0        0.1
    1   (X2,)     0.0        0.0
    """
    import pandas as pd

    pairing = pair(graph, X, options)
    design, named = pairing.read_design()
    names = named.names
    # A treatment in the past has the parents of its present node, shifted as far back.
    shift = find_lag(treatment, names) if design.lags else 0
    design, names = lengthen(pairing, design, names, design.lags + shift)
    x, y = find_pair(treatment, outcome, names, design)

    offset = shift * design.n_present
    parent_sets = [[node + offset for node in own] for own in list_parent_sets(named, x - offset)]
    if not design.is_linear and not design.has_two_values(x):
        warn(
            "A nonlinear effect is a curve, so the effects are NaN. Each set of parents is a valid "
            "adjustment set in some DAG: estimate the curve with a flexible regression of the "
            "outcome on the treatment and those parents, averaged over the parents, or pass "
            "adapters.to_dag(record) to DoWhy. estimate_effect gives the best straight line."
        )
        sets = [tuple(names[node] for node in own) for own in parent_sets]
        return pd.DataFrame({"parents": sets, "effect": np.nan, "std_error": np.nan})
    if not design.is_linear:
        design = restore_units(design)
    elif not design.has_units and options.get("correlation") is None:
        warn(
            "The record was fitted by ranks, so the effects are in standard deviations of the "
            'latent values. For the data\'s own units pass correlation="pearson". To keep these, '
            f'pass correlation="{pairing.options.correlation}".'
        )

    _check_slopes(design, names, {"treatment": x, "outcome": y})
    pool = find_undisturbed(design, named, x, y)
    regressions = Regressions(design)
    warn_of_dropped_rows(design)

    # The mean of a short series holds its own future, which biases whatever lacks the outcome's
    # past (Nickell, 1981).
    is_panel = design.lags > 0 and design.n_groups > 1
    unrolled = unroll(named.graph, design.n_present, shift)
    rows = []
    with named_errors(names):
        for parents in parent_sets:
            effect = std_error = 0.0
            is_earlier = y // design.n_present > shift
            if y not in parents and not is_earlier:
                others = find_other_causes(unrolled, x, y, parents) if is_panel else []
                horizon = shift - y // design.n_present if is_panel else 0
                (slope,) = regressions.fit(y, [x], parents + others, pool=pool, horizon=horizon)
                effect, std_error = slope.coefficient, slope.std_error
            rows.append((tuple(names[node] for node in parents), effect, std_error))
    table = pd.DataFrame(rows, columns=["parents", "effect", "std_error"])
    for column, node in ("treatment_reference", x), ("outcome_reference", y):
        if (level := design.variables[node].reference) is not None:
            table[column] = level
    return table


def _check_slopes(design: Design, names: Sequence[str], arguments: dict[str, int]) -> None:
    for argument, node in arguments.items():
        variable, subject = design.variables[node], f"The {argument} {names[node]!r}"
        if variable.kind == "category" and not variable.has_slope:
            raise ValueError(
                f"{subject} is categorical, with more than two levels, so one number cannot give "
                "its effect. Merge its levels into two, and fit again."
            )
        if not variable.has_slope:
            raise ValueError(f"{subject} has no slope as it is encoded. Choose another variable.")
