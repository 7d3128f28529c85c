"""Turns the batches of one file into a log's uplinks and receptions."""

import re
from collections import defaultdict
from math import nan

import numpy as np

from ...errors import InputError, warn
from ..text import is_storable
from .batch import Batch
from .cells import UNKNOWN_COUNTER, Array, each
from .fields import FILE_NAME, FOLDER_NAME
from .records import RECEPTION, UPLINK, Log, LogFile
from .stream import LineKind
from .times import TimeColumn, with_dates
from .unnamed_devices import report_likely_device
from .values import Frames, Values

_LOG_SUFFIXES = re.compile(r"(?i)(\.(\d+|gz|log|txt|json|ndjson|jsonl|csv|tsv|xlsx))+$")
_ROUNDED_ID = re.compile(r"\d[.,]\d+[eE]\+\d+")


def _median_by_group(group: Array, values: Array) -> Array:
    """Return the lower median of each group's known values. `group` counts up from 0."""
    ordered = values[np.lexsort((values, group))]  # NaN comes last in each group
    sizes = np.bincount(group)
    known = np.bincount(group, ~np.isnan(values)).astype(int)
    return np.asarray(ordered[np.cumsum(sizes) - sizes + np.maximum(known - 1, 0) // 2])


class FileReader:
    """Adds the batches of one file to a log, and marks what becomes of each line."""

    def __init__(self, log: Log, file: LogFile) -> None:
        self._log = log
        self._file = file
        self._file_number = len(log.files) - 1
        self._times: dict[str, TimeColumn] = defaultdict(TimeColumn)  # by title
        self._impossible_levels = 0
        self._has_uplinks = False
        # The last row's frame, and the gateways that its uplink has so far.
        self._last_frame: tuple[float, float] = (nan, nan)
        self._last_gateways: set[int] = set()

    def add(self, batch: Batch) -> None:
        """Add the uplinks among these rows."""
        self._keep_samples(batch)
        values = Values(batch)
        device, device_alias = self._ids(batch, "device")
        if batch.sources("device_name"):
            device_alias = np.where(device_alias == "", batch.ids("device_name")[0], device_alias)
        gateway, gateway_alias = self._ids(batch, "gateway")
        frames = values.frames(has_device=device != "")
        is_shareable = (device == "") & ("device" not in self._log.choices.titles)
        device = np.where(device == "", frames.address, device)
        uplinks, receptions = self._records(batch, values, frames)
        places = values.device_places(in_payload=False)
        fixes = values.device_places(in_payload=True)
        uplinks["has_fix"] = ~np.isnan(fixes[:, 0])
        uplinks["east"], uplinks["north"] = np.where(np.isnan(fixes), places, fixes).T
        gateway_places = values.gateway_places()

        is_unstorable = _has_broken_name(device, device_alias, gateway, gateway_alias)
        if batch.error and is_unstorable.any():
            raise InputError(f"{batch.name} has a NUL or a broken character in an id.")
        kept = self._sort_rows(batch, frames, uplinks, receptions, device != "", is_unstorable)
        if len(kept) == 0:
            return
        self._file.titles = batch.used | self._file.titles
        if not self._has_uplinks and not self._file.names_devices and self._file.has_counters:
            report_likely_device(batch, kept, frames.counter, self._log.choices)
        self._has_uplinks = True

        log = self._log
        uplinks = uplinks[kept]
        receptions = receptions[kept]
        device = np.where(device == "", "device", device)
        uplinks["device"] = log.devices.number_rows(device[kept], device_alias[kept], places[kept])
        log.shareable_ids.update(uplinks["device"][is_shareable[kept]].tolist())
        uplinks["session"] = self._sessions(batch, frames.address, kept)
        names = self._gateway_names(gateway[kept], frames.is_raw[kept], receptions["arrived"])
        receptions["gateway"] = log.gateways.number_rows(
            names, gateway_alias[kept], gateway_places[kept]
        )
        log.is_planar |= values.is_planar
        log.relayed_count += int(batch.says("relay", bool)[kept].sum())
        is_impossible = values.is_outside["rssi_dbm"] | values.is_outside["snr_db"]
        self._impossible_levels += int(is_impossible[kept].sum())
        is_bare_zero = (batch.numbers("rssi_dbm") == 0) & ~batch.is_listed & (gateway == "")
        self._add_rows(uplinks, receptions, batch.record[kept], is_bare_zero[kept])

    def _keep_samples(self, batch: Batch) -> None:
        """Keep a value under each title of the first rows, for a refusal to go by."""
        self._log.choices.found.update(source.field for source in batch.columns if source.is_chosen)
        if not self._file.samples:
            columns = {source.title: cells for source, cells in batch.columns.items()}
            for title, cells in (columns | batch.unused_columns()).items():
                self._file.samples[title] = next(filter(None, cells), None)

    @property
    def _own_name(self) -> str:
        return _LOG_SUFFIXES.sub("", self._file.path.name)

    def _ids(self, batch: Batch, field: str) -> tuple[Array, Array]:
        """Return each row's id and alias, from the rows or from where the file lies."""
        chosen = self._log.choices.titles.get(field)
        if chosen in (FILE_NAME, FOLDER_NAME):
            name = self._own_name if chosen == FILE_NAME else self._file.path.absolute().parent.name
            batch.used[field] = chosen
            return np.full(len(batch.lines), name, object), np.full(len(batch.lines), "", object)
        ids, aliases = batch.ids(field)
        for text in filter(_ROUNDED_ID.fullmatch, dict.fromkeys(ids.tolist())):
            line = batch.lines[ids.tolist().index(text)]
            raise InputError(
                f'{batch.name}, line {line}: the {field} "{text}" is an id that a spreadsheet has '
                "rounded. Save that column as text."
            )
        return ids, aliases

    def _records(self, batch: Batch, values: Values, frames: Frames) -> tuple[Array, Array]:
        """Return an uplink and a reception for each row, without their ids and places."""
        frequency_mhz = values.frequency_mhz()
        sf, bandwidth_khz = values.rates(frequency_mhz)
        uplinks = np.zeros(len(batch.lines), UPLINK)
        uplinks["counter"] = np.nan_to_num(frames.counter, nan=UNKNOWN_COUNTER)
        uplinks["time_s"] = self._times_s(batch)
        uplinks["sf"] = np.nan_to_num(sf)
        uplinks["bandwidth_khz"] = bandwidth_khz
        uplinks["frequency_mhz"] = frequency_mhz
        uplinks["payload_bytes"] = np.nan_to_num(frames.size)
        uplinks["is_by_gateway"] = ~batch.is_listed | (frames.is_raw & (batch.list_sizes == 1))
        max_gateways = batch.numbers("max_gateways")
        uplinks["lists_all_gateways"] = ~((max_gateways > 0) & (batch.list_sizes >= max_gateways))
        uplinks["is_confirmed"] = frames.is_confirmed
        uplinks["file"] = self._file_number

        rssi_dbm = values.number("rssi_dbm")
        snr_db = values.number("snr_db")
        has_level = ~np.isnan(rssi_dbm) | values.is_outside["rssi_dbm"]
        has_snr = batch.has_level_cell & (np.abs(snr_db) > 0)
        counts_only = self._log.choices.declines("rssi_dbm")
        receptions = np.zeros(len(batch.lines), RECEPTION)
        receptions["arrived"] = has_level | has_snr | batch.is_listed | counts_only
        rssi_dbm[rssi_dbm == 0] = nan
        # Only LoRa has an SNR. Servers write 0 for the others, and where they know no level.
        snr_db[(snr_db == 0) & ((sf == 0) | np.isnan(rssi_dbm))] = nan
        receptions["rssi_dbm"] = rssi_dbm
        receptions["snr_db"] = snr_db
        receptions["distance_m"] = values.number("distance_m")
        clock_us = batch.numbers("clock_us")
        receptions["clock_us"] = np.where(np.abs(clock_us) < 2**63, clock_us, nan)
        return uplinks, receptions

    def _times_s(self, batch: Batch) -> Array:
        """Return each row's time by the best clock that it has."""
        times_s = np.full(len(batch.lines), nan)
        sources = batch.sources("time") + batch.sources("date")
        if self._log.choices.declines("time"):
            return times_s
        for source in sorted(sources, key=lambda source: source.rank[0]):
            cells = batch.columns[source]
            if source.field == "time" and batch.sources("date"):
                cells = with_dates(cells, batch.cells("date"))
            rows = np.flatnonzero(np.isnan(times_s))
            if len(rows) == 0:
                break
            times_s[rows] = self._times[source.title].times_s([cells[row] for row in rows.tolist()])
            if not np.isnan(times_s[rows]).all():
                batch.used.setdefault("time", source.title)
        return times_s

    def _sort_rows(
        self,
        batch: Batch,
        frames: Frames,
        uplinks: Array,
        receptions: Array,
        has_device: Array,
        is_unstorable: Array,
    ) -> Array:
        """Return the rows that are messages, whether they arrived or not, and mark every line."""
        file = self._file
        has_place = ~np.isnan(uplinks["east"]) | ~np.isnan(receptions["distance_m"])
        stands_for_loss = batch.has_level_cell | (has_place & batch.has_level_cell.any())
        is_frame = (receptions["arrived"] | stands_for_loss) & ~frames.is_other
        is_damaged = is_frame & (frames.is_damaged | is_unstorable)
        is_frame &= ~is_damaged

        has_counter = ~np.isnan(frames.counter)
        file.has_counters |= bool((is_frame & has_counter).any())
        if file.has_counters:
            is_frame &= has_counter
        else:
            # A list of gateways alone may be anything, and a cut line leaves such pieces.
            is_frame &= batch.has_level_cell | ~batch.is_listed
            is_frame &= ~file.counts.are_damaged(batch.lines)
        file.names_devices |= bool((is_frame & has_device).any())
        if file.names_devices:
            is_damaged |= is_frame & ~has_device
        elif not batch.error:
            is_damaged |= is_frame & file.counts.are_damaged(batch.lines)
        is_frame &= ~is_damaged

        file.counts.mark(batch.lines, LineKind.OTHER)
        file.counts.mark(batch.lines[is_frame], LineKind.UPLINK)
        file.counts.mark(batch.lines[is_damaged], LineKind.DAMAGED)
        return np.flatnonzero(is_frame)

    def _sessions(self, batch: Batch, address: Array, kept: Array) -> list[int]:
        sessions = self._log.sessions
        keys = self._ids(batch, "session")[0][kept].tolist()
        pairs = list(zip(address[kept].tolist(), keys, strict=True))
        return each(lambda pair: sessions.setdefault(pair, len(sessions)), pairs)

    def _gateway_names(self, gateway: Array, is_raw: Array, arrived: Array) -> Array:
        """Name the gateways that the log does not. Raw frames come from one, which the file is."""
        is_unnamed = gateway == ""
        name = (self._own_name if is_raw.any() else "") or "gateway"
        if (is_unnamed & arrived).any():
            self._file.unnamed_gateway = name
            self._log.names_gateways &= bool(is_raw.any())
        return np.where(is_unnamed, name, gateway)

    def _add_rows(self, uplinks: Array, receptions: Array, record: Array, is_zero: Array) -> None:
        """Add rows to the log, with one uplink for the rows that belong together."""
        begins = np.append(True, record[1:] != record[:-1])
        if not begins.all():
            # Where only the gateways give times, one of them may be far off.
            group = np.cumsum(begins) - 1
            uplinks["time_s"][begins] = _median_by_group(group, uplinks["time_s"])
        begins[self._further_gateways(uplinks, receptions["gateway"].tolist())] = False
        receptions["uplink"] = self._log.size + np.cumsum(begins) - 1
        if is_zero.any():
            self._log.zero_rssi_uplinks.append(receptions["uplink"][is_zero])
        self._log.add(uplinks[begins], receptions)

    def _further_gateways(self, uplinks: Array, gateways: list[int]) -> list[int]:
        """Return the rows that are the frame of the row before again, at a further gateway."""
        sending = np.where(uplinks["counter"] < 0, uplinks["time_s"], uplinks["counter"])
        sending[~uplinks["is_by_gateway"]] = nan
        frames = np.vstack([self._last_frame, np.column_stack([uplinks["device"], sending])])
        is_same_frame = (frames[1:] == frames[:-1]).all(axis=1)

        further = []
        heard = self._last_gateways
        for row in np.flatnonzero(is_same_frame).tolist():
            if row > 0 and not is_same_frame[row - 1]:
                heard = {gateways[row - 1]}
            if gateways[row] in heard:
                heard = set()
            else:
                further.append(row)
            heard.add(gateways[row])
        self._last_frame = tuple(frames[-1])
        self._last_gateways = heard if is_same_frame[-1] else {gateways[-1]}
        return further

    def warn_of_values(self) -> None:
        """Warn of the levels and the times in the whole file that could not be taken as given."""
        path = self._file.path
        if self._impossible_levels:
            warn(
                f"{path}: {self._impossible_levels:,} receptions have an RSSI or SNR that no "
                "radio gives. They count as arrived, without that value."
            )
        used_title = self._file.titles.get("time")
        for title, column in self._times.items():
            if column.unread and used_title in (None, title):
                warn(
                    f'{path}: some times, such as "{column.unread[:40]}" in {title}, are neither '
                    "ISO 8601 nor Unix times, so those rows keep the file's order."
                )
                return
            if column.doubtful_date:
                first = "day" if column.is_day_first else "month"
                warn(
                    f'{path}: "{column.doubtful_date}" is read with the {first} first, but no '
                    "date shows which comes first. If that is wrong, write the year first."
                )


def _has_broken_name(*columns: Array) -> Array:
    is_broken = np.zeros(len(columns[0]), bool)
    for names in columns:
        if not is_storable("".join(set(names.tolist()))):
            is_broken |= [not is_storable(name) for name in names]
    return is_broken
