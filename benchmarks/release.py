"""Run a function of this folder under the code of the last release, in a process of its own."""

import os
import pickle
import subprocess
import sys
import tarfile
import tempfile
import warnings
from importlib import import_module
from io import BytesIO
from pathlib import Path

from benchmarks.measure import ROOT

COMMIT = "d18f724"


def released_code() -> Path:
    """Return a folder with the released package, which git unpacks on first use."""
    folder = ROOT / "build" / f"release-{COMMIT}"
    if not folder.exists():
        archive = subprocess.check_output(["git", "archive", COMMIT, "causallearn_ages"], cwd=ROOT)
        with tarfile.open(fileobj=BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
    return folder


def call(released, function, *arguments, **environment):
    """Return the result of a module-level function, under the released code or the present one."""
    module = function.__module__
    if module == "__main__":
        module = sys.modules[module].__spec__.name
    folders = [released_code(), ROOT] if released else [ROOT]
    environment = os.environ | environment | {"PYTHONPATH": os.pathsep.join(map(str, folders))}
    with tempfile.TemporaryDirectory() as scratch:
        file = Path(scratch) / "call.pickle"
        file.write_bytes(pickle.dumps((module, function.__name__, arguments)))
        command = [sys.executable, "-m", __spec__.name, str(file)]
        subprocess.run(command, cwd=scratch, env=environment, check=True)
        return pickle.loads(file.read_bytes())


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    file = Path(sys.argv[1])
    module, name, arguments = pickle.loads(file.read_bytes())
    file.write_bytes(pickle.dumps(getattr(import_module(module), name)(*arguments)))
