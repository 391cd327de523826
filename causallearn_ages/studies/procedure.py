"""What a study does with each setting: draw the data, then run, time and score each method.

Other people's code is run so that its result does not depend on where it runs.
"""

from __future__ import annotations

import contextlib
import copy
import functools
import io
import math
import random
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from threadpoolctl import ThreadpoolController

from causallearn_ages.adapters.causal_learn import TAIL
from causallearn_ages.common.foreign_warnings import record_warnings
from causallearn_ages.common.wording import quoted
from causallearn_ages.studies.identity import CodeIdentity, digest, identify
from causallearn_ages.studies.metrics import METRICS, all_metrics, is_metric
from causallearn_ages.studies.models import (
    Dataset,
    Model,
    is_model,
    is_plain_sem,
    read_model,
    shuffle_sample,
    shuffle_sem,
)
from causallearn_ages.studies.sem import LinearSem

Value = str | int | float | bool | None
Setting = dict[str, Value]
Method = Callable[..., object]
Measure = Callable[[Any, Any, Any], Any]

_LONGEST_MESSAGE = 500  # characters of a warning or an error that go into the table
_DIGESTED_ROWS = 20  # of a sample; results files hold the digest, so it must never change
_DEPRECATIONS = DeprecationWarning, PendingDeprecationWarning

# All that `_isolate` changes is shared by a process's threads, so they take turns.
_LOCK = threading.RLock()


@dataclass(frozen=True)
class Procedure:
    """What is done with each setting. It travels to the workers."""

    model: Model | Callable[..., Model]
    methods: dict[str, Method]
    measures: dict[str | tuple[str, ...], Measure]
    random_state: int

    @property
    def numbers(self) -> list[str]:
        """The columns that hold a run's numbers."""
        extra = ([key] if isinstance(key, str) else key for key in self.measures)
        return [*METRICS, *(name for names in extra for name in names), "seconds"]

    def generator(self, purpose: str, setting: Setting, repetition: int) -> np.random.Generator:
        """Return a generator that depends on a setting's values, not on its place in a list."""
        key = [purpose, self.random_state, texts_of(setting), repetition]
        return np.random.default_rng(int(digest(key), 16))

    def draw(self, setting: Setting, repetition: int, rng: np.random.Generator) -> Dataset:
        """Draw a repetition's model, and with ``rng`` its data. The variables are shuffled."""
        model, shuffler = self._draw_model(setting, repetition)
        n = setting["n"]
        if not isinstance(n, int):  # It is infinite, and the methods get the covariance.
            if not isinstance(model, LinearSem):
                raise ValueError("Only a LinearSem has an oracle; give this model a finite n.")
            sem, order = shuffle_sem(model, shuffler)
            if type(model).covariance is LinearSem.covariance:
                return Dataset(sem, None, {}, sem.covariance())
            return Dataset(sem, None, {}, model.covariance()[np.ix_(order, order)])
        keywords: dict[str, Any] = {"errors": setting["errors"]} if "errors" in setting else {}
        if is_plain_sem(model):
            sem, _ = shuffle_sem(model, shuffler)
            return Dataset(sem, sem.sample(n, rng, **keywords), {})
        return shuffle_sample(model, model.sample(n, rng, **keywords), n, shuffler)

    def _draw_model(self, setting: Setting, repetition: int) -> tuple[Model, np.random.Generator]:
        """Draw the model, which is the same for every ``n``, and return its generator too."""
        options = {key: value for key, value in setting.items() if key not in ("n", "errors")}
        rng = self.generator("model", options, repetition)
        _seed_globals(int(rng.integers(2**32)))
        if not is_model(self.model):
            drawn = self.model(**options, random_state=rng)  # type: ignore[operator]
            return read_model(drawn, "model must return"), rng
        if options:
            raise ValueError(
                f"a finished model takes no {quoted(list(options))}. "
                "Leave that out, or pass a function that makes the model."
            )
        return self.model, rng

    def _describe_model(self, setting: Setting) -> list[object]:
        """Describe a setting's first model: a plain SEM by its numbers, others by their data."""
        model, shuffler = self._draw_model(setting, 0)
        if is_plain_sem(model):
            return _describe_truth(shuffle_sem(model, shuffler)[0])
        dataset = self.draw(setting, 0, self.generator("data", setting, 0))
        if dataset.data is None:
            return _describe_truth(dataset.truth)
        rows = pd.DataFrame(dataset.data[:_DIGESTED_ROWS]).to_numpy(dtype=object)
        cells = [f"{cell:.5e}" if isinstance(cell, float) else str(cell) for cell in rows.flat]
        return [*_describe_truth(dataset.truth), cells, _describe(dataset.options)]

    def fingerprint(self, settings: list[Setting]) -> str:
        """Compute a digest that differs between studies whose rows must not be mixed."""
        models = []
        for setting in settings:
            try:
                with _isolate():
                    description = self._describe_model(setting)
            except (TypeError, ValueError) as error:
                kind = TypeError if isinstance(error, TypeError) else ValueError
                raise kind(f"The model fails on the setting {setting}: {error}") from error
            models.append(digest([texts_of(setting), *description]))
        methods = {label: _describe(method) for label, method in self.methods.items()}
        measures = [_describe(measure) for measure in self.measures.values()]
        return digest([self.random_state, sorted(models), methods, measures])[:16]

    def identities(self) -> dict[str, CodeIdentity]:
        """Identify the code behind each method's rows: its own and that of the measures."""
        measures = list(self.measures.values())
        return {label: identify([method, measures]) for label, method in self.methods.items()}


def keys_of(settings: list[Setting]) -> list[str]:
    """List the keys of all settings, in order of appearance."""
    return list(dict.fromkeys(key for setting in settings for key in setting))


def text_of(value: Value) -> str:
    """Write a setting's value as text, the same for 1 and 1.0."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return "" if value is None else str(value)


def texts_of(setting: Setting) -> dict[str, str]:
    return {key: text_of(value) for key, value in setting.items() if value is not None}


def _describe_truth(truth: Any) -> list[object]:
    if not isinstance(truth, LinearSem):
        return [np.argwhere(truth.graph == TAIL).tolist()]
    numbers = [*truth.weights[truth.weights != 0], *truth.variances]
    return [np.argwhere(truth.weights).tolist(), [f"{x:.8e}" for x in numbers]]


def _describe(thing: object) -> object:
    """Describe a function or an argument by its names and plain values.

    Results files hold a digest of the description, so it must never change.
    """
    if isinstance(thing, np.generic | np.ndarray):
        thing = thing.tolist()
    if isinstance(thing, str | int | float | None):
        return thing
    if isinstance(thing, tuple | list):
        return [_describe(item) for item in thing]
    if isinstance(thing, Mapping):
        return {str(key): _describe(item) for key, item in thing.items()}
    if isinstance(thing, functools.partial):
        return _describe([thing.func, thing.args, thing.keywords])
    name = getattr(thing, "__name__", type(thing).__name__)
    code = getattr(thing, "__code__", None) if name == "<lambda>" else None
    if code:
        return _describe([code.co_names, code.co_consts, getattr(thing, "__defaults__", None)])
    return name


class Key(NamedTuple):
    """Which run: a setting's position, a repetition and a method's label."""

    setting: int
    repetition: int
    method: str


class RunOutcome(NamedTuple):
    """A run's `Procedure.numbers`, its first warning and its failure; no message is ``""``."""

    numbers: list[float]
    warning: str
    error: str


def run_cell(
    procedure: Procedure,
    setting: Setting,
    keys: list[Key],
    report: Callable[[RunOutcome | None], None] = lambda outcome: None,
) -> dict[Key, RunOutcome]:
    """Run the methods of keys that share a setting and a repetition, and so their data.

    ``report`` gets None before each run, and the outcome after it.
    """
    repetition = keys[0].repetition
    rng = procedure.generator("data", setting, repetition)
    seed = int(rng.integers(2**32))
    with _isolate():
        dataset = procedure.draw(setting, repetition, rng)
        outcomes = {}
        for key in keys:
            report(None)
            _seed_globals(seed)
            outcomes[key] = _run(procedure, procedure.methods[key.method], dataset)
            report(outcomes[key])
    return outcomes


def _run(procedure: Procedure, method: Method, dataset: Dataset) -> RunOutcome:
    error = ""
    data = dataset.data
    given = copy.deepcopy(dataset.covariance) if data is None else data.copy()
    keywords = dataset.keywords_for(method)
    with record_warnings() as caught:
        try:
            start = time.perf_counter()
            try:
                result = (
                    method(cov=given, n=math.inf) if data is None else method(given, **keywords)
                )
            finally:
                seconds = time.perf_counter() - start
            scores = all_metrics(*dataset.pair_with_truth(result))
            numbers = [*scores, *_measure(procedure, result, dataset)]
        except (Exception, SystemExit) as failure:
            numbers = [math.nan] * (len(procedure.numbers) - 1)
            error = _one_line(failure)
    notable = [own for own in caught if not isinstance(own, _DEPRECATIONS)]
    warning = _one_line(notable[0]) if notable else ""
    return RunOutcome([*numbers, seconds], warning, error)


def _measure(procedure: Procedure, result: object, dataset: Dataset) -> list[float]:
    numbers: list[float] = []
    for names, measure in procedure.measures.items():
        found, truth = result, dataset.truth
        if is_metric(measure):
            found, truth = dataset.pair_with_truth(result)
        value = measure(found, truth, None if dataset.data is None else dataset.data.copy())
        values = [value] if isinstance(names, str) else list(value)
        if not isinstance(names, str) and len(values) != len(names):
            raise ValueError(f"The measure {names} gave {len(values)} values.")
        numbers += map(float, values)
    return numbers


def _one_line(problem: object) -> str:
    text = f"{type(problem).__name__}: {problem}"[:_LONGEST_MESSAGE]
    return " ".join("".join(c if c.isprintable() else " " for c in text).split())


@contextlib.contextmanager
def _isolate() -> Iterator[None]:
    """Run a block on one BLAS thread without printing, then restore the global random states."""
    with (
        _LOCK,
        _thread_pools().limit(limits=1),
        contextlib.redirect_stdout(io.StringIO()),
        contextlib.redirect_stderr(io.StringIO()),
    ):
        python_state = random.getstate()
        numpy_state = np.random.get_state()  # noqa: NPY002
        try:
            yield
        finally:
            random.setstate(python_state)
            np.random.set_state(numpy_state)  # noqa: NPY002


def _seed_globals(seed: int) -> None:
    """Seed the generators that causal-learn's ``boss`` and ``grasp`` draw from."""
    random.seed(seed)
    np.random.seed(seed)  # noqa: NPY002


@functools.cache
def _thread_pools() -> ThreadpoolController:
    """Find the loaded libraries once, as that takes longer than a small run."""
    return ThreadpoolController()
