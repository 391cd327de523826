"""Refuse a problem that cannot fit in memory, before anything large is allocated."""

from __future__ import annotations

import math
import os
import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

# The correlation matrix, a work copy of it, and the host's two matrices of the result.
_BYTES_PER_ENTRY = 3 * 8
_ALWAYS_FITS = 2**25
_PROC = Path("/proc")
_CGROUPS = Path("/sys/fs/cgroup")
_UNAVAILABLE = (OSError, ValueError, AttributeError)


def check_memory(p: int) -> None:
    """Raise MemoryError unless the p × p matrices of a search fit."""
    needed = _BYTES_PER_ENTRY * p * p
    if needed > _ALWAYS_FITS and needed > (available := available_memory()):
        raise MemoryError(
            f"{p} variables need about {needed / 1e9:,.2f} GB of memory, and "
            f"{available / 1e9:,.2f} GB is available: enough for about "
            f"{math.isqrt(int(available) // _BYTES_PER_ENTRY)}. Select fewer columns, or use more "
            "memory. If the variables are in the rows, transpose the table."
        )


def available_memory() -> float:
    """Bytes left under the tightest limit that can be read; infinite if there is none."""
    return max(0, min(math.inf, _physical(), _address_space(), *_control_groups()))


def _field(path: Path, name: str) -> int:
    """The number after ``name`` in one of the kernel's tables."""
    match = re.search(rf"^{name}:?\s+(\d+)", path.read_text(), re.MULTILINE)
    if match is None:
        raise ValueError(f"{path} has no {name}")
    return int(match[1])


def _physical() -> float:
    with suppress(*_UNAVAILABLE):
        return 1024 * _field(_PROC / "meminfo", "MemAvailable")
    with suppress(*_UNAVAILABLE):
        return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    return math.inf


def _address_space() -> float:
    if sys.platform == "win32":
        return math.inf
    import resource

    limit, _ = resource.getrlimit(resource.RLIMIT_AS)
    if limit == resource.RLIM_INFINITY:
        return math.inf
    with suppress(*_UNAVAILABLE):
        limit -= 1024 * _field(_PROC / "self" / "status", "VmSize")
    return limit


def _control_groups() -> Iterator[int]:
    """The room in this process's control group and in each one above it, in both versions."""
    try:
        memberships = (_PROC / "self" / "cgroup").read_text()
    except OSError:
        return
    for controller, group in re.findall(r"^\d+:(memory|):/(.*)$", memberships, re.MULTILINE):
        limit, usage, cache = (
            ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_")
            if controller
            else ("memory.max", "memory.current", "")
        )
        for level in (Path(group), *Path(group).parents):
            folder = _CGROUPS / controller / level
            with suppress(*_UNAVAILABLE):
                room = int((folder / limit).read_text()) - int((folder / usage).read_text())
                # Cached files count as used, but the kernel gives that memory back on demand.
                for kind in ("active_file", "inactive_file"):
                    room += _field(folder / "memory.stat", cache + kind)
                yield room
