"""A user's table as named columns of known kinds, or everything that is wrong with it."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from itertools import compress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from causallearn_ages.common.arrays import Floats
from causallearn_ages.common.messages import warn
from causallearn_ages.common.names import find_column, label_text, read_names
from causallearn_ages.common.wording import columns_named, counted, drop_advice, quoted
from causallearn_ages.tables.columns import Columns
from causallearn_ages.tables.containers import TEXT, Contents, unpack
from causallearn_ages.tables.gaps import MIN_ROWS, find_gaps
from causallearn_ages.tables.groups import Groups, names_a_column, read_groups
from causallearn_ages.tables.kinds import DATES, Coded, Refusal, coded


@dataclass(frozen=True)
class Table:
    """Finite numbers, which may be the user's own arrays: never write to them.

    ``labelled`` is False when the names are the default X1, X2, ... The ``nominal`` columns hold
    codes, and the ``ordered`` ones ranks. ``faults`` has a sentence on each fault of the columns
    that are not here, which are ``unusable``, so that one error can name all. A search takes a
    table as its ``X``, and treats it just as it would have treated the original.
    """

    columns: Columns
    names: tuple[str, ...]
    dropped_rows: int
    labelled: bool
    nominal: frozenset[str] = frozenset()
    ordered: frozenset[str] = frozenset()
    given_groups: Groups | None = None
    has_gaps: bool = False
    faults: tuple[str, ...] = ()
    unusable: tuple[str, ...] | None = ()

    @property
    def values(self) -> NDArray[Any]:
        """One array, in which a column no longer shows how finely it was rounded."""
        return self.columns.to_array()

    @functools.cached_property
    def floats(self) -> Floats:
        return np.asarray(self.values, dtype=float)

    @property
    def groups(self) -> Groups | None:
        """One group is as good as none."""
        given = self.given_groups
        return given if given is not None and len(given.labels) > 1 else None

    @property
    def is_plain(self) -> bool:
        return not (self.nominal or self.has_gaps or self.groups)

    @property
    def has_only_levels(self) -> bool:
        """Whether its cells can simply be counted."""
        return 0 < len(self.nominal) == len(self.names) and not (self.has_gaps or self.groups)

    def check(self) -> None:
        if self.faults:
            advice = [drop_advice(self.unusable)] if self.unusable else []
            raise ValueError(" ".join([*self.faults, *advice]))

    def without(self, names: Sequence[str], fault: str) -> Table:
        kept = [name not in names for name in self.names]
        return dataclasses.replace(
            self,
            columns=self.columns.take_columns(kept),
            names=tuple(compress(self.names, kept)),
            nominal=self.nominal.difference(names),
            faults=(*self.faults, fault),
            unusable=None if self.unusable is None else (*self.unusable, *names),
        )

    def take_rows(self, rows: NDArray[np.intp]) -> Table:
        columns, groups = self.columns.take_rows(rows), self.given_groups
        return dataclasses.replace(
            self,
            columns=columns,
            given_groups=groups and groups.take(rows),
            has_gaps=self.has_gaps and not columns.all_finite(),
        )

    def description(self) -> list[str]:
        """How the columns and rows were read, unless simply as numbers."""
        lines = []
        if self.nominal or self.ordered:
            numbers = set(self.names) - self.nominal - self.ordered
            kinds = {
                "numeric": numbers,
                "categorical": self.nominal,
                "ordered, as ranks": self.ordered,
            }
            parts = (
                f"{len(own)} {kind} ({quoted(name for name in self.names if name in own)})"
                for kind, own in kinds.items()
                if own
            )
            lines.append(f"Columns: {'; '.join(parts)}")
        if self.groups:
            count = len(self.groups.labels)
            lines.append(
                f"Groups: {self.columns.n} rows in {count} groups, each with its own means"
            )
        return lines


def read_table(
    X: object, *, node_names: Iterable[object] | None = None, missing: str = "raise"
) -> Table:
    """Check the cells of a table. Relations between its columns are for `read_moments`."""
    table = survey(X, node_names, missing)
    table.check()
    return table


def survey(
    X: object,
    node_names: Iterable[object] | None,
    missing: str,
    categorical: Iterable[object] | bool | None = None,
    groups: object = None,
) -> Table:
    """The usable columns, and the faults of the rest. ``categorical=True`` declares them all."""
    if isinstance(X, Table):
        return X
    contents = unpack(X, "X")
    rows, size = contents.columns.n, contents.columns.p + len(contents.refused)
    check_shape(rows, size)
    names, grouping = _read_names(contents.labels, node_names, size, groups)
    labels = groups if grouping is None else contents.originals(grouping)
    row_groups = None if groups is None else read_groups(labels, rows)
    declared = set(range(size) if categorical is True else ())
    if not isinstance(categorical, bool | None):
        declared = {find_column("categorical", column, names) for column in categorical}
    columns, codes, refused = _read_columns(
        contents, names, declared, grouping, categorical is True
    )

    faults, unusable = refusals(refused, names), [names[at] for at in sorted(refused)]
    kinds = {names[at]: column.is_ordered for at, column in codes.items()}
    names = tuple(name for at, name in enumerate(names) if at not in refused and at != grouping)
    gaps, complete = find_gaps(columns)
    table = Table(
        columns,
        names,
        dropped_rows=rows - gaps.complete if gaps.drops(missing) else 0,
        labelled=contents.labels is not None or node_names is not None,
        nominal=frozenset(name for name, is_ordered in kinds.items() if not is_ordered),
        ordered=frozenset(name for name, is_ordered in kinds.items() if is_ordered),
        given_groups=row_groups,
        has_gaps=missing == "em" and complete is not None,
        faults=tuple(faults),
    )
    if complete is not None and gaps.drops(missing):
        table = table.take_rows(complete)
    if spoilt := gaps.faults(names, missing):
        table = table.without(list(compress(names, ~gaps.usable(missing))), " ".join(spoilt))
    if not table.faults:
        warn_of_dropped(rows, table.columns.n)
    # Gaps have better remedies than dropping columns, so with them no list is enough.
    return dataclasses.replace(table, unusable=None if spoilt else tuple(unusable))


def _read_names(
    labels: list[object] | None, node_names: Any, size: int, groups: object
) -> tuple[tuple[str, ...], int | None]:
    """The names of all columns, and which holds the groups. ``node_names`` may leave that out."""
    if not names_a_column(groups):
        return read_names(labels, node_names, size), None
    if size == 1:
        raise ValueError("X has no columns but that of groups.")
    if isinstance(node_names, Collection) and len(node_names) == size - 1:
        own = read_names(labels, None, size)
        at, given = find_column("groups", groups, own), read_names(None, node_names, size - 1)
        return (*given[:at], own[at], *given[at:]), at
    names, own = read_names(labels, node_names, size), tuple(map(label_text, labels or ()))
    return names, find_column("groups", groups, own if label_text(groups) in own else names)


def _read_columns(
    contents: Contents, names: Sequence[str], declared: set[int], grouping: int | None, lax: bool
) -> tuple[Columns, dict[int, Coded], dict[int, Refusal]]:
    """The columns as numbers, which of them are coded, and which are refused.

    A ``lax`` declaration, which covers every column, does not make stray text or dates levels.
    """
    if not (contents.refused or declared or grouping is not None):
        return contents.columns, {}, {}
    numeric = iter(contents.columns)
    blocks, codes, refused = [], {}, {}
    for at, name in enumerate(names):
        refusal = contents.refused.get(at)
        column = contents.originals(at) if refusal else next(numeric)
        if at == grouping:
            continue
        result: Coded | Refusal | None = refusal
        if refusal is None and at in declared and lax:
            result = Coded(column)
        elif refusal == TEXT or (at in declared and refusal in (None, DATES) and not lax):
            is_text = refusal == TEXT and column.dtype.name != "category"
            result = coded(column, name, declared=at in declared and not (lax and is_text))
        if isinstance(result, Coded):
            codes[at], column = result, result.codes
        elif result is not None:
            refused[at] = result
            continue
        blocks.append(column[:, None])
    return Columns(blocks, contents.columns.n), codes, refused


def check_shape(rows: int, size: int) -> None:
    if size == 0:
        raise ValueError("X has no columns. It needs a row per sample and a column per variable.")
    if rows < MIN_ROWS:
        raise ValueError(
            f"X has {counted(rows, 'row')}, and at least {MIN_ROWS} rows are needed. "
            "Rows are samples and columns are variables."
        )


def refusals(refused: dict[int, Refusal], names: Sequence[str]) -> list[str]:
    groups: dict[Refusal, list[str]] = {}
    for index, refusal in sorted(refused.items()):
        groups.setdefault(refusal, []).append(names[index])
    return [
        f"{kind} in {columns_named(group)}. {remedy}" for (kind, remedy), group in groups.items()
    ]


def warn_of_dropped(rows: int, kept: int) -> None:
    if kept < rows:
        warn(f"Dropped {rows - kept} of {rows} rows for missing values; {kept} remain.")
