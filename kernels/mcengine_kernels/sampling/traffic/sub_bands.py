"""Sub-bands: sets of channels with a duty cycle of their own, for any engine."""

from typing import NamedTuple

import numpy as np

from ...codes import Ints, Longs, int64
from ...jit import inline


class SubBands(NamedTuple):
    """After a frame, its device is barred from that frame's sub-band for a while."""

    channels: Longs  # of each sub-band
    airtime_us: Ints  # by SF and payload
    free_us: Longs  # by device and sub-band: when its bar ends
    band_of: Longs  # by channel
    own_channel: Ints  # see `OwnChoices`


def new_sub_bands(channels: Longs, airtime_us: Ints, devices: int, own_channel: Ints) -> SubBands:
    """Return the sub-bands, with no device barred."""
    free_us = np.zeros((devices, len(channels)), np.int64)
    band_of = np.repeat(np.arange(len(channels), dtype=np.int64), channels)
    return SubBands(channels, airtime_us, free_us, band_of, own_channel)


@inline
def first_free_us(bands: SubBands, device: int) -> int:
    """Return when the device's first bar ends, or that of its own channel if it has one."""
    earliest_us: int = bands.free_us[device, 0]
    if len(bands.own_channel) and bands.own_channel[device] >= 0:
        return int64(bands.free_us[device, bands.band_of[bands.own_channel[device]]])
    for band in range(1, len(bands.channels)):
        earliest_us = min(earliest_us, bands.free_us[device, band])
    return earliest_us


@inline
def draw_channel(bands: SubBands, device: int, now_us: int, uniform: float) -> tuple[int, int]:
    """Return a channel, drawn evenly from all that are not barred, and its sub-band."""
    if len(bands.own_channel) and bands.own_channel[device] >= 0:
        return int64(bands.own_channel[device]), bands.band_of[bands.own_channel[device]]
    if len(bands.channels) == 1:
        return int(uniform * bands.channels[0]), 0
    # These loops multiply by conditions, because branches on them would be erratic.
    usable = 0
    for band in range(len(bands.channels)):
        is_free = bands.free_us[device, band] <= now_us
        usable += bands.channels[band] * is_free
    channel = int(uniform * usable)  # counted among the usable ones, until it skips the others
    first_of_band = 0
    bands_reached = 0
    for band in range(len(bands.channels)):
        is_reached = channel >= first_of_band
        is_barred = bands.free_us[device, band] > now_us
        bands_reached += is_reached
        channel += bands.channels[band] * (is_reached & is_barred)
        first_of_band += bands.channels[band]
    return channel, bands_reached - 1
