"""Refuse a problem that cannot fit in memory, before anything large is allocated."""

from __future__ import annotations

import contextlib
import gc
import math
import re
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

# For the correlation matrix, a work copy of it, and the two matrices of causal-learn's graph.
_BYTES_PER_ENTRY = 3 * 8
_ALWAYS_FITS = 2**25  # bytes; too few to be worth asking the operating system
_CGROUP_MEMBERSHIPS = Path("/proc/self/cgroup")
_CGROUPS = Path("/sys/fs/cgroup")


class _CgroupNames(NamedTuple):
    """What one version of Linux's control groups calls its files and its counters of cache."""

    limit: str
    usage: str
    caches: tuple[str, str]


_CGROUP_V1 = _CgroupNames(
    limit="memory.limit_in_bytes",
    usage="memory.usage_in_bytes",
    caches=("total_active_file", "total_inactive_file"),
)
_CGROUP_V2 = _CgroupNames(
    limit="memory.max",
    usage="memory.current",
    caches=("active_file", "inactive_file"),
)


def check_memory(p: int) -> None:
    """Raise MemoryError unless the p × p matrices of a search fit."""
    needed = _BYTES_PER_ENTRY * p * p
    if needed <= _ALWAYS_FITS:
        return
    available = available_memory()
    if needed > available:
        raise MemoryError(
            f"{p} variables need about {needed / 1e9:,.2f} GB of memory, and "
            f"{available / 1e9:,.2f} GB is available: enough for about "
            f"{math.isqrt(int(available) // _BYTES_PER_ENTRY)}. Select fewer columns, or use more "
            "memory. If the variables are in the rows, transpose the table."
        )


def available_memory() -> float:
    """Return the bytes left under the tightest limit that can be read, or infinity."""
    tightest = min(_free_physical_memory(), _free_address_space(), *_free_in_cgroups())
    return max(0, tightest)


def _free_physical_memory() -> float:
    import psutil

    try:
        return int(psutil.virtual_memory().available)
    except (OSError, psutil.Error):
        return math.inf


def _free_address_space() -> float:
    """Return the bytes left under ``ulimit -v``."""
    if sys.platform == "win32":
        return math.inf
    import resource

    import psutil

    limit, _ = resource.getrlimit(resource.RLIMIT_AS)
    if limit == resource.RLIM_INFINITY:
        return math.inf
    try:
        return limit - int(psutil.Process().memory_info().vms)
    except (OSError, psutil.Error):
        return limit


def _free_in_cgroups() -> Iterator[float]:
    """Yield the bytes left in this process's control group, and in each one above it.

    Containers and batch schedulers set these limits, and psutil does not report them.
    """
    try:
        memberships = _CGROUP_MEMBERSHIPS.read_text()
    except OSError:
        return
    # Version 1 has a line "4:memory:/group", and version 2 a line "0::/group".
    for controller, group in re.findall(r"^\d+:(memory|):/(.*)$", memberships, re.MULTILINE):
        names = _CGROUP_V1 if controller else _CGROUP_V2
        for level in (Path(group), *Path(group).parents):
            yield _free_in_cgroup(_CGROUPS / controller / level, names)


def _free_in_cgroup(folder: Path, names: _CgroupNames) -> float:
    try:
        limit = int((folder / names.limit).read_text())
        usage = int((folder / names.usage).read_text())
        counters = dict(line.split() for line in (folder / "memory.stat").read_text().splitlines())
        # Cached files count as used, but the kernel gives that memory back on demand.
        cached = sum(int(counters[name]) for name in names.caches)
    except (OSError, ValueError, KeyError):  # A group without a limit has "max", or no file.
        return math.inf
    return limit - usage + cached


@contextlib.contextmanager
def pause_garbage_collector() -> Iterator[None]:
    """Stop looking for reference cycles within this block.

    A search makes next to none, but keeps so many small sets that looking would take an eighth of
    its time on thousands of variables.
    """
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
