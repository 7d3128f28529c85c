"""Reads log files of any format, and folders of them, into one `Log`."""

import itertools
import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import InputError, note, warn
from ..columns import candidate_columns
from ..data_frames import FrameTable
from ..formats import ZIP_MARK
from ..sheet import Sheet
from ..trace_hdf5 import is_hdf5
from . import reports
from .batch import Batch
from .fields import Choices, field_named
from .flatten import DAMAGE_ERRORS, Flattener
from .records import Log, LogFile, files_name
from .stream import LineCounts, LineKind, scan_objects, text_pieces
from .table_files import (
    has_json_cells,
    in_degrees,
    is_any_header,
    is_nested,
    log_header_test,
    streamed_sheet,
    whole_sheet,
)
from .tables import LogTable, nested_records
from .uplinks import FileReader

_PIECES_TO_FIND_HEADER = 4
_PIECES_TO_FIND_UPLINK = 64
_CHARACTERS_IN_A_BATCH = 500_000
_NOISELESS_SNR_DB = 100
_ROTATED_NAME = re.compile(r"(?P<current>\w.*)\.(?P<age>\d{1,4})(\.gz)?")
_MAP = re.compile(r'"type"\s*:\s*"Feature(Collection)?"|"features"\s*:\s*\[')


def signal_dbm(rssi_dbm: Any, snr_db: Any) -> Any:
    """Return the signal's own power, from an RSSI that holds the noise too.

    Where the SNR is NaN, the RSSI has to stand as it is.
    """
    snr_db = np.nan_to_num(np.asarray(snr_db, float), nan=_NOISELESS_SNR_DB)
    noise_to_signal = 10 ** (-snr_db / 10)
    return rssi_dbm - 10 * np.log10(1 + noise_to_signal)


def _by_numbers_in_name(path: Path) -> list[str]:
    """Return a key that sorts up2.json before up10.json."""
    return [re.sub(r"\d+", lambda digits: digits[0].zfill(24), part) for part in path.parts]


def _oldest_first(path: Path) -> tuple[list[str], int]:
    """Return a key that sorts up.log.2.gz before up.log.1 before up.log, as they were rotated."""
    rotated = _ROTATED_NAME.fullmatch(path.name)
    if rotated and path.with_name(rotated["current"]).is_file():
        return _by_numbers_in_name(path.with_name(rotated["current"])), -int(rotated["age"])
    return _by_numbers_in_name(path), 0


def files_in(source: Path) -> list[Path]:
    """Return the files in a folder and below it, apart from hidden ones, or else the path alone."""
    if not os.path.isdir(source):  # noqa: PTH112, since Path.is_dir raises on too long a name
        return [source]

    def refuse(error: OSError) -> None:
        raise InputError(f"Cannot read {error.filename}: {error.strerror}.")

    paths = []
    for folder, subfolders, names in os.walk(source, onerror=refuse):
        subfolders[:] = [name for name in subfolders if not name.startswith(".")]
        paths += [Path(folder, name) for name in names if not name.startswith(".")]
    files = sorted(filter(Path.is_file, paths), key=_oldest_first)
    if not files:
        raise InputError(f"The folder {source} holds no file.")
    return files


def _header_of(sheet: Sheet) -> tuple[list[str], Sheet]:
    """Return a sheet's header, and the sheet as it was, since its rows may come only once."""
    rows = iter(sheet.rows)
    first = next(rows)
    return first[1], sheet._replace(rows=itertools.chain([first], rows))


def _record_batches(
    records: Iterable[tuple[int, Any, int]], file: LogFile, choices: Choices
) -> Iterator[Batch]:
    """Yield the rows of nested records, each of which comes with its line and its length."""
    flattener = Flattener(choices)
    characters = 0
    for line, record, length in records:
        row_count = len(flattener.rows)
        try:
            flattener.add(record, line)
        except DAMAGE_ERRORS:
            file.counts.mark_one(line, LineKind.DAMAGED)
        if len(flattener.rows) == row_count:
            file.counts.mark_one(line, LineKind.OTHER)
        characters += length
        if characters > _CHARACTERS_IN_A_BATCH:
            if flattener.rows:
                yield flattener.batch(str(file.path))
            flattener = Flattener(choices)
            characters = 0
    if flattener.rows:
        yield flattener.batch(str(file.path))


def _sheet_batches(sheet: Sheet, file: LogFile, choices: Choices) -> Iterator[Batch]:
    header, sheet = _header_of(sheet)
    if is_nested(header, choices) or not log_header_test(choices)(header):
        return _record_batches(nested_records(sheet, file.counts), file, choices)
    return LogTable(sheet, file, choices).batches()


def _text_batches(
    head: str, pieces: Iterator[str], file: LogFile, choices: Choices
) -> Iterator[Batch]:
    """Yield the rows of CSV or of JSON. `head` is the text before `pieces`."""
    sheet = streamed_sheet(head, pieces, file.path, log_header_test(choices))
    if sheet is None and has_json_cells(head):
        sheet = streamed_sheet(head, pieces, file.path, is_any_header)
    if sheet is not None:
        return _sheet_batches(sheet, file, choices)
    objects = scan_objects(itertools.chain([head], pieces), file.counts)
    return _record_batches(objects, file, choices)


def _whole_table_batches(file: LogFile, choices: Choices, is_surely_one: bool) -> Iterator[Batch]:
    """Yield the rows of a table that cannot be read piece by piece, if the file holds one.

    A table without a known header is read too, so that a refusal can list what it has.
    """
    try:
        sheet = whole_sheet(file.path, log_header_test(choices))
        sheet = sheet or whole_sheet(file.path, is_any_header)
    except InputError:
        if is_surely_one:
            raise
        return  # It may not be meant as a table at all, so the caller says what was expected.
    if sheet is None:
        return
    header, sheet = _header_of(in_degrees(sheet, file.path))
    file.counts = LineCounts()  # Forget the lines that the search for JSON has counted.
    if log_header_test(choices)(header):
        yield from _sheet_batches(sheet, file, choices)
    else:
        with suppress(InputError):
            yield from _sheet_batches(sheet, file, choices)


def _add_file(log: Log, source: Path | FrameTable) -> bool:
    """Add a file as CSV or JSON, or else as a table in another format. Return if it had uplinks."""
    size_before = log.size
    file = LogFile(Path(source))
    log.files.append(file)
    reader = FileReader(log, file)

    def add(batches: Iterable[Batch]) -> None:
        for batch in batches:
            reader.add(batch)

    if isinstance(source, FrameTable):
        add(_sheet_batches(source.sheet, file, log.choices))
    else:
        pieces = text_pieces(source, file.counts)
        head = "".join(itertools.islice(pieces, _PIECES_TO_FIND_HEADER))
        is_map = head.lstrip().startswith(("{", "[")) and bool(_MAP.search(head[:1000]))
        is_whole = is_map or head.startswith(ZIP_MARK.decode())
        if not is_whole:
            add(_text_batches(head, pieces, file, log.choices))
        if not file.samples and not (file.counts.damaged and head.lstrip().startswith("{")):
            add(_whole_table_batches(file, log.choices, is_surely_one=is_whole))
    if log.size == size_before:
        return False
    reader.warn_of_values()
    reports.report_lines_left_out(file)
    return True


def _holds_other_events(file: LogFile) -> bool:
    """Return whether a file without uplinks is empty, or has only a server's other events."""
    if file.counts.damaged or file.counts.is_cut_off:
        return False
    if not file.samples:
        return file.counts.lines == 0 or file.counts.has_json
    named = [field_named(title.rpartition(".")[2]) for title in file.samples]
    fields = {match[0] for match in named if match}
    return file.counts.has_json and "device" in fields and "counter" not in fields


def _report_empty_files(log: Log, files: list[LogFile], named: Sequence[Path | FrameTable]) -> None:
    """Count the files that hold no uplink, and refuse one that was named as a log but is none."""
    if log.size == 0:
        raise reports.no_uplink_error(files[0])
    unknown = [file for file in files if not _holds_other_events(file)]
    named_paths = set(map(Path, named))
    for file in unknown:
        if file.path in named_paths:
            raise reports.no_uplink_error(file)
    if files:
        report = warn if unknown else note
        report(
            f"{len(files):,} of {len(log.files):,} files hold no uplink that can be read, and are "
            f"left out: {files_name([file.path for file in unknown or files])}."
        )


def _forget_places_without_fix(log: Log) -> None:
    """A tracker that has no fix may be anywhere, and not just where it is registered."""
    uplinks = log.uplinks
    trackers = np.unique(uplinks["device"][uplinks["has_fix"]])
    if len(trackers):
        lacks_fix = np.isin(uplinks["device"], trackers) & ~uplinks["has_fix"]
        uplinks["east"][lacks_fix] = np.nan
        uplinks["north"][lacks_fix] = np.nan


def read_logs(
    sources: Sequence[Path | FrameTable], columns: Mapping[str, str] | None = None
) -> Log:
    """Read files, folders and data frames into one log. `columns` is the user's, by field."""
    if not sources:
        raise InputError("Name at least one log.")
    log = Log(Choices(columns))
    empty_files = []
    for source in sources:
        paths: Sequence[Path | FrameTable]
        paths = [source] if isinstance(source, FrameTable) else files_in(source)
        for path in paths:
            if not _add_file(log, path):
                empty_files.append(log.files[-1])
    if any(file.samples for file in log.files):
        reports.check_choices_were_found(log)
    _report_empty_files(log, empty_files, sources)
    reports.note_readings(log)
    _forget_places_without_fix(log)
    return log


def is_log(path: Path) -> bool:
    """Return whether a file begins as a log does: with RSSI, and not with a trace's powers."""
    if is_hdf5(path):
        return False
    file = LogFile(path)
    head = "".join(itertools.islice(text_pieces(path, file.counts), _PIECES_TO_FIND_UPLINK))
    choices = Choices()
    sheet = streamed_sheet(head, iter(()), path, log_header_test(choices))
    if sheet is not None:
        return not candidate_columns(_header_of(sheet)[0], ["rx_power_dbm"], {})
    for batch in _text_batches(head, iter(()), file, choices):
        if batch.sources("rssi_dbm"):
            return not candidate_columns(list(batch.unused_columns()), ["rx_power_dbm"], {})
    return False
