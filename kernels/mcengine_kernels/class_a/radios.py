"""A device's SF, power and NbTrans, where ADR or an access policy can change them."""

from typing import Any, NamedTuple

import numpy as np

from ..codes import LEVEL_MASK, LEVEL_SHIFT, SF_MASK, SF_SHIFT, Doubles
from ..jit import inline
from ..lanes import lane, splat
from ..sampling.link import from_db
from ..tags import level_of, sf_of
from .timeline import Timeline, count_device_time

RADIO = np.dtype(
    [
        ("power_dbm", "f8"),
        ("full_dbm", "f8"),
        ("top_sf", "i8"),  # the index of the highest that may carry its payload
        ("sf_since_us", "i8"),
    ],
    align=True,
)


class Radios(NamedTuple):
    """The SF and NbTrans stand in a device's own record, and the rest in its RADIO."""

    states: Any  # RADIO records by device; empty where nothing can change
    devices: Any  # END_DEVICE records
    timeline: Timeline
    device_time_s: Doubles  # the counter, by SF


@inline
def has_settings(radios: Radios, number: int, sf: int, power_dbm: float, copies: int) -> bool:
    """Tell whether a device uses just these settings. `sf` is an index."""
    device = radios.devices[number]
    same_power = radios.states[number].power_dbm == power_dbm
    return bool((sf_of(device.tag) == sf) & same_power & (device.copies == copies))


@inline
def change_settings(
    radios: Radios, number: int, sf: int, power_dbm: float, copies: int, now_us: int
) -> None:
    """Let a device use these settings from now on. `sf` is an index."""
    if has_settings(radios, number, sf, power_dbm, copies):
        return
    device = radios.devices[number]
    radio = radios.states[number]
    count_device_time(radios.timeline, radios.device_time_s, device.tag, radio.sf_since_us, now_us)
    radio.sf_since_us = now_us
    radio.power_dbm = power_dbm
    device.copies = copies
    device.power_mw = lane(from_db(splat(power_dbm)), 0)
    device.tag &= ~((SF_MASK << SF_SHIFT) | (LEVEL_MASK << LEVEL_SHIFT))
    device.tag |= sf << SF_SHIFT
    device.tag |= lane(level_of(splat(power_dbm)), 0) << LEVEL_SHIFT
