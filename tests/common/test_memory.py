"""Problems that cannot fit are refused."""

from types import SimpleNamespace

import numpy as np
import psutil
import pytest

from causallearn_ages.common import memory
from tests.simulate import read_moments

GB = 10**9


@pytest.fixture
def machine(tmp_path, monkeypatch):
    """Write the kernel's files for a machine with 8 GB to spare."""
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(available=8 * GB))
    monkeypatch.setattr(memory, "_CGROUP_MEMBERSHIPS", tmp_path / "proc/self/cgroup")
    monkeypatch.setattr(memory, "_CGROUPS", tmp_path / "cgroup")

    def write(files):
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(str(text))

    return write


def test_a_transposed_table_is_refused():
    with pytest.raises(MemoryError, match=r"400000 variables.*transpose"):
        read_moments(np.random.default_rng(0).random((3, 400_000)))


def test_physical_memory(machine):
    machine({})
    memory.check_memory(18_000)
    with pytest.raises(MemoryError, match=r"8\.00 GB is available"):
        memory.check_memory(19_000)


def test_the_limit_of_an_enclosing_control_group(machine):
    machine(
        {
            "proc/self/cgroup": "0::/jobs/mine\n",
            "cgroup/jobs/mine/memory.max": "max\n",
            "cgroup/jobs/memory.max": 4 * GB,
            "cgroup/jobs/memory.current": 3 * GB,
            "cgroup/jobs/memory.stat": f"inactive_file {GB}\nactive_file 0\n",
        }
    )
    assert memory.available_memory() == 2 * GB


def test_the_limit_of_a_version_1_control_group(machine):
    machine(
        {
            "proc/self/cgroup": "5:cpu:/other\n4:memory:/\n",
            "cgroup/memory/memory.limit_in_bytes": 4 * GB,
            "cgroup/memory/memory.usage_in_bytes": GB,
            "cgroup/memory/memory.stat": "total_inactive_file 0\ntotal_active_file 0\n",
        }
    )
    assert memory.available_memory() == 3 * GB


def test_the_limit_on_address_space(machine, monkeypatch):
    resource = pytest.importorskip("resource")
    machine({})
    monkeypatch.setattr(psutil.Process, "memory_info", lambda _: SimpleNamespace(vms=1_024_000))
    monkeypatch.setattr(resource, "getrlimit", lambda _: (GB, GB))
    assert memory.available_memory() == GB - 1_024_000
