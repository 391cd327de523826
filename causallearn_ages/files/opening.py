"""A path to its bytes or its text: unpacked, seekable, decoded, and small enough for memory."""

from __future__ import annotations

import bz2
import codecs
import contextlib
import gzip
import io
import lzma
import os
import re
import sys
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from typing import IO, Any

import numpy as np

from causallearn_ages.common.memory import available_memory
from causallearn_ages.common.messages import Keyword, Message, warn
from causallearn_ages.common.wording import counted, quoted

Path = str | os.PathLike[str]

ZIP_SIGNATURE = b"PK\x03\x04"
BYTES_PER_NUMBER = 8

_PACKERS: dict[bytes, tuple[str, Callable[[Any], Any]]] = {
    rb"\x1f\x8b": ("gzip", gzip.open),
    # After its level of compression comes the mark of a block, or that of the end if it is empty.
    rb"BZh[1-9](1AY|\x17rE)": ("bzip2", bz2.open),
    rb"\xfd7zXZ\0": ("xz", lzma.open),
}
LONGEST_SIGNATURE = 16  # bytes
_DAMAGE = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)
_LAYERS = 3  # of packing; an archive can hold itself
_STEP = 2**18  # bytes that are read at a time
_FAIR_SAMPLE = 2**26  # unpacked bytes, from which the whole size can be told
_ALWAYS_FITS = 2**24  # bytes, for which it is not worth asking the system

# UTF-32's marks come first, as one of them starts with UTF-16's.
_BYTE_ORDER_MARKS = {
    (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE): "utf-32",
    (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE): "utf-16",
    (codecs.BOM_UTF8,): "utf-8",
}
_OTHER_FORMATS = {
    rb"\xd0\xcf\x11\xe0": "an old or encrypted Excel workbook. Save it as CSV or plain xlsx",
    rb"\x80[\x02-\x05]": "a pickle, which is never opened, as it can run code. Save it as CSV",
    rb"\x28\xb5\x2f\xfd": "packed with Zstandard. Unpack it, or pipe it through zstdcat",
    rb"(?s).{257}ustar(\0|  \0)": "a tar archive. Unpack the file to read",
    rb"RD[AX][23]\n|X\n\0\0\0": "in R's own format. Save it with write.csv",
}
_CHOICES = "such as cp1250 (Central European), cp1251 (Cyrillic), cp932 (Japanese) or gbk (Chinese)"
_ZEROS_IN_UTF16 = 0.25  # share of the bytes; it is a half in UTF-16 of digits and Latin letters
_HAS_OPTIONS = ContextVar("has_options", default=True)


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
    start = peek(stream, LONGEST_SIGNATURE)
    if start.startswith(ZIP_SIGNATURE):
        return _unzip(stream)
    for signature, (name, unpack) in _PACKERS.items():
        if re.match(signature, start):
            try:
                with unpack(stream) as contents:
                    return _read_into_memory(contents, stream)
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


def _read_into_memory(stream: IO[bytes], packed: IO[bytes] | None = None) -> IO[bytes]:
    """Read a whole stream, which must leave as much room again for the table.

    If it comes from ``packed`` bytes, their position shows how much is still to come.
    """
    held, available = io.BytesIO(), available_memory()
    while piece := stream.read(_STEP):
        held.write(piece)
        expected: float = held.tell()
        if packed is not None and expected >= _FAIR_SAMPLE:
            expected *= measure_size(packed) / packed.tell()
        check_room(2 * expected, "Unpacked, the file", available)
    held.seek(0)
    return held


def open_text(stream: IO[bytes], encoding: str | None) -> io.TextIOWrapper:
    """Open the text in the given encoding, or else in the one that the bytes show.

    All of it is checked first, so that reading it cannot fail. Every line ends in a line feed.
    """
    start = peek(stream, _STEP)
    for signature, kind in _OTHER_FORMATS.items():
        if re.match(signature, start):
            raise ValueError(f"The file is {kind}.")
    detected = _detect_encoding(start)
    try:
        "".encode(encoding or "utf-8")
    except (LookupError, ValueError):
        fault = f" is unknown. Give one {_CHOICES}."
        raise ValueError(Message(Keyword("encoding", encoding), fault)) from None
    if encoding is None or (detected or "").startswith(codecs.lookup(encoding).name):
        encoding = detected  # which knows the order of the bytes
    try:
        for _ in _decode_in_pieces(stream, encoding or "utf-8", "strict"):
            pass
    except UnicodeError:
        if encoding is not None:
            fault = f"The file is damaged, or not valid {encoding}. "
            raise ValueError(Message(fault, _advise_on_encoding())) from None
        _check_western(stream)
        encoding = "cp1252"
    stream.seek(0)
    return io.TextIOWrapper(stream, encoding or "utf-8")


def count_lines(stream: IO[bytes]) -> int:
    """Return an upper bound on the number of lines, unless the file mixes kinds of line ends."""
    stream.seek(0)
    counts = dict.fromkeys(b"\n\r", 1)
    while piece := stream.read(_STEP):
        for end in filter(piece.__contains__, counts):
            counts[end] += int(np.count_nonzero(np.frombuffer(piece, np.uint8) == end))
    return max(counts.values())


def trim(line: str) -> str:
    """Remove a line's byte-order mark, and the sign with which DOS ends a file."""
    return line.lstrip("\ufeff").rstrip("\x1a")


def _decode_in_pieces(stream: IO[bytes], encoding: str, errors: str) -> Iterator[str]:
    stream.seek(0)
    for text in codecs.iterdecode(iter(lambda: stream.read(_STEP), b""), encoding, errors):
        if "\0" in text:
            fault = (
                "The file is not text, and should be saved as CSV. Or is it in another encoding? "
            )
            raise ValueError(Message(fault, _advise_on_encoding()))
        yield text


def _detect_encoding(data: bytes) -> str | None:
    for marks, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(marks):
            return encoding
    # In UTF-16, every digit and separator comes with a zero byte.
    even, odd = data[0::2].count(0), data[1::2].count(0)
    if abs(even - odd) > _ZEROS_IN_UTF16 * len(data):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _check_western(stream: IO[bytes]) -> None:
    """Warn that the file is read as cp1252, or refuse it if that gives no Western European text.

    No code page shows in the bytes, but Western words seldom have three accents in a row.
    """
    example = ""
    for text in _decode_in_pieces(stream, "cp1252", "replace"):
        if text.isascii():
            continue
        if re.search("[^\0-\x7f]{3}|\ufffd", text):
            fault = "The file is neither UTF-8 nor Western European text (cp1252). "
            raise ValueError(Message(fault, _advise_on_encoding()))
        example = example or next(
            word for word in re.split('[\t-\r ,;|"]', text) if not word.isascii()
        )
    warn(
        f"The file is not in UTF-8, so it was read in the Windows code page cp1252, which gives "
        f"{example!r}. Is that wrong? ",
        _advise_on_encoding(),
    )


@contextlib.contextmanager
def without_options() -> Iterator[None]:
    """Keep ``encoding`` out of the advice within this block, for readers that take only a path."""
    token = _HAS_OPTIONS.set(False)
    try:
        yield
    finally:
        _HAS_OPTIONS.reset(token)


def _advise_on_encoding() -> str:
    """Return the way out of a wrong encoding that is open to the caller."""
    if _HAS_OPTIONS.get():
        return Message("Give its ", Keyword("encoding"), f", {_CHOICES}.")
    return "Save it in UTF-8."
