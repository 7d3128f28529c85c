"""The files that go with a scenario, read within its limits."""

import os
from collections.abc import Iterable, Mapping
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
from ..point import FileContent, Point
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
    TX_POWER_DBM,
    Settings,
    SiteColumns,
)
from .area import Area
from .links import Links
from .log_frames import log_frames
from .sites import Sites

# The columns that each kind of file may have, with the limits of their values.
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
    """A SiteFile is a file of sites, polygons or links, with the way in which it is to be read."""

    key: str  # one of FILE_KEYS
    name: str
    crs: str | None = None
    columns: SiteColumns | None = None
    layer: str | None = None
    skip_incomplete: bool = False
    weight: str | None = None  # the property that weighs an area's polygons
    beside_sites: bool = False  # it is an area, and the reading keys are those of devices.file


def site_file(settings: Settings, key: str) -> SiteFile:
    """Return the file that this key names, with the keys that say how to read it."""
    name = settings.get(key)
    devices = settings.devices
    if key == "propagation.links_file":
        return SiteFile(key, name)
    if key == "devices.area":
        return SiteFile(
            key,
            name,
            devices.crs,
            layer=None if devices.file else devices.layer,
            weight=devices.area_weight,
            beside_sites=bool(devices.file),
        )
    section = getattr(settings, key.removesuffix(".file"))
    return SiteFile(key, name, section.crs, section.columns, section.layer, section.skip_incomplete)


def read_sites(path: Path, file: SiteFile, sheet: Sheet | None = None) -> Sites:
    """Read a list of devices or gateways. With a `sheet`, the path is only its name."""
    section = file.key.removesuffix(".file")
    options = FileOptions(
        what=section.removesuffix("s"),
        prefix=f"{section}.",
        crs=file.crs,
        columns=file.columns.model_dump(exclude_none=True) if file.columns else {},
        layer=file.layer,
        skip_incomplete=file.skip_incomplete,
        sheet=sheet,
    )
    if section == "devices":
        return Sites(*read_site_list(path, options, {**_POSITIONS, **_DEVICE}, MAX_DEVICES))
    return Sites(*read_site_list(path, options, {**_POSITIONS, **_GATEWAY}, MAX_GATEWAYS))


def read_input(path: Path, file: SiteFile, sheet: Sheet | None) -> FileContent:
    """Read any file of a scenario. With a `sheet`, the path is only its name."""
    if file.key == "propagation.links_file":
        return Links(read_link_list(path, LINK_LOSS_DB, MAX_LISTED_LINKS, sheet))
    if file.key == "devices.area":
        options = FileOptions("area", "devices.", file.crs, layer=file.layer)
        corners, share = read_polygons(path, options, file.weight, MAX_TRIANGLES, file.beside_sites)
        return Area(Sites([], corners), share)
    return read_sites(path, file, sheet)


def _is_path(value: Any) -> bool:
    return isinstance(value, str | os.PathLike)


def read_frames(
    frames: PathLike | Iterable[Any], point: Point, columns: Mapping[str, str] | None = None
) -> Trace:
    """Read frames to replay from a trace, one or more logs, a data frame, or dictionaries.

    `columns` names the fields of logs, so with it the frames are taken as logs.
    """
    if is_data_frame(frames):
        table = frame_table(frames)
        if columns:
            return trace_of(log_frames([table], point.traffic, columns), _TRACE, Path(table))
        return read_trace(Path(table), _TRACE, MAX_DEVICES, table.sheet)
    entries: list[Any] = [frames] if isinstance(frames, str | os.PathLike) else list(frames)
    if not entries or not all(map(_is_path, entries)):
        if columns:
            raise InputError("columns names the fields of logs. Rename the keys of these frames.")
        return trace_of(entries, _TRACE)
    paths = [Path(entry) for entry in entries]
    first = paths[0]
    if columns or len(paths) > 1 or first.is_dir() or (first.is_file() and is_log(first)):
        return trace_of(log_frames(paths, point.traffic, columns), _TRACE, first)
    return read_trace(first, _TRACE, MAX_DEVICES)


def _named(key: str, value: Any) -> Any:
    if isinstance(value, list):
        return [_named(key, each) for each in value]
    if not is_data_frame(value):
        return value
    if key == "devices.area":
        raise InputError(
            "devices.area takes a file of polygons. Save the data frame as GeoJSON or a GeoPackage."
        )
    return frame_table(value)


def name_data_frames(given: Flat) -> Flat:
    """Return the values with a named copy of each data frame, alone or among a sweep's values."""
    return {key: _named(key, value) if key in FILE_KEYS else value for key, value in given.items()}
