"""Finds a table's header and columns."""

import re
from collections.abc import Sequence
from pathlib import Path

from ..errors import InputError, note
from .columns import column_titled, one_source_each, sources
from .formats import read_sheet
from .sheet import FileOptions
from .table import Table
from .table_rows import _fill

_MOST_TITLES_SHOWN = 30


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
