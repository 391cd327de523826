"""What the checks advise for series and panels."""

import shlex

import numpy as np
import pandas as pd
import pytest

from causallearn_ages import ages, check_fit
from causallearn_ages.cli import main
from tests.tables.test_times import pair

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def independence(frame, **options):
    return check_fit(ages(frame, **options), frame).set_index("check").loc["independent rows"]


@pytest.fixture
def advise(tmp_path, monkeypatch, capsys):
    """Runs the command, and returns the words of the call that it advises."""
    monkeypatch.chdir(tmp_path)

    def run(*words):
        assert main(list(map(str, words))) == 0
        lines = capsys.readouterr().err.splitlines()
        return next((shlex.split(line)[3:] for line in lines if line.startswith("Try next")), [])

    return run


@pytest.mark.parametrize("order", [["firm", "year"], ["year", "firm"]])
@pytest.mark.parametrize("label", [int, "firm {}".format])
def test_a_panel_without_flags_gets_all_three(advise, order, label):
    firms = (pair(30, at).assign(firm=label(at), year=range(1990, 2020)) for at in range(30))
    pd.concat(firms).sort_values(order).to_csv("panel.csv", index=False)
    words = advise("fit", "panel.csv")
    assert " ".join(words).endswith("--groups firm --time year --lags 1")
    assert advise(*words) == []


def test_memory_is_found_in_a_panel_that_is_sorted_by_date():
    panel = pd.concat(pair(60, at).assign(id=at) for at in range(10))
    for frame in panel, panel.sort_index(kind="stable"):
        check = independence(frame.reset_index(drop=True), groups="id")
        assert not check["passed"]
        assert "passed with lags=1" in check["advice"]


def test_weights_do_not_shorten_a_lag():
    rng = np.random.default_rng(0)
    x, y = rng.standard_normal((2, 3000))
    frame = pd.DataFrame({"x": x, "y": y + np.roll(x, 4), "w": rng.uniform(0.2, 2, 3000)})
    assert "passed with lags=4" in independence(frame, lags=1, weights="w")["advice"]


def test_rows_in_blocks_get_no_lags():
    rng = np.random.default_rng(0)
    frame = rng.standard_normal((1200, 3)) + rng.standard_normal((12, 3)).repeat(100, axis=0)
    check = independence(frame)
    assert not check["passed"]
    assert "lags" not in check["advice"]


def test_a_sorted_survey_gets_no_lags(advise, shared_data):
    assert "--lags" not in advise("fit", shared_data / "tetrad" / "student.txt")


@pytest.mark.parametrize("lags", [["--lags", "2"], ["--lags=2"]])
def test_the_next_call_has_each_flag_once_and_overwrites_nothing(advise, lags, tmp_path):
    x, y = np.random.default_rng(0).standard_normal((2, 1000))
    pd.DataFrame({"x": x, "y": y + np.roll(x, 5)}).to_csv("series.csv", index=False)
    (tmp_path / "graph-2.csv").write_text("mine")
    words = advise("fit", *lags, "series.csv", "-o", "graph.csv", "--output=graph.dot")
    assert " ".join(words) == "fit series.csv -o graph-3.csv --output=graph-2.dot --lags 5"


@pytest.mark.parametrize(
    "name", ["series.csv", pytest.param("series.parquet", marks=pytest.mark.pyarrow)]
)
def test_the_dates_in_a_files_index_order_its_rows(name, tmp_path, capsys, optional):
    frame = pair(500).set_index(pd.date_range("2020-01-01", periods=500))[::-1]
    if name.endswith("csv"):
        frame.to_csv(tmp_path / name)
    else:
        optional("pyarrow")
        frame.to_parquet(tmp_path / name)
    assert main(["fit", str(tmp_path / name), "--lags", "1"]) == 0
    assert "x_lag1  -->   y" in capsys.readouterr().out
