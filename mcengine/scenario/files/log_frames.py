"""A log's receptions as frames to replay."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...errors import InputError, warn
from ...radio import SFS
from ...radio.airtime import MAX_PAYLOAD_BYTES
from ...readers.data_frames import FrameTable
from ...readers.logs.log import read_logs, signal_dbm
from ..point.traffic import PointTraffic

Array = NDArray[Any]

_CLOCK_WRAP_US = 1 << 32  # a gateway counts microseconds in 32 bits
_OUT_OF_ORDER_US = 10_000_000  # a step back of up to this is no wrap
_SAME_FRAME_S = 0.5


def _ends_s(receptions: Array, server_times_s: Array) -> Array:
    """Return when each frame ended: by its gateway's clock, if all its receptions have that."""
    ends_s = server_times_s.copy()
    has_clock = ~np.isnan(receptions["clock_us"])
    for gateway in np.unique(receptions["gateway"][has_clock]):
        is_own = receptions["gateway"] == gateway
        if has_clock[is_own].all():
            clock_us = receptions["clock_us"][is_own]
            steps_us = (np.diff(clock_us) + _OUT_OF_ORDER_US) % _CLOCK_WRAP_US - _OUT_OF_ORDER_US
            ends_s[is_own] = np.cumsum(np.append(clock_us[0], steps_us)) / 1e6
    return ends_s


def _usable(log_name: str, uplinks: Array, ends_s: Array, power_dbm: Array) -> Array:
    """Return the numbers of the receptions that have all that a replay needs."""
    has_power = ~np.isnan(power_dbm)
    needs = {
        "a time": ~np.isnan(ends_s),
        "a frequency": ~np.isnan(uplinks["frequency_mhz"]),
        "a size": (uplinks["payload_bytes"] > 0) & (uplinks["payload_bytes"] <= MAX_PAYLOAD_BYTES),
        "an SF from 7 to 12": np.isin(uplinks["sf"], SFS),
    }
    is_usable = np.all([has_power, *needs.values()], axis=0)
    lacking = " or ".join(need for need, is_met in needs.items() if not is_met[has_power].all())
    if not is_usable.any():
        raise InputError(
            f"{log_name} cannot be replayed: its receptions lack {lacking or 'an RSSI'}."
        )
    if lacking:
        left_out = (has_power & ~is_usable).sum()
        warn(f"{log_name}: {left_out:,} receptions lack {lacking}, and are left out.")
    return np.flatnonzero(is_usable)


def _has_bandwidth(log_name: str, uplinks: Array, bandwidth_khz: float) -> Array:
    """Return which receptions may have the scenario's bandwidth, since one holds for all."""
    is_other: Array = np.abs(uplinks["bandwidth_khz"] - bandwidth_khz) > 1
    if is_other.all():
        return is_other  # All stay, so that the refusal can name their bandwidth.
    if is_other.any():
        warn(
            f"{log_name}: {is_other.sum():,} of {len(is_other):,} receptions are not at the "
            f"{bandwidth_khz:g} kHz of radio.bandwidth_khz, and are left out."
        )
    return np.asarray(~is_other)


def _strongest_of_each_frame(
    gateway: Array, uplinks: Array, ends_s: Array, power_dbm: Array
) -> Array:
    """Return the places of the entries that stay, ascending.

    One frame may be listed for each antenna of a gateway, or in two files.
    """
    names = np.array([gateway, uplinks["device"], uplinks["counter"]])
    order = np.lexsort((ends_s, *names))
    has_other_name = np.diff(names[:, order]).any(axis=0)
    # Without a frame counter, only an equal time shows that two entries are one frame.
    has_counter = uplinks["counter"][order[1:]] >= 0
    is_later = np.diff(ends_s[order]) > np.where(has_counter, _SAME_FRAME_S, 0)
    frame = np.cumsum(np.append(True, has_other_name | is_later))

    by_strength = np.lexsort((-power_dbm[order], frame))
    _, first_of_frame = np.unique(frame[by_strength], return_index=True)
    return np.sort(order[by_strength[first_of_frame]])


def _warn_of_survivors(log_name: str, has_server_times: bool) -> None:
    text = (
        f"{log_name} holds only the survivors: the frames that were lost, and other networks', "
        "are not in it, so this is not the network's delivery."
    )
    if has_server_times:
        text += " Its times are a server's, which is too coarse to tell exactly what overlapped."
    warn(text)


def log_frames(
    paths: Sequence[Path | FrameTable], traffic: PointTraffic, columns: Mapping[str, str] | None
) -> list[dict[str, Any]]:
    """Return the rows of a trace, from these logs. `traffic` gives the frames' airtimes."""
    log = read_logs(paths, columns)
    receptions = log.receptions
    uplinks = log.uplinks[receptions["uplink"]]
    power_dbm = signal_dbm(receptions["rssi_dbm"], receptions["snr_db"])
    ends_s = _ends_s(receptions, uplinks["time_s"])

    unknown_count = (receptions["arrived"] & np.isnan(power_dbm)).sum()
    if unknown_count:
        warn(f"{log.name}: {unknown_count:,} receptions of unknown level are left out.")
    usable = _usable(log.name, uplinks, ends_s, power_dbm)
    usable = usable[_has_bandwidth(log.name, uplinks[usable], traffic.settings.radio.bandwidth_khz)]
    strongest = _strongest_of_each_frame(
        receptions["gateway"][usable], uplinks[usable], ends_s[usable], power_dbm[usable]
    )
    kept = usable[strongest]
    _warn_of_survivors(log.name, bool(np.isnan(receptions["clock_us"][kept]).any()))

    uplinks = uplinks[kept]
    airtime_s = traffic.airtime_us[uplinks["sf"] - SFS[0], uplinks["payload_bytes"]] / 1e6
    starts_s = ends_s[kept] - airtime_s
    gateway_ids = log.gateways.ids
    device_ids = log.devices.ids
    bandwidths_khz = uplinks["bandwidth_khz"].tolist()
    trace = {
        "start_s": [f"{start_s:.6f}" for start_s in starts_s.tolist()],
        "sf": uplinks["sf"].tolist(),
        "channel": uplinks["frequency_mhz"].astype(float).round(3).tolist(),
        "payload_bytes": uplinks["payload_bytes"].tolist(),
        "rx_power_dbm": power_dbm[kept].round(2).tolist(),
        "gateway": [gateway_ids[number] for number in receptions["gateway"][kept].tolist()],
        "device": [device_ids[number] for number in uplinks["device"].tolist()],
        "counter": [None if counter < 0 else counter for counter in uplinks["counter"].tolist()],
        "bandwidth_khz": [None if math.isnan(khz) else khz for khz in bandwidths_khz],
    }
    return [dict(zip(trace, row, strict=True)) for row in zip(*trace.values(), strict=True)]
