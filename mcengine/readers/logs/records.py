"""Holds whole logs as packed records, so that memory grows with the receptions and not the text."""

import re
import struct
from dataclasses import dataclass, field
from math import nan
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..text import is_storable
from .stream import LineCounts
from .uplink import Place, Uplink

# `struct` and NumPy both understand these type codes. `Log.add` packs the fields in this order.
_UPLINK_FIELDS = [
    ("device", "I"),
    ("counter", "q"),
    ("time_s", "d"),
    ("sf", "B"),
    ("bandwidth_khz", "f"),
    ("frequency_mhz", "f"),
    ("payload_bytes", "H"),
    ("east", "d"),
    ("north", "d"),
    ("has_gateway_time", "?"),
    ("lists_all_gateways", "?"),
    ("is_confirmed", "?"),
    ("file", "I"),
]
_RECEPTION_FIELDS = [
    ("uplink", "I"),
    ("gateway", "I"),
    ("rssi_dbm", "f"),
    ("snr_db", "f"),
    ("distance_m", "f"),
    ("clock_us", "d"),
]
_EUI = re.compile("[0-9a-f]{16}")


def _packer(fields: list[tuple[str, str]]) -> struct.Struct:
    codes = "".join(code for _, code in fields)
    return struct.Struct("=" + codes)  # without padding, as NumPy lays out a record


# The first fields of a record number its device, or its uplink and its gateway. They are packed
# apart from the values, because nothing gets a number until all the values have proved sound.
_UPLINK_NUMBERS = _packer(_UPLINK_FIELDS[:1])
_UPLINK_VALUES = _packer(_UPLINK_FIELDS[1:])
_RECEPTION_NUMBERS = _packer(_RECEPTION_FIELDS[:2])
_RECEPTION_VALUES = _packer(_RECEPTION_FIELDS[2:])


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

    def number(self, name: str, alias: str, place: Place | None) -> int:
        """Return the number for a name, and record the alias and the place if there are any."""
        number = self.numbers.get(name)
        if number is None:
            number = self._number_without_id(name, alias)
        if alias:
            self.aliases[number] = alias
        if place:
            self.places[number] = place
        return number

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
class Log:
    """The uplinks and receptions of one or more files."""

    paths: list[Path]
    devices: Names = field(default_factory=Names)
    gateways: Names = field(default_factory=Names)
    counts: list[LineCounts] = field(default_factory=list)  # by file
    is_planar: bool = False  # whether a table gave its positions in metres
    names_gateways: bool = True  # False if a table lists a reception without its gateway
    size: int = 0  # the number of uplinks
    _uplinks: bytearray = field(default_factory=bytearray)
    _receptions: bytearray = field(default_factory=bytearray)

    @property
    def uplinks(self) -> NDArray[Any]:
        """Return the uplinks in the order of the files, with those that a table lists as lost."""
        return np.frombuffer(self._uplinks, _UPLINK_FIELDS)

    @property
    def receptions(self) -> NDArray[Any]:
        """Return the receptions in the order of their uplinks."""
        return np.frombuffer(self._receptions, _RECEPTION_FIELDS)

    @property
    def name(self) -> str:
        """Return what messages call the log."""
        if len(self.paths) == 1:
            return str(self.paths[0])
        return f"{self.paths[0]} and {len(self.paths) - 1:,} more"

    def add(self, uplink: Uplink, unnamed_gateway: str) -> None:
        """Add an uplink of the last file in `counts`, or raise and add nothing if it is unsound.

        `unnamed_gateway` is the name for the gateway of a reception that names none.
        """
        east, north = uplink.reported_place or uplink.place or (nan, nan)
        file_number = len(self.counts) - 1
        uplink_values = _UPLINK_VALUES.pack(
            int(uplink.counter),
            uplink.time_s,
            int(uplink.sf),
            uplink.bandwidth_khz,
            uplink.frequency_mhz,
            uplink.payload_bytes,
            east,
            north,
            uplink.has_gateway_time,
            uplink.lists_all_gateways,
            uplink.is_confirmed,
            file_number,
        )
        names = [uplink.device, uplink.alias]
        packed_receptions = []
        for reception in uplink.receptions:
            values = _RECEPTION_VALUES.pack(
                reception.rssi_dbm, reception.snr_db, reception.distance_m, reception.clock_us
            )
            packed_receptions.append((reception, values))
            names += (reception.gateway, reception.alias)
        if not uplink.receptions:
            raise ValueError("The uplink has no reception.")
        if not is_storable("".join(names)):
            raise ValueError("A name has a NUL or a broken character in it.")

        device = self.devices.number(uplink.device or "device", uplink.alias, uplink.place)
        self._uplinks += _UPLINK_NUMBERS.pack(device) + uplink_values
        for reception, values in packed_receptions:
            name = reception.gateway or unnamed_gateway
            gateway = self.gateways.number(name, reception.alias, reception.place)
            self._receptions += _RECEPTION_NUMBERS.pack(self.size, gateway) + values
        self.size += 1
