"""Frame traces: what gateways' antennas received."""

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
from .sheet import FileOptions, Sheet, cell_text
from .table import Table
from .table_reader import read_table

COLUMNS = ("start_s", "sf", "channel", "payload_bytes", "rx_power_dbm")
GATEWAY_TITLES = "gatewayid gateway gwid gw gatewayeui gweui gatewayname gatewaymac receiver"
_BANDWIDTHS = "bandwidth bandwidthkhz bandwidthhz bw bwkhz bwhz"
_CODING_RATES = "codingrate coderate codr cr"
_DATA_RATE = re.compile(r"(?i)(sf\s*\d+)\s*bw\s*(\d+)")


class Trace(NamedTuple):
    table: Table
    start_us: NDArray[np.int64]
    sf: NDArray[np.int32]
    channel: NDArray[np.float64]  # any labels: numbers or frequencies
    payload_bytes: NDArray[np.int32]
    rx_power_dbm: NDArray[np.float64]
    gateway: NDArray[np.intp]  # numbered; all 0 where the trace names none
    bandwidths_khz: set[float]  # those that it states
    coding_rates: set[str]

    @property
    def carrier(self) -> NDArray[np.float64]:
        """The channels, with a frequency the same in Hz, kHz or MHz, and to the nearest kHz."""
        labels = self.channel
        mhz = np.where(labels >= 1e8, labels / 1e6, np.where(labels >= 1e5, labels / 1e3, labels))
        return np.where((mhz >= 100) & (mhz <= 3000), mhz.round(3), labels)

    def by_gateway(self) -> list[NDArray[np.intp]]:
        """Each gateway's frames, in the order of their starts and then of the trace."""
        order = np.lexsort((self.start_us, self.gateway))
        return np.split(order, np.flatnonzero(np.diff(self.gateway[order])) + 1)

    def rows(self) -> list[dict[str, Any]]:
        """Our columns under our names, and the others as they came, none overwritten."""
        channels = [int(label) if label.is_integer() else label for label in self.channel.tolist()]
        parsed: list[Any] = [
            self.start_us / 1e6,
            self.sf,
            np.array(channels, object),
            self.payload_bytes,
            self.rx_power_dbm,
        ]
        ours = {
            self.table.found[n].at: (n, v.tolist()) for n, v in zip(COLUMNS, parsed, strict=True)
        }
        columns: dict[str, list[Any]] = {}
        for at, title in enumerate(self.table.header):
            if at in ours:
                name, values = ours[at]
            else:
                name, values = title or f"column_{at + 1}", [row[at] for row in self.table.rows]
                if not title and not any(values):
                    continue
                while name in columns or name == "outcome":
                    name = f"input_{name}"
            columns[name] = values
        return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _texts(table: Table, spellings: str) -> list[str]:
    at = column_named(list(map(str, table.header)), spellings)
    return [] if at is None else [cell_text(row[at]) for row in table.rows]


def _gateways(table: Table) -> NDArray[np.intp]:
    names = _texts(table, GATEWAY_TITLES)
    if not any(names):
        return np.zeros(len(table.rows), np.intp)
    if "" in names:
        raise table.error(names.index(""), "the gateway is missing. Name one for every frame.")
    return np.unique([name.lower() for name in names], return_inverse=True)[1]


def _bandwidths_khz(table: Table) -> set[float]:
    """From a column of their own, or from SFs such as SF7BW125, which are left as plain SFs."""
    texts, at = _texts(table, _BANDWIDTHS), table.found["sf"].at
    found = set()
    for text in set(texts):
        if number := re.fullmatch(r"(?i)(?:bw)?(\d[\d ,.]*)\s*(?:k|khz|hz)?", text):
            found.add(float(re.sub(r"[.,]0{1,2}$|[ ,.]", "", number[1])))
        elif not is_blank(text):
            raise table.error(texts.index(text), f'the bandwidth "{text}" is not clear.')
    for row in table.rows:
        if rate := _DATA_RATE.fullmatch(row[at]):
            row[at] = rate[1]
            found.add(float(rate[2]))
    return {value / 1000 if value >= 5000 else value for value in found}


def _coding_rates(table: Table) -> set[str]:
    found = (re.search(r"4[/_]([5-8])$", text) for text in set(_texts(table, _CODING_RATES)))
    return {f"4/{each[1]}" for each in found if each}


def _parse(table: Table, ranges: Ranges) -> Trace:
    bandwidths_khz = _bandwidths_khz(table)
    numbers = NumberColumns(table, COLUMNS)
    return Trace(
        table,
        numbers.times_us("start_s"),
        numbers.column("sf", ranges["sf"], whole=True).astype(np.int32),
        numbers.column("channel", ranges["channel"]),
        numbers.column("payload_bytes", ranges["payload_bytes"], whole=True).astype(np.int32),
        numbers.column("rx_power_dbm", ranges["rx_power_dbm"]),
        _gateways(table),
        bandwidths_khz,
        _coding_rates(table),
    )


def read_trace(path: Path, ranges: Ranges, most: int, sheet: Sheet | None = None) -> Trace:
    return _parse(read_table(path, FileOptions("frame", sheet=sheet), [COLUMNS], [], most), ranges)


def trace_of(
    frames: Iterable[Mapping[str, Any]], ranges: Ranges, source: Path = Path("frames")
) -> Trace:
    """From dictionaries, checked as a file's rows are."""
    records = list(frames)
    if not records or not all(isinstance(record, Mapping) for record in records):
        raise InputError(f"Frames must be a file, or dictionaries of {', '.join(COLUMNS)}.")
    header = list(dict.fromkeys([*COLUMNS, *(name for record in records for name in record)]))
    rows = [
        [str(record.get(name, "")) if name in COLUMNS else record.get(name) for name in header]
        for record in records
    ]
    found = {name: ColumnSource(at, "") for at, name in enumerate(COLUMNS)}
    lines = list(range(1, len(rows) + 1))
    table = Table(source, "row", "", header, lines, rows, found)  # type: ignore[arg-type]
    return _parse(table, ranges)
