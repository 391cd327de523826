"""Runs in worker processes, each of which is ended and replaced if its run takes too long."""

from __future__ import annotations

import collections
import contextlib
import math
import os
import pickle
import time
from collections.abc import Generator
from multiprocessing.connection import wait
from typing import Final

import cloudpickle
import joblib

from causallearn_ages.common.arguments import read_number
from causallearn_ages.common.messages import Keyword, Message
from causallearn_ages.studies.guardian import PROCESSES, guard
from causallearn_ages.studies.procedure import _LOCK, Key, Procedure, RunOutcome, Setting
from causallearn_ages.studies.worker import Step

TIMED_OUT: Final = "Timeout: the run timed out"
"""How the error of a run that was ended begins. Results files hold it, so it must never change."""

_IMPORT_ALLOWANCE = 120.0  # seconds of imports that a run is excused, so that no import hangs it
_LONGEST_WAIT = 1.0  # seconds; on Windows, Ctrl-C does not interrupt a wait
_LOCAL_BACKENDS = "LokyBackend", "MultiprocessingBackend", "SequentialBackend", "ThreadingBackend"
_DIED = object()


def read_timeout(timeout: object) -> float:
    """Check a time limit, and that the runs are to be done on this machine."""
    seconds = read_number("timeout", timeout, minimum=-math.inf, finite=False)
    if seconds <= 0:
        raise ValueError(Message(Keyword("timeout"), f" must be above 0 seconds, got {timeout}."))
    backend, _ = joblib.parallel.get_active_backend()
    if type(backend).__name__ not in _LOCAL_BACKENDS:
        raise ValueError(
            "timeout works only on this machine, and not on a cluster. "
            "Leave it out, or call run_study outside joblib.parallel_config."
        )
    return seconds


class TimeLimit:
    """Does a study's runs, and gives each at most ``timeout`` seconds."""

    def __init__(self, procedure: Procedure, timeout: float, n_jobs: int | None) -> None:
        try:
            self._pickled_procedure = cloudpickle.dumps(procedure)
        except (TypeError, pickle.PicklingError) as error:
            raise TypeError(
                "With timeout, the model, methods and measures are sent to another process, but "
                f"one uses an object that cannot be sent: {error}. Make it inside the function."
            ) from error
        self._n_scores = len(procedure.numbers) - 1
        self._timeout = timeout
        self._n_workers = joblib.effective_n_jobs(n_jobs)

    def run(
        self, settings: list[Setting], cells: list[list[Key]]
    ) -> Generator[dict[Key, RunOutcome], None, None]:
        """Yield each run as it ends. Closing the generator ends all the workers."""
        waiting = collections.deque(cells)
        workers: list[_Worker] = []
        try:
            while True:
                while waiting and len(workers) < self._n_workers:
                    workers.append(_Worker(self._pickled_procedure, self._timeout))
                    workers[-1].assign(settings, waiting.popleft())
                if not any(worker.keys for worker in workers):
                    return

                time_left = min(worker.deadline for worker in workers) - time.monotonic()
                wait([worker.channel for worker in workers], min(max(time_left, 0), _LONGEST_WAIT))
                for worker in list(workers):
                    now, message = worker.receive()
                    is_late = worker.deadline <= now
                    if is_late or message is _DIED:
                        status = worker.end()
                        workers.remove(worker)
                        if worker.keys:
                            key, *others = worker.keys
                            yield {key: self._failure(worker, now, is_late, status)}
                            if others:
                                waiting.appendleft(others)
                    elif finished := worker.note(message, now):
                        if waiting and not worker.keys:
                            worker.assign(settings, waiting.popleft())
                        yield finished
        finally:
            for worker in workers:
                worker.release()
            for worker in workers:
                worker.end()

    def _failure(
        self, worker: _Worker, now: float, is_late: bool, status: int | None
    ) -> RunOutcome:
        """Describe a run whose worker was ended, or died by itself with an exit status."""
        if worker.began is None:
            raise RuntimeError(
                f"A worker died with exit status {status} while it started or drew the data. "
                "Run the study without timeout to see the cause."
            )
        error = f"Crash: the run's process died with exit status {status}."
        if is_late:
            error = f"{TIMED_OUT} after {self._timeout:g} s."
        return RunOutcome([*[math.nan] * self._n_scores, now - worker.began], "", error)


class _Worker:
    """A worker under its guardian: the runs that it has left, and the clock of the first."""

    def __init__(self, pickled_procedure: bytes, timeout: float) -> None:
        self.keys: list[Key] = []
        self.began: float | None = None
        self._timeout = timeout
        self._excused = 0.0
        self._import_began: float | None = None
        self.channel, channel = PROCESSES.Pipe()
        self._control, control = PROCESSES.Pipe()
        arguments = os.getpid(), control, channel, pickled_procedure
        self._guardian = PROCESSES.Process(target=guard, args=arguments)
        with _LOCK, channel, control:  # A fork would never get a lock that another thread holds.
            try:
                self._guardian.start()
            except BaseException:  # Ctrl-C may come when the guardian already runs.
                self.release()
                raise

    @property
    def deadline(self) -> float:
        if self.began is None:
            return math.inf
        excused = self._excused if self._import_began is None else math.inf
        return self.began + self._timeout + min(excused, _IMPORT_ALLOWANCE)

    def assign(self, settings: list[Setting], keys: list[Key]) -> None:
        self.keys = list(keys)
        with contextlib.suppress(OSError):  # The worker has died, as `receive` will report.
            self.channel.send((settings[keys[0].setting], keys))

    def receive(self) -> tuple[float, object]:
        """Return the next report and its time, or else the present time and None."""
        now = time.monotonic()
        try:
            return self.channel.recv() if self.channel.poll() else (now, None)
        except (EOFError, OSError):
            return now, _DIED

    def note(self, message: object, now: float) -> dict[Key, RunOutcome]:
        """Take in a report, and return the run that it ends, if any."""
        if isinstance(message, Exception):
            raise message
        if isinstance(message, RunOutcome):
            self.began = None
            return {self.keys.pop(0): message}
        if message is Step.RUN_BEGINS:
            self.began = now
            self._excused = 0.0
        elif message is Step.IMPORT_BEGINS:
            self._import_began = now
        elif message is Step.IMPORT_ENDS and self._import_began is not None:
            self._excused += now - self._import_began
            self._import_began = None
        return {}

    def release(self) -> None:
        """Tell the guardian to end the worker and all that it started."""
        with contextlib.suppress(OSError):
            self._control.send(None)

    def end(self) -> int | None:
        """Release the worker, wait until it is gone, and return its exit status."""
        self.release()
        self._guardian.join()
        status: int | None = None
        with contextlib.suppress(EOFError, OSError):
            status = self._control.recv() if self._control.poll() else None
        self.channel.close()
        self._control.close()
        return status
