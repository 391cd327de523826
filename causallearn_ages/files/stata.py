"""Which set of value labels each variable of a Stata file uses.

pandas offers the sets, but not who uses them. Its own categories are no substitute, as they fail
on a label that two codes share. So we read that one list from the header of the ``.dta`` format.
"""

from __future__ import annotations

import re
import struct
from typing import IO

from causallearn_ages.files.opening import peek

_TAGGED_HEADER = re.compile(
    rb"<stata_dta><header><release>(?P<release>\d+)</release>"
    rb"<byteorder>(?P<order>MSF|LSF)</byteorder>.*?</header><map>(?P<map>.{112})",
    re.DOTALL,
)
_LONGEST_HEADER = 1024  # bytes up to the end of the map, with room to spare
_MAP_ENTRY = 6  # of the map's 14 offsets, the one that points to the names of the label sets


def read_label_set_names(stream: IO[bytes], n_variables: int) -> list[str]:
    """Return the name of each variable's set of value labels, which is empty if it has none."""
    start = peek(stream, _LONGEST_HEADER)
    if header := _TAGGED_HEADER.match(start):
        release = int(header["release"])
        order = ">" if header["order"] == b"MSF" else "<"
        offsets = struct.unpack(f"{order}14Q", header["map"])
        offset = offsets[_MAP_ENTRY] + len("<value_label_names>")
    else:
        release = start[0]
        offset = _find_untagged_offset(release, n_variables)
    stream.seek(offset)
    width = _get_name_width(release)
    return [_decode(stream.read(width), release) for _ in range(n_variables)]


def _find_untagged_offset(release: int, n_variables: int) -> int:
    """Add up the bytes before the names of the label sets, in the formats before release 117."""
    preamble = 6  # the release, the byte order, the file type, a spare byte and the variables
    row_count = 4 if release >= 103 else 2
    data_label = 81 if release >= 108 else 32
    time_stamp = 18 if release >= 105 else 0
    types = n_variables
    names = n_variables * _get_name_width(release)
    sort_order = 2 * (n_variables + 1)
    formats = n_variables * _get_format_width(release)
    return preamble + row_count + data_label + time_stamp + types + names + sort_order + formats


def _get_name_width(release: int) -> int:
    if release >= 118:
        return 129
    return 33 if release >= 110 else 9


def _get_format_width(release: int) -> int:
    if release >= 114:
        return 49
    return 12 if release >= 105 else 7


def _decode(field: bytes, release: int) -> str:
    """Decode a name as pandas does, which falls back on Latin-1 for badly converted files."""
    name = field.partition(b"\0")[0]
    try:
        return name.decode("utf-8" if release >= 118 else "latin-1")
    except UnicodeDecodeError:
        return name.decode("latin-1")
