"""Fixtures that tests/ and compat/ share."""

import gc
import importlib
import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

os.environ.setdefault("MPLBACKEND", "Agg")
# The workers of pytest-xdist inherit these. Each has one core, on which more threads only spin.
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# Many tests start Python, which would otherwise parse the whole package each time.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
# A test process holds many large libraries, and each full collection walks through all of them.
gc.set_threshold(100_000)

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


def skip_unless_strict(reason):
    """Skip, or fail where AGES_NO_SKIPS is set, as it is in .ci/run."""
    if os.environ.get("AGES_NO_SKIPS"):
        pytest.fail(reason)
    pytest.skip(reason)


@pytest.fixture(scope="session")
def shared_data():
    """The folder of public data sets, which are not ours to distribute."""
    folder = Path(__file__).resolve().parent.parent / "shared" / "data"
    if not folder.is_dir():
        skip_unless_strict("the public data sets are not in ../shared/data")
    return folder


@pytest.fixture(scope="session")
def optional():
    """Import a module that only an extra installs."""

    def load(name):
        try:
            return importlib.import_module(name)
        except ModuleNotFoundError:
            skip_unless_strict(f"{name} is not installed")

    return load
