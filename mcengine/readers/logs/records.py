"""Whole logs as columns of numbers."""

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

_UPLINK = [
    *[("device", "I"), ("counter", "q"), ("time_s", "d"), ("sf", "B"), ("bandwidth_khz", "f")],
    *[("frequency_mhz", "f"), ("payload_bytes", "H"), ("east", "d"), ("north", "d")],
    *[("has_gateway_time", "?"), ("lists_all_gateways", "?")],
    *[("is_confirmed", "?"), ("file", "I")],
]
_RECEPTION = [
    ("uplink", "I"),
    ("gateway", "I"),
    ("rssi_dbm", "f"),
    ("snr_db", "f"),
    ("distance_m", "f"),
    ("clock_us", "d"),
]
_PACK_UPLINK, _PACK_RECEPTION = (
    struct.Struct("=" + "".join(code for _, code in each)).pack for each in (_UPLINK, _RECEPTION)
)
_EUI = re.compile("[0-9a-f]{16}")


@dataclass
class Names:
    """Devices or gateways, numbered as they come."""

    numbers: dict[str, int] = field(default_factory=dict)
    aliases: dict[int, str] = field(default_factory=dict)
    places: dict[int, Place] = field(default_factory=dict)  # the last that the log gives

    _by_eui: dict[str, int] = field(default_factory=dict)

    @property
    def ids(self) -> list[str]:
        return list(self.numbers)

    def number(self, name: str, alias: str, place: Place | None) -> int:
        """A gateway is the same under one server's name for it and another's EUI."""
        number = self.numbers.get(name, self._by_eui.get(name))
        if number is None:
            number = self.numbers.get(alias) if _EUI.fullmatch(alias) else None
            number = self.numbers.setdefault(name, len(self.numbers)) if number is None else number
            self._by_eui[alias if _EUI.fullmatch(alias) else name] = number
        if alias:
            self.aliases[number] = alias
        if place:
            self.places[number] = place
        return number


@dataclass
class Log:
    paths: list[Path]
    devices: Names = field(default_factory=Names)
    gateways: Names = field(default_factory=Names)
    counts: list[LineCounts] = field(default_factory=list)  # by file
    is_planar: bool = False  # a table's positions are in metres
    names_gateways: bool = True
    _uplinks: bytearray = field(default_factory=bytearray)
    _receptions: bytearray = field(default_factory=bytearray)
    size: int = 0

    @property
    def uplinks(self) -> NDArray[Any]:
        """In the order of the files. Those that a table lists as lost are among them."""
        return np.frombuffer(self._uplinks, _UPLINK)

    @property
    def receptions(self) -> NDArray[Any]:
        return np.frombuffer(self._receptions, _RECEPTION)

    @property
    def name(self) -> str:
        return str(self.paths[0]) + f" and {len(self.paths) - 1:,} more" * (len(self.paths) > 1)

    def add(self, uplink: Uplink, unnamed_gateway: str) -> None:
        """All of it or, if a field is not what it should be, nothing."""
        place, names = uplink.reported_place or uplink.place, [uplink.device, uplink.alias]
        flags = uplink.has_gateway_time, uplink.lists_all_gateways, uplink.is_confirmed
        fields = (
            int(uplink.counter),
            uplink.time_s,
            int(uplink.sf),
            *uplink[4:7],
            *(place or (nan, nan)),
            *flags,
            len(self.counts) - 1,
        )
        _PACK_UPLINK(0, *fields)
        for each in uplink.receptions:
            _PACK_RECEPTION(0, 0, each.rssi_dbm, each.snr_db, each.distance_m, each.clock_us)
            names += each.gateway, each.alias
        if not (uplink.receptions and is_storable("".join(names))):
            raise ValueError
        self._uplinks += _PACK_UPLINK(
            self.devices.number(uplink.device or "device", uplink.alias, uplink.place), *fields
        )
        for each in uplink.receptions:
            gateway = self.gateways.number(each.gateway or unnamed_gateway, each.alias, each.place)
            self._receptions += _PACK_RECEPTION(
                self.size, gateway, each.rssi_dbm, each.snr_db, each.distance_m, each.clock_us
            )
        self.size += 1
