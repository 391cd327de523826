"""Measurements against peers. Run each module with ``python -m benchmarks.NAME``."""

import os

# Every figure is that of one thread. This runs before NumPy and the peers are imported.
for library in ("OMP", "OPENBLAS", "MKL", "NUMBA", "RAYON"):
    os.environ[f"{library}_NUM_THREADS"] = "1"
