import os
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

from causallearn_ages import ages
from causallearn_ages.cli import fit
from causallearn_ages.common.flags import in_flags
from causallearn_ages.common.messages import Keyword, warn


def test_the_demo_shows_the_truth_then_ges_then_ages(command):
    outcome = command("demo")
    assert (outcome.status, outcome.err) == (0, "")
    assert [line.strip() for line in outcome.out.splitlines() if line.startswith("    X1 -")] == [
        "X1 --> X2,  X1 --> X3,  X2 --> X3",
        "X1 --- X2,  X1 --- X3,  X2 --- X3",
        "X1 --- X2,  X1 --> X3,  X2 --> X3",
    ]
    assert "is in causallearn-ages-demo.html" in outcome.out
    page = Path("causallearn-ages-demo.html").read_text(encoding="utf-8")
    assert "blood pressure" in page


def test_the_demo_writes_its_report_elsewhere_from_a_read_only_folder(
    command, monkeypatch, tmp_path_factory
):
    elsewhere = tmp_path_factory.mktemp("elsewhere")
    monkeypatch.setattr(tempfile, "tempdir", str(elsewhere))
    monkeypatch.setattr(os, "access", lambda path, mode: path != ".")
    outcome = command("demo")
    (page,) = elsewhere.glob("*/*.html")
    assert str(page) in outcome.out
    assert os.listdir() == []


@pytest.mark.parametrize("words", [[], ["fit"], ["demo"], ["study"]])
def test_help(command, words):
    outcome = command(*words, "--help")
    assert outcome.status == 0
    assert outcome.out.startswith(" ".join(["usage: causallearn-ages", *words]))


@pytest.mark.parametrize("words", [[], ["fit"], ["plot"]])
def test_wrong_usage_is_one_line(command, words):
    outcome = command(*words)
    assert outcome.status == 2
    assert "--help" in outcome.error()


@pytest.mark.parametrize(
    ("failure", "status", "message"),
    [
        (KeyboardInterrupt(), 130, "interrupted"),
        (MemoryError(), 1, "error: Out of memory. Choose fewer --columns."),
        (ZeroDivisionError("two\nlines"), 1, r"error: ZeroDivisionError: two\nlines"),
    ],
)
def test_no_failure_gives_a_traceback(command, table, monkeypatch, failure, status, message):
    def fail(*_, **__):
        raise failure

    monkeypatch.setattr(fit, "ages", fail)
    assert command("fit", "data.csv") == (status, "", f"causallearn-ages: {message}\n")


def test_a_warning_is_one_line_given_once(command, table, monkeypatch):
    def warn_twice(data, **options):
        for _ in range(2):
            warn("Too\nmany: pass ", Keyword("penalty", "ebic"), ".")
        return ages(data, **options)

    monkeypatch.setattr(fit, "ages", warn_twice)
    first, second, *_ = command("fit", "data.csv").err.splitlines()
    assert first == "causallearn-ages: warning: Too many: pass --penalty ebic."
    assert second.startswith("AGES on")


@pytest.mark.parametrize(
    "message",
    [
        "'gamma' and \"it's maxP\" are constant.",
        "'missing=\"drop\"' has Meek's name.",
        "Leave such columns out (--exclude gamma maxP).",
    ],
)
def test_names_are_never_turned_into_flags(message):
    assert in_flags(message) == message


def test_the_module_runs_and_ends_quietly_on_a_closed_pipe(table, tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run(
        [sys.executable, "-m", "causallearn_ages", "fit", "-", "-o", tmp_path / "out.csv"],
        input=table.to_csv(),
        stdout=writer,
        stderr=subprocess.PIPE,
        text=True,
    )
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, ages(table).summary() + "\n")
    assert (tmp_path / "out.csv").exists()
