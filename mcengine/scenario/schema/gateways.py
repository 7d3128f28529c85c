"""The keys of [gateways]: where they stand, by a file, a list or a grid."""

from typing import Annotated

from .conditions import is_equal, is_set, is_unset
from .field_types import Flag, Text, between
from .limits import COST, MAX_GATEWAYS, AntennaGain, Distance, GatewayHeight
from .section import ClosedFormCase, Section, setting
from .sites import ABOUT_COLUMNS, ABOUT_CRS, ABOUT_LAYER, ABOUT_SKIPPING, Position, SiteColumns

_has_no_file = is_unset("gateways.file")
_is_no_grid = (is_set("gateways.file"), is_set("gateways.sites"))


def _has_one_gateway(case: ClosedFormCase) -> bool:
    return case.gateway_count == 1


class GatewayColumns(SiteColumns):
    """GatewayColumns give the headers of a list of gateways."""

    existing: Text | None = None
    cost: Text | None = None


class GatewaySite(Position):
    """A GatewaySite is an entry of gateways.sites."""

    id: Text | None = None
    height_m: GatewayHeight | None = None
    antenna_gain_dbi: AntennaGain | None = None
    existing: Flag | None = None
    cost: Annotated[float, between(*COST)] | None = None


class GatewaySettings(Section):
    file: Text | None = setting(
        None,
        "A list of gateway sites.",
        example="gateways.csv",
        closed_form=_has_one_gateway,
        refusal_rank=2,
    )
    crs: Text | None = setting(
        None, ABOUT_CRS, example="EPSG:2056", idle_if=[_has_no_file], closed_form=True
    )
    columns: GatewayColumns | None = setting(
        None, ABOUT_COLUMNS, example={"id": "Nr"}, idle_if=[_has_no_file], closed_form=True
    )
    layer: Text | None = setting(
        None, ABOUT_LAYER, example="masts", idle_if=[_has_no_file], closed_form=True
    )
    skip_incomplete: Flag = setting(False, ABOUT_SKIPPING, idle_if=[_has_no_file], closed_form=True)
    sites: tuple[GatewaySite, ...] | None = setting(
        None,
        "Gateways as [x_m, y_m] pairs, or tables with the columns of a file.",
        example=[[-500, 0], [500, 0]],
        idle_if=[is_set("gateways.file")],
        closed_form=_has_one_gateway,
        refusal_rank=2,
    )
    count: Annotated[int, between(1, MAX_GATEWAYS, whole=True)] = setting(
        1,
        "Gateways on a hexagonal grid, from the centre out.",
        idle_if=_is_no_grid,
        refusal_rank=2,
    )
    spacing_m: Distance | None = setting(
        None,
        "Distance between neighbours on the grid.",
        example=1500,
        idle_if=[*_is_no_grid, is_equal("gateways.count", 1)],
    )
    antenna_gain_dbi: AntennaGain = setting(
        0.0, "Gain of each gateway's antenna.", closed_form=True
    )
