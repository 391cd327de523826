"""Files that are written whole or not at all."""

from __future__ import annotations

import contextlib
import os
import shutil
import uuid
from collections.abc import Iterator
from pathlib import Path


@contextlib.contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a temporary path with the same extension, which replaces ``path`` if all goes well.

    An existing file keeps its permissions, and a symbolic link keeps pointing at it.
    """
    target = Path(os.path.realpath(path))
    temporary = target.with_name(f".{uuid.uuid4().hex}{Path(path).suffix}")
    try:
        yield temporary
        with temporary.open("r+b") as written:
            os.fsync(written.fileno())
        if target.exists():
            shutil.copymode(target, temporary)
        temporary.replace(target)
    except OSError as error:
        if error.filename is not None and str(error.filename) == str(temporary):
            raise OSError(error.errno, error.strerror, os.fspath(path)) from error
        raise
    finally:
        with contextlib.suppress(OSError):
            temporary.unlink()


def check_writable(path: Path, remedy: str) -> None:
    """Refuse a path that could not be written, before any long work for it."""
    target = Path(os.path.realpath(path))
    if not target.parent.is_dir():
        fault = "its folder does not exist"
    elif target.exists() and not target.is_file():
        fault = "it is a folder or a device"
    elif not os.access(target.parent, os.W_OK):
        fault = "its folder is read-only"
    elif target.exists() and not os.access(target, os.W_OK):
        fault = "it is read-only"
    else:
        return
    raise ValueError(f"Cannot write {str(path)!r}: {fault}. {remedy}")
