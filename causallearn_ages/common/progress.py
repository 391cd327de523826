"""One meaning of ``show_progress`` for every long-running call."""

from __future__ import annotations

import sys
from typing import TYPE_CHECKING, NoReturn

if TYPE_CHECKING:
    from tqdm import tqdm

_DELAY = 1.5  # seconds of work before an unrequested bar appears


def progress_bar(
    show_progress: bool | None, description: str, total: int | None = None, unit: str = "it"
) -> tqdm[NoReturn]:
    """Return a progress bar that writes to standard error.

    If ``show_progress`` is None, it appears only in a terminal or a notebook, after a delay.
    """
    from tqdm import tqdm

    automatic = show_progress is None
    return tqdm(
        desc=description,
        total=total,
        unit=unit,
        disable=not (_is_interactive() if automatic else show_progress),
        delay=_DELAY if automatic else 0,
        leave=not automatic,
        miniters=0,
    )


def _is_interactive() -> bool:
    in_notebook = "ipykernel" in sys.modules
    return in_notebook or (hasattr(sys.stderr, "isatty") and sys.stderr.isatty())
