"""What a method is made of, as a stamp that tells a changed method from the same one."""

from __future__ import annotations

import contextlib
import dis
import functools
import hashlib
import json
import site
import sys
import sysconfig
import types
from collections.abc import Iterator, Mapping
from pathlib import PurePath
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
import pandas as pd
from causallearn.graph.GeneralGraph import GeneralGraph
from causallearn.graph.GraphClass import CausalGraph
from causallearn.graph.Node import Node
from causallearn.utils.PCUtils.BackgroundKnowledge import BackgroundKnowledge

from causallearn_ages.adapters.causal_learn import names_of

_PACKAGE = __name__.partition(".")[0]
_INSTALLED = (
    sysconfig.get_path("stdlib"),
    *site.getsitepackages(),
    site.getusersitepackages(),
)
_PYTHON = f"py{sys.version_info.major}{sys.version_info.minor}"
_MOST_OBJECTS = 1_000_000
_DEEPEST = 50


class Identity(NamedTuple):
    """Digests of a function, which survive a restart.

    ``firm`` covers its code and the values that configure it. ``loose`` also covers objects that
    may change as it runs, such as a cache; it is empty if some cannot be read. ``python`` is the
    version whose bytecode went in, if any did. ``plain`` says that names and plain arguments are
    all there is to it.
    """

    python: str
    firm: str
    loose: str
    plain: bool

    @property
    def stamp(self) -> str:
        return f"{self.python}-{self.firm}-{self.loose}"

    def differs_from(self, stamp: str) -> bool:
        """Whether the stamp is certainly that of another function."""
        python, _, digests = stamp.partition("-")
        return bool(stamp) and python == self.python and digests.partition("-")[0] != self.firm

    def doubt(self, stamp: str) -> str | None:
        """Why a stamp that does not differ may still be another function's."""
        if not stamp:
            return None if self.plain else "the release that wrote them kept no record of its code"
        if stamp.partition("-")[0] != self.python:
            return "they come from other code, or from another version of Python"
        if not self.loose:
            return "it uses an object that cannot be compared"
        return None if stamp == self.stamp else "an object that it uses has changed"


def identify(function: object) -> Identity:
    firm, loose = _Reader(thorough=False), _Reader(thorough=True)
    first, second = (digest(reader.read(function))[:12] for reader in (firm, loose))
    python = _PYTHON if firm.saw_code else "any"
    return Identity(python, first, second if loose.complete else "", loose.plain)


def digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()


class _Reader:
    """Turns an object into JSON that holds no address, line number or order of a set."""

    def __init__(self, *, thorough: bool) -> None:
        self._thorough = thorough
        self._open: list[int] = []
        self._budget = _MOST_OBJECTS
        self.saw_code = False
        self.complete = True
        self.plain = True

    def read(self, thing: Any, *, shared: bool = False) -> object:
        """``shared`` says that a variable holds it, through which it may be changed."""
        if isinstance(thing, str | int | float | None):
            return thing
        if id(thing) in self._open:
            return "itself"
        self._budget -= 1
        if self._budget < 0 or len(self._open) > _DEEPEST:
            self.complete = False
            return "too large"
        self._open.append(id(thing))
        try:
            return self._contents(thing, shared)
        finally:
            self._open.pop()

    def _contents(self, thing: Any, shared: bool) -> object:
        read = functools.partial(self.read, shared=shared)
        if isinstance(thing, dict) and isinstance(thing.get("G"), GeneralGraph):
            return read(thing["G"])
        if shared and not self._thorough and isinstance(thing, list | dict | set):
            return "a container"
        if isinstance(thing, np.ndarray | np.generic):
            if thing.dtype.hasobject:
                return self.read(thing.tolist())
            return [str(thing.dtype), thing.shape, hashlib.sha256(thing.tobytes()).hexdigest()]
        if isinstance(thing, tuple | list):
            return [read(item) for item in thing]
        if isinstance(thing, dict):
            return sorted(digest([read(key), read(item)]) for key, item in thing.items())
        if isinstance(thing, functools.partial):
            return self.read([thing.func, thing.args, thing.keywords])
        if isinstance(thing, type | types.FunctionType) and _is_installed(thing):
            return self._installed(thing)
        if isinstance(thing, types.BuiltinFunctionType | types.ModuleType | np.ufunc):
            owner = getattr(thing, "__self__", None)
            return [thing.__name__, None if isinstance(owner, types.ModuleType) else read(owner)]

        self.plain = False
        if isinstance(thing, set | frozenset):
            return sorted(digest(read(item)) for item in thing)
        if isinstance(thing, types.FunctionType):
            return self._function(thing)
        if isinstance(thing, types.CodeType):
            self.saw_code = True
            names = (thing.co_names, thing.co_varnames[: thing.co_argcount])
            return [thing.co_code.hex(), self.read(thing.co_consts), names]
        if isinstance(thing, type):
            members = {k: v for k, v in vars(thing).items() if self._counts(k, v)}
            return [self.read(thing.__bases__), self._variables(members)]
        if (parts := _parts(thing)) is not None:
            return self.read(parts)
        return [self.read(type(thing)), self._state(thing) if self._thorough else None]

    def _counts(self, name: str, member: object) -> bool:
        """A class's methods are code, and its other public members are state."""
        return callable(member) or hasattr(member, "__get__") or (self._thorough and name[0] != "_")

    def _installed(self, thing: Any) -> object:
        """A library's function is known by its name, which stays when its module moves."""
        known = [str(thing.__module__).partition(".")[0], thing.__name__]
        # A library's decorator may hold the user's function.
        inner = getattr(thing, "__wrapped__", None)
        return known if inner is None or _is_installed(inner) else [known, self.read(inner)]

    def _function(self, function: types.FunctionType) -> object:
        code = function.__code__
        steps = list(_instructions(code))
        names = {step.argval for step in steps if isinstance(step.argval, str)}
        used = {step.argval for step in steps if step.opname in ("LOAD_GLOBAL", "LOAD_NAME")}
        variables = {
            name: function.__globals__[name] for name in used & function.__globals__.keys()
        }
        for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
            with contextlib.suppress(ValueError):  # the variable has no value yet
                variables[name] = cell.cell_contents
        for name, module in list(variables.items()):
            if isinstance(module, types.ModuleType) and not _is_installed(module):
                variables |= {f"{name}.{k}": v for k, v in vars(module).items() if k in names}
        if not self._thorough:  # What the function assigns to is its state, such as a counter.
            for step in steps:
                if step.opname in ("STORE_GLOBAL", "STORE_DEREF"):
                    variables.pop(step.argval, None)
        defaults = [*(function.__defaults__ or ()), *(function.__kwdefaults__ or {}).values()]
        return [self.read(code), self._variables(variables | dict(enumerate(defaults)))]

    def _variables(self, variables: Mapping[Any, object]) -> object:
        return [[k, self.read(variables[k], shared=True)] for k in sorted(variables, key=str)]

    def _state(self, thing: Any) -> object:
        """What pickle would keep of an object."""
        try:
            reduced = thing.__reduce_ex__(4)
        except Exception:  # Its class decides what to raise.
            self.complete = False
            return None
        if isinstance(reduced, str):
            return reduced
        return self.read([list(p) if isinstance(p, Iterator) else p for p in reduced[1:5]])


def _parts(thing: Any) -> object:
    """The contents of wrappers, and of the values that configure a search; else None."""
    if isinstance(thing, types.MethodType):
        return [thing.__func__, thing.__self__]
    if isinstance(thing, property):
        return [thing.fget]
    if isinstance(thing, types.GetSetDescriptorType | types.MemberDescriptorType):
        return thing.__name__
    if isinstance(thing, bytes | complex | range | PurePath):
        return repr(thing)
    if isinstance(thing, BackgroundKnowledge):
        return [type(thing), vars(thing)]
    if isinstance(thing, Node):
        return [thing.get_name()]
    if isinstance(thing, CausalGraph):
        return thing.G
    if isinstance(thing, GeneralGraph):
        return [names_of(thing), thing.graph]
    if isinstance(thing, nx.Graph):
        return [thing.is_directed(), list(thing.nodes(data=True)), list(thing.edges(data=True))]
    if isinstance(thing, pd.DataFrame):
        return [list(thing.index), list(thing.columns), thing.to_numpy()]
    if callable(thing) and "__wrapped__" in dir(thing):
        return [thing.__wrapped__]
    return None


def _instructions(code: types.CodeType) -> Iterator[dis.Instruction]:
    yield from dis.get_instructions(code)
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _instructions(constant)


def _is_installed(thing: Any) -> bool:
    """Whether a module, class or function belongs to Python, to a library or to this package."""
    if isinstance(thing, types.FunctionType):  # functools.wraps copies __module__, but not this
        name = thing.__globals__.get("__name__")
    else:
        name = getattr(
            thing, "__name__" if isinstance(thing, types.ModuleType) else "__module__", ""
        )
    package = str(name).partition(".")[0]
    if package == _PACKAGE or package in sys.builtin_module_names:
        return True
    file = getattr(sys.modules.get(str(name)), "__file__", None)
    return file is not None and any(map(PurePath(file).is_relative_to, _INSTALLED))
