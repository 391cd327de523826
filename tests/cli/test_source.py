import shlex

import numpy as np
import pandas as pd
import pytest

from causallearn_ages import ages
from causallearn_ages.cli import _parser
from causallearn_ages.cli.source import read_source


def assert_fits(command, record, *words):
    outcome = command("fit", *words, "-o", "out.csv")
    assert outcome.status == 0, outcome.err
    columns = ["source", "target", "directed", "gain"]
    pd.testing.assert_frame_equal(pd.read_csv("out.csv")[columns], record.edges()[columns])


@pytest.mark.parametrize("index", [True, False])
@pytest.mark.parametrize("moments", ["corr", "cov"])
def test_a_matrix_asks_for_n_and_then_gives_the_graph_of_the_rows(command, table, moments, index):
    getattr(table, moments)().to_csv("matrix.csv", index=index)
    for flags in ([], ["--exclude", "b"]):
        assert "--n N" in command("fit", "matrix.csv", *flags).error()
    assert_fits(command, ages(table), "matrix.csv", "--n", 2000)
    assert_fits(command, ages(table[["c", "a"]]), "matrix.csv", "--n", 2000, "--columns", "c,a")


def test_a_constant_variable_of_a_matrix_can_be_left_out(command, table):
    table.assign(z=1).corr().to_csv("matrix.csv")
    assert command("fit", "matrix.csv", "--n", 2000).error().endswith("--exclude z\n")
    assert_fits(command, ages(table), "matrix.csv", "--n", 2000, "--exclude", "z")


def test_n_overrides_the_file_with_a_warning(command, table, tmp_path):
    (tmp_path / "cov.txt").write_text("2000\n" + table.cov().to_csv(sep="\t", index=False))
    assert_fits(command, ages(table), "cov.txt")
    assert_fits(command, ages(cov=table.cov(), n=30), "cov.txt", "--n", 30)
    assert "gives 2000 samples, but --n 30" in command("fit", "cov.txt", "--n", 30).err


@pytest.mark.parametrize("flags", ["--log", "--log-columns a", "--bootstrap 5"])
def test_a_matrix_refuses_what_needs_rows(command, table, flags):
    table.cov().to_csv("matrix.csv")
    message = command("fit", "matrix.csv", "--n", 2000, *flags.split()).error()
    assert f"{flags.split()[0]} needs the rows" in message


def test_rows_refuse_n(command, table):
    assert "2000 rows and 6 columns" in command("fit", "data.csv", "--n", 2000).error()


@pytest.mark.parametrize("name", ["cites", "lead"])
def test_tetrads_matrices(command, shared_data, name):
    path = shared_data / "tetrad" / f"{name}.cov.txt"
    n, header, *rows = path.read_text().strip().splitlines()
    names = header.split()
    lower = np.zeros((len(names), len(names)))
    lower[np.tril_indices(len(names))] = list(map(float, " ".join(rows).split()))
    assert_fits(command, ages(cov=lower + np.tril(lower, -1).T, n=int(n), node_names=names), path)


def test_one_error_names_every_column_of_no_use_and_its_advice_works(command, table):
    rows = range(len(table))
    messy = table.assign(
        Remarks=[f"seen by Dr {i}, twice" if i % 50 == 0 else "" for i in rows],
        day=[f"2024-03-0{i % 7 + 1}" for i in rows],
        **{"patient id": [f"P{i}" for i in rows], "-lab": ["<0.1", *rows[1:]]},
    )
    messy.to_csv("messy.csv", index=False)
    message = command("fit", "messy.csv").error()
    assert "Identifiers or free text in columns 'Remarks', 'patient id'" in message
    assert "Dates, times or durations in column 'day'" in message
    assert "'<0.1' (line 2 of column '-lab')" in message
    advice = shlex.split(message.rpartition("is enough:")[2])
    assert_fits(command, ages(table), "messy.csv", *advice)


def test_that_error_also_tells_of_gaps(command, table):
    table.assign(id=table.index.map("P{}".format), b=table["b"].shift()).to_csv("data.csv")
    assert command("fit", "data.csv").error().endswith("--missing em --exclude id\n")
    assert "--missing" not in command("fit", "data.csv", "--missing", "drop").error()


@pytest.mark.parametrize(
    ("values", "kind"),
    [
        (["yes", "no", "yes"], None),
        (["18 to 25", "26 and 40", "1:10", "1:20"] * 3, None),
        ([f"country {i % 40}" for i in range(500)] + ["seen once"], None),
        (["ok"] * 500 + [f"note {i}" for i in range(30)], "Identifiers or free text"),
        ([None] * 500 + ["fell ill", "moved"], "Identifiers or free text"),
        *(
            ([day] * 9, "Dates, times")
            for day in ("3/14/2024", "14.03.24", "14-Mar-2024", "2024-03-14T09:30:00", "9:30:00")
        ),
        (pd.to_datetime(["2024-03-14"] * 9), "Dates, times"),
    ],
)
def test_which_columns_can_be_categories(values, kind):
    frame = pd.DataFrame({"x": values})
    if kind is None:
        assert ages(frame, missing="drop")["G"].get_node_names() == ["x"]
    else:
        with pytest.raises(ValueError, match=kind):
            ages(frame, missing="drop")


def test_words_and_labels_get_no_logarithm_and_labels_may_be_identifiers(table, tmp_path):
    mixed = table.assign(w=["x", "y"] * 1000, id=table.index.map("P{}".format), site=0.0)
    mixed.to_csv(path := str(tmp_path / "mixed.csv"), index=False)
    flags = ["fit", path, "--groups", "id", "--categorical", "site"]
    source = read_source(path, _parser().parse_args([*flags, "--log"]))
    expected = mixed.assign(**np.log(table), site="0.0")
    pd.testing.assert_frame_equal(source.frame, expected, check_dtype=False)
    with pytest.raises(ValueError, match="--log-columns names 'w'"):
        read_source(path, _parser().parse_args([*flags, "--log-columns", "w"]))
