"""Reads a file into a `Table`. Site lists, link lists and frame traces all come this way."""

import re
from collections.abc import Sequence
from pathlib import Path

from ..errors import InputError, note
from .columns import candidate_columns, column_titled, one_source_each
from .formats import read_sheet
from .headers import GEOGRAPHIC
from .point_text import point_columns, with_points_split
from .sheet import FileOptions
from .table import Table
from .table_rows import fill_table

_MAX_TITLES_SHOWN = 30
_MAX_TITLE_LENGTH_SHOWN = 40
_STARTS_WITH_LETTER = re.compile(r"\s*[^\W\d]")


class _HeaderSearch:
    """Tells a header from other rows, and remembers the row that came nearest to one."""

    def __init__(
        self, required: Sequence[Sequence[str]], names: Sequence[str], options: FileOptions
    ) -> None:
        self._required = required
        self._names = names
        self._options = options
        self.takes_points = False  # whether one column may give both coordinates
        self._nearest_score = (0, 0)
        self._nearest_quantities: set[str] = set()
        self._nearest_cells: list[str] = []

    def is_header(self, cells: list[str]) -> bool:
        """Return whether the row names all the quantities of one required set."""
        quantities = set(candidate_columns(cells, self._names, self._options.columns))
        words = [cell for cell in cells if _STARTS_WITH_LETTER.match(cell)]
        score = (len(quantities), len(words))  # Words only break a tie.
        if score > self._nearest_score:
            self._nearest_score = score
            self._nearest_quantities = quantities
            self._nearest_cells = cells
        if self.takes_points and point_columns(cells, self._options):
            return True
        return any(quantities.issuperset(alternative) for alternative in self._required)

    def with_options(self, options: FileOptions) -> "_HeaderSearch":
        """Return a new search, for a sheet whose columns have changed."""
        return _HeaderSearch(self._required, self._names, options)

    def refusal(self, path: Path) -> InputError:
        """Return the error for a file in which no row was a header."""
        wanted = "; or ".join(", ".join(alternative) for alternative in self._required)
        message = f"{path} has no header with the columns {wanted}."
        if self._nearest_quantities:
            message += f" The nearest has only {', '.join(sorted(self._nearest_quantities))}."
        titles = [cell.strip() for cell in self._nearest_cells if cell.strip()]
        if titles:
            shown = [title[:_MAX_TITLE_LENGTH_SHOWN] for title in titles[:_MAX_TITLES_SHOWN]]
            message += f" Its headers seem to be: {', '.join(shown)}."
        if titles and self._options.prefix:
            message += (
                f" Say which is which with {self._options.prefix}columns, as in "
                '{ latitude = "...", longitude = "..." }.'
            )
        return InputError(message)


def _check_mapped_columns_exist(path: Path, header: list[str], options: FileOptions) -> None:
    for name, title in options.columns.items():
        if column_titled(header, title) is None:
            shown = [each for each in header[:_MAX_TITLES_SHOWN] if each]
            raise InputError(
                f'{path} has no column "{title}", which {options.prefix}columns gives for {name}. '
                f"Its headers are: {', '.join(shown)}."
            )


def _add_lenient_columns(
    table: Table, names: Sequence[str], where: str, options: FileOptions
) -> None:
    for name, sources in candidate_columns(table.header, names, options.columns).items():
        try:
            chosen = one_source_each(table.header, {name: sources}, where, options.prefix)
        except InputError as error:
            table.faults[name] = str(error)
        else:
            table.sources.update(chosen)


def read_table(
    path: Path,
    options: FileOptions,
    required: Sequence[Sequence[str]],
    optional: Sequence[str],
    max_rows: int,
    *,
    lenient: Sequence[str] = (),
    drop_other_columns: bool = False,
) -> Table:
    """Read a table that has a column for every quantity in one of the `required` sets.

    The `optional` and `lenient` quantities are read where the file has them. An unclear header
    of a lenient one is not refused, but recorded in the table's `faults`. `drop_other_columns`
    saves memory by keeping no cells but those of these quantities.
    """
    names: list[str] = []
    for alternative in required:
        names.extend(alternative)
    names.extend(optional)

    search = _HeaderSearch(required, names, options)
    sheet = read_sheet(path, options, search.is_header, max_rows)
    if GEOGRAPHIC in required:
        # Whole positions in one column come second, since many a title above a table looks so.
        search.takes_points = True
        sheet = sheet or read_sheet(path, options, search.is_header, max_rows)
        search.takes_points = False
        if sheet is not None:
            sheet, options = with_points_split(path, sheet, options)
            search = search.with_options(options)
    if sheet is None:
        raise search.refusal(path)
    rows = iter(sheet.rows)
    header_line, header = next(rows)
    # Maps and data frames have a header in any case, which nothing has checked yet.
    if not search.is_header(header):
        raise search.refusal(path)
    header = [title.strip() for title in header]
    _check_mapped_columns_exist(path, header, options)
    if header_line > 1:
        header_row = f"{sheet.row_noun} {header_line}"
        note(f"{path}: the header is on {header_row}, and nothing above it is read.")

    where = f"{path}, {sheet.row_noun} {header_line}" if header_line else str(path)
    candidates = candidate_columns(header, names, options.columns)
    sources = one_source_each(header, candidates, where, options.prefix)
    table = Table(path, sheet.row_noun, sheet.delimiter, header, sources, crs=sheet.crs)
    _add_lenient_columns(table, lenient, where, options)
    fill_table(table, sheet._replace(rows=rows), max_rows, drop_other_columns)
    if not table.rows:
        raise InputError(f"{path} has a header but no rows.")
    return table
