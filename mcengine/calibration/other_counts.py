"""This module counts a log the other way wherever a guess was needed, and warns if that matters."""

from collections import defaultdict

import numpy as np

from ..errors import warn
from ..readers.logs.fields import FILE_NAME, FOLDER_NAME
from ..readers.logs.records import Log, files_name
from ..results.statistics import Array
from .guesses import Guess, Guesses
from .numbering import Numbered, number_uplinks

_ONE_POINT = 0.01

Delivery = tuple[int, int]  # messages that arrived, and messages that were sent


def _differ(first: Delivery, second: Delivery) -> bool:
    return abs(first[0] / first[1] - second[0] / second[1]) > _ONE_POINT


def _both_figures(ours: Delivery, other: Delivery, other_reading: str) -> str:
    def figure(delivery: Delivery) -> str:
        received, sent = delivery
        return f"{received:,} of {sent:,} ({received / sent:.1%})"

    return f"So {figure(ours)} arrived; {other_reading}, {figure(other)}."


def _cover_same_time(log: Log, files: list[int]) -> bool:
    """Tell whether two of these files share much of their time, as parts of one log do not."""
    uplinks = log.uplinks
    edges = uplinks["file"].searchsorted(np.arange(len(log.files) + 1))
    spans = []
    for file in files:
        times_s = uplinks["time_s"][edges[file] : edges[file + 1]]
        if not np.isnan(times_s).all():
            spans.append((np.nanmin(times_s), np.nanmax(times_s)))
    latest_s = -np.inf
    for start_s, end_s in sorted(spans):
        if latest_s >= (start_s + end_s) / 2:
            return True
        latest_s = max(latest_s, end_s)
    return False


def _option(log: Log, field: str, files: list[int]) -> str:
    names = {log.files[file].path.name for file in files}
    return f"--column {field}={FILE_NAME if len(names) > 1 else FOLDER_NAME}"


def _warn_of_files_as_one_device(log: Log, arrived: Array, ours: Delivery) -> None:
    files = [
        index for index, file in enumerate(log.files) if file.titles and not file.names_devices
    ]
    if len(files) < 2 or "device" in log.choices.titles:
        return
    uplinks = log.uplinks
    own_numbers = len(log.devices.numbers) + uplinks["file"]
    device = np.where(np.isin(uplinks["file"], files), own_numbers, uplinks["device"])
    other = number_uplinks(log, Guesses(), device).delivery(arrived)
    if _differ(ours, other) or ours[0] != other[0] or _cover_same_time(log, files):
        warn(
            f"{files_name([log.files[file].path for file in files])} name no device, and are taken "
            f"as one device. {_both_figures(ours, other, 'with a device for each file')} For that, "
            f"add {_option(log, 'device', files)}; if they are one device, --column device="
        )


def _warn_of_files_as_one_gateway(log: Log, numbered: Numbered) -> None:
    files_by_gateway = defaultdict(list)
    for index, file in enumerate(log.files):
        if file.unnamed_gateway:
            files_by_gateway[file.unnamed_gateway].append(index)
    for files in files_by_gateway.values():
        if len(files) < 2 or log.choices.declines("gateway"):
            continue
        file_of = log.uplinks["file"][numbered.uplink]
        is_in_two_files = ~numbered.begins_message[1:] & (file_of[1:] != file_of[:-1])
        if (is_in_two_files & np.isin(file_of[1:], files) & np.isin(file_of[:-1], files)).any():
            warn(
                f"{files_name([log.files[file].path for file in files])} name no gateway, and are "
                "taken as one gateway, though they have frames in common. If each is a gateway, "
                f"add {_option(log, 'gateway', files)}; if not, --column gateway="
            )


def _warn_of_zero_rssi(log: Log, numbered: Numbered, arrived: Array, ours: Delivery) -> None:
    if not log.zero_rssi_uplinks:
        return
    arrived = arrived.copy()
    arrived[np.concatenate(log.zero_rssi_uplinks)] = False
    other = numbered.delivery(arrived)
    if _differ(ours, other):
        warn(
            f"{log.name}: an RSSI of 0 is taken as a frame that arrived with an unknown level. "
            f"{_both_figures(ours, other, 'if it marks a loss')} For a loss, leave the cell blank."
        )


def warn_of_guesses(log: Log, numbered: Numbered, guesses: Guesses) -> None:
    """Warn of each guess behind these counts that moves the delivery by over a point."""
    arrived = np.bincount(log.receptions["uplink"], log.receptions["arrived"]) > 0
    ours = numbered.delivery(arrived)
    for guess in Guess:
        if guess not in guesses.made:
            continue
        other = number_uplinks(log, Guesses(reversed_guess=guess)).delivery(arrived)
        is_blind = guess is Guess.JOINED and guesses.has_unmatched_runs
        if _differ(ours, other) or is_blind:
            cause, other_reading, remedy = guess.value
            warn(f"{log.name}: {cause}. {_both_figures(ours, other, other_reading)} {remedy}")
    _warn_of_files_as_one_device(log, arrived, ours)
    _warn_of_files_as_one_gateway(log, numbered)
    _warn_of_zero_rssi(log, numbered, arrived, ours)
