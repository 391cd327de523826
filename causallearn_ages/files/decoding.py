"""Bytes to text."""

from __future__ import annotations

import codecs
import re

from causallearn_ages.tables.messages import warn

# UTF-32's marks come first, as one of them starts with UTF-16's.
_MARKS = {
    (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE): "utf-32",
    (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE): "utf-16",
    (codecs.BOM_UTF8,): "utf-8",
}
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old or encrypted Excel workbook. Save it as CSV or plain xlsx",
    b"\x1f\x8b": "compressed with gzip. Unpack it, or pipe it through zcat",
    b"PAR1": "a Parquet file. Save it as CSV",
    b"\x93NUMPY": "a NumPy array. Save it with numpy.savetxt",
}
_CHOICES = "such as cp1250 (Central European), cp1251 (Cyrillic), cp932 (Japanese) or gbk (Chinese)"


def decode(data: bytes, encoding: str | None) -> str:
    """The text in the given encoding, or else in the one that the bytes show."""
    for signature, kind in _OTHER_FORMATS.items():
        if data.startswith(signature):
            raise ValueError(f"The file is {kind}.")
    encoding = encoding or _evident_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise ValueError(f"--encoding {encoding} is unknown. Give one {_CHOICES}.") from None
    except UnicodeError:
        if encoding is not None:
            raise ValueError(
                f"The file is not valid {encoding}. It is damaged, or needs another --encoding."
            ) from None
        text = _decode_western(data)
    if "\0" in text:
        raise ValueError("The file is not text. Save it as CSV or xlsx, or give its --encoding.")
    return text.lstrip("\ufeff").rstrip("\x1a")


def _evident_encoding(data: bytes) -> str | None:
    for marks, encoding in _MARKS.items():
        if data.startswith(marks):
            return encoding
    # In UTF-16, every digit and separator comes with a zero byte.
    even, odd = data[0::2].count(0), data[1::2].count(0)
    if abs(even - odd) > len(data) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _decode_western(data: bytes) -> str:
    """No code page shows in the bytes, but Western words seldom have three accents in a row."""
    text = data.decode("cp1252", errors="replace")
    if "\0" in text:
        return text
    if re.search("[^\0-\x7f]{3}|\ufffd", text):
        raise ValueError(
            "The file is not in UTF-8, and does not look like Western European text (cp1252). "
            f"Give its code page with --encoding, {_CHOICES}."
        )
    example = next(word for word in re.split('[\t-\r ,;|"]', text) if not word.isascii())
    warn(
        f"The file is not in UTF-8, so it was read in the Windows code page cp1252, which gives "
        f"{example!r}. If that is wrong, give its --encoding."
    )
    return text
