"""The files that go with a scenario, read within its limits."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

from ...errors import InputError
from ...outputs import PathLike
from ...radio import SF_RANGE
from ...readers.data_frames import frame_table, is_data_frame
from ...readers.link_lists import read_link_list
from ...readers.logs.log import is_log
from ...readers.numbers import Ranges
from ...readers.polygons import read_polygons
from ...readers.sheet import FileOptions, Sheet
from ...readers.site_lists import read_site_list
from ...readers.traces import Trace, read_trace, trace_of
from ..keys import Flat
from ..point import Point
from ..point.inputs import FileContent
from ..schema import (
    COORDINATE_M,
    COST,
    DEVICE_HEIGHT_M,
    EXTRA_LOSS_DB,
    FILE_KEYS,
    FRAMES_A_MESSAGE,
    GAIN_DBI,
    GATEWAY_HEIGHT_M,
    INTERVAL_S,
    LATITUDE,
    LINK_LOSS_DB,
    LONGITUDE,
    MAX_DEVICES,
    MAX_GATEWAYS,
    MAX_LISTED_LINKS,
    MAX_TRIANGLES,
    PAYLOAD_BYTES,
    READING_NAMES,
    TX_POWER_DBM,
    Settings,
    SiteColumns,
)
from .area import Area
from .links import Links
from .log_frames import log_frames
from .sites import Sites

_POSITIONS: Ranges = {
    "x_m": COORDINATE_M,
    "y_m": COORDINATE_M,
    "longitude": LONGITUDE,
    "latitude": LATITUDE,
}
_DEVICE: Ranges = {
    "sf": SF_RANGE,
    "tx_power_dbm": TX_POWER_DBM,
    "interval_s": INTERVAL_S,
    "confirmed": (0, 1),
    "attempts": FRAMES_A_MESSAGE,
    "copies": FRAMES_A_MESSAGE,
    "payload_bytes": PAYLOAD_BYTES,
    "height_m": DEVICE_HEIGHT_M,
    "antenna_gain_dbi": GAIN_DBI,
    "extra_loss_db": EXTRA_LOSS_DB,
}
_GATEWAY: Ranges = {
    "height_m": GATEWAY_HEIGHT_M,
    "antenna_gain_dbi": GAIN_DBI,
    "existing": (0, 1),
    "cost": COST,
}
_TRACE: Ranges = {**_DEVICE, "channel": (0, 10**10), "rx_power_dbm": (-250, 50)}


class SiteFile(NamedTuple):
    """A file of sites, polygons or links, and how the scenario has it read."""

    key: str
    name: str
    crs: str | None = None
    columns: SiteColumns | None = None
    layer: str | None = None
    skip_incomplete: bool = False
    weight: str | None = None
    beside_sites: bool = False  # an area, where the reading keys are those of devices.file


def site_file(settings: Settings, key: str) -> SiteFile:
    name, devices = settings.get(key), settings.devices
    if key == "propagation.links_file":
        return SiteFile(key, name)
    if key == "devices.area":
        layer = None if devices.file else devices.layer
        return SiteFile(
            key,
            name,
            devices.crs,
            layer=layer,
            weight=devices.area_weight,
            beside_sites=bool(devices.file),
        )
    section = key.removesuffix("file")
    return SiteFile(key, name, *(settings.get(section + each) for each in READING_NAMES))


def read_sites(path: Path, file: SiteFile, sheet: Sheet | None = None) -> Sites:
    prefix = file.key.removesuffix("file")
    columns = file.columns.model_dump(exclude_none=True) if file.columns else {}
    options = FileOptions(
        prefix.removesuffix("s."),
        prefix,
        file.crs,
        columns,
        file.layer,
        file.skip_incomplete,
        sheet,
    )
    if file.key == "devices.file":
        return Sites(*read_site_list(path, options, {**_POSITIONS, **_DEVICE}, MAX_DEVICES))
    return Sites(*read_site_list(path, options, {**_POSITIONS, **_GATEWAY}, MAX_GATEWAYS))


def read_input(path: Path, file: SiteFile, sheet: Sheet | None) -> FileContent:
    if file.key == "propagation.links_file":
        return Links(read_link_list(path, LINK_LOSS_DB, MAX_LISTED_LINKS, sheet))
    if file.key == "devices.area":
        options = FileOptions("area", "devices.", file.crs, layer=file.layer)
        corners, share = read_polygons(path, options, file.weight, MAX_TRIANGLES, file.beside_sites)
        return Area(Sites([], corners), share)
    return read_sites(path, file, sheet)


def read_frames(frames: PathLike | Iterable[Any], point: Point) -> Trace:
    """From a trace, one or more logs, a data frame, or dictionaries."""
    if is_data_frame(frames):
        table = frame_table(frames)
        return read_trace(Path(table), _TRACE, MAX_DEVICES, table.sheet)
    given: list[Any] = [frames] if isinstance(frames, str | os.PathLike) else list(frames)
    if not given or not all(isinstance(each, str | os.PathLike) for each in given):
        return trace_of(given, _TRACE)
    paths = list(map(Path, given))
    if len(paths) > 1 or (paths[0].is_file() and is_log(paths[0])):
        return trace_of(log_frames(paths, point), _TRACE, paths[0])
    return read_trace(paths[0], _TRACE, MAX_DEVICES)


def name_data_frames(given: Flat) -> Flat:
    """With a copy of each that stands for a file, alone or among a sweep's values."""

    def named(key: str, value: Any) -> Any:
        if isinstance(value, list):
            return [named(key, each) for each in value]
        if is_data_frame(value) and key == "devices.area":
            raise InputError(
                "devices.area takes a file of polygons. Save the data frame as GeoJSON "
                "or a GeoPackage."
            )
        return frame_table(value) if is_data_frame(value) else value

    return {key: named(key, value) if key in FILE_KEYS else value for key, value in given.items()}
