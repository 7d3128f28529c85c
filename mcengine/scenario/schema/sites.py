"""What the sections [devices] and [gateways] share: positions, and how a site list is read."""

from typing import Annotated, Any

from pydantic import model_validator

from .field_types import Text, between
from .limits import COORDINATE_M, LATITUDE, LONGITUDE
from .section import Section

# Both sections have these keys beside `file`, with these descriptions.
READING_NAMES = ("crs", "columns", "layer", "skip_incomplete")
ABOUT_CRS = (
    'Coordinate system of the file\'s x and y, such as "EPSG:2056", unless it states its own.'
)
ABOUT_COLUMNS = 'The file\'s own headers, as in { latitude = "Breite", id = "Nr" }.'
ABOUT_LAYER = "The layer, sheet or list to read, where the file has several."
ABOUT_SKIPPING = "Leave out the file's rows that have no position, and say how many."

_OTHER_COLUMN_NAMES = {"gateway_id": "id", "device_id": "id", "x": "x_m", "y": "y_m"}


class Position(Section):
    """A Position is in metres or in degrees. A pair of numbers stands for x_m and y_m."""

    x_m: Annotated[float, between(*COORDINATE_M)] | None = None
    y_m: Annotated[float, between(*COORDINATE_M)] | None = None
    latitude: Annotated[float, between(*LATITUDE)] | None = None
    longitude: Annotated[float, between(*LONGITUDE)] | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_pair(cls, value: Any) -> Any:
        if isinstance(value, list | tuple) and len(value) == 2:
            return {"x_m": value[0], "y_m": value[1]}
        return value


class SiteColumns(Section):
    """SiteColumns give, for each of our columns, its header in a user's file."""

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
        if not isinstance(value, dict):
            return value
        return {_OTHER_COLUMN_NAMES.get(name, name): header for name, header in value.items()}
