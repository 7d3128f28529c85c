"""What live adaptive data rate (ADR) remembers of each device, at the device and at the server."""

import math
from typing import Any, NamedTuple

import numpy as np

from ..codes import int64
from ..jit import inline
from ..lanes import lane, log, splat
from ..tags import sf_of
from .radios import Radios, has_settings

HISTORY = 20  # how many messages the server remembers
NO_SF = -1
_DB_PER_NEPER = 10 / math.log(10)

ADR_STATE = np.dtype(
    [
        ("counter", "i8"),  # FCnt: the device's messages that have had a frame
        ("unanswered", "i8"),  # ADR_ACK_CNT: those since its last downlink
        ("wanted_power_dbm", "f8"),  # the "wanted" settings are the server's LinkADRReq
        ("history_power_dbm", "f8"),  # the history's entries were sent with the "history" settings
        ("best_snr", "f4"),  # in the history
        ("best_db", "f4"),
        ("wanted_sf", "i1"),
        ("wanted_copies", "u1"),
        ("history_sf", "i1"),
        ("history_copies", "u1"),
        ("size", "u1"),  # of the history
        ("next_entry", "u1"),  # once the history is full, this is the oldest
        ("has_link_adr_req", "?"),
    ],
    align=True,
)
# The built-in rule keeps the SNR as a ratio, which spares it a logarithm. A policy keeps it in dB.
ADR_ENTRY = np.dtype([("counter", "u4"), ("snr", "f4")])


class AdrArrays(NamedTuple):
    """These are all by device, and empty without live ADR."""

    radios: Radios
    states: Any
    histories: Any


@inline
def snr_in_db(snr: float) -> float:
    """Return an SNR in dB, to a float32's precision."""
    snr_db: float = np.float32(lane(log(splat(snr)), 0) * _DB_PER_NEPER)  # type: ignore[assignment]
    return snr_db


@inline
def restart_history_if_stale(arrays: AdrArrays, number: int) -> bool:
    """Empty the history if the device's settings are no longer its own, and tell whether so."""
    adr = arrays.states[number]
    sf = int64(adr.history_sf)
    if has_settings(arrays.radios, number, sf, adr.history_power_dbm, int64(adr.history_copies)):
        return False
    device = arrays.radios.devices[number]
    adr.history_sf = sf_of(device.tag)
    adr.history_power_dbm = arrays.radios.states[number].power_dbm
    adr.history_copies = device.copies
    adr.size = 0
    adr.next_entry = 0
    adr.best_snr = 0
    return True


@inline
def enter_message(adr: Any, history: Any, snr: float) -> None:
    """Put the device's present message in its history, in place of the oldest if that is full."""
    entry = history[adr.next_entry]
    entry.counter = adr.counter
    entry.snr = snr
    adr.next_entry = (adr.next_entry + 1) % HISTORY
    adr.size = min(adr.size + 1, HISTORY)


@inline
def ask_for(arrays: AdrArrays, number: int, sf: int, power_dbm: float, copies: int) -> None:
    """Note the settings that the server wants. If they are new, it has a LinkADRReq to send."""
    adr = arrays.states[number]
    adr.wanted_sf = sf
    adr.wanted_power_dbm = power_dbm
    adr.wanted_copies = copies
    adr.has_link_adr_req = not has_settings(arrays.radios, number, sf, power_dbm, copies)
