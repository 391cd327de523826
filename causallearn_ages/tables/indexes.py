"""What a pandas frame keeps in its index: times, and the labels of groups."""

from __future__ import annotations

import dataclasses
from typing import Any, NamedTuple

from causallearn_ages.common.dates import holds_times
from causallearn_ages.common.messages import Keyword, Message
from causallearn_ages.common.wording import quoted
from causallearn_ages.tables.dask import is_instance
from causallearn_ages.tables.layout import ROW_OPTIONS, Reading


class TimeIndex(NamedTuple):
    """The level of an index that holds the times, and the column that it would be if reset."""

    values: Any
    column: str


def list_levels(X: Any) -> dict[str, Any]:
    """Return each level of the index, under the name that ``reset_index`` would give it."""
    if not any(is_instance(X, "pandas", kind) for kind in ("DataFrame", "Series")):
        return {}
    unnamed = (
        ["index"] if X.index.nlevels == 1 else [f"level_{at}" for at in range(X.index.nlevels)]
    )
    return {
        fallback if name is None else str(name): X.index.get_level_values(at)
        for at, (name, fallback) in enumerate(zip(X.index.names, unnamed, strict=True))
    }


def read_index(X: Any, reading: Reading) -> tuple[Reading, TimeIndex | None]:
    """Put the values of a level in the place of its name, and find any level of times.

    With ``lags``, dates in an index serve as the times without being asked for.
    """
    given = {option: getattr(reading, option) for option in ROW_OPTIONS}
    named = {option: name for option, name in given.items() if isinstance(name, str)}
    levels = list_levels(X) if named or reading.lags else {}
    columns = set(map(str, getattr(X, "columns", ()))) if levels else set()
    in_index = {option: name for option, name in named.items() if name in levels.keys() - columns}
    changes: dict[str, Any] = {option: levels[name] for option, name in in_index.items()}

    time = in_index.get("time")
    if reading.lags and reading.time is None:
        others = [name for name in levels if name not in in_index.values()]
        dated = [name for name in others if holds_times(levels[name])]
        if reading.time_format and not dated:
            dated = [
                name for name in others if not is_instance(levels[name], "pandas", "RangeIndex")
            ]
        time = _choose_times(dated, others)
    if time is not None:
        changes["time"] = None
    index = None if time is None else TimeIndex(levels[time], time)
    return dataclasses.replace(reading, **changes), index


def match_index(option: str, values: Any, X: Any) -> Any:
    """Put a Series in the order of the rows, if its index is theirs in another order.

    Raises
    ------
    ValueError
        If that index repeats labels, so that it does not say which value is which row's.
    """
    if not (is_instance(values, "pandas", "Series") and list_levels(X)):
        return values
    own, wanted = values.index, X.index
    if len(own) != len(wanted) or own.nlevels != wanted.nlevels or own.equals(wanted):
        return values
    if not (own.isin(wanted).all() and wanted.isin(own).all()):
        return values
    if not own.is_unique:
        raise ValueError(
            Message(
                Keyword(option),
                " is a Series with the index of X in another order, but that index repeats "
                "labels, so the rows cannot be matched. Give the name of a column of X, or "
                "values in the order of its rows, as with .to_numpy().",
            )
        )
    return values.reindex(wanted)


def _choose_times(dated: list[str], levels: list[str]) -> str | None:
    if len(dated) == 1 and len(levels) <= 2:
        return dated[0]
    if dated:
        raise ValueError(
            Message(
                f"The index has the levels {quoted(levels)}, and times in {quoted(dated)}. Say "
                "which one orders the rows with ",
                Keyword("time", dated[0]),
                ", after joining any that do so together, as year and month would.",
            )
        )
    return None
