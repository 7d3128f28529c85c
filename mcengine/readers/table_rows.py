"""Sorts the rows under a header into data, comments and units."""

import re
import sys

from ..errors import InputError, note, warn
from .columns import ColumnSource, units_text
from .delimited import is_comment
from .headers import QUANTITIES, factor_of, unit_name
from .sheet import SPREADSHEET_ERRORS, Sheet
from .table import NUMBER_LIKE, Table

_RULE = re.compile(r"[-=+|:_`\s─═┼]*")


def _is_remark(table: Table, cells: list[str]) -> bool:
    """For a row that begins with #: nothing in it looks like data."""
    if any(at < len(cells) and NUMBER_LIKE.match(cells[at]) for at, _ in table.found.values()):
        return False
    is_error = cells[0] in SPREADSHEET_ERRORS
    is_id = re.fullmatch(r"#\w+", cells[0]) and (len(cells) > 1 or not is_comment(cells[0]))
    return not (is_error or is_id)


def _take_units(table: Table, cells: list[str]) -> bool:
    """Whether this row under the header gives units. If so, they hold for the columns."""
    texts = {name: cells[at] for name, (at, _) in table.found.items() if QUANTITIES[name].units}
    units = {name: unit for name, text in texts.items() if (unit := unit_name(text))}
    known = any(factor_of(name, unit) for name, unit in units.items())
    if not known or any(NUMBER_LIKE.match(text) for text in texts.values()):
        return False
    for name, unit in units.items():
        at, stated = table.found[name]
        if not factor_of(name, unit) or (
            stated and factor_of(name, stated) != factor_of(name, unit)
        ):
            raise table.error(
                -1,
                (
                    f'the unit "{texts[name]}" of "{table.header[at]}" is not clear. '
                    f"{units_text(name)}."
                ),
            )
        table.found[name] = ColumnSource(at, unit)
    return True


def _holds_a_row(cell: str, delimiter: str, width: int) -> bool:
    return "\n" in cell and cell.partition("\n")[2].count(delimiter) >= width - 1


def _fill(table: Table, sheet: Sheet, most_rows: int, sparing: bool) -> None:
    used = {at for at, _ in table.found.values()}
    width, remarks, marked = len(table.header), [], []
    for line, raw in sheet.rows:
        cells = [cell.strip() for cell in raw]
        if sheet.is_typed_by_hand and _RULE.fullmatch("".join(cells)):
            continue
        if sheet.is_typed_by_hand and cells[0].startswith("#"):
            if _is_remark(table, cells):
                remarks.append(line)
                continue
            if sheet.place == "line":
                marked.append(line)
        table.lines.append(line)
        if sheet.delimiter and any(_holds_a_row(cell, sheet.delimiter, width) for cell in raw):
            warn(
                f"{table.path}, line {line}: a quoted cell takes in what looks like the "
                "next row. Check its quotation marks."
            )
        if any(cells[width:]):
            raise table.error(
                -1,
                f"{len(cells)} values under {width} headers. Text with the separator in it needs "
                "quotes, and so do decimal commas in a comma-separated file.",
            )
        cells = cells[:width] + [""] * (width - len(cells))
        if not table.rows and sheet.is_typed_by_hand and _take_units(table, cells):
            table.lines.pop()
            continue
        if sparing:
            cells = [
                sys.intern(cell) if at in used else ""
                for at, cell in enumerate(cells[: max(used) + 1])
            ]
        table.rows.append(cells)
        if len(table.rows) > most_rows:
            raise InputError(
                f"{table.path} has over {most_rows:,} rows, the limit for such a list."
            )
    if remarks:
        note(f"{table.path}: left out as comments: {table.places_text(remarks)}.")
    if 0 < len(marked) < len(table.rows):  # where all have one, it is part of their ids
        warn(
            f"{table.path}, {table.place} {marked[0]}: a whole row that begins with # is read as "
            f"data ({len(marked)} in all). Delete it to leave it out."
        )
