"""Files of gateway and device sites."""

import itertools
import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..errors import InputError, note, warn
from .headers import GEOGRAPHIC, PLANAR
from .number_text import is_blank
from .numbers import NumberColumns, Ranges
from .positions import Column, is_position, settled_positions, system_of, unplaced
from .sheet import FileOptions
from .site_ids import _id_column, _ids
from .table import Table
from .table_reader import read_table

_SUMMARY = re.compile(r"(?i)(grand )?(totals?|sum|summe|gesamt|average|mean):?")


_COUNTS = ("sf", "payload_bytes", "confirmed", "attempts", "copies", "existing")
# Only some uses of a list need these, so a fault in one waits until it is needed.
_LENIENT = ("height_m", "existing", "cost")
_OFTEN_BLANK = ("height_m", "antenna_gain_dbi", "extra_loss_db")


class SiteList(NamedTuple):
    ids: list[str]
    columns: dict[str, Column]  # PLANAR or GEOGRAPHIC, and the settings found (NaN: blank)
    faults: dict[str, str]  # by column: why it could not be read


def _position_names(table: Table, options: FileOptions) -> tuple[str, str]:
    pairs = [pair for pair in (GEOGRAPHIC, PLANAR) if table.found.keys() >= set(pair)]
    if len(pairs) > 1 and not options.crs:
        warn(f"{table.path} has both x and y, and latitude and longitude. The latter are used.")
    return pairs[-1 if options.crs else 0]


def _refuse_unplaced(table: Table, row: int, cause: str, options: FileOptions) -> None:
    if not options.skip_incomplete:
        raise table.error(
            row,
            f"{cause}. Fill it in, delete the row, or set {options.prefix}skip_incomplete = true.",
        )


def _rows_with_positions(table: Table, pair: tuple[str, str], options: FileOptions) -> list[int]:
    kept, names = [], sorted(pair, key=table.found.__getitem__)
    for row, cells in enumerate(zip(*map(table.cells, names), strict=True)):
        for name, cell in zip(names, cells, strict=True):
            if not is_position(cell):
                cause = "is missing" if is_blank(cell) else f'"{cell}" is not a decimal number'
                _refuse_unplaced(table, row, f"{table.title(name)} {cause}", options)
                break
        else:
            kept.append(row)
    return kept


def _ends_in_summary(table: Table, points: Column) -> bool:
    if len(table.rows) < 2 or not _SUMMARY.fullmatch(next(filter(None, table.rows[-1]))):
        return False
    total, last = points[:, :-1].sum(axis=1), points[:, -1]
    return any(np.allclose(last, total / parts, rtol=1e-5) for parts in (1, len(table.rows) - 1))


def _warn_of_hemispheres(table: Table, used: set[int | None]) -> None:
    for at, title in enumerate(table.header):
        letters = {row[at] for row in table.rows[:1000]}
        if (
            at not in used
            and letters & {"S", "W"}
            and (letters <= {"N", "S"} or letters <= {"E", "W"})
        ):
            warn(
                f'{table.path}: "{title}" seems to hold hemispheres, and is not used. '
                "Put them in the positions."
            )


def _setting(table: Table, numbers: NumberColumns, name: str, ranges: Ranges) -> Column:
    values = numbers.column(name, ranges[name], whole=name in _COUNTS, optional=True)
    if (blanks := int(np.isnan(values).sum())) and name not in ("existing", "cost"):
        say = note if name in _OFTEN_BLANK else warn
        say(f"{table.path}: the scenario decides {name} where it is blank ({blanks:,}×).")
    return values


def read_site_list(path: Path, options: FileOptions, ranges: Ranges, most: int) -> SiteList:
    """`ranges` has the positions, and the settings to read."""
    optional = [name for name in ranges if name not in PLANAR + GEOGRAPHIC]
    lenient = [name for name in optional if name in _LENIENT]
    optional = [name for name in optional if name not in lenient]
    whole = read_table(path, options, [PLANAR, GEOGRAPHIC], optional, most, lenient=lenient)
    pair, settings = (
        _position_names(whole, options),
        [name for name in optional if name in whole.found],
    )
    system, kept = system_of(whole, pair, options), _rows_with_positions(whole, pair, options)
    in_degrees = pair == GEOGRAPHIC or (system is not None and system.is_geographic)

    def read(rows: list[int]) -> tuple[Table, NumberColumns, Column]:
        if not rows:
            raise InputError(f"{path} has no row with a position.")
        table = whole.only(rows)
        numbers = NumberColumns(table, [*pair, *settings])
        return table, numbers, np.array([numbers.column(name, ranges[name]) for name in pair])

    table, numbers, points = read(kept)
    if _ends_in_summary(table, points):
        _refuse_unplaced(
            table, -1, "this row sums up the others, and has no position of its own", options
        )
        table, numbers, points = read(kept := kept[:-1])
    believed = pair == PLANAR and system is None and numbers.stated_units(pair[0])
    if not believed and (at_zero := unplaced(points, in_degrees)).any():
        _refuse_unplaced(
            table, int(at_zero.argmax()), "the position is 0, 0, which means not placed", options
        )
        kept = list(itertools.compress(kept, ~at_zero))
        table, numbers, points = read(kept)
    if left_out := [whole.lines[row] for row in sorted(set(range(len(whole.rows))) - set(kept))]:
        warn(
            f"{path}: {len(left_out):,} of {len(whole.rows):,} rows have no position and are left "
            f"out: {whole.places_text(left_out)}."
        )
    columns = settled_positions(table, numbers, points, pair, system, options)
    for name in settings:
        if name == "interval_s" and name in options.columns and not numbers.stated_units(name):
            warn(
                f'{path}: "{table.title(name)}" is taken as seconds. For another unit, '
                "add it to the header, as in (min)."
            )
        columns[name] = _setting(table, numbers, name, ranges)
    for name in filter(table.found.__contains__, lenient):
        try:  # with the positions, which may show the decimal mark
            columns[name] = _setting(table, NumberColumns(table, [*pair, name]), name, ranges)
        except InputError as error:
            table.faults[name] = str(error)
    id_column = _id_column(table, options)
    ids = _ids(table, id_column, [row + 1 for row in kept])
    names = columns.keys() | table.faults.keys() | set(pair)
    used = {
        id_column,
        *(table.found[name].at for name in names & table.found.keys()),
    }
    if pair == GEOGRAPHIC:
        _warn_of_hemispheres(table, used)
    if unused := [title for at, title in enumerate(table.header) if title and at not in used]:
        note(
            f"{path}: columns not used: {', '.join(unused[:40])}{' and more' * (len(unused) > 40)}"
        )
    return SiteList(ids, columns, table.faults)
