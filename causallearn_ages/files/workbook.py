"""A sheet of an xlsx workbook to rows of cells."""

from __future__ import annotations

import warnings
from collections.abc import Collection
from typing import IO, Any

from causallearn_ages.common.messages import warn
from causallearn_ages.common.wording import quoted
from causallearn_ages.files.cells import Row, is_number


def split_workbook(stream: IO[bytes], sheet: str | None, skipped: Collection[int]) -> list[Row]:
    """The rows that are not empty, of the named sheet, the first with numbers, or the longest."""
    try:
        import openpyxl
    except ImportError:
        raise ValueError(
            "Reading xlsx needs openpyxl: pip install 'causallearn-ages[xlsx]', or save as CSV."
        ) from None
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of styles and extensions that openpyxl leaves out
            values, formulas = (
                openpyxl.load_workbook(stream, read_only=True, data_only=computed)
                for computed in (True, False)
            )
            titles = [page.title for page in values.worksheets]
            found = {}
            for title in titles:
                if sheet in (None, title):
                    found[title] = rows = _rows(values[title], formulas[title])
                    if any(is_number(cell) for row in rows for cell in row.cells):
                        break
            else:
                title = max(found, key=lambda title: len(found[title]), default="")
            rows = found.get(title, [])
    except Exception as error:  # openpyxl lets the errors of zipfile and its XML parser through
        raise ValueError(
            f"The file is a zip archive but no readable xlsx workbook ({error}). "
            "Unpack it, or save it again as xlsx or CSV."
        ) from None
    if sheet is not None and sheet not in titles:
        raise ValueError(f"There is no sheet {sheet!r}. --sheet takes one of {quoted(titles)}.")
    if sheet is None and rows and len(titles) > 1:
        warn(f"Read the sheet {title!r}, of {quoted(titles, 10)}. Choose another with --sheet.")
    return [row for row in rows if row.line not in skipped]


def _rows(values: Any, formulas: Any) -> list[Row]:
    # Some programs record a wrong size.
    values.reset_dimensions()
    formulas.reset_dimensions()
    rows = []
    for line, pair in enumerate(zip(values.rows, formulas.rows, strict=True), start=1):
        cells = list(map(_text, *pair))
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            rows.append(Row(line, cells))
    width = max((len(row.cells) for row in rows), default=0)
    return [Row(line, cells + [""] * (width - len(cells))) for line, cells, _ in rows]


def _text(cell: Any, formula: Any) -> str:
    """A formula that was never computed is text, not a missing value."""
    value = formula.value if cell.value is None and cell.data_type == "n" else cell.value
    return "" if value is None else str(value).strip()
