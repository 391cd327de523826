"""Comparison studies: settings × repetitions × methods."""

from __future__ import annotations

import contextlib
import itertools
import math
import os
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from causallearn_ages.common.arguments import check_jobs
from causallearn_ages.common.messages import Keyword, warn
from causallearn_ages.common.progress import progress_bar
from causallearn_ages.studies.metrics import METRICS, as_measure
from causallearn_ages.studies.models import Model, read_model
from causallearn_ages.studies.procedure import (
    Key,
    Measure,
    Method,
    Procedure,
    RunOutcome,
    Setting,
    keys_of,
    run_cell,
    texts_of,
)
from causallearn_ages.studies.results_file import ResultsFile, open_exclusively
from causallearn_ages.studies.sem import random_sem, read_count, read_errors
from causallearn_ages.studies.time_limit import TimeLimit, read_timeout

_OWN_COLUMNS = ("repetition", "method", *METRICS, "seconds", "warning", "error", "format", "study")


def run_study(
    settings: Iterable[Mapping[str, Any]],
    methods: Mapping[str, Method],
    repetitions: int = 100,
    *,
    model: Model | Callable[..., Model] = random_sem,
    measures: Mapping[Any, Measure] | None = None,
    file: str | os.PathLike[str] | None = None,
    timeout: float | None = None,
    n_jobs: int | None = None,
    random_state: int = 0,
    show_progress: bool | None = None,
) -> pd.DataFrame:
    """Run every method on the same simulated data sets, and score it against the true DAG.

    Apart from its times, the table is the same for any number of workers and however often the
    study was interrupted.

    Parameters
    ----------
    settings : list of dict
        Each has ``n``, the number of rows, and may have ``errors`` as in `LinearSem.sample`.
        Its other items are keywords for ``model``. Values are numbers or texts.
    methods : dict
        Labels, and functions from an array of data to a graph of any accepted kind. Where ``n``
        is ``math.inf``, the call is ``method(cov=covariance, n=math.inf)``.
    repetitions : int
        The number of SEMs per setting, each with one data set.
    model : model or function
        An object with the methods ``dag()`` and ``sample(n, random_state)``, or a function or
        class that returns one, given a setting's keywords and
        ``random_state``, a NumPy generator. The runner shuffles its variables and drops their
        names. Each method gets those of the model's options that it takes as keywords.
    measures : dict, optional
        Further columns: names, and functions ``measure(result, sem, data)`` that return a
        number. ``result`` is what the method returned, and ``data`` is None where ``n`` is
        infinite. Under a tuple of names, a function returns as many numbers. `arrow_f1` and
        `cpdag_shd` can be given as they are. For a model that is no `LinearSem`, ``sem`` is the
        true graph.
    file : path, optional
        A CSV file that gets each run as it ends. Runs that it already has are not repeated, so
        the same call resumes a study, and one with more repetitions extends it.
    timeout : float, optional
        The seconds that one run may take, with its scoring but without imports. The runs are
        then done in other processes on this machine. A run that takes longer is ended, with any
        process that it started. It counts as failed, as does one that crashes its process.
    n_jobs : int, optional
        The number of joblib workers; -1 for all. ``joblib.parallel_config`` sets the back end.
    random_state : int
        The seed of the whole study.
    show_progress : bool, optional
        By default, a bar appears in a terminal or a notebook once the study has run a while.

    Returns
    -------
    pandas.DataFrame
        A row per run: the setting's items, ``repetition``, ``method``, ``arrow_precision``,
        ``arrow_recall``, ``adjacency_precision``, ``adjacency_recall``, ``shd``, the further
        measures, the method's ``seconds``, its first ``warning`` and its ``error``. A run that
        failed has an ``error`` and NaN for its scores.

    Raises
    ------
    ValueError
        If ``file`` is from another study, has rows of a method that has changed, is damaged, or
        is in use by another process.

    Warns
    -----
    UserWarning
        If runs fail, or if it cannot be told whether a method in ``file`` has changed.

    Examples
    --------
    >>> from causallearn_ages import ages, ges
    >>> settings = [{"p": 5, "strong": 0.3, "weak": 0.3, "n": n} for n in (100, 1000)]
    >>> table = run_study(settings, {"GES": ges, "AGES": ages}, repetitions=3)
    >>> len(table)
    12
    """
    checked, procedure = _read_arguments(settings, methods, model, measures, random_state)
    repetitions = read_count(Keyword("repetitions"), repetitions)
    check_jobs(n_jobs)
    fingerprint = procedure.fingerprint(checked)
    parallel = Parallel(n_jobs=n_jobs, return_as="generator_unordered")
    limit = None if timeout is None else TimeLimit(procedure, read_timeout(timeout), n_jobs)

    with contextlib.ExitStack() as stack:
        results_file = None
        if file is not None:
            opened = stack.enter_context(open_exclusively(file))
            results_file = ResultsFile(opened, checked, procedure, fingerprint)
        outcomes = results_file.resume() if results_file else {}

        # Repetition by repetition, so that an unfinished study covers its settings evenly.
        cells = []
        for repetition, position in itertools.product(range(repetitions), range(len(checked))):
            keys = (Key(position, repetition, method) for method in methods)
            if unfinished := [key for key in keys if key not in outcomes]:
                cells.append(unfinished)
        total = sum(map(len, cells))
        bar = stack.enter_context(progress_bar(show_progress, "study", total, unit="run"))
        runs: Iterable[dict[Key, RunOutcome]]
        if limit:
            runs = stack.enter_context(contextlib.closing(limit.run(checked, cells)))
        else:
            tasks = (delayed(run_cell)(procedure, checked[keys[0].setting], keys) for keys in cells)
            runs = parallel(tasks) if cells else ()
        for finished in runs:
            if results_file:
                results_file.append(finished)
            outcomes |= finished
            bar.update(len(finished))

    table = _tabulate(checked, procedure, repetitions, outcomes)
    failed = table.dropna(subset="error")
    if len(failed):
        method, error = failed[["method", "error"]].iloc[0]
        warn(f"{len(failed)} of {len(table)} runs failed; the first, of {method}, with {error}")
    return table


def _tabulate(
    settings: list[Setting],
    procedure: Procedure,
    repetitions: int,
    outcomes: Mapping[Key, RunOutcome],
) -> pd.DataFrame:
    keys = keys_of(settings)
    rows = []
    for position, setting in enumerate(settings):
        values = [setting.get(key) for key in keys]
        for repetition, method in itertools.product(range(repetitions), procedure.methods):
            numbers, warning, error = outcomes[Key(position, repetition, method)]
            rows.append([*values, repetition, method, *numbers, warning or None, error or None])
    columns = [*keys, "repetition", "method", *procedure.numbers, "warning", "error"]
    return pd.DataFrame(rows, columns=columns)


def _read_arguments(
    settings: Iterable[Mapping[str, Any]],
    methods: Mapping[str, Method],
    model: Model | Callable[..., Model],
    measures: Mapping[Any, Measure] | None,
    random_state: int,
) -> tuple[list[Setting], Procedure]:
    """Check the arguments of `run_study`."""
    if not isinstance(methods, Mapping) or not methods:
        raise TypeError('methods must map labels to functions, as in {"AGES": ages}.')
    if not isinstance(measures, Mapping | None):
        raise TypeError("measures must map column names to functions.")
    seed = read_count(Keyword("random_state"), random_state, least=0)
    measures = {names: as_measure(function) for names, function in (measures or {}).items()}
    procedure = Procedure(model, dict(methods), measures, seed)
    if not callable(model):
        read_model(model, "model must be a function that returns a model, or")
    for label, function in [*methods.items(), *procedure.measures.items()]:
        if not callable(function):
            raise TypeError(f"{label!r} must be a function, got {type(function).__name__}.")

    checked = [_read_setting(setting) for setting in settings]
    if not checked:
        raise ValueError("settings is empty; give at least one.")
    seen = set()
    for setting in checked:
        key = frozenset(texts_of(setting).items())
        if key in seen:
            raise ValueError(f"The setting {setting} comes twice; raise repetitions instead.")
        seen.add(key)

    columns = [*_OWN_COLUMNS, *keys_of(checked), *procedure.numbers[len(METRICS) : -1]]
    for label in [*columns, *methods]:
        _check_label(label)
    taken = [column for column in columns if columns.count(column) > 1]
    if taken:
        raise ValueError(f"The table already has a column {taken[0]!r}; choose another name.")
    return checked, procedure


def _read_setting(setting: Mapping[str, Any]) -> Setting:
    if not isinstance(setting, Mapping):
        raise TypeError(
            'settings must be a list of dicts, as in [{"p": 10, "strong": 0.3, "weak": 0.3, '
            f'"n": 1000}}]; it holds {setting!r}.'
        )
    plain = {
        key: value.item() if isinstance(value, np.generic) else value
        for key, value in setting.items()
    }
    for key, value in plain.items():
        _check_label(key)
        if isinstance(value, str):
            _check_label(value)
        elif not isinstance(value, int | float | None):
            raise TypeError(
                f"The setting {key!r} must be a number or a text, got {type(value).__name__}. "
                "Give it a name there, and let model= look the name up."
            )
    if "n" not in plain:
        raise ValueError(f"The setting {plain} lacks 'n', the number of rows.")
    n = plain["n"]
    if isinstance(n, float) and n.is_integer():
        n = int(n)
    if n != math.inf:
        plain["n"] = read_count("n", n)
    read_errors(plain.get("errors", "gaussian"))
    return plain


def _check_label(label: object) -> None:
    if not isinstance(label, str) or not label or not label.isprintable():
        raise ValueError(f"Labels and column names must be one line of text, got {label!r}.")
