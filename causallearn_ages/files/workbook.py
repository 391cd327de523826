"""A sheet of an xlsx workbook to rows of cells."""

from __future__ import annotations

import warnings
from collections.abc import Collection
from typing import IO, Any

from causallearn_ages.common.messages import Keyword, Message, warn
from causallearn_ages.common.names import compose
from causallearn_ages.common.wording import quoted
from causallearn_ages.files.cells import Row, count_filled, is_number


def split_workbook(stream: IO[bytes], sheet: str | None, skipped: Collection[int]) -> list[Row]:
    """Return the rows of a sheet, without the empty ones and those ``skipped``."""
    try:
        import openpyxl
    except ImportError:
        raise ValueError(
            "Reading xlsx needs openpyxl: pip install 'causallearn-ages[xlsx]', or save as CSV."
        ) from None
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of styles and extensions that openpyxl leaves out
            values = openpyxl.load_workbook(stream, read_only=True, data_only=True)
            formulas = openpyxl.load_workbook(stream, read_only=True, data_only=False)
            titles = [page.title for page in values.worksheets]
            candidates = [
                title for title in titles if sheet is None or compose(title) == compose(str(sheet))
            ]
            title, rows = _choose_sheet(values, formulas, candidates)
    except Exception as error:  # openpyxl lets the errors of zipfile and its XML parser through
        raise ValueError(
            f"The file is a zip archive but no readable xlsx workbook ({error}). "
            "Unpack it, or save it again as xlsx or CSV."
        ) from None
    if sheet is not None and not candidates:
        choices = f" takes one of {quoted(titles)}."
        raise ValueError(Message(f"There is no sheet {sheet!r}. ", Keyword("sheet"), choices))
    if sheet is None and rows and len(titles) > 1:
        warn(
            f"Read the sheet {title!r}, of {quoted(titles)}. ",
            "Choose another with ",
            Keyword("sheet"),
            ".",
        )
    return [row for row in rows if row.line not in skipped]


def _choose_sheet(values: Any, formulas: Any, titles: list[str]) -> tuple[str, list[Row]]:
    """Return the title and the rows of the first sheet with a number, or else of the longest."""
    sheets = []
    for title in titles:
        rows = _read_sheet(values[title], formulas[title])
        if any(is_number(cell) for row in rows for cell in row.cells):
            return title, rows
        sheets.append((title, rows))
    return max(sheets, key=lambda sheet: len(sheet[1]), default=("", []))


def _read_sheet(values: Any, formulas: Any) -> list[Row]:
    """Return the rows that are not empty, padded to one width."""
    # Some programs record a wrong size.
    values.reset_dimensions()
    formulas.reset_dimensions()
    rows = []
    for line, pair in enumerate(zip(values.rows, formulas.rows, strict=True), start=1):
        cells = list(map(_read_cell, *pair))
        if length := count_filled(cells):
            rows.append(Row(line, cells[:length]))
    width = max((len(row.cells) for row in rows), default=0)
    for row in rows:
        row.cells.extend([""] * (width - len(row.cells)))
    return rows


def _read_cell(cell: Any, formula: Any) -> str:
    """Return the cell's text. A formula that was never computed is text, not a missing value."""
    value = formula.value if cell.value is None and cell.data_type == "n" else cell.value
    return "" if value is None else str(value).strip()
