"""A sheet of an xlsx workbook to rows of cells."""

from __future__ import annotations

from collections.abc import Collection
from typing import IO, Any

import numpy as np

from causallearn_ages.common.foreign_warnings import filter_warnings
from causallearn_ages.common.messages import Keyword, Message, warn
from causallearn_ages.common.names import compose
from causallearn_ages.common.wording import quoted
from causallearn_ages.files.cells import FileRow, count_filled, is_number


def split_workbook(stream: IO[bytes], sheet: str | None, skipped: Collection[int]) -> list[FileRow]:
    """Return the rows of a sheet, without the empty ones and those ``skipped``."""
    try:
        import openpyxl
    except ImportError:
        raise ValueError(
            "Reading xlsx needs openpyxl: pip install 'causallearn-ages[xlsx]', or save as CSV."
        ) from None
    try:
        # It warns of the styles and extensions that it leaves out.
        with filter_warnings("ignore", module=r"openpyxl\b"):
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


def _choose_sheet(values: Any, formulas: Any, titles: list[str]) -> tuple[str, list[FileRow]]:
    """Return the title and the rows of the first sheet with a number, or else of the longest."""
    sheets = []
    for title in titles:
        rows = _read_sheet(values[title], formulas[title])
        if any(is_number(cell) for row in rows for cell in row.cells):
            return title, rows
        sheets.append((title, rows))
    return max(sheets, key=lambda sheet: len(sheet[1]), default=("", []))


def _read_sheet(values: Any, formulas: Any) -> list[FileRow]:
    """Return the rows that are not empty, padded to one width."""
    # Some programs record a wrong size.
    values.reset_dimensions()
    formulas.reset_dimensions()
    filled = {}
    for line, pair in enumerate(zip(values.rows, formulas.rows, strict=True), start=1):
        contents = list(map(_read_cell, *pair))
        if length := count_filled([content != "" for content in contents]):
            filled[line] = contents[:length]
    width = max(map(len, filled.values()), default=0)
    rows = []
    for line, contents in filled.items():
        contents += [""] * (width - len(contents))
        numbers = np.array([np.nan if isinstance(cell, str) else cell for cell in contents], float)
        rows.append(FileRow(line, list(map(str, contents)), numbers=numbers))
    return rows


def _read_cell(cell: Any, formula: Any) -> str | float:
    """Return the cell's number or text. A formula that was never computed is text, not missing."""
    value = formula.value if cell.value is None and cell.data_type == "n" else cell.value
    if isinstance(value, int | float):
        return value
    return "" if value is None else str(value).strip()
