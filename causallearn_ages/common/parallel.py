"""Independent tasks on joblib's workers, with a progress bar."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from causallearn_ages.common.progress import progress_bar

Result = TypeVar("Result")

_SHARED_BYTES = 10_000  # worker processes map larger arrays from one file


def run_tasks(
    task: Callable[..., Result],
    arguments: Sequence[tuple[Any, ...]],
    n_jobs: int | None,
    show_progress: bool | None,
    description: str,
) -> list[Result]:
    """Call ``task`` with each tuple of arguments, and return the results in that order."""
    from joblib import Parallel, delayed

    try:
        parallel = Parallel(n_jobs=n_jobs, return_as="generator", max_nbytes=_SHARED_BYTES)
    except ValueError:  # The back end "multiprocessing" gives all its results at the end.
        parallel = Parallel(n_jobs=n_jobs, max_nbytes=_SHARED_BYTES)
    results = []
    with progress_bar(show_progress, description, len(arguments), unit="resample") as bar:
        for result in parallel(delayed(task)(*own) for own in arguments):
            results.append(result)
            bar.update()
    return results
