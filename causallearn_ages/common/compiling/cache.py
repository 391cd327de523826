"""Numba's cache of compiled code, used so that no state of it can fail a fit or change a result.

Numba names the files of a function after its qualified name. It notices a change only in that
function's own source file, and two processes that add different signatures at once can mix up
their files. So each signature is compiled under a name of its own, which also holds a digest of
all the sources that compiled code can read.
"""

from __future__ import annotations

import contextlib
import functools
import hashlib
import re
import sys
import types
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numba
from llvmlite.binding import get_host_cpu_name
from numba.core import event

_PACKAGE = Path(__file__).parents[2]
_IMPORT = re.compile(rb"^from %s\.([\w.]+) import \(?\s*(\w+)" % _PACKAGE.name.encode(), re.M)
_LONGEST_WAIT = 120  # seconds, after which a process compiles for itself
_OWN_MODULE = __name__.rpartition(".")[0]


def load_or_compile(
    function: Callable[..., Any], signature: tuple[Any, ...], options: Mapping[str, Any]
) -> Callable[..., Any]:
    """Return the function compiled for one signature, from the disk if possible."""
    name = f"{_name_prefix(function)}_{_digest(repr(signature), repr(sorted(options)))}"
    renamed = types.FunctionType(function.__code__, function.__globals__, function.__name__)
    renamed.__qualname__ = name
    compiled: Callable[..., Any]
    with _taking_turns(function, name), event.install_listener("numba:compile", _Notice(function)):
        for _ in range(2):
            try:
                compiled = numba.njit(signature, cache=True, **options)(renamed)
            except Exception:
                # A file is damaged, or cannot be written. Any other fault comes again below.
                _remove_files(function, lambda file: name in file)
            else:
                _remove_files(function, lambda file: _digest_sources() not in file)
                return compiled
        compiled = numba.njit(signature, **options)(renamed)
    return compiled


@contextlib.contextmanager
def _taking_turns(function: Callable[..., Any], name: str) -> Iterator[None]:
    """Let one worker compile while the others wait for its files, if there is a place for them."""
    folder = _find_folder(function)
    with contextlib.ExitStack() as stack:
        if folder is not None and not any(folder.glob(f"*{name}*.nbc")):
            from filelock import FileLock

            with contextlib.suppress(OSError, NotImplementedError):  # A time-out is an OSError too.
                stack.enter_context(FileLock(folder / f"{name}.lock", timeout=_LONGEST_WAIT))
        yield


def is_cached(function: Callable[..., Any]) -> bool:
    """Tell whether there is compiled code for some signature of the function."""
    prefix = _name_prefix(function)
    return any(prefix in file.name and file.suffix == ".nbc" for file in _list_files(function))


def _name_prefix(function: Callable[..., Any]) -> str:
    """Machines that share a folder, or versions of Python and Numba, get different names."""
    platform = _digest(sys.version, numba.__version__, get_host_cpu_name())
    return f"{function.__name__}_{_digest_sources()}_{platform}"


def _digest(*texts: str) -> str:
    return hashlib.sha256(repr(texts).encode()).hexdigest()[:8]


@functools.cache
def _digest_sources() -> str:
    """Digest the modules that have compiled code, and all that they import from the package."""
    sources = {file: file.read_bytes() for file in _PACKAGE.rglob("[a-z_]*.py")}
    pending = [file for file, source in sources.items() if _OWN_MODULE.encode() in source]
    reached = set()
    while pending:
        if (file := pending.pop()) in sources and file not in reached:
            reached.add(file)
            for module, first_name in _IMPORT.findall(sources[file]):
                path = _PACKAGE.joinpath(*module.decode().split("."))
                submodule = path / f"{first_name.decode()}.py"
                pending += [path.with_suffix(".py"), path / "__init__.py", submodule]
    return hashlib.sha256(b"".join(sources[file] for file in sorted(reached))).hexdigest()[:8]


def _find_folder(function: Callable[..., Any]) -> Path | None:
    """Return the folder of the function's cache files, unless Numba does not tell where it is."""
    try:
        return Path(numba.njit(cache=True)(function).stats.cache_path)
    except (AttributeError, OSError, RuntimeError, TypeError):
        return None


def _list_files(function: Callable[..., Any]) -> list[Path]:
    folder = _find_folder(function)
    return [] if folder is None else [*folder.glob("*.nb[ic]"), *folder.glob("*.lock")]


def _remove_files(function: Callable[..., Any], is_unwanted: Callable[[str], bool]) -> None:
    for file in _list_files(function):
        if is_unwanted(file.name):
            with contextlib.suppress(OSError):
                file.unlink()


_announced = {_OWN_MODULE}  # the folders whose compilation needs no further notice


class _Notice(event.Listener):
    """Says why nothing seems to happen. Code that comes from the cache raises no event."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._folder = function.__module__.rpartition(".")[0]

    def on_start(self, event: Any) -> None:
        if self._folder not in _announced:
            _announced.add(self._folder)
            print(
                "causallearn-ages: compiling the search for this kind of data, which takes some "
                "seconds. Later runs reuse it.",
                file=sys.stderr,
            )

    def on_end(self, event: Any) -> None:
        """The notice needs no closing."""
