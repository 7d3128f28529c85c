"""What devices and gateways share."""

from typing import Annotated, Any

from pydantic import model_validator

from .field_types import (
    Text,
    between,
)
from .limits import (
    LATITUDE,
    LONGITUDE,
    _Coordinate,
)
from .section import Section


class Position(Section):
    x_m: _Coordinate | None = None
    y_m: _Coordinate | None = None
    latitude: Annotated[float, between(*LATITUDE)] | None = None
    longitude: Annotated[float, between(*LONGITUDE)] | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_pair(cls, value: Any) -> Any:
        is_pair = isinstance(value, list | tuple) and len(value) == 2
        return {"x_m": value[0], "y_m": value[1]} if is_pair else value


class SiteColumns(Section):
    """For each of our columns, its header in a file."""

    id: Text | None = None
    x_m: Text | None = None
    y_m: Text | None = None
    latitude: Text | None = None
    longitude: Text | None = None
    height_m: Text | None = None
    antenna_gain_dbi: Text | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_other_names(cls, value: Any) -> Any:
        usual = {"gateway_id": "id", "device_id": "id", "x": "x_m", "y": "y_m"}
        return {usual.get(k, k): v for k, v in value.items()} if isinstance(value, dict) else value


_CRS = 'Coordinate system of the file\'s x and y, such as "EPSG:2056", unless it states its own.'
_COLUMNS = 'The file\'s own headers, as in { latitude = "Breite", id = "Nr" }.'
_LAYER = "The layer, sheet or list to read, where the file has several."
_SKIP = "Leave out the file's rows that have no position, and say how many."
