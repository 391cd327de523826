"""The CSV file of a study, which only ever grows by whole lines.

docs/reference/files.md specifies the format. Every release must go on reading each earlier version.
"""

from __future__ import annotations

import collections
import contextlib
import csv
import io
import math
import os
import sys
import threading
import weakref
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, BinaryIO, Final

from causallearn_ages.common.messages import warn
from causallearn_ages.common.wording import counted
from causallearn_ages.studies.procedure import (
    Key,
    Procedure,
    RunOutcome,
    Setting,
    Value,
    keys_of,
    text_of,
)

FORMAT: Final = 1

# On Windows, a lock also keeps other programs from reading the file.
_LOCKS_BLOCK_READERS = sys.platform == "win32"

# A lock between threads for each open file, by its device and inode.
_THREAD_LOCKS: weakref.WeakValueDictionary[tuple[int, int], Any] = weakref.WeakValueDictionary()
_THREAD_LOCKS_GUARD = threading.Lock()


@contextlib.contextmanager
def open_exclusively(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """Open a results file to read and append. Other threads wait; other processes are refused."""
    with open(os.fspath(path), "a+b") as file:
        status = os.fstat(file.fileno())
        file_id = (status.st_dev, status.st_ino)
        with _THREAD_LOCKS_GUARD:
            thread_lock = _THREAD_LOCKS.setdefault(file_id, threading.RLock())
        with thread_lock, _lock_out_processes(file):
            yield file


@contextlib.contextmanager
def _lock_out_processes(file: BinaryIO) -> Iterator[None]:
    """Hold a lock that the operating system releases if this process is killed.

    The lock is on the file itself, and so holds under any of its names. Where that would keep
    users from reading a running study, it is on an empty ``.lock`` file beside it.
    """
    import filelock

    with contextlib.ExitStack() as stack:
        try:
            descriptor = file.fileno()
            if _LOCKS_BLOCK_READERS:
                lock_path = f"{os.path.realpath(file.name)}.lock"
                descriptor = stack.enter_context(open(lock_path, "ab")).fileno()
            if not filelock.lock_descriptor(descriptor, blocking=False):
                raise _refusal(file, "is in use by a study that is still running")
        except OSError:
            pass  # The file system has no locks, so the study runs without one.
        else:
            stack.callback(_unlock, descriptor)
        yield


def _unlock(descriptor: int) -> None:
    """Release the lock now, since a forked worker may keep the descriptor open."""
    import filelock

    with contextlib.suppress(OSError):
        filelock.unlock_descriptor(descriptor)


class ResultsFile:
    """Reads and appends one study's rows, in a file from `open_exclusively`."""

    def __init__(
        self, file: BinaryIO, settings: list[Setting], procedure: Procedure, fingerprint: str
    ) -> None:
        self._file = file
        self._fingerprint = fingerprint
        self._identities = procedure.identities()
        keys = keys_of(settings)
        columns = [*keys, "repetition", "method", *procedure.numbers, "warning", "error"]
        self._header = [*map(_field, columns), "format", "study"]
        self._settings = [tuple(_field(setting.get(key)) for key in keys) for setting in settings]
        self._positions = {fields: position for position, fields in enumerate(self._settings)}
        self._methods = {_field(label): label for label in procedure.methods}

    def resume(self) -> dict[Key, RunOutcome]:
        """Read the finished runs, and get the file ready for more.

        A last line that an interruption left incomplete is cut off, but only once the rest has
        passed every check.
        """
        self._file.seek(0)
        content = self._file.read()
        header = _encode([self._header])
        if header.startswith(content.rstrip()):
            self._file.truncate(0)
            self._write(header)
            return {}

        whole = content[: content.rfind(b"\n") + 1]
        whole = whole[: whole.find(b"\n", len(whole.rstrip())) + 1]  # without blank last lines
        try:
            lines = list(csv.reader(io.StringIO(whole.decode("utf-8-sig"), newline="")))
        except (UnicodeDecodeError, csv.Error):
            lines = []
        if not lines or not {"format", "study"} <= set(lines[0]):
            raise self._refusal("is not the file of a study")
        columns = lines[0]
        rows = {n: row for n, row in enumerate(lines[1:], start=2) if "".join(row).strip()}
        first_row = next(iter(rows.values()), [])
        first = dict(zip(columns, first_row, strict=False))
        version = first.get("format", "")
        if version.isdecimal() and int(version) > FORMAT:
            raise self._refusal(f"has format {version}, which needs a later release")
        study = first.get("study", self._fingerprint).partition("-")[0]
        if columns != self._header or study != self._fingerprint:
            raise self._refusal("is from other settings, methods, measures or another seed")
        runs = [self._parse(fields, line) for line, fields in rows.items()]
        self._check_code([(key.method, stamp) for key, _, stamp in runs])
        self._file.truncate(len(whole))
        return {key: outcome for key, outcome, _ in runs}

    def append(self, outcomes: Mapping[Key, RunOutcome]) -> None:
        self._write(_encode(self._format(*run) for run in outcomes.items()))

    def _format(self, key: Key, outcome: RunOutcome) -> list[str]:
        numbers = ["" if math.isnan(number) else text_of(number) for number in outcome.numbers]
        run = [*self._settings[key.setting], str(key.repetition), _field(key.method)]
        study = f"{self._fingerprint}-{self._identities[key.method].stamp}"
        return [*run, *numbers, outcome.warning, outcome.error, str(FORMAT), study]

    def _parse(self, fields: list[str], line: int) -> tuple[Key, RunOutcome, str]:
        """Parse a row into its run and the stamp of its code, which the earliest files lack."""
        width = len(self._settings[0])
        study, _, stamp = fields[-1].partition("-")
        is_complete = len(fields) == len(self._header)
        if is_complete and fields[-2] == str(FORMAT) and study == self._fingerprint:
            repetition, method, *texts, warning, error = fields[width:-2]
            with contextlib.suppress(KeyError, ValueError):
                position = self._positions[tuple(fields[:width])]
                numbers = [float(text or "nan") for text in texts]
                key = Key(position, int(repetition), self._methods[method])
                return key, RunOutcome(numbers, warning, error), stamp
        raise self._refusal(f"is damaged in line {line}")

    def _write(self, content: bytes) -> None:
        self._file.write(content)
        self._file.flush()

    def _check_code(self, stamps: list[tuple[str, str]]) -> None:
        """Refuse the rows of a method that has changed, and warn of those that may have."""
        doubts: collections.Counter[tuple[str, str]] = collections.Counter()
        for method, stamp in stamps:
            identity = self._identities[method]
            if identity.differs_from(stamp):
                raise ValueError(
                    f"{self._file.name} has rows of {method!r} from other code or other arguments: "
                    "that method or a measure has changed. It was left as it is; delete those "
                    "rows to run them again, or choose another file."
                )
            if reason := identity.reason_for_doubt(stamp):
                doubts[method, reason] += 1
        for (method, reason), count in doubts.items():
            warn(
                f"{self._file.name} has {counted(count, 'row')} of {method!r}, and the runner "
                f"cannot tell whether the method has changed since: {reason}. They are kept. If it "
                "or a measure has changed, delete those rows or choose another file."
            )

    def _refusal(self, reason: str) -> ValueError:
        return _refusal(self._file, reason)


def _refusal(file: BinaryIO, reason: str) -> ValueError:
    return ValueError(f"{file.name} {reason}. It was left as it is; choose another file.")


def _field(value: Value) -> str:
    """Write a label as text that a spreadsheet will not take for a formula."""
    if isinstance(value, str) and value.startswith(("=", "+", "-", "@", "'")):
        return "'" + text_of(value)
    return text_of(value)


def _encode(lines: Iterable[list[str]]) -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(lines)
    return text.getvalue().encode()
