import errno
import functools
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import filelock
import numpy as np
import pandas as pd
import pytest

from causallearn_ages import ages, ges
from causallearn_ages.studies import LinearSem, random_sem, results_file, run_study, summarize_study

SETTINGS = [{"p": 4, "strong": 0.4, "weak": 0.3, "n": n} for n in (60, 500)]
STUDY = {"settings": SETTINGS, "methods": {"GES": ges, "AGES": ages}, "repetitions": 2}
KEY = ["n", "repetition", "method"]


@pytest.fixture
def file(tmp_path):
    return tmp_path / "study.csv"


def assert_complete(table, file, expected):
    pd.testing.assert_frame_equal(table.drop(columns="seconds"), expected.drop(columns="seconds"))
    stored = pd.read_csv(file).set_index(KEY).sort_index()
    numbers = table.set_index(KEY).sort_index().select_dtypes("number")
    pd.testing.assert_frame_equal(stored[list(numbers)], numbers, check_dtype=False)


def test_a_finished_study_is_read_back_and_can_be_extended(file):
    first = run_study(**STUDY, file=file)
    content = file.read_bytes()
    pd.testing.assert_frame_equal(run_study(**STUDY, file=file), first, check_exact=True)
    assert len(run_study(**STUDY | {"repetitions": 1}, file=file)) == 4
    assert file.read_bytes() == content

    longer = STUDY | {"repetitions": 3}
    assert_complete(run_study(**longer, file=file), file, run_study(**longer))
    assert file.read_bytes().startswith(content)
    assert summarize_study(pd.read_csv(file))["runs"].tolist() == [3] * 4


def test_a_file_cut_anywhere_is_completed(file):
    study = STUDY | {"methods": {"GES": ges, 'λ, "é"': ages}}
    expected = run_study(**study, file=file)
    content = file.read_bytes()
    ends = [i for i, byte in enumerate(content) if byte == ord("\n")]
    cuts = [
        0,
        9,
        content.index("λ".encode()) + 1,
        *(e + d for e in ends[:4] for d in (-3, 0, 1, 5)),
    ]
    for cut in cuts:
        file.write_bytes(content[:cut])
        assert_complete(run_study(**study, file=file), file, expected)
        assert file.read_bytes().startswith(content[: content.rfind(b"\n", 0, cut) + 1])


@pytest.mark.slow
def test_a_killed_study_resumes_and_a_running_one_keeps_its_file(file):
    script = f"""
import itertools, time
import causallearn_ages
from causallearn_ages.studies import run_study
calls = itertools.count()
def ages(data):
    if next(calls) == 3:
        time.sleep(120)
    return causallearn_ages.ages(data)
run_study({SETTINGS}, dict(GES=causallearn_ages.ges, AGES=ages), 2, file={str(file)!r})
"""
    with subprocess.Popen([sys.executable, "-c", script]) as process:
        try:
            while not file.exists() or file.read_bytes().count(b"\n") < 7:
                assert process.poll() is None
                time.sleep(0.02)
            with pytest.raises(ValueError, match="still running"):
                run_study(**STUDY, file=file)
        finally:
            process.kill()
    survived = file.read_bytes()
    file.write_bytes(survived + b"4,0.4,0.3,500,1,GES,0.")
    assert_complete(run_study(**STUDY, file=file), file, run_study(**STUDY))
    assert file.read_bytes().startswith(survived)


@pytest.mark.skipif(sys.platform == "win32", reason="links need privileges")
@pytest.mark.parametrize(
    ("link", "lock_beside"), [("symlink_to", False), ("hardlink_to", False), ("symlink_to", True)]
)
def test_the_lock_holds_under_another_name(file, monkeypatch, link, lock_beside):
    monkeypatch.setattr(results_file, "_LOCKS_BLOCK_READERS", lock_beside)
    alias = file.with_name("alias.csv")
    with results_file.open_exclusively(file):
        getattr(alias, link)(file)
        with pytest.raises(ValueError, match="still running"):
            run_study(**STUDY, file=alias)
    assert len(run_study(**STUDY, file=alias)) == 8
    assert file.with_name("study.csv.lock").exists() == lock_beside


def test_a_file_system_without_locks_still_works(file, monkeypatch):
    def fail(*_, **__):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(filelock, "lock_descriptor", fail)
    assert_complete(run_study(**STUDY, file=file), file, run_study(**STUDY))


def other_model(random_state, **options):
    return LinearSem(2 * random_sem(**options, random_state=random_state).weights)


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ({}, {"settings": SETTINGS[:1]}),
        ({}, {"settings": [{**setting, "weak": 0.31} for setting in SETTINGS]}),
        ({}, {"random_state": 1}),
        ({}, {"model": other_model}),
        ({}, {"measures": {"rows": lambda result, sem, data: len(data)}}),
        ({}, {"methods": {"GES": ges}}),
        ({}, {"methods": {"GES": ages, "AGES": ges}}),
        tuple({"methods": {"A": functools.partial(ages, penalty=x)}} for x in (0.1, 0.2)),
        (
            {"methods": {"A": lambda data: ages(data, penalty=0.1)}},
            {"methods": {"A": lambda data: ages(data, penalty=0.2)}},
        ),
    ],
)
def test_another_studys_file_is_refused_untouched(file, before, after):
    run_study(**STUDY | before, file=file)
    content = file.read_bytes() + b"torn"
    file.write_bytes(content)
    with pytest.raises(ValueError, match="other settings"):
        run_study(**STUDY | after, file=file)
    assert file.read_bytes() == content


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda lines: [b"a,b", b"1,2"], "not the file of a study"),
        (lambda lines: [b"no line end"], "not the file of a study"),
        (lambda lines: [b"\xff\xfe\0", b""], "not the file of a study"),
        (lambda lines: [*lines[:3], lines[3][:20], *lines[4:]], "damaged in line 4"),
        (lambda lines: [lines[0], lines[1].replace(b",,,1,", b",,,2,"), b""], "has format 2"),
    ],
)
def test_other_files_are_refused_untouched(file, spoil, message):
    run_study(**STUDY, file=file)
    content = b"\n".join(spoil(file.read_bytes().split(b"\n")))
    file.write_bytes(content)
    with pytest.raises(ValueError, match=message):
        run_study(**STUDY, file=file)
    assert file.read_bytes() == content


def test_labels_stay_text_in_a_spreadsheet_and_failures_stay_recorded(file):
    study = STUDY | {"methods": {"=1+1": ges, "NA": np.linalg.inv}}
    with pytest.warns(UserWarning, match="4 of 8 runs failed"):
        first, again = (run_study(**study, file=file) for _ in range(2))
    pd.testing.assert_frame_equal(first, again)
    assert ",'=1+1," in file.read_text()
    assert set(first["method"]) == {"=1+1", "NA"}


def test_a_file_of_format_1_still_resumes(file):
    """format1.csv was written by release 0.1 and must never be rewritten."""
    content = Path(__file__).with_name("format1.csv").read_bytes()
    file.write_bytes(content)
    longer = STUDY | {"repetitions": 3}
    assert_complete(run_study(**longer, file=file), file, run_study(**longer))
    assert file.read_bytes().startswith(content)


@pytest.mark.parametrize("blank", [b"\n", b"\r\n", b" \n\n", b"\n4,0.4"])
@pytest.mark.parametrize("lines", [0, 1, 4])
def test_blank_last_lines_are_dropped(file, blank, lines):
    expected = run_study(**STUDY, file=file)
    kept = b"".join(file.read_bytes().splitlines(keepends=True)[:lines])
    file.write_bytes(kept + (blank if lines else b"\n"))
    assert_complete(run_study(**STUDY, file=file), file, expected)
    assert file.read_bytes().startswith(kept)
    assert len(file.read_bytes().splitlines()) == 9


def test_a_line_that_was_emptied_is_run_again(file):
    expected = run_study(**STUDY, file=file)
    lines = file.read_bytes().split(b"\n")
    file.write_bytes(b"\n".join([lines[0], b"", *lines[2:]]))
    assert_complete(run_study(**STUDY, file=file), file, expected)


def test_threads_on_one_file_write_no_row_twice(file):
    with ThreadPoolExecutor(3) as pool:
        tables = list(pool.map(lambda _: run_study(**STUDY, file=file), range(3)))
    for table in tables:
        assert_complete(table, file, tables[0])
    assert len(file.read_bytes().splitlines()) == 9
