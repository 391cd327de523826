"""One meaning of ``show_progress`` for every long-running call."""

from __future__ import annotations

import sys
from typing import TYPE_CHECKING, NoReturn

if TYPE_CHECKING:
    from tqdm import tqdm

_PATIENCE = 1.5  # seconds of work before an unrequested bar appears


def progress_bar(
    show_progress: bool | None, description: str, total: int | None = None, unit: str = "it"
) -> tqdm[NoReturn]:
    """A bar on standard error: always, never, or (None) when someone is waiting for it."""
    from tqdm import tqdm

    automatic = show_progress is None
    return tqdm(
        desc=description,
        total=total,
        unit=unit,
        disable=not (_is_watched() if automatic else show_progress),
        delay=_PATIENCE if automatic else 0,
        leave=not automatic,
        miniters=0,
    )


def _is_watched() -> bool:
    return "ipykernel" in sys.modules or getattr(sys.stderr, "isatty", bool)()
