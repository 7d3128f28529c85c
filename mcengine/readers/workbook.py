"""Reads a table from an Excel workbook (.xlsx), through openpyxl."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ..errors import InputError
from .sheet import (
    HEADER_WITHIN_LINES,
    MAX_FILE_BYTES,
    UNCOMPUTED,
    FileOptions,
    IsHeader,
    Line,
    Sheet,
    cell_text,
    choose_layer,
)
from .text import too_large

_FORMULA_TAG = re.compile(rb"<(\w+:)?f[ />]")
_BYTES_PER_CELL = 8  # what even an empty one takes in memory


def _has_formulas(data: bytes) -> bool:
    with zipfile.ZipFile(io.BytesIO(data)) as packed:
        worksheets = [name for name in packed.namelist() if "worksheets/" in name]
        return any(_FORMULA_TAG.search(packed.read(name)) for name in worksheets)


def _text_of_cell(value_cell: Any, formula_cell: Any) -> str:
    # A formula that came to empty text has no value either, but it has the type of text.
    has_no_value = value_cell.value is None and value_cell.data_type == "n"
    if has_no_value and formula_cell.data_type == "f":
        return UNCOMPUTED
    return cell_text(value_cell.value)


def _rows(values: Any, formulas: Any) -> Iterator[list[str]]:
    """Yield a worksheet's rows as text.

    openpyxl gives either the stored values or the formulas, so the worksheet comes here in both
    forms. `formulas` is None if the workbook has none.
    """
    values.reset_dimensions()  # Some writers misstate them.
    if formulas is None:
        for row in values.iter_rows(values_only=True):
            yield list(map(cell_text, row))
        return
    formulas.reset_dimensions()
    for value_row, formula_row in zip(values.iter_rows(), formulas.iter_rows(), strict=True):
        pairs = zip(value_row, formula_row, strict=True)
        yield [_text_of_cell(value_cell, formula_cell) for value_cell, formula_cell in pairs]


def _tables(data: bytes, is_header: IsHeader, path: Path) -> dict[str, list[Line]]:
    """Return each worksheet's rows from its header on. One without a header has no rows."""
    import openpyxl

    has_formulas = _has_formulas(data)
    value_book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    formula_book = None
    if has_formulas:
        formula_book = openpyxl.load_workbook(io.BytesIO(data), read_only=True)

    tables = {}
    unpacked_bytes = 0
    for values in value_book.worksheets:
        formulas = formula_book[values.title] if formula_book else None
        table: list[Line] = []
        for number, cells in enumerate(_rows(values, formulas), 1):
            # Shared strings and far-off cells unpack to much more than the file's parts do.
            unpacked_bytes += sum(map(len, cells)) + _BYTES_PER_CELL * len(cells)
            if unpacked_bytes > MAX_FILE_BYTES:
                raise too_large(path, MAX_FILE_BYTES)
            is_past_header = bool(table)
            if any(cells) and (is_past_header or is_header(cells)):
                table.append((number, cells))
            elif not is_past_header and number >= HEADER_WITHIN_LINES:
                break
        title = values.title
        if values.sheet_state != "visible":
            title += " (hidden)"
        tables[title] = table
    return tables


def read_workbook(
    data: bytes, options: FileOptions, is_header: IsHeader, path: Path
) -> Sheet | None:
    """Return the workbook's table, or None if no worksheet has a header."""
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles, which we do not read
            tables = _tables(data, is_header, path)
    except InputError:
        raise
    except Exception as error:  # openpyxl lets its parsers' errors through, of many kinds
        raise InputError(f"{path} is not a readable .xlsx workbook: {error}.") from None
    usable = [title for title, rows in tables.items() if rows]
    others = [title for title, rows in tables.items() if not rows]
    if not usable:
        return None
    chosen = choose_layer(path, "sheet", usable, others, options)
    return Sheet(tables[chosen], "row")
