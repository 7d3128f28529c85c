"""What makes a log's counts mean something else than the loss of frames on the air."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ..errors import InputError, warn
from ..readers.data_frames import FrameTable
from ..readers.logs.log import read_logs
from ..scenario.sweep.subsets import listed
from .groups import starts
from .messages import Messages, restore_messages

_MANY_REPEATS, _SLIGHT_FALL, _LONG_GAP, _MANY = 0.05, 3, 10, 20
_BY_CHANCE, _MATTERS_FROM = 1e-4, 0.2


def _one_gateway_each(messages: Messages) -> str | None:
    if not messages.lists_all_gateways:
        return (
            "it lists only the first or the best gateways that heard a frame, as under "
            "Helium's multi_buy, so it gives no delivery by link."
        )
    return None


def _repeats(messages: Messages) -> str | None:
    if (share := float((messages.uplinks > 1).mean())) > _MANY_REPEATS:
        return (
            f"{share:.0%} of the messages stand in it more than once. If devices repeat them, "
            "delivery is that of messages, and higher than that of frames."
        )
    return None


def _long_gaps(messages: Messages) -> str | None:
    gaps, device = messages.gaps, messages.first["device"]
    # A gap goes on with about the chance that one begins.
    loss = ((messages.by_device(gaps > 0) + 1) / (messages.by_device(None) + 1))[device]
    is_long = (gaps >= _LONG_GAP) & (gaps * np.log(loss) < np.log(_BY_CHANCE / len(gaps)))
    if (count := int(gaps[is_long].sum())) < max(_MANY, _MATTERS_FROM * gaps.sum()):
        return None
    at = int(np.argmax(gaps * is_long))
    return (
        f"{count:,} of the {gaps.sum():,} missing messages are in gaps too long for chance, "
        f"such as {gaps[at]:,} of "
        f"{messages.log.devices.ids[device[at]]} before counter "
        f"{messages.first['counter'][at]}. They count as lost on the air. If the "
        "device was in range, they are an outage or a hole in the log: use a period without it."
    )


def _silent_gateways(messages: Messages) -> str | None:
    times_s, got = messages.first["time_s"], ~np.isnan(messages.signal_dbm)
    if np.isnan(times_s).any() and messages.device_count > 1:
        return None
    rank = np.argsort(np.argsort(times_s, kind="stable")) / len(times_s)
    order = np.lexsort((rank[messages.message[got]], messages.heard["gateway"][got]))
    gateway, rank = messages.heard["gateway"][got][order], rank[messages.message[got]][order]
    first, silent = np.flatnonzero(starts(gateway)), []
    for number, ranks in zip(gateway[first].tolist(), np.split(rank, first[1:]), strict=True):
        share = np.diff(ranks, prepend=0, append=1).max()
        if share > _MATTERS_FROM and share * len(ranks) > _MANY and len(first) > 1:
            silent.append(f"{messages.log.gateways.ids[number]} ({share:.0%})")
    if silent:
        return (
            f"gateway {listed(silent, 'and')} heard nothing for that part of the log, which "
            "counts as loss on its links. "
            "If it was down or new, and the devices were in range, use a period in which it was up."
        )
    return None


def _disorder(messages: Messages) -> str | None:
    counter = messages.first["counter"]
    if slight := int(
        (
            messages.is_reset & (np.roll(counter, 1) - counter <= _SLIGHT_FALL) & (counter > _MANY)
        ).sum()
    ):
        return (
            f"a counter falls by only a few ({slight:,}×). Each counts as a reset, but the "
            "uplinks may be out of order."
        )
    return None


def _no_snr(messages: Messages) -> str | None:
    if np.isnan(messages.heard["snr_db"][~np.isnan(messages.signal_dbm)]).mean() > 0.5:
        return (
            "it has no SNR, so RSSI stands for the signal. That is too high for weak "
            "frames, whose RSSI is mostly noise."
        )
    return None


def read_messages(paths: Sequence[Path | FrameTable]) -> Messages:
    log = read_logs(paths)
    if np.isnan(log.receptions["rssi_dbm"]).all():
        raise InputError(f"{log.name} holds no uplink that arrived: every RSSI is blank.")
    messages = restore_messages(log)
    for doubt in (_one_gateway_each, _repeats, _long_gaps, _silent_gateways, _disorder, _no_snr):
        if text := doubt(messages):
            warn(f"{log.name}: {text}")
    return messages
