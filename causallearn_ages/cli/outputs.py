"""The files of ``--output``: whether they can be written, which is checked before the search."""

from __future__ import annotations

import os
import sys
from collections.abc import Sequence
from pathlib import Path

from causallearn_ages.adapters.formats.writing import FORMATS


def check_paths(paths: Sequence[Path], source: str) -> None:
    """Refuse what could not be written, and the input file under any of its names."""
    for path in paths:
        target = Path(os.path.realpath(path))
        if path.suffix.lower() not in FORMATS:
            fault = f"its extension must be one of {', '.join(FORMATS)}"
        elif not target.parent.is_dir():
            fault = "its folder does not exist"
        elif target.exists() and not target.is_file():
            fault = "it is a folder or a device"
        elif _is_input(target, source):
            fault = "it is the input file"
        elif not os.access(target.parent, os.W_OK):
            fault = "its folder is read-only"
        elif target.exists() and not os.access(target, os.W_OK):
            fault = "it is read-only"
        else:
            continue
        raise ValueError(f"Cannot write {str(path)!r}: {fault}. Choose another --output.")


def _is_input(path: Path, source: str) -> bool:
    try:
        return os.path.samestat(
            path.stat(), os.stat(sys.stdin.fileno() if source == "-" else source)
        )
    except OSError:
        return False
