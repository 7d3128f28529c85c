"""Sorts the rows under a header into data, comments and units. It drops no row of data unsaid."""

import re
import sys
from collections.abc import Iterator

from ..errors import InputError, note, warn
from .columns import ColumnSource
from .delimited import is_comment
from .headers import QUANTITIES, factor_of, unit_name, units_advice
from .number_text import NUMBER_LIKE
from .sheet import SPREADSHEET_ERRORS, Line, Sheet
from .table import Table

_BLANK_OR_RULED = re.compile(r"[-=+|:_`\s─═┼]*")


def _is_comment_row(table: Table, cells: list[str]) -> bool:
    """Return whether nothing looks like data in a row that begins with #."""
    for source in table.sources.values():
        if source.column < len(cells) and NUMBER_LIKE.match(cells[source.column]):
            return False
    first_cell = cells[0]
    if first_cell in SPREADSHEET_ERRORS:
        return False
    could_be_id = re.fullmatch(r"#\w+", first_cell)
    if could_be_id:
        return len(cells) == 1 and is_comment(first_cell)
    return True


def _cells_that_take_units(table: Table, cells: list[str]) -> dict[str, str]:
    """Return, by quantity, the row's cells in those columns that can have a unit."""
    return {
        name: cells[source.column]
        for name, source in table.sources.items()
        if QUANTITIES[name].units
    }


def _is_row_of_units(table: Table, cells: list[str]) -> bool:
    texts = _cells_that_take_units(table, cells)
    has_known_unit = any(unit_name(text) in QUANTITIES[name].units for name, text in texts.items())
    has_number = any(NUMBER_LIKE.match(text) for text in texts.values())
    return has_known_unit and not has_number


def _take_units(table: Table, line: int, cells: list[str]) -> None:
    """Make the units in this row hold for their columns."""
    for name, text in _cells_that_take_units(table, cells).items():
        unit = unit_name(text)
        if not unit:
            continue
        source = table.sources[name]
        factor = factor_of(name, unit)
        contradicts_header = source.unit and factor_of(name, source.unit) != factor
        if factor is None or contradicts_header:
            raise table.error_on_line(
                line,
                f'the unit "{text}" of "{table.title(name)}" is not clear. {units_advice(name)}.',
            )
        table.sources[name] = ColumnSource(source.column, unit)


def _warn_of_swallowed_row(table: Table, line: int, raw_cells: list[str]) -> None:
    """Warn if two stray quotation marks have put the next row into one of these cells."""
    delimiters_in_a_row = len(table.header) - 1
    for cell in raw_cells:
        if "\n" not in cell:
            continue
        later_lines = cell.partition("\n")[2]
        if later_lines.count(table.delimiter) >= delimiters_in_a_row:
            warn(
                f"{table.path}, line {line}: a quoted cell takes in what looks like the "
                "next row. Check its quotation marks."
            )
            return


def _fit_to_header(table: Table, line: int, cells: list[str]) -> list[str]:
    """Return one cell for each header, and refuse a row that has more values than that."""
    width = len(table.header)
    if any(cells[width:]):
        raise table.error_on_line(
            line,
            f"{len(cells)} values under {width} headers. Text with the separator in it needs "
            "quotes, and so do decimal commas in a comma-separated file.",
        )
    return cells[:width] + [""] * (width - len(cells))


class _DataRows:
    """Gives the rows of a sheet that hold data, and remembers what it made of those with a #."""

    def __init__(self, table: Table, sheet: Sheet) -> None:
        self._table = table
        self._sheet = sheet
        self._comment_lines: list[int] = []
        self._data_lines_with_hash: list[int] = []

    def __iter__(self) -> Iterator[Line]:
        table = self._table
        is_typed_by_hand = self._sheet.is_typed_by_hand
        may_be_units = is_typed_by_hand
        for line, raw_cells in self._sheet.rows:
            cells = [cell.strip() for cell in raw_cells]
            if is_typed_by_hand and self._is_left_out(line, cells):
                continue
            if table.delimiter:
                _warn_of_swallowed_row(table, line, raw_cells)
            if len(cells) != len(table.header):
                cells = _fit_to_header(table, line, cells)
            if may_be_units and _is_row_of_units(table, cells):
                _take_units(table, line, cells)
                continue
            may_be_units = False  # They stand only above the data.
            yield line, cells

    def _is_left_out(self, line: int, cells: list[str]) -> bool:
        if _BLANK_OR_RULED.fullmatch("".join(cells)):
            return True
        if not cells[0].startswith("#"):
            return False
        if _is_comment_row(self._table, cells):
            self._comment_lines.append(line)
            return True
        # In a text file, but not in a workbook, the user may have meant to comment the row out.
        if self._sheet.row_noun == "line":
            self._data_lines_with_hash.append(line)
        return False

    def report(self) -> None:
        """Tell the user what became of the rows that begin with #."""
        table = self._table
        if self._comment_lines:
            note(f"{table.path}: left out as comments: {table.lines_text(self._comment_lines)}.")
        lines = self._data_lines_with_hash
        # Where all rows begin with #, it is part of their ids.
        if lines and len(lines) < len(table.rows):
            warn(
                f"{table.path}, {table.row_noun} {lines[0]}: a whole row that begins with # is "
                f"read as data ({len(lines)} in all). Delete it to leave it out."
            )


def fill_table(table: Table, sheet: Sheet, max_rows: int, drop_other_columns: bool) -> None:
    """Add the rows of data to an empty table, from a sheet whose header has been taken off.

    With `drop_other_columns`, only the cells that give a quantity are kept.
    """
    used_columns = {source.column for source in table.sources.values()}
    used_width = max(used_columns) + 1
    data_rows = _DataRows(table, sheet)
    for line, cells in data_rows:
        if drop_other_columns:
            # Interning keeps a single copy of an id that many rows repeat.
            cells = [
                sys.intern(cells[column]) if column in used_columns else ""
                for column in range(used_width)
            ]
        table.lines.append(line)
        table.rows.append(cells)
        if len(table.rows) > max_rows:
            raise InputError(f"{table.path} has over {max_rows:,} rows, the limit for such a list.")
    data_rows.report()
