"""Whole logs as columns of numbers: memory grows with the receptions, and not with the text."""

import itertools
import re
import struct
from collections.abc import Iterable, Sequence
from contextlib import suppress
from math import isnan
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import InputError, note, warn
from ..columns import sources
from ..data_frames import FrameTable
from .formats import FORMATS, uplinks_in
from .records import Log, Names
from .stream import LineCounts, scan_objects, text_pieces
from .table_files import delimited_sheet, is_log_header, other_sheet
from .tables import LogTable
from .uplink import Uplink

__all__ = ["Log", "Names", "is_log", "read_logs", "signal_dbm"]

_HEAD_PIECES = 4
_FAULTS = (AttributeError, KeyError, IndexError, TypeError, ValueError, OverflowError, struct.error)


def signal_dbm(rssi_dbm: Any, snr_db: Any) -> Any:
    """RSSI holds the noise too. Without an SNR it has to stand as it is."""
    snr_db = np.nan_to_num(np.asarray(snr_db, float), nan=100)
    return rssi_dbm - 10 * np.log10(1 + 10 ** (-snr_db / 10))


def _add_table(log: Log, table: LogTable, path: Path) -> None:
    unnamed = False
    for uplink in table.uplinks():
        try:
            log.add(uplink, "gateway")
        except ValueError:
            raise InputError(f"{path} has a NUL or a broken character in an id.") from None
        unnamed |= not (uplink.receptions[0].gateway or isnan(uplink.receptions[0].rssi_dbm))
    log.is_planar, log.names_gateways = (
        log.is_planar or table.is_planar,
        log.names_gateways and not unnamed,
    )
    if table.has_unread_times:
        warn(
            f"{path}: some times are neither ISO 8601 nor Unix times, so those rows keep "
            "the file's order."
        )


def _add_objects(log: Log, pieces: Iterable[str], path: Path) -> None:
    gateway = re.sub(r"(\.(\d+|gz|log|txt|json|ndjson|jsonl))+$", "", path.name) or "gateway"

    def take(value: Any) -> bool | None:
        try:
            found = uplinks_in(value)
            for uplink in found:
                log.add(uplink, gateway)
        except _FAULTS:
            return None
        return bool(found)

    scan_objects(iter(pieces), log.counts[-1], take)


def _report(path: Path, counts: LineCounts) -> None:
    if counts.is_cut_off:
        warn(f"{path}: the gzip stream is cut off or damaged after line {counts.lines:,}.")
    if damaged := sorted(counts.damaged):
        lines = ", ".join(map(str, damaged[:5])) + " and more" * (len(damaged) > 5)
        warn(
            f"{path}: {len(damaged):,} of {counts.lines:,} lines are cut off or damaged, and "
            f"left out: {lines}. "
            "An uplink in one may count as missing."
        )
    if counts.other:
        note(
            f"{path}: {counts.other:,} of {counts.lines:,} lines hold no uplink, and are left out."
        )


def _add_file(log: Log, path: Path) -> None:
    log.counts.append(counts := LineCounts())
    before, pieces = log.size, text_pieces(path, counts)
    head = "".join(itertools.islice(pieces, _HEAD_PIECES))
    if sheet := "\0" not in head[:400] and delimited_sheet(head, pieces, path):
        _add_table(log, LogTable(sheet, path, counts), path)
    elif not head.startswith("PK\x03\x04"):
        _add_objects(log, itertools.chain([head], pieces), path)
    if log.size == before and not sheet:
        try:
            sheet = other_sheet(path)
        except InputError:
            if head.startswith("PK\x03\x04"):
                raise
        if sheet:
            log.counts[-1] = counts = LineCounts()
            _add_table(log, LogTable(sheet, path, counts), path)
    if log.size == before:
        damaged = (
            f" Of its {counts.lines:,} lines, {len(counts.damaged):,} are damaged JSON."
            * bool(counts.damaged)
        )
        raise InputError(
            f"{path} holds no uplink. Expected is JSON from {', '.join(FORMATS)}, or a "
            "table with a "
            "column rssi and any of snr, sf, fcnt, device, gateway, time, distance_m, "
            f"latitude and longitude.{damaged}"
        )
    _report(path, counts)


def _add_data_frame(log: Log, table: FrameTable) -> None:
    log.counts.append(counts := LineCounts())
    before, path = log.size, Path(table)
    if is_log_header(next(iter(table.sheet.rows))[1]):
        _add_table(log, LogTable(table.sheet, path, counts), path)
    if log.size == before:
        raise InputError(
            f"The {table} holds no uplink. Expected is a column rssi, and a row for each reception."
        )
    _report(path, counts)


def read_logs(paths: Sequence[Path | FrameTable]) -> Log:
    if not paths:
        raise InputError("Name at least one log.")
    log = Log(list(map(Path, paths)))
    for path in paths:
        if isinstance(path, FrameTable):
            _add_data_frame(log, path)
        else:
            _add_file(log, path)
    return log


def is_log(path: Path) -> bool:
    """By its beginning: whether it is a server's or a forwarder's, or a table of RSSI."""
    found: list[Uplink] = []

    def take(value: Any) -> bool:
        with suppress(*_FAULTS):
            found.extend(uplinks_in(value))
        return True

    head = "".join(itertools.islice(text_pieces(path, LineCounts()), 16 * _HEAD_PIECES))
    if "\0" not in head[:400] and (sheet := delimited_sheet(head, iter(()), path)):
        return not sources(next(iter(sheet.rows))[1], ["rx_power_dbm"], {})
    scan_objects(iter([head]), LineCounts(), take)
    return bool(found)
