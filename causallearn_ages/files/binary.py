"""The formats that know their columns' types: Stata, SPSS, Parquet, Feather and NumPy."""

from __future__ import annotations

import collections
import importlib
import itertools
import math
import os
import re
import shutil
import struct
import tempfile
from collections.abc import Callable, Mapping
from typing import IO, TYPE_CHECKING, Any, NamedTuple

import numpy as np

from causallearn_ages.common.dates import holds_times
from causallearn_ages.common.messages import Keyword, Message, warn
from causallearn_ages.common.names import compose, default_names, label_text
from causallearn_ages.common.wording import quoted
from causallearn_ages.files.cells import TextColumn
from causallearn_ages.files.column_types import (
    INDEX,
    RawTable,
    TypedColumns,
    keep_large_integers,
    may_be_rounded,
    read_text,
)
from causallearn_ages.files.decimals import DecimalMark
from causallearn_ages.files.headers import name_columns
from causallearn_ages.files.opening import (
    BYTES_PER_NUMBER,
    LONGEST_SIGNATURE,
    check_room,
    measure_size,
    peek,
)
from causallearn_ages.files.options import FileOptions, Marks, advise_marks

if TYPE_CHECKING:
    import pandas as pd

_LONGEST_CAUSE = 200  # characters of a library's error, which may quote the file at length

_STATA_HEADER = re.compile(
    rb"<stata_dta><header><release>(?P<release>\d+)</release>"
    rb"<byteorder>(?P<order>MSF|LSF)</byteorder>.*?</header><map>(?P<map>.{112})",
    re.DOTALL,
)
_LONGEST_HEADER = 1024  # bytes up to the end of the map, with room to spare
_MAP_ENTRY = 6  # of the map's 14 offsets, the one that points to the names of the label sets
# From each of these releases on, the bytes of a name, of a display format, and of the header with
# its counts, the data's label and a time stamp. From release 117 on, there is a map instead.
_STATA_SIZES = {
    102: (9, 7, 40),
    103: (9, 7, 42),
    105: (9, 12, 60),
    108: (9, 12, 109),
    110: (33, 12, 109),
    114: (33, 49, 109),
    118: (129, 0, 0),
}


class ValueLabels(NamedTuple):
    """The value labels of a Stata or SPSS variable, by code."""

    words: Mapping[Any, str]
    ordered: bool


# A frame as the library gives it, and the value labels by column.
_Stored = tuple["pd.DataFrame", dict[str, ValueLabels]]

_LABELLED_ROWS = 0.9  # in a variable of categories, at least this share of the rows has a label
_HEAD_CELLS, _HEAD_ROWS = 20_000, 10  # about as many as the head of a text has


class _BinaryFormat(NamedTuple):
    """A format, the pattern of its first bytes, and the ``module`` that an ``extra`` installs."""

    name: str
    signature: bytes
    read: Callable[[IO[bytes], FileOptions], _Stored]
    module: str = "pandas"
    extra: str = ""


def read_binary(stream: IO[bytes], options: FileOptions) -> RawTable | None:
    """Return the file's table, or None if it does not start like one of these formats."""
    start = peek(stream, LONGEST_SIGNATURE)
    kind = next((kind for kind in _FORMATS if re.match(kind.signature, start)), None)
    if kind is None:
        return None
    _refuse_options_for_text(options, kind.name)
    try:
        importlib.import_module(kind.module)
    except ImportError:
        raise ValueError(
            f"Reading {kind.name} needs {kind.module}: pip install "
            f"'causallearn-ages[{kind.extra}]', or save as CSV."
        ) from None
    try:
        frame, labels = kind.read(stream, options)
    except MemoryError:
        raise
    except Exception as error:  # each library has errors of its own, and lets others through
        cause = " ".join(str(error).split()).rstrip(".")[:_LONGEST_CAUSE]
        raise ValueError(
            f"The file is in the {kind.name} format, but cannot be read: {cause}. "
            "Save it again, or as CSV."
        ) from None
    return _open_stored(frame, labels, options)


def _refuse_options_for_text(options: FileOptions, kind: str) -> None:
    for name in "encoding", "separator", "header", "sheet", "skip_lines":
        value = getattr(options, name)
        if value not in (None, (), []) and (kind, name) != ("SPSS", "encoding"):
            # The command has a flag for each value of `header`.
            option = Keyword(name, value if name == "header" else None)
            raise ValueError(Message(f"The file is in the {kind} format. Leave ", option, " out."))


def _check_room_for_cells(count: int) -> None:
    """Raise MemoryError unless both the library's copy of the table and ours fit."""
    check_room(2 * BYTES_PER_NUMBER * count, "Unpacked, the table")


def _read_stata(stream: IO[bytes], options: FileOptions) -> _Stored:
    import pandas as pd

    # pandas' own categories fail on a label that two codes share, and are always ordered or never.
    reader: Any  # the stubs lack its method `read`
    with pd.read_stata(stream, iterator=True, convert_categoricals=False) as reader:
        frame = reader.read()
        # pandas reads a name as UTF-8, or as Latin-1 in old and in badly converted files.
        named = itertools.product(reader.value_labels().items(), ("latin-1", "utf-8"))
        sets = {key.encode(encoding, "replace"): labels for (key, labels), encoding in named}
        used = zip(frame.columns, _read_label_set_names(stream, frame.shape[1]), strict=True)
    return frame, {name: ValueLabels(sets[key], False) for name, key in used if key in sets}


def _read_spss(stream: IO[bytes], options: FileOptions) -> _Stored:
    pyreadstat = importlib.import_module("pyreadstat")

    with tempfile.TemporaryDirectory() as folder:
        path = os.path.join(folder, "table.sav")
        with open(path, "wb") as copy:
            shutil.copyfileobj(stream, copy)
        _, metadata = pyreadstat.read_sav(path, metadataonly=True, encoding=options.encoding)
        _check_room_for_cells((metadata.number_rows or 0) * metadata.number_columns)
        frame, metadata = pyreadstat.read_sav(path, encoding=options.encoding)
    return frame, {
        name: ValueLabels(labels, metadata.variable_measure.get(name) == "ordinal")
        for name, labels in metadata.variable_value_labels.items()
    }


def _read_parquet(stream: IO[bytes], options: FileOptions) -> _Stored:
    file = importlib.import_module("pyarrow.parquet").ParquetFile(stream)
    _check_room_for_cells(file.metadata.num_rows * file.metadata.num_columns)
    return _convert_arrow(file.read(use_threads=False)), {}


def _read_feather(stream: IO[bytes], options: FileOptions) -> _Stored:
    if peek(stream, 6) == b"ARROW1":
        file = importlib.import_module("pyarrow.ipc").open_file(stream)
        if batches := file.num_record_batches:
            _check_room_for_cells((batches - 1) * file.get_batch(0).num_rows * len(file.schema))
        table = file.read_all()
    else:
        table = importlib.import_module("pyarrow.feather").read_table(stream)
    return _convert_arrow(table), {}


def _convert_arrow(table: Any) -> pd.DataFrame:
    """Convert an Arrow table, without rounding the 64-bit integers of a column that has nulls."""
    import pandas as pd

    pyarrow = importlib.import_module("pyarrow")
    nullable = {pyarrow.int64(): pd.Int64Dtype(), pyarrow.uint64(): pd.UInt64Dtype()}
    frame: pd.DataFrame = table.to_pandas(use_threads=False, types_mapper=nullable.get)
    return frame


def _read_npy(stream: IO[bytes], options: FileOptions) -> _Stored:
    import pandas as pd

    npy: Any = np.lib.format
    is_first_version = npy.read_magic(stream) == (1, 0)
    read_header = npy.read_array_header_1_0 if is_first_version else npy.read_array_header_2_0
    shape, _, dtype = read_header(stream)
    if dtype.hasobject:
        raise ValueError("it holds pickled objects, which are never opened, as they can run code")
    most_dimensions = 1 if dtype.names else 2
    if not 1 <= len(shape) <= most_dimensions:
        raise ValueError(f"a table has rows and columns, and its shape is {shape}")
    if math.prod(shape) * dtype.itemsize > measure_size(stream):
        raise ValueError("it is cut short")
    _check_room_for_cells(math.prod(shape))
    stream.seek(0)
    array = np.load(stream, allow_pickle=False)
    array = array.astype(array.dtype.newbyteorder("="), copy=False)  # as pandas needs it
    frame = pd.DataFrame(array, copy=False)
    if not dtype.names:
        frame.columns = pd.Index(default_names(frame.shape[1]))
    return frame, {}


def _read_label_set_names(stream: IO[bytes], n_variables: int) -> list[bytes]:
    """Return the name of each Stata variable's set of value labels, which is empty if it has none.

    pandas offers the sets, but not who uses them. Its own categories are no substitute, as they
    fail on a label that two codes share. So we read that one list from the file's header.
    """
    start = peek(stream, _LONGEST_HEADER)
    header = _STATA_HEADER.match(start)
    release = int(header["release"]) if header else start[0]
    name, display, fixed = _STATA_SIZES[max(first for first in _STATA_SIZES if first <= release)]
    if header:
        offsets = struct.unpack(">14Q" if header["order"] == b"MSF" else "<14Q", header["map"])
        stream.seek(offsets[_MAP_ENTRY] + len("<value_label_names>"))
    else:
        types, sort_order = n_variables, 2 * (n_variables + 1)
        stream.seek(fixed + types + n_variables * name + sort_order + n_variables * display)
    return [stream.read(name).partition(b"\0")[0] for _ in range(n_variables)]


_FORMATS = (
    _BinaryFormat("Stata", rb"<stata_dta>|[\x66-\x73][\x00-\x02]\x01", _read_stata),
    _BinaryFormat("SPSS", rb"\$FL[23]", _read_spss, "pyreadstat", "spss"),
    _BinaryFormat("Parquet", rb"PAR1[\x00-\x08\x0e-\x1f]", _read_parquet, "pyarrow", "parquet"),
    _BinaryFormat("Feather", rb"ARROW1\0|FEA1\0", _read_feather, "pyarrow", "parquet"),
    _BinaryFormat("NumPy", rb"\x93NUMPY", _read_npy),
)


def _open_stored(
    frame: pd.DataFrame, labels: Mapping[str, ValueLabels], options: FileOptions
) -> RawTable:
    """Return the table in a frame from a binary format, whose variables may have value labels."""
    import pandas as pd

    names = name_columns(frame.columns)
    marks = options.assign_marks(names)
    index = frame.index
    frame.columns, frame.index = pd.Index(names), pd.RangeIndex(len(frame))
    first_rows = frame.head(_HEAD_CELLS // max(len(names), 1) + _HEAD_ROWS).to_numpy(object)
    head = {name: list(map(str, cells)) for name, cells in zip(names, first_rows.T, strict=True)}
    head.setdefault(INDEX, list(map(label_text, index[: len(first_rows)])))

    def read(wanted: list[str], label_column: str | None) -> TypedColumns:
        columns, strays = {}, {}
        for name in wanted:
            column = frame[name]
            is_label = name in options.label_columns or name in labels
            if pd.api.types.infer_dtype(column) == "string":
                cells = [cell.strip() for cell in column.astype(object).where(column.notna(), "")]
                text = TextColumn(name, cells, range(1, len(cells) + 1), "row")
                decimal = DecimalMark(options.decimal)
                values, strays[name] = read_text(text, marks[name], decimal, is_label)
                column = pd.Series(values)
            elif column.dtype.name == "category":
                column = _convert_categories(column, marks[name])
            elif column.dtype.kind in "biuf" or pd.api.types.infer_dtype(column) == "decimal":
                column = _convert_numbers(column, marks[name], options.exact_integers or is_label)
            if name in labels:
                column = _apply_labels(column, labels[name], marks[name])
            columns[name] = column
        _warn_of_labelled_numbers(columns, labels)
        row_names: Any = [] if label_column is None else frame.get(label_column, index)
        found = {name: cells for name, cells in strays.items() if cells}
        typed = pd.DataFrame(columns, copy=False)
        if any(holds_times(index.get_level_values(level)) for level in range(index.nlevels)):
            typed.index = index
        return TypedColumns(typed, found, list(map(label_text, row_names)))

    return RawTable(names, head, read)


def _convert_numbers(column: pd.Series[Any], marks: Marks, is_exact: bool) -> pd.Series[Any]:
    """Return floats. Single precision stays, because the search allows for its rounding error.

    Integers that floats would round stay integers if the column ``is_exact``.
    """
    import pandas as pd

    is_single = getattr(column.dtype, "numpy_dtype", column.dtype) == np.float32
    values = column.to_numpy(np.float32 if is_single else np.float64, na_value=np.nan)
    if is_exact and column.dtype.kind != "f" and may_be_rounded(values):
        cells = [None if pd.isna(x) or marks.covers(x) else x for x in column.astype(object)]
        cells = [int(x) if x is not None and x == int(x) else x for x in cells]  # from Decimal
        if (integers := keep_large_integers(cells)) is not None:
            return integers
    return pd.Series(marks.mask(values), copy=False)


def _convert_categories(column: pd.Series[Any], marks: Marks) -> pd.Series[Any]:
    """Remove the levels that the user calls missing, and merge the Unicode forms of a word."""
    import pandas as pd

    missing = [
        level
        for level in column.cat.categories
        if str(level) in marks.own or (not isinstance(level, str) and marks.covers(level))
    ]
    column = column.cat.remove_categories(missing)
    levels = list(column.cat.categories)
    composed = [compose(level) if isinstance(level, str) else level for level in levels]
    if composed == levels:
        return column
    dtype = pd.CategoricalDtype(list(dict.fromkeys(composed)), column.cat.ordered)
    return column.astype(object).map(dict(zip(levels, composed, strict=True))).astype(dtype)


def _apply_labels(column: pd.Series[Any], labels: ValueLabels, marks: Marks) -> pd.Series[Any]:
    """Return categories in the order of their codes, unless only special codes have labels."""
    import pandas as pd

    # The codes of a text variable must be spelt as its cells now are.
    word_of = {
        compose(code) if isinstance(code, str) else code: compose(word)
        for code, word in labels.words.items()
    }
    missing_codes = [code for code, word in word_of.items() if word in marks.own]
    column = column.mask(column.isin(missing_codes))
    counts = column.value_counts().sort_index()
    labelled = counts[counts.index.isin(list(word_of))]
    labels_most_codes = len(labelled) > len(counts) / 2
    labels_most_rows = labelled.sum() >= _LABELLED_ROWS * counts.sum()
    is_numeric = column.dtype.kind == "f"
    if is_numeric and not (labels_most_codes and labels_most_rows):
        return column

    codes = [f"{code:.15g}" if is_numeric else str(code) for code in counts.index]
    words = [word_of.get(code) or text for code, text in zip(counts.index, codes, strict=True)]
    # Two codes with one label stay two levels.
    uses = collections.Counter(words)
    levels = [
        word if uses[word] == 1 else f"{word} ({code})"
        for word, code in zip(words, codes, strict=True)
    ]
    positions = counts.index.get_indexer(pd.Index(column))
    return pd.Series(pd.Categorical.from_codes(positions, pd.Index(levels), labels.ordered))


def _warn_of_labelled_numbers(
    columns: Mapping[str, pd.Series[Any]], labels: Mapping[str, ValueLabels]
) -> None:
    """Warn of labelled codes in numeric columns, such as 99 for "refused" among ages."""
    codes = {
        name: sorted(map(float, set(column).intersection(labels[name].words)))
        for name, column in columns.items()
        if name in labels and column.dtype.kind == "f"
    }
    if names := [name for name in codes if codes[name]]:
        name, code = names[0], codes[names[0]][-1]
        warn(
            f"Read {quoted(names)} as numbers, since only some values have labels, such as "
            f"{code:g} ({labels[name].words[code]!r}) in {name!r}. If that stands for a missing "
            "value, pass ",
            advise_marks({name: [code]}),
        )
