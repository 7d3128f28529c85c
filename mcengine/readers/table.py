"""The one reader of site lists, device lists and frame traces. It drops no row unsaid."""

import re
import sys
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from ..errors import InputError, note, warn
from .columns import ColumnSource, column_titled, one_source_each, sources, units_text
from .delimited import is_comment
from .formats import read_sheet
from .headers import QUANTITIES, factor_of, unit_name
from .sheet import SPREADSHEET_ERRORS, FileOptions, Sheet

_RULE = re.compile(r"[-=+|:_`\s─═┼]*")
NUMBER_LIKE = re.compile(r"[-+−'NSEW ]*[.,]?\d")
_MOST_TITLES_SHOWN = 30


@dataclass(frozen=True)
class Table:
    path: Path
    place: str  # what a row is called in this format
    delimiter: str
    header: list[str]
    lines: list[int]
    rows: list[list[str]]
    found: dict[str, ColumnSource]  # by quantity
    crs: str | None = None  # that the file states
    faults: dict[str, str] = field(default_factory=dict)  # by quantity: why its header is no use

    def cells(self, name: str) -> list[str]:
        at = self.found[name].at
        return [row[at] for row in self.rows]

    def title(self, name: str) -> str:
        return self.header[self.found[name].at]

    def error(self, row: int, cause: str) -> InputError:
        return InputError(f"{self.path}, {self.place} {self.lines[row]}: {cause}")

    def only(self, rows: Sequence[int]) -> "Table":
        return replace(
            self, lines=[self.lines[at] for at in rows], rows=[self.rows[at] for at in rows]
        )

    def places_text(self, lines: Sequence[int]) -> str:
        name = (
            self.place
            if len(lines) == 1
            else "entries"
            if self.place == "entry"
            else f"{self.place}s"
        )
        return f"{name} {', '.join(map(str, lines[:5]))}{' and more' * (len(lines) > 5)}"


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


class _HeaderSearch:
    """Tells a header from other rows, and remembers the row that came nearest to one."""

    def __init__(
        self, required: Sequence[Sequence[str]], names: Sequence[str], options: FileOptions
    ) -> None:
        self._required, self._names, self._options = required, names, options
        self._nearest: tuple[int, int] = 0, 0
        self._present: set[str] = set()
        self._titles: list[str] = []

    def is_header(self, cells: list[str]) -> bool:
        present = set(sources(cells, self._names, self._options.columns))
        words = sum(bool(re.match(r"\s*[^\W\d]", cell)) for cell in cells)
        if (nearness := (len(present), words)) > self._nearest:
            self._nearest, self._present, self._titles = nearness, present, cells
        return any(present.issuperset(alternative) for alternative in self._required)

    def refusal(self, path: Path) -> InputError:
        wanted = "; or ".join(", ".join(alternative) for alternative in self._required)
        text = f"{path} has no header with the columns {wanted}."
        if self._present:
            text += f" The nearest has only {', '.join(sorted(self._present))}."
        if titles := [title.strip()[:40] for title in self._titles if title.strip()]:
            text += f" Its headers seem to be: {', '.join(titles[:_MOST_TITLES_SHOWN])}."
        if titles and self._options.prefix:
            text += (
                f" Say which is which with {self._options.prefix}columns, as in "
                '{ latitude = "...", longitude = "..." }.'
            )
        return InputError(text)


def read_table(
    path: Path,
    options: FileOptions,
    required: Sequence[Sequence[str]],
    optional: Sequence[str],
    most_rows: int,
    *,
    lenient: Sequence[str] = (),
    sparing: bool = False,
) -> Table:
    """Read a table that has all the columns of one of the `required` sets.

    A `lenient` column with an unclear header is left to `faults`. `sparing` keeps no cells but
    those of the columns asked for.
    """
    names = [*(name for alternative in required for name in alternative), *optional]
    search = _HeaderSearch(required, names, options)
    sheet = read_sheet(path, options, search.is_header, most_rows)
    rows = iter(sheet.rows if sheet else ())
    line, header = next(rows, (0, []))
    if not sheet or not search.is_header(header):
        raise search.refusal(path)
    header = [title.strip() for title in header]
    for name, title in options.columns.items():
        if column_titled(header, title) is None:
            raise InputError(
                f'{path} has no column "{title}", which {options.prefix}columns gives for {name}. '
                f"Its headers are: {', '.join(filter(None, header[:_MOST_TITLES_SHOWN]))}."
            )
    if line > 1:
        note(f"{path}: the header is on {sheet.place} {line}, and nothing above it is read.")
    where = f"{path}, {sheet.place} {line}" if line else str(path)
    found = one_source_each(header, sources(header, names, options.columns), where, options.prefix)
    table = Table(path, sheet.place, sheet.delimiter, header, [], [], found, sheet.crs)
    for name, each in sources(header, lenient, options.columns).items():
        try:
            found |= one_source_each(header, {name: each}, where, options.prefix)
        except InputError as error:
            table.faults[name] = str(error)
    _fill(table, sheet._replace(rows=rows), most_rows, sparing)
    if not table.rows:
        raise InputError(f"{path} has a header but no rows.")
    return table
