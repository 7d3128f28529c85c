"""Receptions in a table, as mapping tools and spreadsheets save them. A blank RSSI is a loss."""

import itertools
import re
from collections.abc import Iterator
from math import isnan, nan
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import note
from ..columns import one_source_each, sources
from ..headers import GEOGRAPHIC, PLANAR, column_named
from ..number_text import is_blank
from ..numbers import NumberColumns
from ..sheet import Line, Sheet
from ..table import NUMBER_LIKE, Table
from ..traces import GATEWAY_TITLES
from .stream import LineCounts
from .table_times import _seconds
from .uplink import Place, Reception, Uplink, data_rate, eui

_GATEWAY_PLACE = "gateway_longitude", "gateway_latitude"
_LIMITS = {
    "rssi_dbm": (-165, 0),
    "snr_db": (-60, 60),
    "sf": (5, 12),
    "counter": (0, 2**32),
    "distance_m": (0, 10**7),
    "frequency": (0, 10**10),
    "payload_bytes": (0, 255),
    **dict.fromkeys(PLANAR, (-(10**8), 10**8)),
    **dict.fromkeys((GEOGRAPHIC[0], _GATEWAY_PLACE[0]), (-180, 180)),
    **dict.fromkeys((GEOGRAPHIC[1], _GATEWAY_PLACE[1]), (-90, 90)),
}
_TEXTS = {
    "device": (
        "deveui deviceeui deviceid devid device devicename nodeaddr nodeid node devaddr "
        "meterid meter sensorid sensor"
    ),
    "gateway": f"{GATEWAY_TITLES} gwaddr hotspot hotspotname",
    "time": "time timestamp datetime receivedat times timeutc timestamputc unixtime date",
    "rate": "datarate datr spreading",
}
_SERIAL_DAYS, _ROUNDED_ID = (25_569, 73_050), re.compile(r"\d[.,]\d+[eE]\+\d+")  # 1970 to 2100
_ROWS_AT_ONCE = 20_000


class LogTable:
    def __init__(self, sheet: Sheet, path: Path, counts: LineCounts) -> None:
        self._sheet, self._path, self._counts, self._rows = sheet, path, counts, iter(sheet.rows)
        line, header = next(self._rows)
        self._header = [title.strip() for title in header]
        found = sources(self._header, list(_LIMITS), {})
        # Beside other headers, a bare "payload" is the contents, and "frame" may be anything.
        found["payload_bytes"] = [
            each
            for each in found.get("payload_bytes", [])
            if self._header[each.at].lower() != "payload"
        ]
        found["counter"] = sorted(
            found.get("counter", []), key=lambda each: self._header[each.at].lower() == "frame"
        )[:1]
        found["rssi_dbm"] = sorted(found["rssi_dbm"], key=lambda each: len(self._header[each.at]))[
            :1
        ]
        self._found = one_source_each(
            self._header,
            {name: each for name, each in found.items() if each},
            f"{path}, {sheet.place} {line}",
            "",
        )
        self._texts = {name: column_named(self._header, titles) for name, titles in _TEXTS.items()}
        self.is_planar = not self._found.keys() >= set(GEOGRAPHIC) and self._found.keys() >= set(
            PLANAR
        )
        self.has_unread_times = False
        self._in_days: bool | None = None
        used = {*self._texts.values(), *(at for at, _ in self._found.values())}
        if unused := [title for at, title in enumerate(self._header) if title and at not in used]:
            note(f"{path}: columns not used: {', '.join(unused[:40])}")

    def _whole(self, part: list[Line]) -> list[Line]:
        """Rows that end early are cut off, unless so many do that it is the writer's habit."""
        width, kept = len(self._header), []
        for line, raw in part:
            cells = [cell.strip() for cell in raw]
            if all(map(is_blank, cells)):
                continue
            given = [
                cells[at]
                for name, (at, _) in self._found.items()
                if at < len(cells) and name != "sf"
            ]
            are_numbers = [bool(NUMBER_LIKE.match(cell)) for cell in given if not is_blank(cell)]
            if (
                cells[0].startswith("#")
                or len(cells) == 1
                or (are_numbers and not any(are_numbers))
            ):
                self._counts.other += 1
            elif any(cells[width:]) or not all(are_numbers):
                self._counts.damaged.append(line)
            else:
                kept.append((line, cells[:width]))
        short = {line for line, cells in kept if len(cells) < width}
        if self._sheet.delimiter and len(short) <= 1 + len(kept) // 100:
            self._counts.damaged += short
            kept = [row for row in kept if row[0] not in short]
        return [(line, cells + [""] * (width - len(cells))) for line, cells in kept]

    def _uplinks(self, part: list[Line]) -> Iterator[Uplink]:
        rows, found = [cells for _, cells in part], self._found
        texts = {
            name: [""] * len(rows) if at is None else [row[at] for row in rows]
            for name, at in self._texts.items()
        }
        rates = [data_rate(text.upper().replace(" ", "")) for text in texts["rate"]]
        for at, row in enumerate(rows if "sf" in found else ()):
            if (rate := data_rate(row[found["sf"].at].upper()))[0]:
                rates[at], row[found["sf"].at] = rate, str(rate[0])
        lines = [line for line, _ in part]
        table = Table(
            self._path, self._sheet.place, self._sheet.delimiter, self._header, lines, rows, found
        )
        numbers = NumberColumns(table, found)
        values: dict[str, Any] = {
            name: numbers.column(name, _LIMITS[name], optional=True)
            if name in found
            else np.full(len(rows), nan)
            for name in _LIMITS
        }
        values["frequency"] /= np.select(
            [values["frequency"] > 1e7, values["frequency"] > 1e4], [1e6, 1e3], 1
        )
        values["rssi_dbm"][values["rssi_dbm"] == 0] = nan  # as some tools mark a loss
        for name, unknown in (("counter", -1), ("sf", 0), ("payload_bytes", 0)):
            values[name] = np.nan_to_num(values[name], nan=unknown).astype(np.int64)
        values = {name: column.tolist() for name, column in values.items()}
        times_s = (
            list(map(_seconds, texts["time"]))
            if self._texts["time"] is not None
            else [nan] * len(rows)
        )
        if self._in_days is None:  # as spreadsheets count, from the end of 1899
            self._in_days = all(
                _SERIAL_DAYS[0] < each < _SERIAL_DAYS[1] for each in times_s
            ) and any(each % 1 for each in times_s)
        if self._in_days:
            times_s = [round((each - _SERIAL_DAYS[0]) * 86_400, 3) for each in times_s]
        for name in ("device", "gateway"):
            for text in filter(_ROUNDED_ID.fullmatch, set(texts[name])):
                raise table.error(
                    texts[name].index(text),
                    (
                        f'the {name} "{text}" is an id that a spreadsheet has rounded. Save '
                        "that column as text."
                    ),
                )
        self.has_unread_times |= any(
            text and isnan(time_s) for text, time_s in zip(texts["time"], times_s, strict=True)
        )

        def place(pair: tuple[str, str], at: int) -> Place | None:
            east, north = values[pair[0]][at], values[pair[1]][at]
            return (
                None
                if isnan(east + north) or not (east or north or pair == PLANAR)
                else (east, north)
            )

        for at in range(len(rows)):
            reception = Reception(
                eui(texts["gateway"][at]),
                values["rssi_dbm"][at],
                values["snr_db"][at],
                place(_GATEWAY_PLACE, at),
                values["distance_m"][at],
            )
            yield Uplink(
                eui(texts["device"][at]),
                values["counter"][at],
                times_s[at],
                values["sf"][at] or rates[at][0],
                rates[at][1],
                values["frequency"][at],
                values["payload_bytes"][at],
                [reception],
                place=place(PLANAR if self.is_planar else GEOGRAPHIC, at),
            )

    def uplinks(self) -> Iterator[Uplink]:
        """Neighbouring rows of one frame at several gateways are one uplink."""
        last: Uplink | None = None
        while part := list(itertools.islice(self._rows, _ROWS_AT_ONCE)):
            self._counts.lines = max(self._counts.lines, part[-1][0])
            for uplink in self._uplinks(whole) if (whole := self._whole(part)) else ():
                if last and _is_same_frame(last, uplink):
                    last = last._replace(receptions=[*last.receptions, *uplink.receptions])
                    continue
                yield from filter(None, [last])
                last = uplink
        yield from filter(None, [last])


def _is_same_frame(first: Uplink, second: Uplink) -> bool:
    at_once = (
        first.time_s == second.time_s if first.counter < 0 else first.counter == second.counter
    )
    gateway = second.receptions[0].gateway
    return (
        at_once
        and first.device == second.device
        and all(each.gateway != gateway for each in first.receptions)
    )
