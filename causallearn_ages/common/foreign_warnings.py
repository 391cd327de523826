"""The warnings of other people's code, which only the filters of the whole process can reach.

``warnings.catch_warnings`` puts back the filters that it found, so two threads that overlap leave
those of the first in force for good. Here each block adds a filter and takes only that one away.
"""

from __future__ import annotations

import contextlib
import itertools
import threading
import warnings
from collections.abc import Iterator
from typing import Any, Literal

_SERIAL_NUMBERS = itertools.count()


@contextlib.contextmanager
def filter_warnings(
    action: Literal["ignore", "always"], message: str = "", module: str = ""
) -> Iterator[None]:
    """Apply ``warnings.filterwarnings`` within a block. Other threads see it meanwhile."""
    pattern = f"(?#{next(_SERIAL_NUMBERS)}){message}"  # The comment tells it from any other.
    before: Any = warnings.filters
    warnings.filterwarnings(action, pattern, module=module)
    during: Any = warnings.filters
    try:
        yield
    finally:
        after: Any = warnings.filters
        for filters in before, during, after:  # Another thread may swap the list.
            for entry in list(filters):
                if getattr(entry[1], "pattern", None) == pattern:
                    filters.remove(entry)


@contextlib.contextmanager
def record_warnings() -> Iterator[list[Warning]]:
    """List the warnings of this thread in place of showing them. Callers must take turns."""
    heard: list[Warning] = []
    listener: int | None = threading.get_ident()
    show_as_before = warnings.showwarning

    def show(message: Any, *place: Any, **keywords: Any) -> None:
        if threading.get_ident() == listener:
            heard.append(message)
        else:
            show_as_before(message, *place, **keywords)

    warnings.showwarning = show
    try:
        with filter_warnings("always"):
            yield heard
    finally:
        listener = None  # Another thread's catch_warnings may yet put `show` back.
        warnings.showwarning = show_as_before
