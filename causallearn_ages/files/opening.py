"""A path to its bytes: unpacked, seekable, and small enough for memory."""

from __future__ import annotations

import bz2
import contextlib
import gzip
import io
import lzma
import os
import sys
import zipfile
import zlib
from collections.abc import Callable, Iterator
from typing import IO, Any

from causallearn_ages.common.memory import available_memory
from causallearn_ages.common.wording import counted, quoted

Path = str | os.PathLike[str]

ZIP_SIGNATURE = b"PK\x03\x04"
BYTES_PER_NUMBER = 8

# After its level of compression, bzip2 has the mark of a block, or that of the end if it is empty.
_BZIP2_SIGNATURES = tuple(
    b"BZh%d%b" % (level, mark) for level in range(1, 10) for mark in (b"1AY", b"\x17rE")
)
_PACKERS: dict[tuple[bytes, ...], tuple[str, Callable[[Any], Any]]] = {
    (b"\x1f\x8b",): ("gzip", gzip.open),
    _BZIP2_SIGNATURES: ("bzip2", bz2.open),
    (b"\xfd7zXZ\0",): ("xz", lzma.open),
}
_LONGEST_SIGNATURE = 8  # bytes
_DAMAGE = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)
_LAYERS = 3  # of packing; an archive can hold itself
_STEP = 2**22  # bytes that are unpacked between two checks of memory
_FAIR_SAMPLE = 2**26  # unpacked bytes, from which the whole size can be told
_ALWAYS_FITS = 2**24  # bytes, for which it is not worth asking the system
_PIECES = 4096  # in which a packed file is read, so that its position is a fine measure
_SMALLEST_PIECE = 64  # bytes


@contextlib.contextmanager
def open_bytes(path: Path) -> Iterator[IO[bytes]]:
    """Open the unpacked contents of a file, or of standard input for ``-``.

    A workbook stays packed.
    """
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path must be the name of a file, got {type(path).__name__}.")
    with contextlib.ExitStack() as stack:
        stream: IO[bytes] = (
            sys.stdin.buffer if path == "-" else stack.enter_context(open(path, "rb"))
        )
        if path == "-" or not stream.seekable():
            stream = _read_into_memory(stream)
        else:
            check_room(measure_size(stream), "The file")
        for _ in range(_LAYERS):
            stream = _unpack(stream)
        yield stream


def measure_size(stream: IO[bytes]) -> int:
    """Return the size of a stream in bytes, and leave its position as it is."""
    position = stream.tell()
    size = stream.seek(0, os.SEEK_END)
    stream.seek(position)
    return size


def peek(stream: IO[bytes], count: int) -> bytes:
    """Return the first bytes of a stream, and leave it at its start."""
    stream.seek(0)
    start = stream.read(count)
    stream.seek(0)
    return start


def check_room(needed: float, what: str, available: float | None = None) -> None:
    """Raise MemoryError unless so many bytes fit."""
    if needed <= _ALWAYS_FITS:
        return
    available = available_memory() if available is None else available
    if needed > available:
        raise MemoryError(
            f"{what} needs about {needed / 1e9:,.2f} GB of memory, and {available / 1e9:,.2f} GB "
            "is available. Save fewer rows or columns, or pass it to ages as a Dask frame."
        )


def _unpack(stream: IO[bytes]) -> IO[bytes]:
    """Return the stream without one layer of packing, if it has any."""
    start = peek(stream, _LONGEST_SIGNATURE)
    if start.startswith(ZIP_SIGNATURE):
        return _unzip(stream)
    for signatures, (name, unpack) in _PACKERS.items():
        if start.startswith(signatures):
            packed = _ProgressReader(stream)
            try:
                with unpack(packed) as contents:
                    return _read_into_memory(contents, packed.share_read)
            except _DAMAGE as error:
                raise ValueError(
                    f"The file is packed with {name}, but damaged or cut short ({error}). "
                    "Fetch or pack it again."
                ) from None
    return stream


def _unzip(stream: IO[bytes]) -> IO[bytes]:
    """Return the one file in a zip archive, or the archive itself if it is a workbook."""
    try:
        with zipfile.ZipFile(stream) as archive:
            members = [member for member in archive.infolist() if _is_content(member.filename)]
            check_room(2 * sum(member.file_size for member in members), "Unpacked, the file")
            names = [member.filename for member in members]
            if "[Content_Types].xml" in names:
                return stream
            if len(members) == 1:
                with archive.open(members[0]) as contents:
                    return _read_into_memory(contents)
    except (*_DAMAGE, RuntimeError, ValueError) as error:  # a password gives a RuntimeError
        raise ValueError(
            f"The file is a zip archive, but no readable xlsx workbook or packed file ({error}). "
            "Unpack it, or save it again as xlsx or CSV."
        ) from None
    raise ValueError(
        f"The file is a zip archive of {counted(len(names), 'file')} ({quoted(names, 5)}), and no "
        "xlsx workbook. Unpack the one to read, or save it as xlsx or CSV."
    )


def _is_content(name: str) -> bool:
    """Tell whether a member of an archive is more than a folder, or a note that macOS adds."""
    return not name.startswith("__MACOSX/") and not name.endswith(("/", ".DS_Store"))


def _read_into_memory(
    stream: IO[bytes], share_read: Callable[[], float] = lambda: 1.0
) -> IO[bytes]:
    """Read a whole stream, which must leave as much room again for the table."""
    held, available = io.BytesIO(), available_memory()
    while piece := stream.read(_STEP):
        held.write(piece)
        expected: float = held.tell()
        if expected >= _FAIR_SAMPLE:
            expected /= share_read()
        check_room(2 * expected, "Unpacked, the file", available)
    held.seek(0)
    return held


class _ProgressReader:
    """Hands out packed bytes in small pieces, so that its position shows the progress."""

    def __init__(self, stream: IO[bytes]) -> None:
        self._stream, self._size = stream, measure_size(stream)

    def read(self, count: int) -> bytes:
        return self._stream.read(min(count, _SMALLEST_PIECE + self._size // _PIECES))

    def share_read(self) -> float:
        return self._stream.tell() / self._size
