"""Reads receptions from a table, as mapping tools and spreadsheets save them.

A row is one frame at one gateway. A row with a blank RSSI stands for a frame that was lost.
"""

import itertools
import re
from collections.abc import Iterator
from dataclasses import replace
from math import isnan, nan
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import note
from ..columns import ColumnSource, candidate_columns, one_source_each
from ..headers import GEOGRAPHIC, PLANAR, column_named
from ..number_text import NUMBER_LIKE, is_blank
from ..numbers import NumberColumns
from ..sheet import Line, Sheet
from ..table import Table
from ..traces import GATEWAY_TITLES
from .stream import LineCounts
from .table_times import TimeColumn
from .uplink import UNKNOWN_COUNTER, Place, Reception, Uplink, data_rate, eui

_GATEWAY_POSITION = ("gateway_longitude", "gateway_latitude")
# The columns of numbers, each with its lowest and highest value.
_LIMITS = {
    "rssi_dbm": (-165, 0),
    "snr_db": (-60, 60),
    "sf": (5, 12),
    "counter": (0, 2**32),
    "distance_m": (0, 10**7),
    "frequency": (0, 10**10),
    "payload_bytes": (0, 255),
    "x_m": (-(10**8), 10**8),
    "y_m": (-(10**8), 10**8),
    "longitude": (-180, 180),
    "gateway_longitude": (-180, 180),
    "latitude": (-90, 90),
    "gateway_latitude": (-90, 90),
}
# The columns of whole numbers, each with what an `Uplink` holds where the number is not known.
_UNKNOWN_INTEGERS = {"counter": UNKNOWN_COUNTER, "sf": 0, "payload_bytes": 0}
# The columns of text, each with its headers in the order of preference.
_TEXT_TITLES = {
    "device": (
        "deveui deviceeui deviceid devid device devicename nodeaddr nodeid node devaddr "
        "meterid meter sensorid sensor"
    ),
    "gateway": f"{GATEWAY_TITLES} gwaddr hotspot hotspotname",
    "time": "time timestamp datetime receivedat times timeutc timestamputc unixtime date",
    "data_rate": "datarate datr spreading",
}
_ROUNDED_ID = re.compile(r"\d[.,]\d+[eE]\+\d+")
_ROWS_IN_A_BATCH = 20_000
_MAX_UNUSED_TITLES_SHOWN = 40

_Values = dict[str, list[Any]]  # by quantity, and then by row


def _number_sources(header: list[str], where: str) -> dict[str, ColumnSource]:
    """Return each quantity's column. Exports have many columns, so some doubts are settled here."""
    candidates = candidate_columns(header, list(_LIMITS), {})

    def title(source: ColumnSource) -> str:
        return header[source.column]

    if "payload_bytes" in candidates:
        # In a log, a bare "payload" is the contents.
        sizes = [each for each in candidates["payload_bytes"] if title(each).lower() != "payload"]
        if sizes:
            candidates["payload_bytes"] = sizes
        else:
            del candidates["payload_bytes"]
    if "counter" in candidates:
        # Beside another header for the counter, "frame" may be anything.
        counters = candidates["counter"]
        clear_counters = [each for each in counters if title(each).lower() != "frame"]
        candidates["counter"] = (clear_counters or counters)[:1]
    shortest_rssi = min(candidates["rssi_dbm"], key=lambda each: len(title(each)))
    candidates["rssi_dbm"] = [shortest_rssi]
    return one_source_each(header, candidates, where, prefix="")


def _take_data_rates(table: Table, rate_cells: list[str]) -> list[tuple[int, float]]:
    """Return each row's SF and bandwidth, from a data rate such as SF7BW125.

    One that stands in the column of SFs wins, and its cell is left as a plain SF.
    """
    rates = [data_rate(cell.upper().replace(" ", "")) for cell in rate_cells]
    if "sf" in table.sources:
        column = table.sources["sf"].column
        for row, cells in enumerate(table.rows):
            sf, bandwidth_khz = data_rate(cells[column].upper())
            if sf:
                rates[row] = (sf, bandwidth_khz)
                cells[column] = str(sf)
    return rates


def _read_numbers(table: Table) -> _Values:
    """Return every quantity of _LIMITS, also those that the table lacks. Frequencies are in MHz."""
    numbers = NumberColumns(table, table.sources)
    columns: dict[str, Any] = {}
    for name, limits in _LIMITS.items():
        if name in table.sources:
            columns[name] = numbers.column(name, limits, optional=True)
        else:
            columns[name] = np.full(len(table.rows), nan)

    frequency = columns["frequency"]
    units_per_mhz = np.select([frequency > 1e7, frequency > 1e4], [1e6, 1e3], default=1)
    columns["frequency"] = frequency / units_per_mhz
    rssi_dbm = columns["rssi_dbm"]
    rssi_dbm[rssi_dbm == 0] = nan  # Some tools mark a loss so.
    for name, unknown in _UNKNOWN_INTEGERS.items():
        columns[name] = np.nan_to_num(columns[name], nan=unknown).astype(np.int64)
    return {name: column.tolist() for name, column in columns.items()}


def _places(values: _Values, pair: tuple[str, str]) -> list[Place | None]:
    """Return each row's position, or None where it has none. In degrees, 0, 0 means none."""
    east_name, north_name = pair
    in_degrees = pair != PLANAR
    places: list[Place | None] = []
    for east, north in zip(values[east_name], values[north_name], strict=True):
        is_missing = isnan(east) or isnan(north)
        is_unplaced = in_degrees and east == 0 and north == 0
        places.append(None if is_missing or is_unplaced else (east, north))
    return places


def _check_ids_are_not_rounded(table: Table, what: str, ids: list[str]) -> None:
    for text in dict.fromkeys(ids):
        if _ROUNDED_ID.fullmatch(text):
            raise table.error(
                ids.index(text),
                f'the {what} "{text}" is an id that a spreadsheet has rounded. Save that column '
                "as text.",
            )


def _is_same_frame(first: Uplink, second: Uplink) -> bool:
    """Return whether the second row is the first frame again, at a further gateway."""
    if first.device != second.device:
        return False
    if first.counter == UNKNOWN_COUNTER:
        is_same_sending = first.time_s == second.time_s
    else:
        is_same_sending = first.counter == second.counter
    gateway = second.receptions[0].gateway
    return is_same_sending and all(each.gateway != gateway for each in first.receptions)


class LogTable:
    """A table of receptions, read in batches. It adds the rows that it leaves out to `counts`."""

    def __init__(self, sheet: Sheet, path: Path, counts: LineCounts) -> None:
        self._counts = counts
        self._rows = iter(sheet.rows)
        self._times = TimeColumn()
        header_line, raw_header = next(self._rows)
        header = [title.strip() for title in raw_header]
        sources = _number_sources(header, f"{path}, {sheet.row_noun} {header_line}")
        # This table has no rows. Each batch is a copy of it with some.
        self._layout = Table(path, sheet.row_noun, sheet.delimiter, header, sources)
        self._text_columns = {
            name: column_named(header, titles) for name, titles in _TEXT_TITLES.items()
        }
        self.is_planar = self._layout.has(PLANAR) and not self._layout.has(GEOGRAPHIC)
        self._note_unused_columns()

    @property
    def has_unread_times(self) -> bool:
        """Return whether any row so far had a time that could not be read."""
        return self._times.has_unread_times

    def uplinks(self) -> Iterator[Uplink]:
        """Yield the uplinks. Neighbouring rows of one frame at several gateways are one uplink."""
        pending: Uplink | None = None
        for uplink in self._uplink_of_each_row():
            if pending is None:
                pending = uplink
            elif _is_same_frame(pending, uplink):
                pending = pending._replace(receptions=[*pending.receptions, *uplink.receptions])
            else:
                yield pending
                pending = uplink
        if pending is not None:
            yield pending

    def _note_unused_columns(self) -> None:
        layout = self._layout
        used = set(self._text_columns.values())
        used.update(source.column for source in layout.sources.values())
        unused = [title for column, title in enumerate(layout.header) if column not in used]
        titles = [title for title in unused if title][:_MAX_UNUSED_TITLES_SHOWN]
        if titles:
            note(f"{layout.path}: columns not used: {', '.join(titles)}")

    def _uplink_of_each_row(self) -> Iterator[Uplink]:
        while batch := list(itertools.islice(self._rows, _ROWS_IN_A_BATCH)):
            last_line, _ = batch[-1]
            self._counts.lines = max(self._counts.lines, last_line)
            rows = self._without_cut_off_rows(self._data_rows(batch))
            if rows:
                yield from self._parse(self._table_of(rows))

    def _data_rows(self, batch: list[Line]) -> list[Line]:
        """Return the rows that hold data. Count comments, repeated headers and damaged rows."""
        width = len(self._layout.header)
        sources = self._layout.sources
        # An SF may be written as "SF7", which does not look like a number.
        number_columns = [source.column for name, source in sources.items() if name != "sf"]
        rows = []
        for line, raw_cells in batch:
            cells = [cell.strip() for cell in raw_cells]
            if all(map(is_blank, cells)):
                continue
            has_number = False
            has_words = False  # where a number should be
            for column in number_columns:
                cell = cells[column] if column < len(cells) else ""
                if NUMBER_LIKE.match(cell):
                    has_number = True
                elif not is_blank(cell):
                    has_words = True

            is_comment = cells[0].startswith("#") or len(cells) == 1
            if is_comment or (has_words and not has_number):
                self._counts.other += 1
            elif has_words or any(cells[width:]):
                self._counts.damaged.append(line)
            else:
                rows.append((line, cells[:width]))
        return rows

    def _without_cut_off_rows(self, rows: list[Line]) -> list[Line]:
        """Drop the rows of CSV that end early, unless so many do that it is the writer's habit."""
        width = len(self._layout.header)
        short_lines = [line for line, cells in rows if len(cells) < width]
        is_habit = len(short_lines) > 1 + len(rows) // 100
        if is_habit or not self._layout.delimiter:
            return rows
        self._counts.damaged.extend(short_lines)
        return [(line, cells) for line, cells in rows if len(cells) == width]

    def _table_of(self, rows: list[Line]) -> Table:
        width = len(self._layout.header)
        lines = [line for line, _ in rows]
        padded = [cells + [""] * (width - len(cells)) for _, cells in rows]
        return replace(self._layout, lines=lines, rows=padded)

    def _texts(self, table: Table, name: str) -> list[str]:
        """Return the cells of one of _TEXT_TITLES, all blank if the table has no such column."""
        column = self._text_columns[name]
        if column is None:
            return [""] * len(table.rows)
        return table.cells_at(column)

    def _parse(self, table: Table) -> Iterator[Uplink]:
        """Yield an uplink with one reception for each row of a batch."""
        rates = _take_data_rates(table, self._texts(table, "data_rate"))
        values = _read_numbers(table)
        times_s = self._times.times_s(self._texts(table, "time"))
        devices = self._texts(table, "device")
        gateways = self._texts(table, "gateway")
        _check_ids_are_not_rounded(table, "device", devices)
        _check_ids_are_not_rounded(table, "gateway", gateways)
        device_places = _places(values, PLANAR if self.is_planar else GEOGRAPHIC)
        gateway_places = _places(values, _GATEWAY_POSITION)

        for row, (sf_of_rate, bandwidth_khz) in enumerate(rates):
            reception = Reception(
                gateway=eui(gateways[row]),
                rssi_dbm=values["rssi_dbm"][row],
                snr_db=values["snr_db"][row],
                place=gateway_places[row],
                distance_m=values["distance_m"][row],
            )
            yield Uplink(
                device=eui(devices[row]),
                counter=values["counter"][row],
                time_s=times_s[row],
                sf=values["sf"][row] or sf_of_rate,
                bandwidth_khz=bandwidth_khz,
                frequency_mhz=values["frequency"][row],
                payload_bytes=values["payload_bytes"][row],
                receptions=[reception],
                place=device_places[row],
            )
