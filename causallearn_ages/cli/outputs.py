"""The files of ``--output``: checked before the search, and written whole or not at all."""

from __future__ import annotations

import contextlib
import os
import re
import sys
from collections.abc import Sequence
from pathlib import Path

from causallearn_ages.cli.result import Result
from causallearn_ages.cli.writers import FORMATS
from causallearn_ages.common.wording import quoted
from causallearn_ages.files.atomic import replacing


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


def check_names(paths: Sequence[Path], names: Sequence[str]) -> None:
    """Refuse a format that cannot hold the names."""
    for path in paths:
        kind = FORMATS[path.suffix.lower()]
        if kind.refuses and (refused := [name for name in names if re.search(kind.refuses, name)]):
            raise ValueError(
                f"Cannot write {str(path)!r}: {kind.limit}, so it cannot hold the names "
                f"{quoted(refused, 30)}. Rename these columns, or write a .csv file."
            )


def write(paths: Sequence[Path], result: Result) -> None:
    """Write every file, or none if one of them fails."""
    with contextlib.ExitStack() as stack:
        for path in paths:
            FORMATS[path.suffix.lower()].write(result, stack.enter_context(replacing(path)))


def _is_input(path: Path, source: str) -> bool:
    try:
        return os.path.samestat(
            path.stat(), os.stat(sys.stdin.fileno() if source == "-" else source)
        )
    except OSError:
        return False
