"""--covariates, --trend, --season and --time-format."""

import numpy as np
import pandas as pd
import pytest

from tests.design.test_covariates import confounded
from tests.tables.test_times import pair

LINKS = {("x_lag1", "-->", "x"), ("y_lag1", "-->", "y"), ("x_lag1", "-->", "y")}
STEPS = np.arange(840)


def wave(period):
    return 2 * np.sin(2 * np.pi * STEPS / period)


@pytest.mark.parametrize(
    "flags", [["age", "batch"], ["age,batch"], ["age", "--covariates", "batch"]], ids=" ".join
)
def test_covariates_are_adjusted_for(command, flags):
    confounded(1000).to_csv("data.csv", index=False)
    outcome = command("fit", "data.csv", "--covariates", *flags, "--penalty", "auto")
    assert outcome.edges() == [("a", "-->", "c"), ("b", "-->", "c")]


@pytest.mark.parametrize("columns", ["a,d", "a,d,age"])
def test_covariates_need_not_be_among_the_chosen_columns(command, columns):
    confounded(1000).to_csv("data.csv", index=False)
    assert command("fit", "data.csv", "--columns", columns).edges()
    assert not command("fit", "data.csv", "--columns", columns, "--covariates", "age,batch").edges()


def test_a_covariate_may_hold_codes(command):
    frame = confounded(1000)
    frame.assign(batch=frame["batch"].map(ord)).to_csv("data.csv", index=False)
    words = "fit", "data.csv", "--penalty", "auto", "--covariates", "age", "batch"
    assert len(command(*words).edges()) > 2
    assert len(command(*words, "--categorical", "batch").edges()) == 2


@pytest.mark.parametrize(
    ("drift", "flags"),
    [
        (0.01 * STEPS, "--trend"),
        (wave(12), "--season 12"),
        (wave(7) + wave(12), "--season 7 12"),
        (0.01 * STEPS + wave(12), "--trend --season 12"),
    ],
    ids=["trend", "season", "two seasons", "both"],
)
def test_a_drift_is_advised_and_removed(command, drift, flags):
    pair(len(STEPS)).add(drift, axis=0).to_csv("data.csv", index=False)
    words = "fit", "data.csv", "--lags", "2"
    before, after = command(*words), command(*words, *flags.split())
    assert set(before.edges()) != LINKS
    assert f"Try next: causallearn-ages {' '.join(words)} {flags}\n" in before.err
    assert set(after.edges()) == LINKS
    assert "Failed check" not in after.err


@pytest.mark.parametrize("form", ["%m/%y", "%m.%y", "%m%y"])
def test_a_time_format_is_taken(command, form):
    months = pd.date_range("2001-01-01", periods=144, freq="MS")
    frame = pair(144).assign(t=months.strftime(form))
    pair(144).to_csv("plain.csv", index=False)
    frame.sample(frac=1, random_state=0).to_csv("data.csv", index=False)
    words = "fit", "data.csv", "--lags", "1", "--time", "t"
    assert command(*words, "--time-format", form).out == command("fit", "plain.csv", "--lags=1").out
    if form == "%m/%y":
        assert "--time-format %m/%y" in command(*words).error()


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--covariates aa", "Did you mean 'a'"),
        ("--trend", "needs --lags"),
        ("--season 12", "needs --lags"),
        ("--time-format %Y", "needs --lags"),
        ("--lags 1 --season 1", "at least 2"),
        ("--lags 1 --season yearly", "yearly"),
        ("--lags 1 --time-format %Y", "Name their column with --time"),
        ("--lags 1 --time a --time-format %d.%m.%Y", "does not fit the format"),
        ("--lags 1 --time a --time-format %Q", "--time-format %Q is no format"),
        ("--lags 1 --time a --time-format %d%d", "is no format"),
    ],
)
def test_a_wrong_flag_is_explained(command, table, flags, message):
    assert message in command("fit", "data.csv", *flags.split()).error()
