"""A resumed study never passes the rows of one method off as another's."""

import functools
import os
import subprocess
import sys
import threading
import warnings
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from causallearn.graph.GraphNode import GraphNode
from causallearn.utils.PCUtils.BackgroundKnowledge import BackgroundKnowledge

from causallearn_ages import ages, ges
from causallearn_ages.adapters import to_general_graph
from causallearn_ages.studies import identity, run_study

SETTINGS = [{"p": 3, "strong": 0.5, "weak": 0.3, "n": 100}]


@pytest.fixture
def study(tmp_path):
    def run(method, repetitions=1, **options):
        methods = {"GES": ges, "A": method}
        return run_study(SETTINGS, methods, repetitions, file=run.file, **options)

    run.file = tmp_path / "study.csv"
    return run


def ban(tail, head):
    return BackgroundKnowledge().add_forbidden_by_node(GraphNode(tail), GraphNode(head))


def defined(source, **variables):
    namespace = {"__name__": "script", "ages": ages, "functools": functools, **variables}
    exec(source, namespace)
    return namespace["method"]


def closure(penalty):
    return lambda data: ages(data, penalty=penalty)


HELPER = "def level(): return {}\ndef method(data): return ages(data, penalty=level())"
CACHED = "@functools.cache\n" + HELPER
CLASS = "class M:\n def __call__(self, data): return ages(data, penalty={})\nmethod = M()"
KNOWN = "method = lambda data: ages(data, background_knowledge=rules)"
MAKERS = {
    "knowledge": lambda i: functools.partial(ages, background_knowledge=ban("X1", f"X{i + 2}")),
    "knowledge in a variable": lambda i: defined(KNOWN, rules=ban("X1", f"X{i + 2}")),
    "networkx": lambda i: functools.partial(ages, restrict=nx.path_graph([i, 1 - i, 2])),
    "graph": lambda i: functools.partial(ages, base=to_general_graph(np.eye(3, k=i + 1))),
    "frame": lambda i: functools.partial(ages, base=pd.DataFrame(np.eye(3, k=i + 1))),
    "operator": lambda i: defined(f"method = lambda x: ages(x, penalty=1 {'*/'[i]} len(x))"),
    "closure": lambda i: closure(0.1 + i),
    "helper": lambda i: defined(HELPER.format(0.1 + i)),
    "cached helper": lambda i: defined(CACHED.format(0.1 + i)),
    "class": lambda i: defined(CLASS.format(0.1 + i)),
    "default": lambda i: defined(f"def method(x, *, maxP={i + 1}): return ages(x, maxP=maxP)"),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", MAKERS)
def test_the_same_method_resumes_and_a_changed_one_is_refused(study, kind):
    method = MAKERS[kind](0)
    study(method)
    study(method, 2)
    assert len(study(MAKERS[kind](0), 3)) == 6
    content = study.file.read_bytes()
    with pytest.raises(ValueError, match="rows of 'A' from other code"):
        study(MAKERS[kind](1), 3)
    assert study.file.read_bytes() == content


def test_deleting_a_changed_methods_rows_runs_it_again(study):
    before = study(closure(0.01))
    lines = study.file.read_text().splitlines(keepends=True)
    study.file.write_text("".join(line for line in lines if ",A," not in line))
    after = study(closure(9.0))
    assert after["seconds"][0] == before["seconds"][0]
    assert (before["adjacency_recall"][1], after["adjacency_recall"][1]) == (1, 0)


def test_a_changed_measure_is_refused(study):
    study(ages, measures={"m": lambda result, sem, data: len(data) + 2})
    with pytest.raises(ValueError, match="a measure has changed"):
        study(ages, measures={"m": lambda result, sem, data: len(data) * 2})


@pytest.mark.causal_learn_oracle
def test_causal_learns_ges_is_not_ours(study):
    from causallearn.search.ScoreBased.GES import ges as theirs

    study(ges)
    with pytest.raises(ValueError, match="rows of 'A'"):
        study(theirs)


def test_comments_and_layout_do_not_count(study):
    first = study(defined("def method(data):\n return ages(data)"))
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        again = study(defined("\n\ndef method(data):\n # new\n return ages(\n data)"))
    pd.testing.assert_frame_equal(again, first)


def test_state_that_changes_is_told_of_and_stops_nothing(study):
    calls, count = [], 0

    def method(data):
        nonlocal count
        count += 1
        calls.append(count)
        return ages(data)

    study(method)
    with pytest.warns(UserWarning, match="1 row of 'A'.*an object that it uses has changed"):
        study(method, 2)
    assert calls == [1, 2]


def test_an_object_that_cannot_be_read_is_told_of(study):
    method = defined("def method(data):\n with lock: return ages(data)", lock=threading.Lock())
    study(method)
    with pytest.warns(UserWarning, match="'A'.*cannot be compared"):
        study(method)


@pytest.mark.slow
def test_a_restart_changes_nothing(study):
    script = f"""
from causallearn.graph.GraphNode import GraphNode
from causallearn.utils.PCUtils.BackgroundKnowledge import BackgroundKnowledge
from causallearn_ages import ages
from causallearn_ages.studies import run_study
rules = BackgroundKnowledge()
for name in "X1", "X2", "X3":
    rules.add_node_to_tier(GraphNode(name), 0)
def method(data):
    return ages(data, background_knowledge=rules if "a" in {{"a", "b", "c"}} else None)
run_study({SETTINGS}, dict(A=method), 1, file={str(study.file)!r})
"""
    for seed in "12":
        command = [sys.executable, "-W", "error::UserWarning", "-c", script]
        subprocess.run(command, env=os.environ | {"PYTHONHASHSEED": seed}, check=True)
    assert len(study.file.read_text().splitlines()) == 2


def test_rows_without_a_digest_of_their_code_resume_and_are_told_of(tmp_path):
    """format1-own-code.csv was written by release 0.1 and must never be rewritten."""
    file, content = (
        tmp_path / "s.csv",
        Path(__file__).with_name("format1-own-code.csv").read_bytes(),
    )
    file.write_bytes(content)
    methods = {
        "plain": functools.partial(ages, penalty=0.1),
        "known": functools.partial(ages, background_knowledge=ban("X1", "X2")),
        "lambda": lambda data: ages(data, penalty=1 / len(data)),
    }
    with pytest.warns(UserWarning, match="no record of its code") as caught:
        assert len(run_study(SETTINGS, methods, 2, file=file)) == 6
    assert [str(warning.message).split("'")[1] for warning in caught] == ["known", "lambda"]
    assert file.read_bytes().startswith(content)

    methods["lambda"] = lambda data: ages(data, penalty=1 * len(data))
    with pytest.raises(ValueError, match="rows of 'lambda'"):
        run_study(SETTINGS, methods, 2, file=file)


def test_objects_too_deep_or_too_many_to_read_leave_the_state_in_doubt(monkeypatch):
    nested = functools.reduce(lambda inner, _: [inner], range(2000), [])
    assert not identity.identify(nested).state_digest

    many = [[number] for number in range(200)]
    assert identity.identify(many).state_digest
    monkeypatch.setattr(identity, "_MOST_OBJECTS", 100)
    assert not identity.identify(many).state_digest
