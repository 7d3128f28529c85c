"""The keys of [gateways]."""

from typing import Annotated

from .field_types import (
    Flag,
    Text,
    between,
    setting,
)
from .limits import (
    COST,
    MAX_GATEWAYS,
    _Distance,
    _Gain,
    _GatewayHeight,
)
from .section import Section
from .sites import _COLUMNS, _CRS, _LAYER, _SKIP, Position, SiteColumns


class GatewayColumns(SiteColumns):
    existing: Text | None = None
    cost: Text | None = None


class GatewaySite(Position):
    id: Text | None = None
    height_m: _GatewayHeight | None = None
    antenna_gain_dbi: _Gain | None = None
    existing: Flag | None = None
    cost: Annotated[float, between(*COST)] | None = None


class GatewaySettings(Section):
    file: Text | None = setting(None, "A list of gateway sites.")
    crs: Text | None = setting(None, _CRS)
    columns: GatewayColumns | None = setting(None, _COLUMNS)
    layer: Text | None = setting(None, _LAYER)
    skip_incomplete: Flag = setting(False, _SKIP)
    sites: tuple[GatewaySite, ...] | None = setting(
        None, "Gateways as [x_m, y_m] pairs, or tables with the columns of a file."
    )
    count: Annotated[int, between(1, MAX_GATEWAYS, whole=True)] = setting(
        1, "Gateways on a hexagonal grid, from the centre out."
    )
    spacing_m: _Distance | None = setting(None, "Distance between neighbours on the grid.")
    antenna_gain_dbi: _Gain = setting(0.0, "Gain of each gateway's antenna.")
