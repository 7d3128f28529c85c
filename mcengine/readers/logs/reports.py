"""Tells the user how a log was read, what was left out, and why a file is refused."""

import shlex
from collections import defaultdict
from pathlib import Path

from ...errors import InputError, note, warn
from ..sheet import join_first
from .cells import number_of
from .records import Log, LogFile, files_name

_MAX_LINES_SHOWN = 5
_MAX_TITLES_SHOWN = 40
_MAX_TITLE_LENGTH_SHOWN = 80
_LIKELY_RSSI_DBM = (-150, -25)


def _titles_text(titles: list[str]) -> str:
    return join_first([title[:_MAX_TITLE_LENGTH_SHOWN] for title in titles], _MAX_TITLES_SHOWN)


def no_uplink_error(file: LogFile) -> InputError:
    """Return the refusal of a file, with the fields that it has and a way to name them."""
    message = (
        f"{file.path} holds no uplink. Expected is JSON from ChirpStack v3 or v4, The Things "
        "Stack, Helium, a packet forwarder or the like, or a table. Each reception needs a field "
        "rssi, and may have snr, sf, fcnt, device, gateway, time, distance_m, latitude and "
        "longitude."
    )
    counts = file.counts
    if counts.damaged:
        message += f" Of its {counts.lines:,} lines, {len(counts.damaged):,} are damaged."
    if not file.samples:
        return InputError(message)
    low, high = _LIKELY_RSSI_DBM
    levels = [title for title, cell in file.samples.items() if low <= number_of(cell) <= high]
    example = shlex.quote(f"rssi={levels[0] if levels else 'NAME'}")
    message += (
        f" Its fields are: {_titles_text(list(file.samples))}. Say which is which, as in "
        f"--column {example} (in Python, columns=). Joins, downlinks and frames with a failed "
        "CRC do not count."
    )
    return InputError(message)


def check_choices_were_found(log: Log) -> None:
    """Refuse a column that the user has chosen, but that no file has."""
    for field, title in log.choices.titles.items():
        if field not in log.choices.found:
            titles = list(dict.fromkeys(title for file in log.files for title in file.samples))
            raise InputError(
                f'{log.name} has no field "{title}", which is chosen for {field}. Its fields are: '
                f"{_titles_text(titles)}."
            )


def report_lines_left_out(file: LogFile) -> None:
    """Warn of a file's damaged lines, and count those that hold something else."""
    path = file.path
    counts = file.counts
    if counts.is_cut_off:
        warn(f"{path}: the gzip stream is cut off or damaged after line {counts.lines:,}.")
    if counts.damaged:
        lines = join_first(counts.damaged, _MAX_LINES_SHOWN)
        warn(
            f"{path}: {len(counts.damaged):,} of {counts.lines:,} lines are cut off or damaged, "
            f"and left out: {lines}. An uplink in one may count as missing."
        )
    if counts.other:
        note(
            f"{path}: {counts.other:,} of {counts.lines:,} lines hold no uplink, and are left out."
        )


def _reading(file: LogFile) -> str:
    titles = file.titles
    by_meaning = {
        "device": titles.get("device") or titles.get("address"),
        "counter": titles.get("counter"),
        "time": titles.get("time"),
        "level": titles.get("rssi_dbm"),
    }
    parts = [
        f"{ours} from {title}" if title else f"no {ours}" for ours, title in by_meaning.items()
    ]
    text = ", ".join(parts) + "."
    if file.unused_titles:
        text += f" Columns not used: {_titles_text(file.unused_titles)}"
    return text


def note_readings(log: Log) -> None:
    """Say which fields were read, once for all the files that were read alike."""
    paths_by_reading: dict[str, list[Path]] = defaultdict(list)
    for file in log.files:
        if file.titles:
            paths_by_reading[_reading(file)].append(file.path)
    for reading, paths in paths_by_reading.items():
        note(f"{files_name(paths)}: {reading}")
    if log.relayed_count:
        note(
            f"{log.name}: {log.relayed_count:,} frames were relayed. Each counts as received by "
            "its relay, which stands among the gateways."
        )
