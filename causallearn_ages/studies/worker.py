"""The process that does the runs of a study with a time limit, and reports each step."""

from __future__ import annotations

import builtins
import enum
import os
import pickle
import sys
import threading
import time
from collections.abc import Callable
from multiprocessing.connection import Connection
from typing import Any

import cloudpickle
import joblib

from causallearn_ages.studies.procedure import run_cell


class Step(enum.Enum):
    """What a worker reports, besides the outcome of a run and an exception outside any run."""

    RUN_BEGINS = enum.auto()
    IMPORT_BEGINS = enum.auto()
    IMPORT_ENDS = enum.auto()


def serve(channel: Connection, pickled_procedure: bytes) -> None:
    """Run one cell after another until this process is ended."""
    if sys.platform != "win32":
        os.setsid()  # The guardian ends this process group.
    null = os.open(os.devnull, os.O_WRONLY)
    os.dup2(null, 1)
    os.dup2(null, 2)

    def report(message: object) -> None:
        channel.send_bytes(cloudpickle.dumps((time.monotonic(), message)))

    try:
        procedure = pickle.loads(pickled_procedure)
        _report_imports(report)
        # As in joblib's own workers. A pool of processes that a fork inherits would not answer.
        with joblib.parallel_config("threading"):
            while True:
                setting, keys = channel.recv()
                run_cell(procedure, setting, keys, lambda ended: report(ended or Step.RUN_BEGINS))
    except Exception as error:
        report(_portable(error))


def _portable(error: Exception) -> Exception:
    """Return an exception that survives pickling, which not every class does."""
    try:
        pickle.loads(cloudpickle.dumps(error))
    except Exception:
        return RuntimeError(f"{type(error).__name__}: {error}")
    return error


def _report_imports(report: Callable[[Step], None]) -> None:
    """Report the first import of a module, which a method may put off until it is called.

    If that counted against the run, every new worker could time out in the same import.
    """
    plain_import = builtins.__import__
    owner = os.getpid(), threading.get_ident()
    is_importing = False

    def reporting_import(name: str, *args: Any, **keywords: Any) -> Any:
        nonlocal is_importing
        if is_importing or name in sys.modules or (os.getpid(), threading.get_ident()) != owner:
            return plain_import(name, *args, **keywords)
        is_importing = True
        report(Step.IMPORT_BEGINS)
        try:
            return plain_import(name, *args, **keywords)
        finally:
            is_importing = False
            report(Step.IMPORT_ENDS)

    builtins.__import__ = reporting_import
