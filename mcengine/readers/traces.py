"""Reads frame traces, which list the frames that reached the gateways' antennas."""

import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from .columns import ColumnSource
from .headers import column_named
from .number_text import is_blank
from .numbers import NumberColumns, Ranges
from .sheet import FileOptions, Sheet, cell_text, keys_of
from .simulated_traces import SIMULATED_POWER_DBM, is_simulated, replayable_part
from .table import Table
from .table_reader import read_table
from .trace_hdf5 import hdf5_sheet, is_hdf5

COLUMNS = ("start_s", "sf", "channel", "payload_bytes", "rx_power_dbm")  # that every trace needs
GATEWAY_TITLES = "gatewayid gateway gwid gw gatewayeui gweui gatewayname gatewaymac receiver"
_BANDWIDTH_TITLES = "bandwidth bandwidthkhz bandwidthhz bw bwkhz bwhz"
_CODING_RATE_TITLES = "codingrate coderate codr cr"

_BANDWIDTH = re.compile(r"(?i)(?:bw)?(?P<number>\d[\d ,.]*)\s*(?:k|khz|hz)?")
_DATA_RATE = re.compile(r"(?i)(?P<sf>sf\s*\d+)\s*bw\s*(?P<bandwidth>\d+)")
_CODING_RATE = re.compile(r"4[/_](?P<denominator>[5-8])$")
_BANDWIDTH_IS_HZ_FROM = 5000


class Trace(NamedTuple):
    """The frames of a trace. Each array has an entry for each frame, in the trace's order."""

    table: Table
    start_us: NDArray[np.int64]
    sf: NDArray[np.int32]
    channel: NDArray[np.float64]  # any labels: numbers or frequencies
    payload_bytes: NDArray[np.int32]
    rx_power_dbm: NDArray[np.float64]
    gateway: NDArray[np.intp]  # numbered; all 0 where the trace names none
    bandwidths_khz: set[float]  # those that the trace states
    coding_rates: set[str]  # those that the trace states

    @property
    def carrier(self) -> NDArray[np.float64]:
        """Return the channels, with a frequency in Hz, kHz or MHz as MHz to the nearest kHz."""
        labels = self.channel
        units_per_mhz = np.select([labels >= 1e8, labels >= 1e5], [1e6, 1e3], default=1)
        frequency_mhz = labels / units_per_mhz
        is_frequency = (frequency_mhz >= 100) & (frequency_mhz <= 3000)
        return np.where(is_frequency, frequency_mhz.round(3), labels)

    def by_gateway(self) -> list[NDArray[np.intp]]:
        """Return each gateway's frames, in the order of their starts and then of the trace."""
        order = np.lexsort((self.start_us, self.gateway))
        first_of_next_gateway = np.flatnonzero(np.diff(self.gateway[order])) + 1
        return np.split(order, first_of_next_gateway)

    def _parsed_columns(self) -> dict[str, list[Any]]:
        channels = [int(label) if label.is_integer() else label for label in self.channel.tolist()]
        return {
            "start_s": (self.start_us / 1e6).tolist(),
            "sf": self.sf.tolist(),
            "channel": channels,
            "payload_bytes": self.payload_bytes.tolist(),
            "rx_power_dbm": self.rx_power_dbm.tolist(),
        }

    def rows(self) -> list[dict[str, Any]]:
        """Return a row for each frame: our columns under our names, and the others as they came.

        Another column whose name is taken gets "input_" before it, so that it is not overwritten.
        """
        parsed = self._parsed_columns()
        our_names = {self.table.sources[name].column: name for name in COLUMNS}
        columns: dict[str, list[Any]] = {}
        for column, title in enumerate(self.table.header):
            if column in our_names:
                name = our_names[column]
                columns[name] = parsed[name]
                continue
            cells = self.table.cells_at(column)
            if not title and not any(cells):
                continue
            name = title or f"column_{column + 1}"
            while name in columns or name == "outcome":  # A replay adds the outcome.
                name = f"input_{name}"
            columns[name] = cells
        rows = zip(*columns.values(), strict=True)
        return [dict(zip(columns, row, strict=True)) for row in rows]


def _texts(table: Table, spellings: str) -> list[str]:
    """Return the cells under one of these headers, or none if the table has no such column."""
    # A table that was made from dictionaries may have titles and cells of any type.
    titles = [str(title) for title in table.header]
    column = column_named(titles, spellings)
    if column is None:
        return []
    return [cell_text(cell) for cell in table.cells_at(column)]


def _gateway_numbers(table: Table) -> NDArray[np.intp]:
    names = _texts(table, GATEWAY_TITLES)
    if not any(names):
        return np.zeros(len(table.rows), np.intp)
    if "" in names:
        raise table.error(names.index(""), "the gateway is missing. Name one for every frame.")
    if not is_simulated(table):  # our own ids are spelt one way, and may differ only in case
        names = [name.lower() for name in names]
    _, numbers = np.unique(names, return_inverse=True)
    return numbers


def _bandwidths_in_own_column(table: Table) -> set[float]:
    """Return the different bandwidths in their column, in Hz or kHz as they are written."""
    texts = _texts(table, _BANDWIDTH_TITLES)
    bandwidths = set()
    for text in dict.fromkeys(texts):
        match = _BANDWIDTH.fullmatch(text)
        if match:
            # Drop a final ".0" or ".00". Any other mark is taken to group thousands.
            digits = re.sub(r"[.,]0{1,2}$|[ ,.]", "", match["number"])
            bandwidths.add(float(digits))
        elif not is_blank(text):
            raise table.error(texts.index(text), f'the bandwidth "{text}" is not clear.')
    return bandwidths


def _take_bandwidths_from_sfs(table: Table) -> set[float]:
    """Return the bandwidths in SFs such as SF7BW125, and leave those cells as plain SFs."""
    column = table.sources["sf"].column
    bandwidths = set()
    for row in table.rows:
        match = _DATA_RATE.fullmatch(row[column])
        if match:
            row[column] = match["sf"]
            bandwidths.add(float(match["bandwidth"]))
    return bandwidths


def _in_khz(bandwidth: float) -> float:
    return bandwidth / 1000 if bandwidth >= _BANDWIDTH_IS_HZ_FROM else bandwidth


def _coding_rates(table: Table) -> set[str]:
    rates = set()
    for text in set(_texts(table, _CODING_RATE_TITLES)):
        match = _CODING_RATE.search(text)
        if match:
            rates.add(f"4/{match['denominator']}")
    return rates


def _parse(table: Table, ranges: Ranges) -> Trace:
    if is_simulated(table):
        table = replayable_part(table)
        ranges = {**ranges, "rx_power_dbm": SIMULATED_POWER_DBM}
    bandwidths = _bandwidths_in_own_column(table) | _take_bandwidths_from_sfs(table)
    numbers = NumberColumns(table, COLUMNS)

    def whole_numbers(name: str) -> NDArray[np.int32]:
        return numbers.column(name, ranges[name], whole=True).astype(np.int32)

    return Trace(
        table=table,
        start_us=numbers.times_us("start_s"),
        sf=whole_numbers("sf"),
        channel=numbers.column("channel", ranges["channel"]),
        payload_bytes=whole_numbers("payload_bytes"),
        rx_power_dbm=numbers.column("rx_power_dbm", ranges["rx_power_dbm"]),
        gateway=_gateway_numbers(table),
        bandwidths_khz={_in_khz(bandwidth) for bandwidth in bandwidths},
        coding_rates=_coding_rates(table),
    )


def read_trace(path: Path, ranges: Ranges, most: int, sheet: Sheet | None = None) -> Trace:
    """Read a trace of at most `most` frames.

    A `sheet` is read in place of the file, and `path` is then only its name.
    """
    if sheet is None and is_hdf5(path):
        sheet = hdf5_sheet(path)
    table = read_table(path, FileOptions("frame", sheet=sheet), [COLUMNS], [], most)
    return _parse(table, ranges)


def trace_of(
    frames: Iterable[Mapping[str, Any]], ranges: Ranges, source: Path = Path("frames")
) -> Trace:
    """Make a trace from dictionaries, checked as a file's rows are. Messages call it `source`."""
    records = list(frames)
    if not records or not all(isinstance(record, Mapping) for record in records):
        raise InputError(f"Frames must be a file, or dictionaries of {', '.join(COLUMNS)}.")
    other_names = [name for name in keys_of(records) if name not in COLUMNS]
    sources = {name: ColumnSource(column, "") for column, name in enumerate(COLUMNS)}
    table = Table(source, "row", "", [*COLUMNS, *other_names], sources)
    for number, record in enumerate(records, 1):
        # Our columns become text, as a file's cells are. The others stay as they came.
        cells: list[Any] = [str(record.get(name, "")) for name in COLUMNS]
        cells.extend(map(record.get, other_names))
        table.lines.append(number)
        table.rows.append(cells)
    return _parse(table, ranges)
