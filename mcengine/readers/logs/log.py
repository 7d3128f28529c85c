"""Reads log files of any format into one `Log`, and tells the user which lines were left out."""

import itertools
import re
import struct
from collections.abc import Iterator, Sequence
from contextlib import suppress
from math import isnan
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import InputError, note, warn
from ..columns import candidate_columns
from ..data_frames import FrameTable
from ..formats import ZIP_MARK
from ..sheet import Sheet, join_first
from ..trace_hdf5 import is_hdf5
from .formats import FORMATS, uplinks_in
from .records import Log
from .stream import LineCounts, ObjectKind, scan_objects, text_pieces
from .table_files import has_rssi, is_log_header, streamed_sheet, whole_sheet, with_degrees_named
from .tables import LogTable
from .uplink import Uplink

# What a JSON object raises if it has the keys of a format, but not the fields that go with them.
_DAMAGE_ERRORS = (
    AttributeError,
    KeyError,
    IndexError,
    TypeError,
    ValueError,
    OverflowError,
    struct.error,
)
_PIECES_TO_FIND_HEADER = 4
_PIECES_TO_FIND_UPLINK = 64
_LOG_SUFFIXES = re.compile(r"(\.(\d+|gz|log|txt|json|ndjson|jsonl))+$")
_MAX_LINES_SHOWN = 5
_NOISELESS_SNR_DB = 100


def signal_dbm(rssi_dbm: Any, snr_db: Any) -> Any:
    """Return the signal's own power, from an RSSI that holds the noise too.

    Where the SNR is NaN, the RSSI has to stand as it is.
    """
    snr_db = np.nan_to_num(np.asarray(snr_db, float), nan=_NOISELESS_SNR_DB)
    noise_to_signal = 10 ** (-snr_db / 10)
    return rssi_dbm - 10 * np.log10(1 + noise_to_signal)


def _header_of(sheet: Sheet) -> list[str]:
    _, header = next(iter(sheet.rows))
    return header


def _add_table(log: Log, sheet: Sheet, path: Path) -> None:
    table = LogTable(sheet, path, log.counts[-1])
    for uplink in table.uplinks():
        try:
            log.add(uplink, unnamed_gateway="gateway")
        except ValueError:
            raise InputError(f"{path} has a NUL or a broken character in an id.") from None
        reception = uplink.receptions[0]
        # A frame that was lost has no RSSI, and needs no gateway.
        if not reception.gateway and not isnan(reception.rssi_dbm):
            log.names_gateways = False
    if table.is_planar:
        log.is_planar = True
    if table.has_unread_times:
        warn(
            f"{path}: some times are neither ISO 8601 nor Unix times, so those rows keep "
            "the file's order."
        )


def _add_objects(log: Log, pieces: Iterator[str], path: Path) -> None:
    unnamed_gateway = _LOG_SUFFIXES.sub("", path.name) or "gateway"

    def take(value: Any) -> ObjectKind:
        try:
            uplinks = uplinks_in(value)
            for uplink in uplinks:
                log.add(uplink, unnamed_gateway)
        except _DAMAGE_ERRORS:
            return ObjectKind.DAMAGED
        return ObjectKind.UPLINK if uplinks else ObjectKind.OTHER

    scan_objects(pieces, log.counts[-1], take)


def _add_whole_table(log: Log, path: Path, is_zip: bool) -> None:
    """Add the table in a file that cannot be read piece by piece, if it holds one."""
    try:
        sheet = whole_sheet(path)
    except InputError:
        if is_zip:
            raise
        return  # It may not be meant as a table at all, so the caller says what was expected.
    # A map gives a sheet whatever its properties are, so its header has not been checked.
    if sheet is not None and has_rssi(_header_of(sheet)):
        log.counts[-1] = LineCounts()  # Forget the lines that the search for JSON has counted.
        _add_table(log, with_degrees_named(sheet, path), path)


def _no_uplink_error(path: Path, counts: LineCounts) -> InputError:
    message = (
        f"{path} holds no uplink. Expected is JSON from {', '.join(FORMATS)}, or a table with a "
        "column rssi and any of snr, sf, fcnt, device, gateway, time, distance_m, latitude and "
        "longitude."
    )
    if counts.damaged:
        message += f" Of its {counts.lines:,} lines, {len(counts.damaged):,} are damaged JSON."
    return InputError(message)


def _report_lines_left_out(path: Path, counts: LineCounts) -> None:
    if counts.is_cut_off:
        warn(f"{path}: the gzip stream is cut off or damaged after line {counts.lines:,}.")
    if counts.damaged:
        lines = join_first(sorted(counts.damaged), _MAX_LINES_SHOWN)
        warn(
            f"{path}: {len(counts.damaged):,} of {counts.lines:,} lines are cut off or damaged, "
            f"and left out: {lines}. An uplink in one may count as missing."
        )
    if counts.other:
        note(
            f"{path}: {counts.other:,} of {counts.lines:,} lines hold no uplink, and are left out."
        )


def _add_file(log: Log, path: Path) -> None:
    """Add a file as CSV, or else as JSON events, or else as a table in another format."""
    size_before = log.size
    log.counts.append(LineCounts())
    pieces = text_pieces(path, log.counts[-1])
    head = "".join(itertools.islice(pieces, _PIECES_TO_FIND_HEADER))
    sheet = streamed_sheet(head, pieces, path)
    if sheet is not None:
        _add_table(log, sheet, path)
    else:
        is_zip = head.startswith(ZIP_MARK.decode())
        if not is_zip:
            _add_objects(log, itertools.chain([head], pieces), path)
        if log.size == size_before:
            _add_whole_table(log, path, is_zip)
    if log.size == size_before:
        raise _no_uplink_error(path, log.counts[-1])
    _report_lines_left_out(path, log.counts[-1])


def _add_data_frame(log: Log, frame: FrameTable) -> None:
    size_before = log.size
    log.counts.append(LineCounts())
    path = Path(frame)
    if is_log_header(_header_of(frame.sheet)):
        _add_table(log, frame.sheet, path)
    if log.size == size_before:
        raise InputError(
            f"The {frame} holds no uplink. Expected is a column rssi, and a row for each reception."
        )
    _report_lines_left_out(path, log.counts[-1])


def read_logs(paths: Sequence[Path | FrameTable]) -> Log:
    """Read files and data frames into one log, and refuse any that holds no uplink."""
    if not paths:
        raise InputError("Name at least one log.")
    log = Log([Path(path) for path in paths])
    for path in paths:
        if isinstance(path, FrameTable):
            _add_data_frame(log, path)
        else:
            _add_file(log, path)
    return log


def is_log(path: Path) -> bool:
    """Return whether a file begins as a server's or a forwarder's log, or as a table of RSSI."""
    if is_hdf5(path):
        return False
    pieces = text_pieces(path, LineCounts())
    head = "".join(itertools.islice(pieces, _PIECES_TO_FIND_UPLINK))
    sheet = streamed_sheet(head, iter(()), path)
    if sheet is not None:
        is_trace = bool(candidate_columns(_header_of(sheet), ["rx_power_dbm"], {}))
        return not is_trace

    uplinks: list[Uplink] = []

    def take(value: Any) -> ObjectKind:
        with suppress(*_DAMAGE_ERRORS):
            uplinks.extend(uplinks_in(value))
        return ObjectKind.OTHER  # Any kind will do, since these counts are not kept.

    scan_objects(iter([head]), LineCounts(), take)
    return bool(uplinks)
