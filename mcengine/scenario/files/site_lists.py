"""Files of gateway and device sites."""

import logging
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from ...errors import InputError, warn
from ...radio import SFS
from ..fields import is_storable
from ..schema import (
    COORDINATE_M,
    INTERVAL_S,
    MAX_DEVICES,
    MAX_GATEWAYS,
    PAYLOAD_BYTES,
    TX_POWER_DBM,
)
from ..sites import GEOGRAPHIC, PLANAR, Column, Sites, numbered
from .headers import squeeze
from .numbers import Numbers
from .table import Table, read_table

_POSITIONS = {
    "x_m": COORDINATE_M,
    "y_m": COORDINATE_M,
    "longitude": (-180, 180),
    "latitude": (-90, 90),
}
_DEVICE_SETTINGS = {
    "sf": (SFS[0], SFS[-1]),
    "tx_power_dbm": TX_POWER_DBM,
    "interval_s": INTERVAL_S,
    "payload_bytes": PAYLOAD_BYTES,
}
_STRAY_DEGREES = 3  # no one network is this wide
# The first of these that a file has holds its ids.
_GATEWAY_IDS = (
    "gatewayid gwid id gatewayeui eui euiid gateway siteid gatewayname sitename name site deviceid"
)
_DEVICE_IDS = "deviceid devid id deveui eui nodeid sensorid meterid device node devicename name"


def _id_column(table: Table, spellings: str) -> int | None:
    titles = [squeeze(title) for title in table.header]
    return next((titles.index(name) for name in spellings.split() if name in titles), None)


def _ids(table: Table, at: int | None) -> list[str]:
    if at is None:
        return numbered(len(table.rows))
    first_rows: dict[str, int] = {}
    for row, cells in enumerate(table.rows):
        if not cells[at]:
            raise table.error(row, f"{table.header[at]} is missing. Give every site one.")
        if not is_storable(cells[at]):
            raise table.error(row, f"{table.header[at]} has a NUL or a broken character in it.")
        if (first := first_rows.setdefault(cells[at], row)) != row:
            raise table.error(
                row,
                f'{table.header[at]} "{cells[at]}" is a duplicate of {table.place} '
                f"{table.lines[first]}. Give every site its own.",
            )
    return list(first_rows)


def _check_positions(table: Table, positions: dict[str, Column]) -> None:
    points = np.array(list(positions.values()))
    if "latitude" in positions:
        apart = np.abs((points - np.median(points, axis=1, keepdims=True) + 180) % 360 - 180).max(
            axis=0
        )
        if len(apart) > 2 and apart.max() > _STRAY_DEGREES:
            where = f"{table.path}, {table.place} {table.lines[apart.argmax()]}"
            warn(f"{where}: this site is {apart.max():.0f} degrees from the others. Check it.")
        return
    # GIS programs export degrees under the headers X and Y.
    bare = all(len(squeeze(table.header[table.found[name][0]])) == 1 for name in PLANAR)
    on_globe = (np.abs(points).max(axis=1) <= (180, 90)).all()
    if (
        bare
        and on_globe
        and 0 < np.ptp(points, axis=1).max() < _STRAY_DEGREES
        and (points.round(1) != points).any()
    ):
        raise InputError(
            f"{table.path}: x and y look like degrees. Name the columns longitude and latitude, "
            "or x_m and y_m if they are metres."
        )


def _read(
    path: Path, what: str, ids: str, settings: Mapping[str, tuple[float, float]], most: int
) -> Sites:
    table = read_table(path, what, [PLANAR, GEOGRAPHIC], list(settings), most)
    pairs = [pair for pair in (GEOGRAPHIC, PLANAR) if table.found.keys() >= set(pair)]
    if len(pairs) > 1:
        warn(f"{path} has both x and y, and latitude and longitude. The latter are used.")
    numbers = Numbers(table)
    columns = {name: numbers.column(name, _POSITIONS[name]) for name in pairs[0]}
    _check_positions(table, columns)
    for name, limits in settings.items():
        if name in table.found:
            whole = name in ("sf", "payload_bytes")
            columns[name] = numbers.column(name, limits, whole=whole, optional=True)
    id_column = _id_column(table, ids)
    sites = Sites(_ids(table, id_column), columns)
    used = {id_column, *(table.found[name][0] for name in columns)}
    if unused := [title for at, title in enumerate(table.header) if title and at not in used]:
        logging.getLogger("mcengine").info("%s: columns not used: %s", path, ", ".join(unused))
    return sites


def read_gateways(path: Path) -> Sites:
    return _read(path, "gateway", _GATEWAY_IDS, {}, MAX_GATEWAYS)


def read_devices(path: Path) -> Sites:
    return _read(path, "device", _DEVICE_IDS, _DEVICE_SETTINGS, MAX_DEVICES)
