"""Which columns of a table are variables, and which describe its rows."""

from __future__ import annotations

import numbers
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from causallearn_ages.common.messages import Keyword, Message, Phrase, name_option
from causallearn_ages.common.names import find_column, label_text, read_names

THE_TABLE = Phrase("X", "The table")
ROW_OPTIONS = ("groups", "weights", "time")
"""The options that name a column which is no variable, or else give a value for each row."""


@dataclass(frozen=True, eq=False)
class Reading:
    """The options that say how a table is read. Most are those of `ages`.

    Attributes
    ----------
    all_categorical
        Whether every column is read as levels, as BDeu does.
    excluded
        The names of columns to pass over. They still count in positions.
    """

    node_names: Iterable[object] | None = None
    missing: str = "raise"
    categorical: Iterable[object] | None = None
    groups: Any = None
    weights: Any = None
    lags: int = 0
    time: Any = None
    time_format: str | None = None
    covariates: Iterable[object] | None = None
    all_categorical: bool = False
    excluded: Collection[str] = ()


@dataclass(frozen=True)
class Layout:
    """The parts that the columns play. Every position counts in the table as it was given.

    Attributes
    ----------
    names
        The names of all columns.
    labels
        The table's own labels as text, if it has any.
    labelled
        False if the names are the default X1, X2, ...
    variables, declared
        The columns that become nodes followed by the covariates, and those that the user calls
        categorical.
    row_columns
        The column that each of the `ROW_OPTIONS` names, if it names one.
    """

    names: tuple[str, ...]
    labels: tuple[str, ...] | None
    labelled: bool
    variables: tuple[int, ...]
    declared: frozenset[int]
    row_columns: dict[str, int]
    n_covariates: int = 0

    @property
    def covariates(self) -> tuple[int, ...]:
        return self.variables[len(self.variables) - self.n_covariates :]


def names_a_column(value: object) -> bool:
    """Whether an option's value is a name or a position, and not a value for each row."""
    return isinstance(value, str | numbers.Integral)


def find_layout(labels: Sequence[object] | None, n_columns: int, reading: Reading) -> Layout:
    if n_columns == 0:
        raise ValueError(
            Message(THE_TABLE, " has no columns. It needs a row per sample and a column per node.")
        )
    given = {option: getattr(reading, option) for option in ROW_OPTIONS}
    named = {option: value for option, value in given.items() if names_a_column(value)}
    names, row_columns = _name_columns(labels, reading.node_names, n_columns, named)
    taken = set(row_columns.values())
    if len(taken) < len(row_columns):
        raise ValueError(f"{' and '.join(row_columns)} must name different columns.")

    excluded = set(reading.excluded)
    covariates = _find_covariates(reading.covariates, names, row_columns)
    taken.update(covariates)
    covariates = [at for at in covariates if names[at] not in excluded]
    variables = [at for at, name in enumerate(names) if at not in taken and name not in excluded]
    if not variables:
        roles = " and ".join([*row_columns, *["covariates"] * bool(covariates)])
        but = f"but that of {roles}" if not excluded else "that can be used"
        raise ValueError(Message(THE_TABLE, f" has no columns {but}."))
    listed = () if reading.categorical is None else reading.categorical
    return Layout(
        names=names,
        labels=None if labels is None else tuple(map(label_text, labels)),
        labelled=labels is not None or reading.node_names is not None,
        variables=(*variables, *covariates),
        declared=frozenset(find_column("categorical", column, names) for column in listed),
        row_columns=row_columns,
        n_covariates=len(covariates),
    )


def _find_covariates(
    listed: Iterable[object] | None, names: Sequence[str], row_columns: dict[str, int]
) -> list[int]:
    found = {
        find_column("covariates", column, names) for column in (() if listed is None else listed)
    }
    for option, position in row_columns.items():
        if position in found:
            remedy = Message("Leave it out of ", Keyword("covariates"), ".")
            if option == "time":
                remedy = Message("To adjust for the time, pass ", Keyword("trend", True), ".")
            role = Keyword(option, names[position])
            raise ValueError(
                Message("The column of ", role, " cannot be a covariate too. ", remedy)
            )
    return sorted(found)


def _name_columns(
    labels: Sequence[object] | None, node_names: Any, n_columns: int, named: dict[str, object]
) -> tuple[tuple[str, ...], dict[str, int]]:
    """Name all columns, and find those that options name. ``node_names`` may leave those out."""
    if named and isinstance(node_names, Collection) and len(node_names) == n_columns - len(named):
        own = read_names(labels, None, n_columns)
        found = {option: find_column(option, value, own) for option, value in named.items()}
        names = list(read_names(None, node_names, len(node_names)))
        for position in sorted(found.values()):
            names.insert(position, own[position])
        return tuple(names), found

    names = list(read_names(labels, node_names, n_columns))
    own = tuple(map(label_text, labels or ())) if named else ()
    return tuple(names), {
        option: find_column(option, value, own if label_text(value) in own else names)
        for option, value in named.items()
    }


def describe_source(option: str, layout: Layout) -> Message:
    """Name the option that gives a value per row, and its column if it has one."""
    if option in layout.row_columns:
        return Message(Keyword(option, layout.names[layout.row_columns[option]]))
    return Message(name_option(option))
