"""Bytes to text."""

from __future__ import annotations

import codecs
import io
import re
from collections.abc import Iterator
from typing import IO

import numpy as np

from causallearn_ages.common.messages import Keyword, Message, warn
from causallearn_ages.files.advice import advise
from causallearn_ages.files.opening import peek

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
_STEP = 2**18  # bytes that are read at a time
_ZEROS_IN_UTF16 = 0.25  # share of the bytes; it is a half in UTF-16 of digits and Latin letters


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
            remedy = advise(
                "needs another ", Keyword("encoding"), ".", otherwise="must be saved in UTF-8."
            )
            fault = f"The file is not valid {encoding}. It is damaged, or "
            raise ValueError(Message(fault, remedy)) from None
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
            remedy = advise(", or give its ", Keyword("encoding"), ".", otherwise=" in UTF-8.")
            raise ValueError(Message("The file is not text. Save it as CSV", remedy))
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
            raise ValueError(
                Message(
                    "The file is not in UTF-8, and does not look like Western European text "
                    "(cp1252). ",
                    advise(
                        "Give its code page with ",
                        Keyword("encoding"),
                        f", {_CHOICES}.",
                        otherwise="Save it in UTF-8.",
                    ),
                )
            )
        example = example or next(
            word for word in re.split('[\t-\r ,;|"]', text) if not word.isascii()
        )
    warn(
        f"The file is not in UTF-8, so it was read in the Windows code page cp1252, which gives "
        f"{example!r}. If that is wrong, ",
        advise("give its ", Keyword("encoding"), ".", otherwise="save it in UTF-8."),
    )
