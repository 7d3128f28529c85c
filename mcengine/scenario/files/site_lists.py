"""Files of gateway and device sites."""

from pathlib import Path

from ...errors import warn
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
from ..sites import GEOGRAPHIC, PLANAR, Sites, numbered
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
# The first of these that a file has holds its ids.
_GATEWAY_IDS = "gatewayid gwid id gatewayeui eui euiid gateway siteid name site deviceid"
_DEVICE_IDS = "deviceid devid id deveui eui nodeid sensorid meterid device node name"


def _ids(table: Table, spellings: str) -> list[str]:
    titles = [squeeze(title) for title in table.header]
    at = next((titles.index(name) for name in spellings.split() if name in titles), None)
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


def _read(path: Path, ids: str, settings: dict[str, tuple[float, float]], most: int) -> Sites:
    table = read_table(path, [PLANAR, GEOGRAPHIC], list(settings), most)
    pairs = [pair for pair in (GEOGRAPHIC, PLANAR) if table.found.keys() >= set(pair)]
    if len(pairs) > 1:
        warn(f"{path} has both x and y, and latitude and longitude. The latter are used.")
    numbers = Numbers(table)
    columns = {name: numbers.column(name, _POSITIONS[name]) for name in pairs[0]}
    for name, limits in settings.items():
        if name in table.found:
            whole = name in ("sf", "payload_bytes")
            columns[name] = numbers.column(name, limits, whole=whole, optional=True)
    return Sites(_ids(table, ids), columns)


def read_gateways(path: Path) -> Sites:
    return _read(path, _GATEWAY_IDS, {}, MAX_GATEWAYS)


def read_devices(path: Path) -> Sites:
    return _read(path, _DEVICE_IDS, dict(_DEVICE_SETTINGS), MAX_DEVICES)
