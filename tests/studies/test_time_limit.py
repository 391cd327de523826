import contextlib
import ctypes
import multiprocessing
import os
import signal
import subprocess
import sys
import threading
import time

import joblib
import numpy as np
import pandas as pd
import psutil
import pytest

from causallearn_ages import ges
from causallearn_ages.studies import random_sem, run_study, summarize_study

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="uses Linux's C library")

ONE = [{"p": 4, "strong": 0.4, "weak": 0.3, "n": 60}]


def alive(pids):
    found = []
    for pid in map(int, pids.read_text().split()):
        with contextlib.suppress(psutil.NoSuchProcess):
            if psutil.Process(pid).status() != psutil.STATUS_ZOMBIE:
                found.append(pid)
    return found


def wait_until(condition):
    for _ in range(3000):
        if condition():
            return
        time.sleep(0.01)
    pytest.fail("The condition never came true.")


def test_a_study_survives_a_hang_a_crash_and_an_interruption(tmp_path, monkeypatch):
    pids, file = tmp_path / "pids", tmp_path / "study.csv"
    (tmp_path / "slow_to_import.py").write_text("import time; time.sleep(0.6)")
    monkeypatch.syspath_prepend(tmp_path)

    def leave_a_daemon():
        command = f"setsid sleep 60 & echo $! {os.getpid()} >> {pids}"
        subprocess.run(command, shell=True, check=True)

    def hang(data):
        leave_a_daemon()
        ctypes.PyDLL(None).sleep(60)  # compiled code that keeps the interpreter's lock

    def crash(data):
        leave_a_daemon()
        os.kill(os.getpid(), signal.SIGKILL)

    def late(data):
        import slow_to_import  # noqa: F401

        os.write(1, b"printed by compiled code")
        return np.zeros((4, 4))

    methods = {"GES": lambda data: ges(data), "hang": hang, "late": late, "crash": crash}
    study = {"settings": ONE, "methods": methods, "repetitions": 2, "file": file, "timeout": 0.5}

    def interrupt(bar, count):
        if "hang" in file.read_text():
            raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        bar = type("Bar", (), {"update": interrupt})()
        patch.setattr(
            "causallearn_ages.studies.runner.progress_bar",
            lambda *_, **__: contextlib.nullcontext(bar),
        )
        with pytest.raises(KeyboardInterrupt):
            run_study(**study, n_jobs=2)
    assert not alive(pids)
    before = file.read_bytes()

    with pytest.warns(UserWarning, match="4 of 8 runs failed"):
        table = run_study(**study, n_jobs=2)
    assert not alive(pids)
    assert file.read_bytes().startswith(before)
    stored = pd.read_csv(file)
    assert sorted(zip(stored["repetition"], stored["method"], strict=True)) == [
        (repetition, method) for repetition in (0, 1) for method in sorted(methods)
    ]
    for results in table, stored:
        counts = summarize_study(results).set_index("method")[["failed", "timed_out"]]
        assert counts.T.to_dict("list") == {
            "GES": [0, 0], "hang": [2, 2], "late": [0, 0], "crash": [2, 0]
        }  # fmt: skip
    assert "exit status -9" in table["error"].iloc[-1]
    scores = list(table.loc[:, "arrow_precision":"shd"])
    plain = run_study(ONE, {"GES": ges}, 2)
    np.testing.assert_array_equal(table.query("method == 'GES'")[scores], plain[scores])


def test_no_process_outlives_a_study_that_is_killed(tmp_path):
    pids = tmp_path / "pids"

    def hang(data):
        child = subprocess.Popen(["sleep", "60"], start_new_session=True)
        pids.write_text(f"{child.pid} {os.getpid()} {os.getppid()}")
        ctypes.PyDLL(None).sleep(60)

    study = multiprocessing.get_context("fork").Process(
        target=run_study, args=(ONE, {"hang": hang}, 1), kwargs={"timeout": 60}
    )
    study.start()
    try:
        wait_until(lambda: pids.exists() and pids.read_text())
        assert len(alive(pids)) == 3
    finally:
        study.kill()
        study.join()
    wait_until(lambda: not alive(pids))


def test_an_error_of_the_model_reaches_the_caller():
    caller = os.getpid()

    def model(**options):
        if os.getpid() != caller:
            raise LookupError("no such model")
        return random_sem(**options)

    with pytest.raises(LookupError, match="no such model"):
        run_study(ONE, {"GES": ges}, 1, model=model, timeout=5)


@pytest.mark.parametrize("timeout", [0, -1, float("nan"), "1", True])
def test_a_bad_limit_is_refused_before_any_file_is_made(tmp_path, timeout):
    with pytest.raises((TypeError, ValueError), match=r"timeout=? must be"):
        run_study(ONE, {"GES": ges}, file=tmp_path / "a.csv", timeout=timeout)
    assert not list(tmp_path.iterdir())


def test_what_cannot_reach_a_worker_is_refused():
    lock = threading.Lock()
    with pytest.raises(TypeError, match="cannot be sent"):
        run_study(ONE, {"locked": lambda data: lock}, timeout=1)

    class Cluster(joblib.parallel.ThreadingBackend):
        pass

    with joblib.parallel_config(Cluster()), pytest.raises(ValueError, match="not on a cluster"):
        run_study(ONE, {"GES": ges}, timeout=1)
