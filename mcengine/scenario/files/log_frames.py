"""A log's receptions as frames to replay."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import InputError, warn
from ...radio import SFS
from ...radio.airtime import MAX_PAYLOAD_BYTES
from ...readers.logs.log import read_logs, signal_dbm
from ..point import Point

_CLOCK_US, _OUT_OF_ORDER_US, _SAME_FRAME_S = 1 << 32, 10_000_000, 0.5


def _ends_s(receptions: Any, times_s: Any) -> Any:
    """By a gateway's own clock, without its wraps, where all its receptions have that."""
    ends_s = times_s.copy()
    for gateway in np.unique(receptions["gateway"][~np.isnan(receptions["clock_us"])]):
        clock_us = receptions["clock_us"][own := receptions["gateway"] == gateway]
        if not np.isnan(clock_us).any():
            steps_us = (np.diff(clock_us) + _OUT_OF_ORDER_US) % _CLOCK_US - _OUT_OF_ORDER_US
            ends_s[own] = np.cumsum(np.append(clock_us[0], steps_us)) / 1e6
    return ends_s


def log_frames(paths: Sequence[Path], point: Point) -> list[dict[str, Any]]:
    log = read_logs(paths)
    receptions, uplinks = log.receptions, log.uplinks[log.receptions["uplink"]]
    signal, ends_s = (
        signal_dbm(receptions["rssi_dbm"], receptions["snr_db"]),
        _ends_s(receptions, uplinks["time_s"]),
    )
    needed = {
        "a time": ~np.isnan(ends_s),
        "a frequency": ~np.isnan(uplinks["frequency_mhz"]),
        "a size": (uplinks["payload_bytes"] > 0) & (uplinks["payload_bytes"] <= MAX_PAYLOAD_BYTES),
        "an SF from 7 to 12": np.isin(uplinks["sf"], SFS),
    }
    usable = np.all([~np.isnan(signal), *needed.values()], axis=0)
    lacking = " or ".join(what for what, has in needed.items() if not has[~np.isnan(signal)].all())
    if not usable.any():
        raise InputError(
            f"{log.name} cannot be replayed: its receptions lack {lacking or 'an RSSI'}."
        )
    if lacking:
        warn(
            f"{log.name}: {(~usable & ~np.isnan(signal)).sum():,} receptions lack "
            f"{lacking}, and are left out."
        )

    # One frame may be listed for each antenna, or in two files. Its strongest entry stays.
    keys = np.array([receptions["gateway"], uplinks["device"], uplinks["counter"]])
    order = np.flatnonzero(usable)[np.lexsort((ends_s[usable], *keys[:, usable]))]
    frame = np.cumsum(
        np.append(
            True,
            np.diff(keys[:, order]).any(axis=0)
            | (np.diff(ends_s[order]) > _SAME_FRAME_S * (keys[2, order[1:]] >= 0)),
        )
    )
    by_strength = np.lexsort((-signal[order], frame))
    kept = np.sort(order[by_strength[np.unique(frame[by_strength], return_index=True)[1]]])
    warn(
        f"{log.name} holds only the survivors: the frames that were lost, and other "
        "networks', are not in it, so "
        "this is not the network's delivery."
        + " Its times are a server's, which is too coarse to tell exactly what overlapped."
        * bool(np.isnan(receptions["clock_us"][kept]).any())
    )
    uplinks, gateways, devices = uplinks[kept], log.gateways.ids, log.devices.ids
    airtime_s = point.traffic.airtime_us[uplinks["sf"] - SFS[0], uplinks["payload_bytes"]] / 1e6
    columns = {
        "start_s": [f"{start_s:.6f}" for start_s in (ends_s[kept] - airtime_s).tolist()],
        "sf": uplinks["sf"].tolist(),
        "channel": uplinks["frequency_mhz"].astype(float).round(3).tolist(),
        "payload_bytes": uplinks["payload_bytes"].tolist(),
        "rx_power_dbm": signal[kept].round(2).tolist(),
        "gateway": [gateways[at] for at in receptions["gateway"][kept].tolist()],
        "device": [devices[at] for at in uplinks["device"].tolist()],
        "counter": [None if counter < 0 else counter for counter in uplinks["counter"].tolist()],
        "bandwidth_khz": [None if khz != khz else khz for khz in uplinks["bandwidth_khz"].tolist()],
    }
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
