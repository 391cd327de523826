"""Running other people's code so that its result does not depend on where it runs."""

from __future__ import annotations

import contextlib
import functools
import io
import random
import threading
from collections.abc import Iterator

import numpy as np
from threadpoolctl import ThreadpoolController

# All that `isolate` changes is shared by a process's threads, so they take turns.
_LOCK = threading.RLock()


@contextlib.contextmanager
def isolate() -> Iterator[None]:
    """Run a block on one BLAS thread without printing, then restore the global random states."""
    with (
        _LOCK,
        _thread_pools().limit(limits=1),
        contextlib.redirect_stdout(io.StringIO()),
        contextlib.redirect_stderr(io.StringIO()),
    ):
        python_state = random.getstate()
        numpy_state = np.random.get_state()  # noqa: NPY002
        try:
            yield
        finally:
            random.setstate(python_state)
            np.random.set_state(numpy_state)  # noqa: NPY002


def seed_globals(seed: int) -> None:
    """Seed the generators that causal-learn's ``boss`` and ``grasp`` draw from."""
    random.seed(seed)
    np.random.seed(seed)  # noqa: NPY002


@functools.cache
def _thread_pools() -> ThreadpoolController:
    """Find the loaded libraries once, as that takes longer than a small run."""
    return ThreadpoolController()
