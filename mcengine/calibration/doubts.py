"""This module reads logs, and warns where their counts may not mean losses on the air.

Each check returns the text of its warning, or None.
"""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from ..errors import InputError, note, warn
from ..readers.data_frames import FrameTable
from ..readers.logs.log import read_logs
from ..scenario.sweep.subsets import listed
from .groups import group_starts
from .messages import Messages, restore_messages

_MOST_REPEATED_SHARE = 0.05
_LONG_GAP = 10  # messages
_FALSE_ALARM = 1e-4  # the chance that a whole log has a gap that is called too long
_MANY_MESSAGES = 20  # fewer are not worth a warning
_LARGE_SHARE = 0.2  # of the missing messages or of the log; less is not worth a warning
_SLIGHT_FALL = 3  # of a counter


def _incomplete_gateways(messages: Messages) -> str | None:
    if messages.lists_all_gateways:
        return None
    return (
        "it lists only the first or the best gateways that heard a frame, as under "
        "Helium's multi_buy, so it gives no delivery by link."
    )


def _repeats(messages: Messages) -> str | None:
    # Where each gateway has its own record of a frame, only a second one there is a repeat.
    is_listed_again = np.bincount(messages.reception_message, messages.entry_count > 1) > 0
    is_repeated = messages.uplink_count > 1
    is_repeated &= is_listed_again | ~messages.first_uplink["is_by_gateway"]
    share = float(is_repeated.mean())
    if share <= _MOST_REPEATED_SHARE or is_repeated.sum() < 2:
        return None
    return (
        f"{share:.0%} of the messages stand in it more than once. If devices repeat them, "
        "delivery is that of messages, and higher than that of frames."
    )


def _long_gaps(messages: Messages) -> str | None:
    gaps = messages.missing_before
    # A gap goes on with about the chance that one begins.
    gap_chance = (messages.sum_by_device(gaps > 0) + 1) / (messages.listed_by_device + 1)
    log_chance = gaps * np.log(gap_chance[messages.device])
    is_long = (gaps >= _LONG_GAP) & (log_chance < np.log(_FALSE_ALARM / len(gaps)))
    long_gaps = np.where(is_long, gaps, 0)
    count = int(long_gaps.sum())
    if count < max(_MANY_MESSAGES, _LARGE_SHARE * gaps.sum()):
        return None

    longest = int(np.argmax(long_gaps))
    device_id = messages.log.devices.ids[messages.device[longest]]
    counter = messages.first_uplink["counter"][longest]
    return (
        f"{count:,} of the {gaps.sum():,} missing messages are in gaps too long for chance, "
        f"such as {gaps[longest]:,} of {device_id} before counter {counter}. They count as lost "
        "on the air. If the device was in range, they are an outage or a hole in the log: use a "
        "period without it."
    )


def _silent_gateways(messages: Messages) -> str | None:
    times_s = messages.first_uplink["time_s"]
    if np.isnan(times_s).any() and messages.device_count > 1:
        return None  # nothing tells how the devices' messages interleave

    # A moment is the share of all the messages that came before.
    message_moment = np.argsort(np.argsort(times_s, kind="stable")) / len(times_s)
    moment = message_moment[messages.reception_message[messages.is_heard]]
    gateway = messages.receptions["gateway"][messages.is_heard]
    order = np.lexsort((moment, gateway))
    starts = np.flatnonzero(group_starts(gateway[order]))
    if len(starts) < 2:
        return None

    silent = []
    numbers = gateway[order][starts].tolist()
    for number, moments in zip(numbers, np.split(moment[order], starts[1:]), strict=True):
        silent_share = np.diff(moments, prepend=0, append=1).max()
        expected_receptions = silent_share * len(moments)
        if silent_share > _LARGE_SHARE and expected_receptions > _MANY_MESSAGES:
            silent.append(f"{messages.log.gateways.ids[number]} ({silent_share:.0%})")
    if not silent:
        return None
    return (
        f"gateway {listed(silent, 'and')} heard nothing for that part of the log, which "
        "counts as loss on its links. "
        "If it was down or new, and the devices were in range, use a period in which it was up."
    )


def _disorder(messages: Messages) -> str | None:
    counter = messages.first_uplink["counter"]
    falls_slightly = np.roll(counter, 1) - counter <= _SLIGHT_FALL
    is_far_from_zero = counter > _MANY_MESSAGES
    count = int((messages.is_reset & falls_slightly & is_far_from_zero).sum())
    if count == 0:
        return None
    return (
        f"a counter falls by only a few ({count:,}×). Each counts as a reset, but the "
        "uplinks may be out of order."
    )


def _no_snr(messages: Messages) -> str | None:
    # A frame with another modulation than LoRa has no SF, and can have no SNR.
    snr_db = messages.receptions["snr_db"][messages.has_signal]
    sf = messages.first_uplink["sf"][messages.reception_message[messages.has_signal]]
    if sf.any():
        snr_db = snr_db[sf > 0]
    if np.isnan(snr_db).sum() > len(snr_db) / 2:
        return (
            "it has no SNR, so RSSI stands for the signal. That is too high for weak "
            "frames, whose RSSI is mostly noise."
        )
    return None


_CHECKS = (_incomplete_gateways, _repeats, _long_gaps, _silent_gateways, _disorder, _no_snr)


def read_messages(
    paths: Sequence[Path | FrameTable], columns: Mapping[str, str] | None = None
) -> Messages:
    """Read these files as one log and return its messages, with a warning for each doubt."""
    log = read_logs(paths, columns)
    if not log.receptions["arrived"].any():
        raise InputError(f"{log.name} holds no uplink that arrived: every RSSI is blank.")
    messages = restore_messages(log)
    unknown_count = int((messages.is_heard & ~messages.has_signal).sum())
    if unknown_count:
        note(
            f"{log.name}: {unknown_count:,} receptions are of unknown level. They count as "
            "arrived, and give no level to a fit."
        )
    for check in _CHECKS:
        text = check(messages)
        if text:
            warn(f"{log.name}: {text}")
    return messages
