"""The decorators for compiled code. Importing this imports Numba, so do that only when needed.

With ``NUMBA_DISABLE_JIT=1`` they leave every function as Python, which gives the same results.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from causallearn_ages.common.compiling.cache import is_cached, load_or_compile
from causallearn_ages.common.compiling.settings import IS_ENABLED, SETTINGS

__all__ = ["IS_ENABLED", "entry", "implements", "inlined", "is_ready", "step"]

Function = TypeVar("Function", bound=Callable[..., Any])


def step(function: Function) -> Function:
    """Compile a function that only compiled code calls."""
    return cast(Function, SETTINGS.compile_step(function))


def inlined(function: Function) -> Function:
    """As `step`, for one so small that passing it its arrays would cost more than running it."""
    return cast(Function, SETTINGS.compile_step(function, is_inlined=True))


def entry(function: Function) -> Function:
    """Compile a function that Python calls, and keep the code on disk if there is a place."""
    return cast(Function, _Entry(function)) if IS_ENABLED else function


def implements(declared: Any, kernel: type) -> Callable[[Function], Function]:
    """Register a body of a ``functools.singledispatch`` function, for compiled code too."""

    def register(function: Function) -> Function:
        declared.register(kernel, function)
        SETTINGS.overload(declared, kernel, function)
        return function

    return register


def is_ready(function: Callable[..., Any]) -> bool:
    """Tell whether an `entry` has been compiled, by this process or by an earlier one."""
    return isinstance(function, _Entry) and (bool(function.versions) or is_cached(function.source))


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
        version = load_or_compile(self.source, signature, SETTINGS.entry_options)
        self.versions.setdefault(classes, []).append(version)
        return version(*arguments)
