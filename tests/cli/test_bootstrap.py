import signal
import subprocess
import sys
from pathlib import Path

import joblib
import networkx as nx
import pandas as pd
import pytest

from causallearn_ages import ages, grade_edges
from causallearn_ages.adapters.formats.writing import Listing
from causallearn_ages.analysis.stability import bootstrap
from causallearn_ages.cli import fit

SHARES = ["forward", "backward", "undirected", "absent"]


def test_the_shares_reach_every_output_that_can_hold_them(command, table):
    outputs = [f"--output=out.{kind}" for kind in ("csv", "dot", "graphml", "svg", "txt")]
    options = ["--bootstrap", 10, "--random-state", 5, "--penalty", "ebic"]
    outcome = command("fit", "data.csv", *options, *outputs)
    expected = bootstrap(table, 10, random_state=5, penalty="ebic").set_index(["source", "target"])
    assert outcome.out.splitlines()[0].split()[-5:] == ["share", *SHARES]
    assert "no place for the shares" in outcome.err
    edges, graph = pd.read_csv("out.csv"), nx.read_graphml("out.graphml")
    assert len(edges) == 5
    for row in edges.itertuples():
        shares = expected.loc[row.source, row.target]
        assert [getattr(row, name) for name in SHARES] == pytest.approx(shares[SHARES].tolist())
        assert row.share == pytest.approx(shares["forward" if row.directed else "undirected"])
        assert graph.edges[row.source, row.target]["share"] == pytest.approx(row.share)
        assert f'label="{row.share:.2f}"' in Path("out.dot").read_text()
        assert f">{row.share:.0%}<" in Path("out.svg").read_text()


@pytest.mark.slow
def test_workers_ignore_ctrl_c_and_change_no_share(command, table, monkeypatch):
    def spy(*args, **options):
        handlers.extend(joblib.Parallel(2)([joblib.delayed(signal.getsignal)(signal.SIGINT)]))
        return bootstrap(*args, **options)

    alone, handlers = command("fit", "data.csv", "--bootstrap", 4), []
    monkeypatch.setattr(fit, "bootstrap", spy)
    assert command("fit", "data.csv", "--bootstrap", 4, "--jobs", 2) == alone
    assert handlers == [signal.SIG_IGN]


def test_shares_follow_the_edge_and_an_unseen_pair_is_absent(table):
    record = ages(table[["c", "a", "b"]])
    shares = pd.DataFrame([["c", "a", 0.1, 0.6, 0.3, 0.0]], columns=["source", "target", *SHARES])
    edges = (
        Listing.of(record)
        .with_shares(shares)
        .edges.set_index(["source", "target"])[["share", *SHARES]]
    )
    assert edges.loc["a", "c"].tolist() == [0.6, 0.6, 0.1, 0.3, 0]
    assert edges.loc["b", "c"].tolist() == [0, 0, 0, 0, 1]


def test_shares_as_text_need_no_matplotlib(table, tmp_path):
    script = f"""
import sys
from causallearn_ages.cli import main
assert main(["fit", {str(tmp_path / "data.csv")!r}, "--bootstrap", "2"]) == 0
assert "matplotlib" not in sys.modules
"""
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    assert "share" in run.stdout


def test_grades_are_printed_and_written(command, table):
    flags = ["--penalty", "auto", "--forbid", "f", "e", "--grade", "-o", "out.csv", "-o", "out.svg"]
    outcome = command("fit", "data.csv", *flags)
    assert outcome.out.splitlines()[0].split()[-3:] == ["edge_share", "arrow_share", "grade"]
    assert outcome.out.splitlines()[-1].split()[-4:] == ["1", "given", "stable", "edge"]
    record = ages(table, penalty="auto", background_knowledge={"forbid": [("f", "e")]})
    expected = grade_edges(record, table)
    assert pd.read_csv("out.csv")["grade"].tolist() == expected["grade"].tolist()
    assert "Choose one" in command("fit", "data.csv", "--grade", "--bootstrap", 5).error()
