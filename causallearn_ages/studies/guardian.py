"""The process that starts a worker, and ends it with all its descendants when the study lets go.

A worker that is stuck in compiled code cannot notice that the study was killed, so this process
stands between the two.
"""

from __future__ import annotations

import contextlib
import ctypes
import multiprocessing
import os
import signal
import sys
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from typing import Any, Final

import psutil

from causallearn_ages.studies.worker import serve

# A fork needs no imports, which take longer than hundreds of runs. It is unsafe on macOS.
PROCESSES: Final[Any] = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")

_PR_SET_CHILD_SUBREAPER = 36  # from <linux/prctl.h>
_PATIENCE = 0.05  # seconds between two looks at whether the worker and the study are alive


def guard(study_id: int, control: Connection, channel: Connection, procedure: bytes) -> None:
    """Keep a worker until it or the study dies, or ``control`` speaks. Send its exit status."""
    signal.signal(signal.SIGINT, lambda *_: None)  # The study answers Ctrl-C.
    if sys.platform != "win32":
        os.setsid()  # A signal to the study's process group must leave us to clear up.
    if sys.platform == "linux":
        # Orphans among the descendants become our children, so that even daemons are found.
        ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, *map(ctypes.c_ulong, (1, 0, 0, 0)))
    worker = PROCESSES.Process(target=serve, args=(channel, procedure))
    worker.start()
    try:
        signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))
        study = psutil.Process(study_id)
        while worker.is_alive() and os.getppid() == study_id and study.is_running():
            if control.poll(_PATIENCE):
                break
    finally:
        _end_descendants(worker)
    with contextlib.suppress(OSError):
        control.send(worker.exitcode)


def _end_descendants(worker: BaseProcess) -> None:
    descendants = psutil.Process().children(recursive=True)
    if sys.platform != "win32" and worker.pid:
        with contextlib.suppress(ProcessLookupError, PermissionError):
            os.killpg(worker.pid, signal.SIGKILL)
    worker.kill()
    worker.join()
    # A process may start another before it dies, so look again until none is left.
    while descendants:
        for process in descendants:
            with contextlib.suppress(psutil.NoSuchProcess):
                process.kill()
        psutil.wait_procs(descendants, timeout=_PATIENCE)
        descendants = psutil.Process().children(recursive=True)
