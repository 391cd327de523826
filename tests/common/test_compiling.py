"""No state of the cache, and no change in Numba's private parts, may fail a fit or change it."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import causallearn_ages
from causallearn_ages import ages

PACKAGE = Path(causallearn_ages.__file__).parent
FIT = """
import sys, numpy as np
from causallearn_ages import ages
rows = np.random.default_rng(0).standard_normal((300, 22)).cumsum(axis=1)
groups = {"groups": np.arange(300) % 2, "targets": {1: [3]}} if "targets" in sys.argv else {}
print(ages(rows, base="thorough", effort=0.1, **groups)["G"].graph.tolist())
"""
# The cache treats all entries alike, and this one compiles in a moment.
SMALL = """
import sys, numpy as np
from causallearn_ages.small import scale
print(scale(np.ones(1, sys.argv[1] if sys.argv[1:] else float)))
"""
SMALL_MODULE = """
from causallearn_ages.common.compiling import entry
from causallearn_ages.scores.algebra import TINY

@entry
def scale(values):
    return values[0] * TINY
"""


def start(code, folder, *arguments, **environment):
    environment = os.environ | {"PYTHONPATH": str(folder)} | environment
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    command = [sys.executable, "-c", code, *arguments]
    return subprocess.Popen(command, cwd=folder, env=environment, **pipes)


def finish(process):
    """Return what was printed, and whether it compiled."""
    output, errors = process.communicate(timeout=300)
    assert process.returncode == 0, errors
    return output.strip(), "compiling" in errors


def expected_graph(**options):
    rows = np.random.default_rng(0).standard_normal((300, 22)).cumsum(axis=1)
    return str(ages(rows, base="thorough", effort=0.1, **options)["G"].graph.tolist())


@pytest.fixture
def copy(tmp_path, monkeypatch):
    """A copy of the package with an empty cache, and a small compiled module."""
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    shutil.copytree(PACKAGE, tmp_path / PACKAGE.name, ignore=shutil.ignore_patterns("*.nb?"))
    (tmp_path / PACKAGE.name / "small.py").write_text(SMALL_MODULE)
    return tmp_path


@pytest.mark.slow
def test_without_the_compiler_the_graph_is_the_same():
    assert finish(start(FIT, PACKAGE.parent, NUMBA_DISABLE_JIT="1")) == (expected_graph(), False)


@pytest.mark.slow
def test_two_processes_compile_different_kinds_at_once_and_the_second_ges_waits(copy):
    graphs = [expected_graph(), expected_graph(groups=np.arange(300) % 2, targets={1: [3]})]
    for is_cold in True, False:
        processes = [start(FIT, copy), start(FIT, copy, "targets")]
        assert list(map(finish, processes)) == [(graph, is_cold) for graph in graphs]
    assert len(list(copy.rglob("sweeps.*.nbi"))) == 2
    assert not list(copy.rglob("forward.*.nbi"))


@pytest.mark.slow
def test_of_two_workers_that_need_the_same_code_only_one_compiles_it(copy):
    outcomes = list(map(finish, [start(SMALL, copy), start(SMALL, copy)]))
    assert sorted(has_compiled for _, has_compiled in outcomes) == [False, True]


@pytest.mark.slow
def test_the_search_runs_on_the_documented_interface_if_a_private_part_fails(copy):
    sabotage = """
from numba.core import compiler
def refuse(*_, **__): raise RuntimeError("This part has changed.")
compiler.Compiler.__init_subclass__ = classmethod(refuse)
from causallearn_ages.common.compiling import settings
assert settings.SETTINGS is settings.DOCUMENTED
"""
    assert finish(start(sabotage + FIT, copy)) == (expected_graph(), True)


def test_an_option_that_numba_has_dropped_fails_the_probe(copy):
    sabotage = """
from numba.core.registry import cpu_target
from numba.core.options import DefaultOptions
for base in cpu_target.options.__mro__:
    if "_nrt" in vars(base): delattr(base, "_nrt")
from causallearn_ages.common.compiling import settings
assert settings.SETTINGS is settings.DOCUMENTED
"""
    assert finish(start(sabotage + SMALL, copy)) == ("1e-13", True)


STEPPED_MODULE = """
import functools
from causallearn_ages.common.compiling import entry, implements, step
from causallearn_ages.common.compiling.settings import _Probe

@step
def double(value):
    return 2 * value

@functools.singledispatch
def first(probe): ...

@implements(first, _Probe)
def _(probe):
    return double(probe.values[0])

@entry
def run(probe):
    return first(probe) + double(1)
"""


def test_private_settings_that_fail_after_their_probe_are_given_up(copy):
    (copy / PACKAGE.name / "small.py").write_text(STEPPED_MODULE)
    code = """
import numpy as np
from causallearn_ages import small
from causallearn_ages.common.compiling import settings
assert settings.SETTINGS is not settings.DOCUMENTED
def refuse(*_): raise RuntimeError("This part has changed.")
settings._hide_functions = refuse
print(small.run(settings._Probe(np.array([20]))))
"""
    assert finish(start(code, copy))[0] == "42"


@pytest.mark.slow
def test_a_changed_constant_compiles_anew_and_the_old_files_go(copy):
    assert finish(start(SMALL, copy)) == ("1e-13", True)
    old = set(copy.rglob("*.nb?"))
    algebra = copy / PACKAGE.name / "scores" / "algebra.py"
    algebra.write_bytes(algebra.read_bytes().replace(b"= 1e-13", b"= 2.5e-13"))
    assert finish(start(SMALL, copy)) == ("2.5e-13", True)
    new = set(copy.rglob("*.nb?"))
    assert len(new) == len(old)
    assert not new & old


@pytest.mark.slow
@pytest.mark.parametrize(("suffix", "share"), [("nbi", 0), ("nbc", 0.5)])
def test_a_damaged_file_is_replaced(copy, suffix, share):
    finish(start(SMALL, copy))
    for file in copy.rglob(f"*.{suffix}"):
        file.write_bytes(file.read_bytes()[: int(share * file.stat().st_size)])
    assert finish(start(SMALL, copy)) == ("1e-13", True)
    assert finish(start(SMALL, copy)) == ("1e-13", False)


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on the size of files")
def test_a_full_disk_costs_only_the_cache(copy):
    limit = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (3000, 3000))"
    assert finish(start(limit + SMALL, copy, PYTHONDONTWRITEBYTECODE="1")) == ("1e-13", True)
    assert not list(copy.rglob("*.nbc"))


def test_without_a_place_for_the_cache_it_compiles(copy):
    nowhere = "from numba.core import caching; caching.CacheImpl._locator_classes = []"
    assert finish(start(nowhere + SMALL, copy)) == ("1e-13", True)
