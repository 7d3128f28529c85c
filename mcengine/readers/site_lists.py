"""Reads lists of gateways and of devices: their positions, their ids and their own settings."""

import itertools
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..errors import InputError, note, warn
from .headers import GEOGRAPHIC, PLANAR
from .number_text import is_blank
from .numbers import NumberColumns, Ranges
from .positions import Column, Points, is_position, position_columns, system_of, unplaced
from .sheet import FileOptions, join_first
from .site_ids import find_id_column, read_ids
from .table import Table
from .table_reader import read_table

_WHOLE_NUMBERS = ("sf", "payload_bytes", "confirmed", "attempts", "copies", "existing")
# Only some uses of a list need these settings, so a fault in one waits until it is needed.
_LENIENT = ("height_m", "existing", "cost")
# A blank setting gets a warning. In the first of these it gets a note, and in the second nothing.
_OFTEN_BLANK = ("height_m", "antenna_gain_dbi", "extra_loss_db")
_SILENTLY_BLANK = ("existing", "cost")

_SUMMARY_LABEL = re.compile(r"(?i)(grand )?(totals?|sum|summe|gesamt|average|mean):?")
_ROWS_SEARCHED_FOR_HEMISPHERES = 1000
_MAX_UNUSED_TITLES_SHOWN = 40
_HIGHEST_LIKELY_GAIN_DBI = 15
_HELIUM_DEFAULT_GAIN = 12  # in tenths of a dBi


class SiteList(NamedTuple):
    """The sites of a file, in its order."""

    ids: list[str]
    columns: dict[str, Column]  # PLANAR or GEOGRAPHIC, and the settings found, with NaN for blanks
    faults: dict[str, str]  # by setting: why it could not be read


class _SiteRows(NamedTuple):
    """Some rows of a list, with their numbers parsed."""

    rows: list[int]  # as indices into the whole table
    table: Table  # of those rows alone
    numbers: NumberColumns
    points: Points


def _position_pair(table: Table, options: FileOptions) -> tuple[str, str]:
    """Return the columns that give the positions: PLANAR or GEOGRAPHIC."""
    if not table.has(GEOGRAPHIC):
        return PLANAR
    if not table.has(PLANAR):
        return GEOGRAPHIC
    if options.crs:
        return PLANAR
    warn(f"{table.path} has both x and y, and latitude and longitude. The latter are used.")
    return GEOGRAPHIC


def _refuse_unless_skipping(table: Table, row: int, cause: str, options: FileOptions) -> None:
    if not options.skip_incomplete:
        raise table.error(
            row,
            f"{cause}. Fill it in, delete the row, or set {options.prefix}skip_incomplete = true.",
        )


def _rows_with_coordinates(table: Table, pair: tuple[str, str], options: FileOptions) -> list[int]:
    left, right = sorted(pair, key=lambda name: table.sources[name].column)
    left_cells = table.cells(left)
    right_cells = table.cells(right)
    rows = []
    for row, (left_cell, right_cell) in enumerate(zip(left_cells, right_cells, strict=True)):
        if not is_position(left_cell):
            _refuse_unless_skipping(table, row, _no_coordinate(table, left, left_cell), options)
        elif not is_position(right_cell):
            _refuse_unless_skipping(table, row, _no_coordinate(table, right, right_cell), options)
        else:
            rows.append(row)
    return rows


def _no_coordinate(table: Table, name: str, cell: str) -> str:
    """Return the words for a cell that holds no coordinate."""
    if is_blank(cell):
        return f"{table.title(name)} is missing"
    return f'{table.title(name)} "{cell}" is not a decimal number'


def _ends_in_summary(sites: _SiteRows) -> bool:
    """Return whether the last row is labelled as a total, and has the others' sum or mean."""
    if len(sites.rows) < 2:
        return False
    label = next(cell for cell in sites.table.rows[-1] if cell)
    if not _SUMMARY_LABEL.fullmatch(label):
        return False
    last = sites.points[:, -1]
    total = sites.points[:, :-1].sum(axis=1)
    mean = total / (len(sites.rows) - 1)
    return np.allclose(last, total, rtol=1e-5) or np.allclose(last, mean, rtol=1e-5)


def _placed_sites(
    whole: Table,
    pair: tuple[str, str],
    system: Any,
    settings: list[str],
    ranges: Ranges,
    options: FileOptions,
) -> _SiteRows:
    """Return the rows that have a true position. Refuse the others, unless they are to be skipped.

    The numbers are parsed again whenever rows go, since those must not decide the decimal mark.
    """

    def parse(rows: list[int]) -> _SiteRows:
        if not rows:
            raise InputError(f"{whole.path} has no row with a position.")
        table = whole.only(rows)
        numbers = NumberColumns(table, [*pair, *settings])
        points = np.array([numbers.column(name, ranges[name]) for name in pair])
        return _SiteRows(rows, table, numbers, points)

    sites = parse(_rows_with_coordinates(whole, pair, options))
    if _ends_in_summary(sites):
        cause = "this row sums up the others, and has no position of its own"
        _refuse_unless_skipping(sites.table, -1, cause, options)
        sites = parse(sites.rows[:-1])

    is_on_plane = pair == PLANAR and system is None
    if is_on_plane and sites.numbers.stated_units(pair[0]):
        return sites  # On the user's own plan, 0, 0 is a place like any other.
    in_degrees = pair == GEOGRAPHIC or (system is not None and system.is_geographic)
    is_unplaced = unplaced(sites.points, in_degrees)
    if is_unplaced.any():
        cause = "the position is 0, 0, which means not placed"
        _refuse_unless_skipping(sites.table, int(is_unplaced.argmax()), cause, options)
        sites = parse(list(itertools.compress(sites.rows, ~is_unplaced)))
    return sites


def _warn_of_skipped_rows(whole: Table, kept_rows: list[int]) -> None:
    kept = set(kept_rows)
    skipped_lines = [line for row, line in enumerate(whole.lines) if row not in kept]
    if skipped_lines:
        warn(
            f"{whole.path}: {len(skipped_lines):,} of {len(whole.rows):,} rows have no position "
            f"and are left out: {whole.lines_text(skipped_lines)}."
        )


def _warn_if_interval_has_no_unit(sites: _SiteRows, options: FileOptions) -> None:
    """Warn of an interval under the user's own header, which may well be in minutes or hours."""
    if "interval_s" in options.columns and not sites.numbers.stated_units("interval_s"):
        warn(
            f'{sites.table.path}: "{sites.table.title("interval_s")}" is taken as seconds. '
            "For another unit, add it to the header, as in (min)."
        )


def _check_gains_are_not_tenths(sites: _SiteRows, ranges: Ranges, options: FileOptions) -> None:
    """Warn of gains that are likely in tenths of a dB, as Helium has them, or refuse such."""
    name = "antenna_gain_dbi"
    if sites.numbers.stated_units(name):
        return
    gains = sites.numbers.column(name, (-np.inf, np.inf), optional=True)
    gains = gains[~np.isnan(gains)]
    if len(gains) == 0 or (gains % 1).any():
        return
    if gains.max() <= _HIGHEST_LIKELY_GAIN_DBI and np.median(gains) < _HELIUM_DEFAULT_GAIN:
        return
    title = sites.table.title(name)
    message = (
        f'{sites.table.path}: "{title}" goes up to {gains.max():g}, and hardly an antenna has so '
        f"many dBi. It may be in tenths of a dB, as Helium has it. If so, set {options.prefix}"
        f'columns = {{ {name} = "{title} (tenths)" }}, or else "{title} (dBi)".'
    )
    if gains.max() > ranges[name][1]:
        raise InputError(message)
    warn(message)


def _read_setting(table: Table, numbers: NumberColumns, name: str, ranges: Ranges) -> Column:
    values = numbers.column(name, ranges[name], whole=name in _WHOLE_NUMBERS, optional=True)
    blank_count = int(np.isnan(values).sum())
    if blank_count and name not in _SILENTLY_BLANK:
        message = f"{table.path}: the scenario decides {name} where it is blank ({blank_count:,}×)."
        if name in _OFTEN_BLANK:
            note(message)
        else:
            warn(message)
    return values


def _read_lenient_settings(
    table: Table, pair: tuple[str, str], names: list[str], ranges: Ranges
) -> dict[str, Column]:
    """Return those of the settings that can be read. Add the others to the table's faults."""
    columns = {}
    for name in names:
        if name not in table.sources:
            continue
        try:
            numbers = NumberColumns(table, [*pair, name])  # Positions may show the decimal mark.
            columns[name] = _read_setting(table, numbers, name, ranges)
        except InputError as error:
            table.faults[name] = str(error)
    return columns


def _site_ids(sites: _SiteRows, id_column: int | None) -> list[str]:
    """Return the file's ids. Without any, a site keeps its row's number, whichever others go."""
    if id_column is None:
        return [str(row + 1) for row in sites.rows]
    return read_ids(sites.table, id_column)


def _warn_of_hemisphere_columns(table: Table, unused_columns: list[int]) -> None:
    for column in unused_columns:
        cells = {row[column] for row in table.rows[:_ROWS_SEARCHED_FOR_HEMISPHERES]}
        holds_hemispheres = cells <= {"N", "S"} or cells <= {"E", "W"}
        changes_a_sign = "S" in cells or "W" in cells
        if holds_hemispheres and changes_a_sign:
            warn(
                f'{table.path}: "{table.header[column]}" seems to hold hemispheres, and is not '
                "used. Put them in the positions."
            )


def _report_unused_columns(
    table: Table, pair: tuple[str, str], names_read: Iterable[str], id_column: int | None
) -> None:
    names = {*pair, *names_read, *table.faults}
    used = {source.column for name, source in table.sources.items() if name in names}
    if id_column is not None:
        used.add(id_column)
    unused = [column for column in range(len(table.header)) if column not in used]
    if pair == GEOGRAPHIC:
        _warn_of_hemisphere_columns(table, unused)
    titles = [table.header[column] for column in unused if table.header[column]]
    if titles:
        note(f"{table.path}: columns not used: {join_first(titles, _MAX_UNUSED_TITLES_SHOWN)}")


def read_site_list(path: Path, options: FileOptions, ranges: Ranges, most: int) -> SiteList:
    """Read a list of gateways or devices, of at most `most` rows.

    `ranges` holds the limits of the four coordinates, and of each setting that is to be read.
    """
    settings = [name for name in ranges if name not in PLANAR + GEOGRAPHIC]
    strict = [name for name in settings if name not in _LENIENT]
    lenient = [name for name in settings if name in _LENIENT]
    whole = read_table(path, options, [PLANAR, GEOGRAPHIC], strict, most, lenient=lenient)
    strict_found = [name for name in strict if name in whole.sources]

    pair = _position_pair(whole, options)
    system = system_of(whole, pair, options)
    sites = _placed_sites(whole, pair, system, strict_found, ranges, options)
    _warn_of_skipped_rows(whole, sites.rows)

    table = sites.table
    columns = position_columns(table, sites.numbers, sites.points, pair, system, options)
    for name in strict_found:
        if name == "interval_s":
            _warn_if_interval_has_no_unit(sites, options)
        if name == "antenna_gain_dbi":
            _check_gains_are_not_tenths(sites, ranges, options)
        columns[name] = _read_setting(table, sites.numbers, name, ranges)
    columns |= _read_lenient_settings(table, pair, lenient, ranges)

    id_column = find_id_column(table, options)
    ids = _site_ids(sites, id_column)
    _report_unused_columns(table, pair, columns.keys(), id_column)
    return SiteList(ids, columns, table.faults)
