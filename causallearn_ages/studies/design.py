"""What a study is made of, checked once, and the seeds and the fingerprint that follow from it."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from causallearn_ages.common.messages import Keyword
from causallearn_ages.studies.identity import Identity, digest, identify
from causallearn_ages.studies.isolation import isolate, seed_globals
from causallearn_ages.studies.metrics import METRICS
from causallearn_ages.studies.sem import LinearSem, read_count, read_errors

Value = str | int | float | bool | None
Setting = dict[str, Value]
Method = Callable[..., object]
Measure = Callable[[Any, LinearSem, Any], Any]

_OWN_COLUMNS = ("repetition", "method", *METRICS, "seconds", "warning", "error", "format", "study")


@dataclass(frozen=True)
class Procedure:
    """What is done with each setting. It travels to the workers."""

    model: Callable[..., LinearSem]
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
        key = [purpose, self.random_state, _texts(setting), repetition]
        return np.random.default_rng(int(digest(key), 16))

    def draw(self, setting: Setting, repetition: int) -> LinearSem:
        """Draw a repetition's SEM, with its nodes shuffled. It is the same for every ``n``."""
        options = {key: value for key, value in setting.items() if key not in ("n", "errors")}
        rng = self.generator("model", options, repetition)
        seed_globals(int(rng.integers(2**32)))
        sem = self.model(**options, random_state=rng)
        if not isinstance(sem, LinearSem):
            raise TypeError(f"model must return a LinearSem, got {type(sem).__name__}.")
        order = rng.permutation(len(sem.names))
        return LinearSem(sem.weights[np.ix_(order, order)], sem.variances[order])

    def fingerprint(self, settings: list[Setting]) -> str:
        """Compute a digest that differs between studies whose rows must not be mixed."""
        models = []
        for setting in settings:
            try:
                with isolate():
                    sem = self.draw(setting, 0)
            except (TypeError, ValueError) as error:
                kind = TypeError if isinstance(error, TypeError) else ValueError
                raise kind(f"The model fails on the setting {setting}: {error}") from error
            numbers = [*sem.weights[sem.weights != 0], *sem.variances]
            shape = np.argwhere(sem.weights).tolist()
            models.append(digest([_texts(setting), shape, [f"{x:.8e}" for x in numbers]]))
        methods = {label: _describe(method) for label, method in self.methods.items()}
        measures = [_describe(measure) for measure in self.measures.values()]
        return digest([self.random_state, sorted(models), methods, measures])[:16]

    def identities(self) -> dict[str, Identity]:
        """Identify the code behind each method's rows: its own and that of the measures."""
        measures = list(self.measures.values())
        return {label: identify([method, measures]) for label, method in self.methods.items()}


def read_design(
    settings: Iterable[Mapping[str, Any]],
    methods: Mapping[str, Method],
    model: Callable[..., LinearSem],
    measures: Mapping[Any, Measure] | None,
    random_state: int,
) -> tuple[list[Setting], Procedure]:
    """Check the arguments of `run_study`."""
    if not isinstance(methods, Mapping) or not methods:
        raise TypeError('methods must map labels to functions, as in {"AGES": ages}.')
    if not isinstance(measures, Mapping | None):
        raise TypeError("measures must map column names to functions.")
    seed = read_count(Keyword("random_state"), random_state, least=0)
    procedure = Procedure(model, dict(methods), dict(measures or {}), seed)
    for label, function in [("model", model), *methods.items(), *procedure.measures.items()]:
        if not callable(function):
            raise TypeError(f"{label!r} must be a function, got {type(function).__name__}.")

    checked = [_read_setting(setting) for setting in settings]
    if not checked:
        raise ValueError("settings is empty; give at least one.")
    seen = set()
    for setting in checked:
        key = digest(_texts(setting))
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


def keys_of(settings: list[Setting]) -> list[str]:
    """List the keys of all settings, in order of appearance."""
    return list(dict.fromkeys(key for setting in settings for key in setting))


def text_of(value: Value) -> str:
    """Write a setting's value as text, the same for 1 and 1.0."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return "" if value is None else str(value)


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


def _texts(setting: Setting) -> dict[str, str]:
    return {key: text_of(value) for key, value in setting.items() if value is not None}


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
