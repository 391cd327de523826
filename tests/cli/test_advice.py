"""One error names every problem of a table, and its flags together give a graph."""

import shlex

import numpy as np
import pandas as pd
import pytest

from tests.fitting.test_time_series import two_series


def spoil(frame, rng, problem):
    """Add a problem, and return the name of a column that the error must mention."""
    n = len(frame)
    if problem == "missing":
        frame.loc[rng.choice(n, 12), "a"] = np.nan
        return "a"
    if problem == "determined":
        frame["kind"] = rng.choice(["u", "v", "w"], n)
    frame[problem] = {
        "empty": lambda: np.nan,
        "constant": lambda: 4.5,
        "total": lambda: (frame["b"] + frame["c"]).round(4),
        "copy": lambda: frame["d"],
        "notes": lambda: [f"note {row}" for row in range(n)],
        "date": lambda: pd.date_range("2020-01-01", periods=n).astype(str),
        "infinite": lambda: np.r_[np.inf, rng.standard_normal(n - 1)],
        "censored": lambda: ["<0.1", *rng.random(n - 1).round(3)],
        "determined": lambda: frame["kind"].map({"u": 1.5, "v": 2.5, "w": 7.0}),
        "one_level": lambda: "same",
    }[problem]()
    return problem


PROBLEMS = "missing empty constant total copy notes date infinite censored determined one_level"


def fit_after_advice(command, frame):
    frame.to_csv("messy.csv", index=False)
    message = command("fit", "messy.csv").error()
    flags = shlex.split(message.rpartition("is enough:")[2])
    assert command("fit", "messy.csv", *flags, "--no-checks").edges(), message
    return message, flags


@pytest.mark.parametrize("seed", range(30))
def test_several_problems_take_one_run(command, table, seed):
    rng = np.random.default_rng(seed)
    frame = table.head(300).copy()
    chosen = rng.choice(PROBLEMS.split(), rng.integers(2, 7), replace=False)
    names = [spoil(frame, rng, problem) for problem in chosen]
    message, _ = fit_after_advice(command, frame)
    assert all(repr(str(name)) in message for name in names), message


@pytest.mark.parametrize("problem", ["empty", "total"])
def test_one_column_is_excluded_at_once(command, table, problem):
    spoil(table, None, problem)
    message, flags = fit_after_advice(command, table)
    assert flags == ["--exclude", problem]
    assert "group" not in message


def test_missing_cells_and_a_determined_column(command, table):
    for problem in "missing", "determined":
        spoil(table, np.random.default_rng(0), problem)
    assert fit_after_advice(command, table)[1] == ["--missing", "em", "--exclude", "determined"]


def test_groups_given_twice_point_to_categorical(command, table):
    outcome = command("fit", "data.csv", "--groups", "a", "--groups", "b")
    assert outcome.status == 2
    assert "--categorical b" in outcome.err


def test_several_failed_checks_end_with_one_call_that_passes_them(command):
    np.exp(two_series(link=lambda x: 0.4 * x, own=0.3, lag=1) / 2).to_csv(
        "my series.csv", index=False
    )
    lines = command("fit", "my series.csv").err.splitlines()
    assert sum(line.startswith("Failed check") for line in lines) > 1
    assert lines[-1].startswith("Try next: causallearn-ages fit 'my series.csv' --")
    outcome = command(*shlex.split(lines[-1])[3:])
    assert len(outcome.edges()) == 3
    assert "Failed check" not in outcome.err


def test_a_check_that_could_not_run_is_reported(command, table):
    table.cov().to_csv("cov.csv")
    assert command("fit", "cov.csv", "--n", 2000).err.count("Check not run") == 3
