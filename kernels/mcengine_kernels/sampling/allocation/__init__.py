"""The rules that give devices their SF and power, one module each.

`ALLOCATIONS` in mcengine/scenario/allocations/ names the modules. Each module has a named tuple of
constants, a function `build(tables)` that returns one, and an implementation of `sf_and_power` for
that tuple. `by_ring.py` is a short one to copy.
"""

from collections.abc import Mapping
from importlib import import_module
from typing import Any, NamedTuple

from ...codes import Doubles, Floats
from ...lanes import Lanes


class AllocationTables(NamedTuple):
    """A rule builds its constants from these. Arrays by SF begin at SF7."""

    ring_edges_m: Doubles  # the five borders between the rings of the SFs
    ring_gains_db: Doubles  # by SF: the least gain with which a link belongs to its ring
    share_below: Floats  # by payload and SF: the chance of a lower SF, if the SF is drawn
    adr_floor_db: Doubles  # by SF: the SNR that ADR takes it to need
    values: Mapping[str, Any]  # of the scenario keys that the allocation's record lists


class DeviceVector(NamedTuple):
    """This is what a rule knows of 16 devices."""

    payload_bytes: Lanes
    top_sf: Lanes  # the index of the highest SF that may carry the payload
    tx_power_dbm: Lanes
    uniform: Lanes  # a random number in (0, 1], for the rule alone
    distance_m: Lanes  # from the nearest gateway
    gain_db: Lanes  # of the best link: its mean SNR from 0 dBm
    unshadowed_gain_db: Lanes  # the same, as it would be without shadowing


def sf_and_power(rule: Any, devices: DeviceVector) -> tuple[Lanes, Lanes]:
    """Return the index of each device's SF, and its transmit power in dBm.

    The caller cuts the SF to `top_sf`, and ignores both for a device that has an SF of its own.
    """
    raise TypeError("compiled code only")


def build_allocation(module: str, tables: AllocationTables) -> Any:
    """Return the constants that make `place` apply the rule of this module."""
    return import_module(f".{module}", __package__).build(tables)
