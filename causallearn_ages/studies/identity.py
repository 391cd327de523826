"""Digests of a method's code, by which a resumed study notices that the method has changed."""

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
# Limits on the time and the recursion spent on a method. What lies beyond counts as unreadable.
_MOST_OBJECTS = 1_000_000
_DEEPEST = 50
_DIGEST_LENGTH = 12  # hexadecimal digits; results files hold these, so it must never change


class CodeIdentity(NamedTuple):
    """Digests of a function, which survive a restart.

    Attributes
    ----------
    python : str
        The version of Python whose bytecode went in, or "any" if none did.
    code_digest : str
        Covers the code and the values that configure it.
    state_digest : str
        Also covers objects that may change as it runs, such as a cache. It is empty if some
        cannot be read.
    is_plain : bool
        Whether the function consists only of names from libraries and plain arguments.
    """

    python: str
    code_digest: str
    state_digest: str
    is_plain: bool

    @property
    def stamp(self) -> str:
        return f"{self.python}-{self.code_digest}-{self.state_digest}"

    def differs_from(self, stamp: str) -> bool:
        """Tell whether the stamp is certainly that of another function."""
        python, _, digests = stamp.partition("-")
        code_digest, _, _ = digests.partition("-")
        return bool(stamp) and python == self.python and code_digest != self.code_digest

    def reason_for_doubt(self, stamp: str) -> str | None:
        """Say why a stamp that does not differ may still be another function's, if it may."""
        if not stamp:
            return (
                None if self.is_plain else "the release that wrote them kept no record of its code"
            )
        if stamp.partition("-")[0] != self.python:
            return "they come from other code, or from another version of Python"
        if not self.state_digest:
            return "it uses an object that cannot be compared"
        return None if stamp == self.stamp else "an object that it uses has changed"


def identify(function: object) -> CodeIdentity:
    """Compute the digests of a function, or of a list of functions."""
    code_reader = _CodeReader(with_state=False)
    state_reader = _CodeReader(with_state=True)
    code_digest = digest(code_reader.read(function))[:_DIGEST_LENGTH]
    state_digest = digest(state_reader.read(function))[:_DIGEST_LENGTH]
    return CodeIdentity(
        python=_PYTHON if code_reader.saw_code else "any",
        code_digest=code_digest,
        state_digest=state_digest if state_reader.complete else "",
        is_plain=state_reader.is_plain,
    )


def digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()


class _CodeReader:
    """Turns an object into JSON that holds no address, line number or order of a set."""

    def __init__(self, *, with_state: bool) -> None:
        self._with_state = with_state
        self._in_progress: list[int] = []
        self._budget = _MOST_OBJECTS
        self.saw_code = False
        self.complete = True
        self.is_plain = True

    def read(self, thing: Any, *, shared: bool = False) -> object:
        """Describe an object. It is ``shared`` if a variable holds it, and so it may change."""
        if isinstance(thing, str | int | float | None):
            return thing
        if id(thing) in self._in_progress:
            return "itself"
        self._budget -= 1
        if self._budget < 0 or len(self._in_progress) > _DEEPEST:
            self.complete = False
            return "too large"
        self._in_progress.append(id(thing))
        try:
            return self._read_contents(thing, shared)
        finally:
            self._in_progress.pop()

    def _read_contents(self, thing: Any, shared: bool) -> object:
        read = functools.partial(self.read, shared=shared)
        if isinstance(thing, dict) and isinstance(thing.get("G"), GeneralGraph):
            return read(thing["G"])
        if shared and not self._with_state and isinstance(thing, list | dict | set):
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
            return self._read_installed(thing)
        if isinstance(thing, types.BuiltinFunctionType | types.ModuleType | np.ufunc):
            owner = getattr(thing, "__self__", None)
            return [thing.__name__, None if isinstance(owner, types.ModuleType) else read(owner)]

        self.is_plain = False
        if isinstance(thing, set | frozenset):
            return sorted(digest(read(item)) for item in thing)
        if isinstance(thing, types.FunctionType):
            return self._read_function(thing)
        if isinstance(thing, types.CodeType):
            self.saw_code = True
            names = (thing.co_names, thing.co_varnames[: thing.co_argcount])
            return [thing.co_code.hex(), self.read(thing.co_consts), names]
        if isinstance(thing, type):
            members = {k: v for k, v in vars(thing).items() if self._is_relevant(k, v)}
            return [self.read(thing.__bases__), self._read_variables(members)]
        parts = _unwrap(thing)
        if parts is not None:
            return self.read(parts)
        return [self.read(type(thing)), self._read_state(thing) if self._with_state else None]

    def _is_relevant(self, name: str, member: object) -> bool:
        """Tell whether a class's member counts: methods are code, other public members state."""
        return (
            callable(member) or hasattr(member, "__get__") or (self._with_state and name[0] != "_")
        )

    def _read_installed(self, thing: Any) -> object:
        """Describe a library's function by its name, which stays the same if its module moves."""
        known = [str(thing.__module__).partition(".")[0], thing.__name__]
        # A library's decorator may hold the user's function.
        inner = getattr(thing, "__wrapped__", None)
        return known if inner is None or _is_installed(inner) else [known, self.read(inner)]

    def _read_function(self, function: types.FunctionType) -> object:
        code = function.__code__
        instructions = list(_instructions(code))
        names = {
            instruction.argval
            for instruction in instructions
            if isinstance(instruction.argval, str)
        }
        used = {
            instruction.argval
            for instruction in instructions
            if instruction.opname in ("LOAD_GLOBAL", "LOAD_NAME")
        }
        variables = {
            name: function.__globals__[name] for name in used & function.__globals__.keys()
        }
        for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
            with contextlib.suppress(ValueError):  # the variable has no value yet
                variables[name] = cell.cell_contents
        for name, module in list(variables.items()):
            if isinstance(module, types.ModuleType) and not _is_installed(module):
                variables |= {f"{name}.{k}": v for k, v in vars(module).items() if k in names}
        if not self._with_state:  # What the function assigns to is its state, such as a counter.
            for instruction in instructions:
                if instruction.opname in ("STORE_GLOBAL", "STORE_DEREF"):
                    variables.pop(instruction.argval, None)
        defaults = [*(function.__defaults__ or ()), *(function.__kwdefaults__ or {}).values()]
        return [self.read(code), self._read_variables(variables | dict(enumerate(defaults)))]

    def _read_variables(self, variables: Mapping[Any, object]) -> object:
        return [[k, self.read(variables[k], shared=True)] for k in sorted(variables, key=str)]

    def _read_state(self, thing: Any) -> object:
        """Describe what pickle would keep of an object."""
        try:
            reduced = thing.__reduce_ex__(4)
        except Exception:  # Its class decides what to raise.
            self.complete = False
            return None
        if isinstance(reduced, str):
            return reduced
        return self.read([list(p) if isinstance(p, Iterator) else p for p in reduced[1:5]])


def _unwrap(thing: Any) -> object:
    """Return the contents of a wrapper or of a value that configures a search, or else None."""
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
    """Tell whether a module, class or function belongs to Python, a library or this package."""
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
