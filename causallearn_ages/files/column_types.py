"""The one decision on what a column of text holds, for files of every format and for frames.

Only text is in doubt. A cell that comes as a number, as in a workbook, keeps its value.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from causallearn_ages.common.faults import Fault
from causallearn_ages.common.messages import Keyword, Message, Phrase, warn
from causallearn_ages.common.names import compose
from causallearn_ages.common.wording import quoted
from causallearn_ages.files.cells import Cell, TextColumn, find_unit, is_integer, is_number, shorten
from causallearn_ages.files.decimals import DecimalMark, parse_amounts
from causallearn_ages.files.options import Marks

if TYPE_CHECKING:
    import pandas as pd

ColumnType = Literal["numbers", "codes", "amounts", "words", "doubtful", "strays"]
Strays = dict[str, list[Cell]]  # by column, the first cell with each different word

INDEX = ""  # the name of a column that labels the rows, as pandas and R write it
FEW_LEVELS = 5  # so many different values may always be levels, as on a five-point scale
MOST_CODES = 12  # different whole numbers that may be the names of levels, as months are

_LARGEST_EXACT = 2**53  # beyond this, neighbouring integers become the same float
_RARE_WORDS = 0.05  # words in a smaller share of the rows are slips among codes, not levels
_SHOWN = 5  # cells or columns in one sentence
_MOST_EXCLUDED = 50  # stray words in more columns are a fault of the file, not of these columns
_LONGEST_MARK = 40  # a longer text is a remark rather than a mark for missing values


class TypedColumns(NamedTuple):
    """Some columns of a file, of which those in ``strays`` are unusable, and its rows' ``labels``.

    The ``cautions`` are warnings that hold unless the table turns out to be a matrix.
    """

    frame: pd.DataFrame
    strays: Strays
    labels: Sequence[str]
    cautions: Sequence[str] = ()


class RawTable(NamedTuple):
    """A table in any format, before its columns have types.

    ``head`` shows the first cells of each column, and of any index. ``read`` takes the names of
    the columns to read, and perhaps that of the one which labels the rows.
    """

    names: list[str]
    head: Mapping[str, Sequence[str]]
    read: Callable[[list[str], str | None], TypedColumns]


def find_type(counts: Mapping[str, int]) -> ColumnType:
    """Decide what a column holds, from the number of rows with each text that is not missing.

    Returns
    -------
    ColumnType
        "numbers", or "codes" if they are few and whole. "amounts" if all have one unit. "words"
        for levels, which are "doubtful" if they could also be numbers with marks for missing
        values. "strays" for numbers with words that cannot be levels.

    Examples
    --------
    >>> [find_type({"1": 9, "2": 9} | more) for more in ({}, {"3+": 9}, {"-": 9}, {"-": 1})]
    ['codes', 'words', 'doubtful', 'strays']
    """
    numbers = [text for text in counts if is_number(text)]
    words = counts.keys() - numbers
    are_codes = len(numbers) <= MOST_CODES and all(
        is_integer(text.removesuffix(".0")) for text in numbers
    )
    if not words:
        return "codes" if are_codes else "numbers"
    if not numbers:
        return "amounts" if find_unit(words) else "words"

    n_rows = sum(counts.values())
    rows_of_words = sum(counts[word] for word in words)
    has_many_numbers = len(numbers) > max(FEW_LEVELS, len(words))
    if rows_of_words > n_rows / 2 and not has_many_numbers:
        return "words"
    if are_codes and rows_of_words >= max(2, _RARE_WORDS * n_rows):
        extend_the_scale = all(any(map(str.isdigit, word)) for word in words)  # as 3+ does
        return "words" if extend_the_scale else "doubtful"
    return "strays" if len(numbers) > len(words) else "doubtful"


def read_text(
    column: TextColumn, marks: Marks, decimal: DecimalMark, is_label: bool
) -> tuple[NDArray[Any], list[Cell]]:
    """Return a whole column of text with NaN for missing values, and its stray words.

    Amounts become floats. A column that ``is_label`` stays text, whatever it holds.
    """
    mark = decimal.value or "."
    counts = marks.count_present(column.cells, mark)
    column_type = find_type(counts)
    if column_type == "amounts" and not is_label:
        cells = [cell if cell in counts else "" for cell in column.cells]
        amounts = parse_amounts(column._replace(cells=cells), decimal)
        values = np.array(list(map(amounts.get, cells)), dtype=float)
        return marks.mask(values, mark), []

    levels = {text: compose(text) for text in counts}
    if column_type not in ("numbers", "codes", "strays"):
        levels |= {word: word for word in marks.words}
    values = np.array(list(map(levels.get, column.cells, itertools.repeat(np.nan))), dtype=object)
    if column_type == "strays" and not is_label:
        return values, find_strays(column, lambda text: text in counts and not is_number(text))
    if column_type == "doubtful" and not is_label:
        _warn_of_doubtful_words(column.name, [text for text in counts if not is_number(text)])
    # NA is also North America and Namibia, which are listed beside codes such as EU.
    are_abbreviations = counts and all(len(text) > 1 and text.isupper() for text in counts)
    if (
        are_abbreviations
        and "NA" not in {*marks.own, *marks.words}
        and column.cells.count("NA") > 1
    ):
        doubt = f"Read 'NA' in column {column.name!r} as missing. If it is a value like "
        warn(doubt, f"{next(iter(counts))!r}, pass ", Keyword("keep_mark", ["NA"]))
    return values, []


def _warn_of_doubtful_words(name: str, words: list[str]) -> None:
    warn(
        f"Read column {name!r} as categories, since it has {quoted(map(shorten, words), _SHOWN)} "
        "among its few numbers. If such words stand for missing values, pass ",
        Keyword("missing_mark", words[:_SHOWN]),
    )


def may_be_rounded(values: NDArray[Any]) -> bool:
    """Tell whether some floats are all whole, and may stand for integers too large for floats."""
    largest = max(np.fmax.reduce(values, initial=0), -np.fmin.reduce(values, initial=0))
    return bool(_LARGEST_EXACT <= largest < np.inf and not (values % 1 > 0).any())


def keep_large_integers(values: Sequence[float | None]) -> pd.Series[Any] | None:
    """Return integers in the plainest type that holds them, or None if floats do.

    It is None too if some value is no ``int``. Among the values, None is a missing one.
    """
    import pandas as pd

    present = [value for value in values if value is not None]
    least, most = min(present, default=0), max(present, default=0)
    if max(-least, most) <= _LARGEST_EXACT or not all(isinstance(value, int) for value in present):
        return None
    for dtype in (np.int64, np.uint64):
        if np.iinfo(dtype).min <= least and most <= np.iinfo(dtype).max:
            # Left to itself, pandas would take some of these lists through floats.
            numbers = np.array([value or 0 for value in values], dtype=dtype)
            is_null = np.array([value is None for value in values])
            return pd.Series(pd.arrays.IntegerArray(numbers, is_null) if is_null.any() else numbers)
    return pd.Series(values, dtype=object)


def find_strays(column: TextColumn, is_stray: Callable[[str], bool]) -> list[Cell]:
    """Return the first cell with each stray word, up to one more than a message shows."""
    return list(itertools.islice(column.find(is_stray), _SHOWN + 1))


def describe_strays(strays: Strays) -> Fault:
    """Return the fault of the columns that have words among their numbers."""
    firsts = [str(cells[0]) for cells in strays.values()]
    more = f" and in {len(firsts) - _SHOWN} more columns" if len(firsts) > _SHOWN else ""
    return Fault(
        f"Expected numbers, but found text: {', '.join(firsts[:_SHOWN])}{more}.",
        drop=tuple(strays) if len(strays) <= _MOST_EXCLUDED else (),
        advice=_advise_on_cells([cell for cells in strays.values() for cell in cells]),
    )


def _advise_on_cells(cells: list[Cell]) -> str:
    if other := next((cell for cell in cells if is_number(cell.text)), None):
        decimal = Phrase("decimal", Message(Keyword("decimal")))
        fault = f"{other.text!r} is a number with the other "
        return Message(fault, decimal, " mark: correct one kind.")
    has_lines = cells[0].counted_in == "line"
    skip = Keyword("skip_lines", [cells[0].line])
    if has_lines and all(cell.text == cell.column for cell in cells):
        return Message("If the header is repeated there, pass ", skip, ".")
    words = list(dict.fromkeys(cell.text for cell in cells))
    if len(words) > _SHOWN or max(map(len, words)) > _LONGEST_MARK:
        return "Correct such cells."
    marks = Keyword("missing_mark", words)
    remedy = Message("Correct such cells, or pass ", marks, " to read them as missing")
    if has_lines and len({cell.line for cell in cells}) == 1:
        return Message(remedy, ", or ", skip, " if that line is the only one.")
    return Message(remedy, ".")
