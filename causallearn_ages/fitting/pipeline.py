"""The one route from a user's table to its score: table, design, moments, score."""

from __future__ import annotations

import contextlib
import dataclasses
import functools
import itertools
from collections.abc import Callable, Collection, Iterator, Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from causallearn_ages.common.faults import Fault, TableError, raise_faults
from causallearn_ages.common.messages import collect_warnings, message_of, warn
from causallearn_ages.common.wording import quoted
from causallearn_ages.design.checks import find_determined, find_single_levels, find_unmatched
from causallearn_ages.design.covariance import read_covariance
from causallearn_ages.design.design import Design, Model, build_design
from causallearn_ages.design.environments import find_environments, share_means
from causallearn_ages.design.observations import Observations
from causallearn_ages.fitting.cautions import warn_of_design
from causallearn_ages.fitting.options import Options
from causallearn_ages.scores.choice import Scoring, choose_score
from causallearn_ages.tables.dask import collect
from causallearn_ages.tables.layout import Reading
from causallearn_ages.tables.reading import read_table
from causallearn_ages.tables.table import Table

Result = TypeVar("Result")

_QUICK_EM = 2e8  # rows times squared columns, for which EM takes a second or two
_BDEU_PARAMETERS = ("sample_prior", "structure_prior", "r_i_map")


class Data(NamedTuple):
    """A design and its score, ready for a search. A search takes it in place of ``X``."""

    design: Design
    scoring: Scoring


def prepare(
    X: object, options: Options, excluded: Collection[str] = (), faults: Sequence[Fault] = ()
) -> Data:
    """Take a table through all stages, leaving out the ``excluded`` columns.

    Raises
    ------
    TableError
        It names every fault of the table, after any ``faults`` that were found in its file.
    """
    if isinstance(X, Data):
        return X
    _check_source(X, options)
    data = _name_all_faults(functools.partial(_score, X), X, options, excluded, faults)
    known = _BDEU_PARAMETERS if options.is_bdeu else ("lambda_value",)
    if unused := [str(key) for key in options.parameters or () if key not in known]:
        score = "BDeu" if options.is_bdeu else "The Gaussian score"
        warn(f"{score} ignores parameters {quoted(unused)}; it has {quoted(known)}.")
    if data.design.has_rows:
        warn_of_design(data.design)
    return data


def prepare_design(X: object, options: Options, excluded: Collection[str] = ()) -> Design:
    """Take a table as far as its design, for an analysis that needs no score."""
    if isinstance(X, Data):
        return X.design
    _check_source(X, options)
    return _name_all_faults(functools.partial(_design, X), X, options, excluded, ())


def _check_source(X: object, options: Options) -> None:
    if options.cov is None and X is None:
        raise ValueError("There is no data. Pass the samples as X, or pass cov with n.")
    if options.cov is None and options.n is not None:
        n_rows = getattr(X, "shape", None) and X.shape[0]  # type: ignore[attr-defined]
        if not (isinstance(n_rows, int) and n_rows == options.n):
            warn("n goes with cov, and is ignored with X, whose rows are counted. Leave n out.")
    if options.cov is not None and X is not None:
        raise ValueError("Both X and cov were given. Pass either X, or cov with n.")
    if options.cov is not None and options.n is None:
        raise ValueError(
            "cov needs n, the number of samples behind it. For a population covariance, pass "
            "n=math.inf."
        )


def _score(X: object, options: Options, excluded: Collection[str]) -> Data:
    return score_design(_design(X, options, excluded), options)


def _design(X: object, options: Options, excluded: Collection[str]) -> Design:
    if options.cov is not None and options.n is not None:
        reading = Reading(options.node_names, excluded=excluded)
        return read_covariance(options.cov, options.n, reading)
    table, targets = _read(X, options, excluded), options.targets
    if options.is_bdeu and targets is None:
        targets = "all"  # BDeu has no means, so a group's own distributions take their place.
    environments = find_environments(table, targets, soft=options.intervention == "soft")
    if not options.is_bdeu:
        environments = share_means(table, environments)
    return encode(Observations(table, environments), options)


def encode(observations: Observations, options: Options) -> Design:
    """Refuse the variables that no estimate could use, and encode the others."""
    table, environments = observations
    with _blaming_columns(table.names[: table.n_nodes], table.n_present):
        if not options.is_bdeu:  # As in causal-learn, BDeu takes a constant column.
            raise_faults(find_single_levels(table))
        raise_faults(find_unmatched(table, environments) or find_determined(table))
    model = Model(options.correlation, options.relations, bool(options.trend), options.periods)
    return build_design(observations, model)


def score_design(design: Design, options: Options) -> Data:
    """Reduce a design to its moments, and choose their score."""
    with _blaming_columns(design.names, design.n_present):
        scoring = choose_score(design, (options.parameters or {}) if options.is_bdeu else None)
    return Data(design, scoring)


@contextlib.contextmanager
def _blaming_columns(names: Sequence[str], n_present: int) -> Iterator[None]:
    """Where the remedy of a fault is to drop a lagged node, advise dropping its column."""
    try:
        yield
    except TableError as error:
        if n_present == len(names):
            raise
        column_of = dict(zip(names, itertools.cycle(names[:n_present])))
        raise TableError(
            dataclasses.replace(
                fault, drop=tuple(dict.fromkeys(map(column_of.get, fault.drop, fault.drop)))
            )
            for fault in error.faults
        ) from None


def _read(X: object, options: Options, excluded: Collection[str]) -> Table:
    for option in options.needing_all_rows():
        X = collect(X, option)
    return read_table(X, options.reading(excluded))


def measure_missing_shares(X: object, options: Options, design: Design) -> dict[str, float]:
    """Return the share of each column's cells that are missing, before any row is dropped."""
    layout = design.layout
    used = [layout.names[position] for position in layout.variables]
    if not (design.has_missing or design.n_dropped):
        return dict.fromkeys(used, 0.0)
    reading = Reading(options.node_names, missing="em", excluded=set(layout.names).difference(used))
    with collect_warnings(silence=True):
        table = read_table(X, reading)
    n_missing = (np.isnan(column).sum() + table.n_dropped for column in table.rows.columns)
    n_rows = table.n_rows + table.n_dropped  # EM too drops the rows that have nothing
    return {name: float(count / n_rows) for name, count in zip(table.names, n_missing, strict=True)}


def _name_all_faults(
    run: Callable[[Options, Collection[str]], Result],
    X: object,
    options: Options,
    excluded: Collection[str],
    faults: Sequence[Fault],
) -> Result:
    """Run some stages. If one finds faults, raise them together with all that lie behind them.

    The remedies are applied and the table is read again until it passes, and only then does the
    error call them enough.
    """
    if not faults:
        try:
            return run(options, excluded)
        except TableError as error:
            faults = error.faults
    found, new = list(faults), faults
    changes: dict[str, object] = {}
    passes = False
    while new and all(fault.has_remedy for fault in new):
        excluded = {*excluded, *(name for fault in new for name in fault.drop)}
        changes |= {fault.option.name: fault.option.value for fault in new if fault.option}
        remaining, passes = _find_faults(X, options, changes, excluded)
        new = [fault for fault in remaining if fault not in found]
        found += new
    raise TableError(found, is_enough=passes) from None


def _find_faults(
    X: object, options: Options, changes: dict[str, object], excluded: Collection[str]
) -> tuple[Sequence[Fault], bool]:
    """Return the faults that remain under some remedies, and whether the whole table passed."""
    try:
        with collect_warnings(silence=True), np.errstate(all="ignore"):
            options = options.updated(**changes)
            is_em = options.missing == "em"
            untried = _find_slow_columns(_design(X, options, excluded)) if is_em else []
            _score(X, options, {*excluded, *untried})
    except TableError as error:
        return error.faults, False
    except (ValueError, MemoryError) as error:
        return [Fault(message_of(error))], False
    return [], not untried


def _find_slow_columns(design: Design) -> list[str]:
    """Return the incomplete columns of a table on which EM would hold up an error message.

    The fullest one stays, so that some column does.
    """
    table = design.table
    if table.n_rows * int(design.starts[-1]) ** 2 <= _QUICK_EM:
        return []
    n_missing = np.array([np.isnan(column).sum() for column in table.rows.columns])
    n_missing[n_missing.argmin()] = 0
    return list(itertools.compress(table.names, n_missing))
