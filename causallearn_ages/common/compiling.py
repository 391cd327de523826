"""How code is compiled and cached. Importing this imports Numba, so do that only when needed."""

from __future__ import annotations

import functools
import hashlib
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event, types
from numba.core.compiler import Compiler
from numba.core.registry import CPUDispatcher
from numba.extending import overload

Function = TypeVar("Function", bound=Callable[..., Any])

# Compiled code allocates nothing, so it can do without counting references to its arrays, which
# would take most of its time.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "fastmath": {"contract"}}
_INTERNAL = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}


class _Step(CPUDispatcher):
    """Compiled once for all integers. Numba would do so for each width, and for each constant."""

    def get_call_template(self, args: Any, kws: Any) -> Any:
        plain = [types.int64 if isinstance(kind, types.Integer) else kind for kind in args]
        return super().get_call_template(tuple(map(types.unliteral, plain)), kws)


class _Deferring(Compiler):
    """Leaves a step to be optimised with its `entry`, and not again at each level in between."""

    def __init__(self, typing: Any, target: Any, _: Any, *rest: Any) -> None:
        library = target.codegen().create_library("step")
        library._optimize_final_module = lambda: None
        super().__init__(typing, target, library, *rest)


def step(function: Function, **options: bool) -> Function:
    """Compile a function that only compiled code calls."""
    settings = _OPTIONS | _INTERNAL | options | {"nopython": True}
    return cast(Function, _Step(function, targetoptions=settings, pipeline_class=_Deferring))


def inlined(function: Function) -> Function:
    """As `step`, for one so small that passing it its arrays would cost more than running it."""
    return step(function, forceinline=True)


def entry(function: Function) -> Function:
    """Compile a function that Python calls, and keep the code on disk if there is a place."""
    # Numba notices a change only in the function's own file, but names the cache after it.
    function.__qualname__ += f"_{_digest_of_sources()}"
    compile_ = functools.partial(numba.njit, **_OPTIONS, nogil=True, no_cfunc_wrapper=True)
    try:
        return cast(Function, compile_(cache=True)(function))
    except RuntimeError:
        return cast(Function, compile_()(function))


def implements(declared: Callable[..., Any], kernel: type) -> Callable[[Function], Function]:
    """Make a function the body of ``declared`` where the first argument is of the given class."""

    def register(function: Function) -> Function:
        @functools.wraps(function)
        def choose(first: Any, *_: Any) -> Function | None:
            return function if getattr(first, "instance_class", None) is kernel else None

        overload(declared, jit_options=_OPTIONS | _INTERNAL)(choose)
        return function

    return register


@functools.cache
def _digest_of_sources() -> str:
    package = Path(__file__).parent.parent
    files = sorted(package.glob("**/*.py"))
    sources = [source for file in files if b"compiling" in (source := file.read_bytes())]
    return hashlib.sha256(b"".join(sources)).hexdigest()[:8]


class _Notice(event.Listener):
    """Says, once, why nothing seems to happen. Code that comes from the cache raises no event."""

    _given = False

    def on_start(self, event: Any) -> None:
        module = event.data["dispatcher"].py_func.__module__
        if not self._given and str(module).startswith(__name__.partition(".")[0]):
            self._given = True
            print(
                "causallearn-ages: compiling the search for this kind of data, which takes some "
                "seconds. Later runs reuse it.",
                file=sys.stderr,
            )

    def on_end(self, event: Any) -> None:
        """The notice needs no closing."""


event.register("numba:compile", _Notice())
