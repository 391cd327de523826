"""How Numba compiles: through its documented interface, or faster if its private parts allow."""

from __future__ import annotations

import functools
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numba
import numpy as np
from numba.extending import overload

from causallearn_ages.common.arrays import Integers
from causallearn_ages.common.compiling.cache import load_or_compile

_ARITHMETIC = {"error_model": "numpy", "fastmath": {"contract"}}


@dataclass
class Settings:
    """Numba's options for each kind of function, and the decorator that takes those of a step.

    Numba cannot take an overload back, so those of settings that are retired match nothing.
    """

    entry_options: Mapping[str, Any]
    step_options: Mapping[str, Any]
    inlining_options: Mapping[str, Any]
    jit: Callable[..., Any]
    is_retired: bool = False

    def compile_step(self, function: Callable[..., Any], *, is_inlined: bool = False) -> Any:
        inlining = self.inlining_options if is_inlined else {}
        return self.jit(function, **self.step_options, **inlining)

    def overload(self, declared: Any, kernel: type, function: Callable[..., Any]) -> None:
        """Make ``function`` the body of ``declared`` where the first argument is a ``kernel``."""

        @functools.wraps(function)
        def choose(first: Any, *_: Any) -> Callable[..., Any] | None:
            applies = getattr(first, "instance_class", None) is kernel
            return function if applies and not self.is_retired else None

        overload(declared, jit_options=dict(self.step_options))(choose)


DOCUMENTED = Settings(_ARITHMETIC | {"nogil": True}, _ARITHMETIC, {}, numba.njit)


def make_tuned_settings() -> Settings:
    """Return settings that rest on private parts of Numba, and may fail in any way.

    docs/development.md has what each part is worth.
    """
    from numba.core.compiler import Compiler
    from numba.core.registry import CPUDispatcher

    class AnyIntegers(CPUDispatcher):
        """Compiles once for all integers. Numba would do so for each width and each constant."""

        def get_call_template(self, args: Any, kws: Any) -> Any:
            types = numba.types
            plain = [types.int64 if isinstance(kind, types.Integer) else kind for kind in args]
            return super().get_call_template(tuple(map(types.unliteral, plain)), kws)

    class Deferring(Compiler):
        """Leaves a step to be optimised with its entry, and not again at each level in between."""

        def __init__(self, typing: Any, target: Any, _: Any, *rest: Any) -> None:
            library = target.codegen().create_library("step")
            library._optimize_final_module = lambda: None
            library._finalize_final_module = functools.partial(_hide_functions, library)
            super().__init__(typing, target, library, *rest)

    def jit(function: Callable[..., Any], pipeline_class: type, **options: Any) -> Any:
        options["nopython"] = True
        return AnyIntegers(function, targetoptions=options, pipeline_class=pipeline_class)

    # Compiled code allocates nothing, so it can do without counting references to its arrays.
    shared = _ARITHMETIC | {"_nrt": False, "no_cfunc_wrapper": True}
    step_options = shared | {"no_cpython_wrapper": True, "pipeline_class": Deferring}
    return Settings(shared | {"nogil": True}, step_options, {"forceinline": True}, jit)


def _hide_functions(library: Any) -> None:
    """Finish a step so that entries link their own optimised copy of it, and do not call this."""
    library._finalized = True
    if library._get_module_for_linking() is not library._final_module:
        for function in library._final_module.functions:
            if not function.is_declaration:
                function.name += ".unoptimised"
    type(library)._finalize_final_module(library)


class _Probe(NamedTuple):
    values: Integers


def _read(probe: _Probe, index: int) -> int:
    return int(probe.values[index])


def _add_first_two(probe: _Probe) -> int:
    return _compiled_read(probe, 0) + _compiled_read(probe, 1)


def _run_probe(probe: _Probe) -> int:
    return _add_first_two(probe)


_compiled_read = _read


def _choose_settings() -> Settings:
    """Try the tuned settings on an entry, an overload and a step, as the real code uses them."""
    global _compiled_read
    probe = _Probe(np.array([3, 4]))
    try:
        tuned = make_tuned_settings()
        _compiled_read = tuned.compile_step(_read, is_inlined=True)
        tuned.overload(_add_first_two, _Probe, _add_first_two)
        run = load_or_compile(_run_probe, (numba.typeof(probe),), tuned.entry_options)
        return tuned if run(probe) == probe.values.sum() else DOCUMENTED
    except Exception:
        return DOCUMENTED


IS_ENABLED: bool = numba.njit(_read) is not _read
SETTINGS = _choose_settings() if IS_ENABLED else DOCUMENTED
