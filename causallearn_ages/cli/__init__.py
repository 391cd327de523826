"""The ``causallearn-ages`` command."""

from __future__ import annotations

import argparse
import contextlib
import io
import os
import signal
import sys
import warnings
from collections.abc import Sequence
from importlib import metadata
from typing import NoReturn

from causallearn_ages.cli import console, demo, fit, study
from causallearn_ages.common.flags import PROGRAM

__all__ = ["main"]

# What a shell reports for a process that SIGINT or SIGPIPE ended.
_INTERRUPTED = 130
_PIPE_CLOSED = 141


class _BriefParser(argparse.ArgumentParser):
    """Reports a wrong flag in one line, without the whole usage."""

    def error(self, message: str) -> NoReturn:
        console.tell(f"error: {message}. See '{self.prog} --help'.")
        self.exit(2)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command, by default on the program's own arguments, and return its exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        status = _run(arguments)
        sys.stdout.flush()
    except KeyboardInterrupt:
        console.tell("interrupted")
        return _INTERRUPTED
    except BrokenPipeError:
        _discard_unwritable_output()
        return _PIPE_CLOSED
    except Exception as error:
        console.tell(f"error: {console.explain(error)}")
        _discard_unwritable_output()
        return 1
    return status


def _run(arguments: Sequence[str] | None) -> int:
    try:
        args = _parser().parse_args(arguments)
    except SystemExit as stop:
        return int(stop.code or 0)
    with warnings.catch_warnings(), _quiet_workers(getattr(args, "jobs", None)):
        warnings.simplefilter("always", UserWarning)
        warnings.showwarning = console.WarningPrinter()
        args.words = sys.argv[1:] if arguments is None else arguments
        args.run(args)
    return 0


def _quiet_workers(jobs: int | None) -> contextlib.AbstractContextManager[object]:
    """Have workers ignore Ctrl-C, which would give a traceback each. joblib stops them for us."""
    if jobs in (None, 1):
        return contextlib.nullcontext()
    import joblib

    config: contextlib.AbstractContextManager[object] = joblib.parallel_config(
        "loky", initializer=signal.signal, initargs=(signal.SIGINT, signal.SIG_IGN)
    )
    return config


def _parser() -> argparse.ArgumentParser:
    parser = _BriefParser(
        prog=PROGRAM,
        description="Learn a causal graph by aggregated greedy equivalence search (AGES).",
    )
    parser.add_argument("--version", action="version", version=metadata.version(PROGRAM))
    subparsers = parser.add_subparsers(title="commands", dest="command", required=True)
    for command in (demo, fit, study):
        command.add_parser(subparsers)
    return parser


def _discard_unwritable_output() -> None:
    """Keep Python from failing again, with a traceback, when it flushes on its way out."""
    try:
        sys.stdout.flush()
    except OSError:
        with contextlib.suppress(OSError), open(os.devnull, "w") as nowhere:
            os.dup2(nowhere.fileno(), sys.stdout.fileno())
