import json

import matplotlib.image
import pandas as pd
import pytest

from causallearn_ages.cli import main


def run(name, folder, *arguments):
    assert main(["study", name, *map(str, arguments), "--output", str(folder)]) == 0
    assert matplotlib.image.imread(folder / f"{name}.png").std() > 0
    return pd.read_csv(folder / f"{name}.csv")


@pytest.mark.parametrize(
    ("name", "runs"),
    [("grid", 13 * 3 * 2), ("penalty", 16), ("strong-only", 20), ("large-p", 12), ("oracle", 13)],
)
def test_each_study_writes_its_table_and_figure(tmp_path, capsys, name, runs):
    table = run(name, tmp_path / "new", "--repetitions", 1)
    assert len(table) == runs
    assert table["error"].isna().all()
    assert "strong" in capsys.readouterr().out


def test_the_map_has_a_region_that_the_paper_lacks(tmp_path, capsys):
    table = run("regions", tmp_path, "--points", 10).set_index(["weight_13", "weight_23"])
    facts = ["target_arrows", "path_faithful", "added_arrows"]
    assert table.loc[(1, 1), facts].tolist() == [2, 1, 2]
    assert table.loc[(0.2, 1), facts].tolist() == [2, 0, 0]
    assert (
        "v-structure; path strong faithfulness fails; AGES adds nothing" in capsys.readouterr().out
    )


def test_sachs(tmp_path, shared_data):
    table = run("sachs", tmp_path, shared_data / "sachs")
    assert table.groupby("moments")["correct"].sum().to_dict() == {"centred": 1, "uncentred": 16}


def test_networks(tmp_path):
    cpds = {
        "a": {"coefficients": {}, "variance": [1]},
        "b": {"coefficients": {"a": [1]}, "variance": [1]},
    }
    network = {"nodes": ["a", "b"], "arcs": [["a", "b"]], "cpds": cpds}
    (tmp_path / "pair.json").write_text(json.dumps(network))
    table = run("networks", tmp_path, tmp_path, "--repetitions", 2)
    assert set(zip(table["network"], table["adjacency_recall"], strict=True)) == {("pair", 1)}


def test_the_command_resumes_but_not_with_another_seed(tmp_path, capsys):
    first = run("penalty", tmp_path, "--repetitions", 1)
    assert run("penalty", tmp_path, "--repetitions", 2)["seconds"][:16].equals(first["seconds"])
    assert main(["study", "penalty", "--random-state", "1", "-o", str(tmp_path)]) == 1
    assert "other settings" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["nothing"], "invalid choice"),
        (["sachs"], "folder"),
        (["sachs", "absent"], "absent: No such file"),
        (["networks", "."], ".json"),
        (["grid", "--repetitions", "0"], "at least 1"),
        (["grid", "--jobs", "0"], "--jobs"),
        (["grid", "--timeout", "0"], "--timeout"),
    ],
)
def test_mistakes_get_one_line(tmp_path, monkeypatch, capsys, arguments, message):
    monkeypatch.chdir(tmp_path)
    assert main(["study", *arguments]) != 0
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
    assert not list(tmp_path.iterdir())
