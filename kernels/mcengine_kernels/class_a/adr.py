"""Live adaptive data rate (ADR): ChirpStack's default algorithm, and the device's back-off.

In these functions `device` is an END_DEVICE record, and `adr` is its ADR_STATE.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ..codes import (
    ADR_CUT_DB,
    ADR_LEAST_DBM,
    ADR_STEP_DB,
    LEVEL_MASK,
    LEVEL_SHIFT,
    SF_MASK,
    SF_SHIFT,
    Doubles,
    int64,
)
from ..jit import Step, driver, inline, step
from ..lanes import lane, log, splat
from ..sampling.allocation.by_adr import spend_steps
from ..sampling.link import from_db
from ..tags import level_of, sf_of
from .settings import Server
from .timeline import Timeline, count_device_time

HISTORY = 20  # how many messages the server remembers

# The back-off of the LoRaWAN specification, in messages without a downlink.
ADR_ACK_LIMIT = 64  # from here on, the device asks for one
ADR_ACK_DELAY = 32  # so many later it returns to full power, and after each as many it slows down
BACK_OFF_FROM = ADR_ACK_LIMIT + ADR_ACK_DELAY

_MOST_COPIES = 3  # that the server asks for
_DB_PER_NEPER = 10 / math.log(10)

# "Settings" are an SF, a count of power cuts and NbTrans, packed to be compared at once.
NO_SETTINGS = -1
_CUTS_SHIFT, _CUTS_MASK = 8, 0xFF
_COPIES_SHIFT = 16

ADR_STATE = np.dtype(
    [
        # The device's side:
        ("counter", "i8"),  # FCnt: its messages that have had a frame
        ("unanswered", "i8"),  # ADR_ACK_CNT: those since the last downlink
        ("sf_since_us", "i8"),
        ("full_dbm", "f4"),
        ("top_sf", "i4"),
        ("cuts", "i4"),
        ("link_adr_req", "i4"),  # the settings that the server asks for
        # The server's history:
        ("settings", "i4"),  # under which its entries were sent
        ("size", "i4"),
        ("next_entry", "i4"),  # once the history is full, this is the oldest
        ("best_snr", "f4"),
        ("best_db", "f4"),
    ],
    align=True,
)
ADR_ENTRY = np.dtype([("counter", "u4"), ("snr", "f4")])
_COUNTER_MASK = 0xFFFFFFFF  # an entry's counter wraps around


class _AdrArrays(NamedTuple):
    devices: Any
    states: Any
    histories: Any
    timeline: Timeline
    device_time_s: Doubles  # the counter, by SF


class LiveAdr(NamedTuple):
    """Without live ADR, the states are empty and the steps are not even compiled."""

    states: Any  # ADR_STATE records, by device
    back_off: Step
    obey: Step
    decide: Step


def new_live_adr(
    server: Server, devices: Any, timeline: Timeline, device_time_s: Doubles
) -> LiveAdr:
    """Return the ADR of these END_DEVICE records."""
    count = len(devices) if server.has_adr else 0
    states = np.zeros(count, ADR_STATE)
    histories = np.zeros((count, HISTORY), ADR_ENTRY)
    arrays = _AdrArrays(devices, states, histories, timeline, device_time_s)
    return LiveAdr(
        states=states,
        back_off=_back_off.bind(arrays).only_if(server.has_adr),
        obey=_obey.bind(arrays).only_if(server.has_adr),
        decide=_decide.bind(server, arrays).only_if(server.has_adr),
    )


@inline
def _packed(sf: int, cuts: int, copies: int) -> int:
    return sf | (cuts << _CUTS_SHIFT) | (copies << _COPIES_SHIFT)


@inline
def settings_of(device: Any, adr: Any) -> int:
    """Return the settings that the device uses now."""
    return _packed(sf_of(device.tag), int64(adr.cuts), int64(device.copies))


@inline
def _change_settings(arrays: _AdrArrays, number: int, settings: int, now_us: int) -> None:
    """Let a device use these settings from now on."""
    device = arrays.devices[number]
    adr = arrays.states[number]
    if settings == settings_of(device, adr):
        return
    count_device_time(arrays.timeline, arrays.device_time_s, device.tag, adr.sf_since_us, now_us)
    adr.sf_since_us = now_us
    adr.cuts = (settings >> _CUTS_SHIFT) & _CUTS_MASK
    device.copies = settings >> _COPIES_SHIFT
    power_dbm = splat(adr.full_dbm - ADR_CUT_DB * adr.cuts)
    device.power_mw = lane(from_db(power_dbm), 0)
    device.tag &= ~((SF_MASK << SF_SHIFT) | (LEVEL_MASK << LEVEL_SHIFT))
    device.tag |= (settings & SF_MASK) << SF_SHIFT
    device.tag |= lane(level_of(power_dbm), 0) << LEVEL_SHIFT


@step
def _obey(arrays: _AdrArrays, number: int, now_us: int) -> None:
    """Let a device follow the LinkADRReq that it has received."""
    _change_settings(arrays, number, int64(arrays.states[number].link_adr_req), now_us)


@step
def _back_off(arrays: _AdrArrays, number: int, now_us: int) -> None:
    """Make a device's new message more robust. BACK_OFF_FROM or more have gone unanswered."""
    device = arrays.devices[number]
    adr = arrays.states[number]
    sf = sf_of(device.tag)
    cuts = 0
    copies = int64(device.copies)
    may_slow_down = adr.unanswered >= BACK_OFF_FROM + ADR_ACK_DELAY
    if may_slow_down and adr.unanswered % ADR_ACK_DELAY == 0:
        if sf < adr.top_sf:
            sf += 1
        else:
            copies = 1
    _change_settings(arrays, number, _packed(sf, cuts, copies), now_us)


@driver
def _remember(device: Any, adr: Any, history: Any, snr: float) -> None:
    """Enter a message that the server has received for the first time."""
    settings = settings_of(device, adr)
    if settings != adr.settings:  # what was measured under other settings no longer holds
        adr.settings = settings
        adr.size = 0
        adr.next_entry = 0
        adr.best_snr = 0
    entry = history[adr.next_entry]
    best_leaves = adr.size == HISTORY and entry.snr == adr.best_snr
    entry.counter = adr.counter
    entry.snr = snr
    adr.next_entry = (adr.next_entry + 1) % HISTORY
    adr.size = min(adr.size + 1, HISTORY)
    if best_leaves or snr > adr.best_snr:
        adr.best_snr = snr
        if best_leaves:
            for at in range(HISTORY):
                adr.best_snr = max(adr.best_snr, history[at].snr)
        adr.best_db = lane(log(splat(adr.best_snr)), 0) * _DB_PER_NEPER


@driver
def _wanted_settings(server: Server, device: Any, adr: Any, history: Any) -> int:
    """Return the settings that the server wants the device to use.

    It raises the power and counts losses only from a full history. That is a factor of 0 or 1
    below, because a branch on it would be erratic.
    """
    sf = sf_of(device.tag)
    cuts = int64(adr.cuts)
    copies = int64(device.copies)
    is_full = adr.size == HISTORY
    spare_db = adr.best_db - server.adr_floor_db[sf] - server.adr_margin_db
    steps = int(spare_db / ADR_STEP_DB)
    if steps > 0:
        most_cuts = int((adr.full_dbm - ADR_LEAST_DBM) / ADR_CUT_DB)
        sf_steps, new_cuts = spend_steps(steps, sf, max(most_cuts - cuts, 0), min)
        sf -= sf_steps
        cuts += new_cuts
    else:
        cuts = max(cuts + steps * is_full, 0)
    if server.sets_copies:
        sent = ((adr.counter - history[adr.next_entry].counter) & _COUNTER_MASK) + 1
        missing = (sent - HISTORY) * is_full
        # Of 20, one missing is a loss of 5%, two of 10% and six of 30%.
        change = int(missing >= 1) + int(missing >= 2) + int(missing >= 6) - 1
        copies = min(max(min(copies, _MOST_COPIES) + change, 1), _MOST_COPIES)
    return _packed(sf, cuts, copies)


@step
def _decide(
    server: Server, arrays: _AdrArrays, number: int, snr: float, is_first_copy: bool
) -> None:
    """Let the server take in a delivered frame, and set the device's `link_adr_req`."""
    device = arrays.devices[number]
    adr = arrays.states[number]
    history = arrays.histories[number]
    if is_first_copy:
        _remember(device, adr, history, snr)
    adr.link_adr_req = _wanted_settings(server, device, adr, history)
