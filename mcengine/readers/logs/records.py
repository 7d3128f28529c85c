"""Holds whole logs as packed records, so that memory grows with the receptions and not the text."""

import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from .cells import Array
from .fields import Choices
from .stream import LineCounts

UPLINK = np.dtype(
    [
        ("device", "I"),
        ("counter", "q"),  # the frame counter (FCnt), or UNKNOWN_COUNTER
        ("session", "I"),  # a number for the DevAddr with the session key; 0 if both are unknown
        ("time_s", "d"),  # Unix time, or NaN
        ("sf", "B"),  # 0 if not known, or not LoRa
        ("bandwidth_khz", "f"),
        ("frequency_mhz", "f"),
        ("payload_bytes", "H"),  # of the PHY payload; 0 if not known
        ("east", "d"),
        ("north", "d"),
        ("has_fix", "?"),  # whether a tracker sent that position, which else is the registered one
        ("is_by_gateway", "?"),  # whether the log has a record for each gateway, and not one list
        ("lists_all_gateways", "?"),
        ("is_confirmed", "?"),  # as far as the format tells
        ("file", "I"),
    ]
)
RECEPTION = np.dtype(
    [
        ("uplink", "I"),
        ("gateway", "I"),
        ("arrived", "?"),  # False where a table lists the frame as lost
        ("rssi_dbm", "f"),  # NaN if not known, as are the next three
        ("snr_db", "f"),
        ("distance_m", "f"),
        ("clock_us", "d"),  # the gateway's own clock, which wraps at 2^32
    ]
)
_EUI = re.compile("[0-9a-f]{16}")

Place = tuple[float, float]  # longitude and latitude, or x and y


@dataclass
class Names:
    """The devices or the gateways of a log, numbered in the order in which they appear."""

    numbers: dict[str, int] = field(default_factory=dict)  # by id
    aliases: dict[int, str] = field(default_factory=dict)  # by number
    places: dict[int, Place] = field(default_factory=dict)  # by number: the last that is given
    _numbers_by_eui: dict[str, int] = field(default_factory=dict)

    @property
    def ids(self) -> list[str]:
        """Return the ids in the order of their numbers."""
        return list(self.numbers)

    def number(self, name: str, alias: str = "") -> int:
        """Return the number for a name, and record the alias if there is one."""
        number = self.numbers.get(name)
        if number is None:
            number = self._number_without_id(name, alias)
        if alias:
            self.aliases[number] = alias
        return number

    def number_rows(self, names: Array, aliases: Array, places: Array) -> Array:
        """Return the number of each row's name. `places` has east and north by row, or NaN."""
        pairs = list(zip(names.tolist(), aliases.tolist(), strict=True))
        number_of = {pair: self.number(*pair) for pair in dict.fromkeys(pairs)}
        numbers = np.array(list(map(number_of.__getitem__, pairs)))
        placed = np.flatnonzero(~np.isnan(places[:, 0]))
        last_rows = dict(zip(numbers[placed].tolist(), placed.tolist(), strict=True))
        for number, row in last_rows.items():
            east, north = places[row].tolist()
            self.places[number] = (east, north)
        return numbers

    def _number_without_id(self, name: str, alias: str) -> int:
        """Return the number for a name that is not an id so far.

        A gateway is the same under one server's name for it and another server's EUI.
        """
        if name in self._numbers_by_eui:
            return self._numbers_by_eui[name]
        alias_is_eui = _EUI.fullmatch(alias)
        if alias_is_eui and alias in self.numbers:
            number = self.numbers[alias]
        else:
            number = len(self.numbers)
            self.numbers[name] = number
        if alias_is_eui:
            self._numbers_by_eui[alias] = number
        return number


@dataclass
class LogFile:
    """One file of a log, and what its rows have shown."""

    path: Path
    counts: LineCounts = field(default_factory=LineCounts)
    titles: dict[str, str] = field(default_factory=dict)  # by field: the path that gave it
    unused_titles: list[str] = field(default_factory=list)  # of a table's columns
    samples: dict[str, object] = field(default_factory=dict)  # by title: a value of the first rows
    names_devices: bool = False
    has_counters: bool = False
    unnamed_gateway: str = ""  # what its receptions without a gateway are put down to, if any


@dataclass
class Log:
    """The uplinks and receptions of one or more files."""

    choices: Choices
    files: list[LogFile] = field(default_factory=list)  # with those that hold no uplink
    devices: Names = field(default_factory=Names)
    gateways: Names = field(default_factory=Names)
    sessions: dict[tuple[str, str], int] = field(default_factory=lambda: {("", ""): 0})
    shareable_ids: set[int] = field(default_factory=set)  # devices known by an address, or by none
    is_planar: bool = False  # whether a table gave its positions in metres
    names_gateways: bool = True  # False if a table lists a reception without its gateway
    relayed_count: int = 0  # of receptions
    zero_rssi_uplinks: list[Array] = field(default_factory=list)  # that might stand for losses
    _uplinks: bytearray = field(default_factory=bytearray)
    _receptions: bytearray = field(default_factory=bytearray)

    @property
    def size(self) -> int:
        """Return the number of uplinks."""
        return len(self._uplinks) // UPLINK.itemsize

    @property
    def uplinks(self) -> Array:
        """Return the uplinks in the order of the files, with those that a table lists as lost."""
        return np.frombuffer(self._uplinks, UPLINK)

    @property
    def receptions(self) -> Array:
        """Return the receptions in the order of their uplinks."""
        return np.frombuffer(self._receptions, RECEPTION)

    @property
    def name(self) -> str:
        """Return what messages call the log."""
        return files_name([file.path for file in self.files])

    def add(self, uplinks: Array, receptions: Array) -> None:
        """Add records of the types UPLINK and RECEPTION."""
        self._uplinks += uplinks.tobytes()
        self._receptions += receptions.tobytes()


def files_name(paths: list[Path]) -> str:
    """Return what messages call some files."""
    if len(paths) == 1:
        return str(paths[0])
    return f"{paths[0]} and {len(paths) - 1:,} more"
