"""Codes for missing values, identifiers and dates get a warning, and measurements get none."""

import shlex
import warnings

import numpy as np
import pandas as pd
import pytest

from causallearn_ages import ages
from causallearn_ages.cli import main
from causallearn_ages.files import read_table


def near_50(n=60):
    return pd.DataFrame(np.random.default_rng(0).normal(50, 10, (n, 3)), columns=list("abc"))


def run(frame, folder, capsys, *flags):
    frame.to_csv(folder / "table.csv", index=False)
    assert main(["fit", str(folder / "table.csv"), "--no-checks", *flags]) == 0
    return capsys.readouterr()


@pytest.mark.parametrize("code", [-999, -9, 999, 9999, -99, 999.9, 998, -9999])
def test_a_code_is_named_with_a_flag_that_removes_the_false_edge(code, tmp_path, capsys):
    frame = near_50()
    frame.loc[:9, ["a", "b"]] = code
    printed = run(frame, tmp_path, capsys)
    assert "a" in printed.out.split()
    assert printed.err.count(f"--missing-mark={code}") == 1
    assert "columns 'a', 'b'" in printed.err
    printed = run(frame, tmp_path, capsys, f"--missing-mark={code}", "--missing", "em")
    assert "a" not in printed.out.split()
    assert "warning" not in printed.err


def test_codes_are_found_in_frames_in_long_tables_and_before_a_logarithm(tmp_path, capsys):
    frame = near_50(50_000).abs()
    frame.loc[np.random.default_rng(1).choice(50_000, 600), "c"] = [997, 999] * 300
    with pytest.warns(UserWarning, match="997 and 999 in column 'c'.*NaN"):
        ages(frame)
    assert "--missing-mark=997 --missing-mark=999" in run(frame, tmp_path, capsys, "--log").err
    with pytest.warns(UserWarning, match=r"missing_mark=\[997, 999\]"):
        read_table(tmp_path / "table.csv")


def test_codes_that_are_values_elsewhere_are_marked_in_their_own_column(tmp_path, capsys):
    rng = np.random.default_rng(0)
    answers = np.r_[rng.integers(1, 7, 370), [66, 77, 88] * 10]
    frame = pd.DataFrame({"age": np.arange(400) % 73 + 18, "my answer": answers})
    advice = "66 and 77 and 88 in column 'my answer'.*missing_in={'my answer': \\[66, 77, 88\\]}"
    with pytest.warns(UserWarning, match=advice):
        ages(frame)
    warning = run(frame, tmp_path, capsys).err.splitlines()[0]
    flags = shlex.split(warning.rpartition(" add ")[2])
    assert "370 remain" in run(frame, tmp_path, capsys, *flags, "--missing", "drop").err
    table = read_table(tmp_path / "table.csv", missing_in={"my answer": [66, 77, 88]})
    assert table.count().tolist() == [400, 370]


def test_each_column_is_told_of_its_own_codes():
    frame = near_50().assign(age=[999, 999, *range(33, 91)], q=[77, 77, *[1, 2] * 29])
    with pytest.warns(UserWarning, match=r"missing_in={'age': \[999\], 'q': \[77\]}"):
        ages(frame)


def with_first_row(first, n_levels=2):
    rows = np.random.default_rng(0).integers(n_levels, size=(60, len(first)))
    return pd.DataFrame(np.vstack([first, rows])).add_prefix("v")


@pytest.mark.filterwarnings("ignore:Very few distinct")
@pytest.mark.parametrize("score", ["local_score_BIC", "local_score_BDeu"])
@pytest.mark.parametrize("first", [[2, 2, 2, 2], [2, 3, 2]])
def test_a_row_of_level_counts_is_named(first, score, tmp_path, capsys):
    frame, words = with_first_row(first), "The first row of data"
    with pytest.warns(UserWarning, match=words):
        ages(frame, score_func=score)
    printed = run(frame, tmp_path, capsys, "--score-func", score).err
    assert printed.count(words) == printed.count("add --skip-lines 2") == 1
    assert "first row" not in run(frame, tmp_path, capsys, "--skip-lines", "2").err


@pytest.mark.parametrize(
    ("first", "n_levels"), [([2, 2, 2], 3), ([3, 3, 2], 3), ([2, 5, 7], 2), ([2], 2)]
)
def test_other_first_rows_are_data(first, n_levels, tmp_path, capsys):
    assert "first row" not in run(with_first_row(first, n_levels), tmp_path, capsys).err


DAYS = pd.date_range("2020-01-01", periods=60)
LABELS = {
    "one skipped": np.delete(np.arange(1, 62), 17),
    "shuffled": np.random.default_rng(0).permutation(60) + 1000,
    "in tens": np.arange(60) * 10,
    "days": DAYS.strftime("%Y%m%d").astype(int),
    "repeated days": DAYS[:20].repeat(3).strftime("%Y%m%d").astype(int),
    "months": pd.date_range("2001-01", periods=60, freq="MS").strftime("%Y%m").astype(int),
    "patient_id": np.arange(20).repeat(3) * 37,
}


@pytest.mark.parametrize("name", LABELS)
def test_identifiers_and_dates_are_named_in_any_position(name, tmp_path, capsys):
    frame = near_50()
    frame.insert(1, column := name.replace(" ", "_"), LABELS[name])
    assert run(frame, tmp_path, capsys).err.count(f"--exclude {column}") == 1
    assert "warning" not in run(frame, tmp_path, capsys, "--exclude", column).err
    with pytest.warns(UserWarning, match=f"column '{column}'"):
        ages(frame)


def test_labels_of_groups_are_no_variables(tmp_path, capsys):
    frame = near_50().assign(id=LABELS["patient_id"])
    assert "warning" not in run(frame, tmp_path, capsys, "--groups", "id").err


@pytest.mark.parametrize("n", [12, 60, 3000])
def test_measurements_get_no_warning(n):
    rng = np.random.default_rng(n)
    columns = {
        "age": rng.integers(18, 100, n),
        "income": rng.lognormal(10, 1, n).round(),
        "price": rng.integers(190_000, 205_000, n),
        "change": rng.normal(0, 4, n).round(),
        "visits": rng.negative_binomial(2, 0.2, n),
        "acid": rng.integers(0, 40, n),
    }
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        ages(pd.DataFrame(columns))
        ages(near_50(n).rank())
