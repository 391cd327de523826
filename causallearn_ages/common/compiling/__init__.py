"""The decorators for compiled code. Importing this imports Numba, so do that only when needed.

With ``NUMBA_DISABLE_JIT=1`` they leave every function as Python, which gives the same results.
"""

from __future__ import annotations

import sys
import threading
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from causallearn_ages.common.compiling.cache import is_cached, load_or_compile
from causallearn_ages.common.compiling.settings import DOCUMENTED, IS_ENABLED, SETTINGS

__all__ = ["IS_ENABLED", "entry", "implements", "inlined", "is_ready", "step"]

Function = TypeVar("Function", bound=Callable[..., Any])

# All that was made with the settings, so that it can be made again with others.
_steps: list[tuple[Any, Callable[..., Any], bool]] = []
_bodies: list[tuple[Any, type, Callable[..., Any]]] = []
_compiling = threading.Lock()


def step(function: Function) -> Function:
    """Compile a function that only compiled code calls."""
    return cast(Function, _compile_step(function, is_inlined=False))


def inlined(function: Function) -> Function:
    """As `step`, for one so small that passing it its arrays would cost more than running it."""
    return cast(Function, _compile_step(function, is_inlined=True))


def entry(function: Function) -> Function:
    """Compile a function that Python calls, and keep the code on disk if there is a place."""
    return cast(Function, _Entry(function)) if IS_ENABLED else function


def implements(declared: Any, kernel: type) -> Callable[[Function], Function]:
    """Register a body of a ``functools.singledispatch`` function, for compiled code too."""

    def register(function: Function) -> Function:
        declared.register(kernel, function)
        SETTINGS.overload(declared, kernel, function)
        _bodies.append((declared, kernel, function))
        return function

    return register


def is_ready(function: Callable[..., Any]) -> bool:
    """Tell whether an `entry` has been compiled, by this process or by an earlier one."""
    return isinstance(function, _Entry) and (bool(function.versions) or is_cached(function.source))


def _compile_step(function: Callable[..., Any], *, is_inlined: bool) -> Any:
    compiled = SETTINGS.compile_step(function, is_inlined=is_inlined)
    _steps.append((compiled, function, is_inlined))
    return compiled


def _compile_entry(function: Callable[..., Any], signature: tuple[Any, ...]) -> Callable[..., Any]:
    """Private settings may pass their probe and fail on real code. Then do without them."""
    with _compiling:
        try:
            return load_or_compile(function, signature, SETTINGS.entry_options)
        except Exception:
            if SETTINGS is DOCUMENTED:
                raise
        _use_documented_settings()
        return load_or_compile(function, signature, SETTINGS.entry_options)


def _use_documented_settings() -> None:
    """Make all steps and bodies anew. Numba finds a step by its name in the caller's module."""
    global SETTINGS
    SETTINGS.is_retired = True
    SETTINGS = DOCUMENTED
    for body in _bodies:
        SETTINGS.overload(*body)
    renewed = {id(old): SETTINGS.compile_step(own, is_inlined=flag) for old, own, flag in _steps}
    package = __name__.partition(".")[0]
    for module_name, module in list(sys.modules.items()):
        if module_name.partition(".")[0] == package:
            for name, value in list(vars(module).items()):
                if id(value) in renewed:
                    setattr(module, name, renewed[id(value)])


class _Entry:
    """A function with a compiled version, and cache files of its own, for each kind of kernel."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.source = function
        self.versions: dict[tuple[type, ...], list[Callable[..., Any]]] = {}

    def __call__(self, *arguments: Any) -> Any:
        classes = tuple(map(type, arguments))
        for version in self.versions.get(classes, ()):
            try:
                return version(*arguments)
            except TypeError:  # It was compiled for arrays of another type or layout.
                continue
        signature = tuple(map(numba.typeof, arguments))
        version = _compile_entry(self.source, signature)
        self.versions.setdefault(classes, []).append(version)
        return version(*arguments)
