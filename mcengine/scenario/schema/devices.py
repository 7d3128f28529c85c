"""The keys of [devices]: how many there are, where they stand, and their SF and power."""

from typing import Annotated, Any

from ...policies.record import ALLOCATION
from ..allocations import ALLOCATIONS, BY_POLICY
from ..allocations.record import Allocation
from .conditions import KeyContext, file_gives, is_set, is_unset, no_device_is_generated
from .field_types import Flag, SpreadingFactor, Text, between, numbers
from .limits import (
    MAX_DEVICES,
    MAX_DISTANCE_M,
    AntennaGain,
    DeviceHeight,
    Distance,
    ExtraLoss,
    TxPower,
)
from .policy_values import PolicyName, policy_or
from .propagation import model_ignores_heights
from .section import Section, setting
from .sites import ABOUT_COLUMNS, ABOUT_CRS, ABOUT_LAYER, ABOUT_SKIPPING, Position, SiteColumns


def allocation_of(value: str) -> Allocation:
    """Return the record that a value of devices.allocation stands for."""
    if isinstance(value, PolicyName):
        return BY_POLICY._replace(name=str(value))
    return ALLOCATIONS[value]


def _nothing_is_left_to_allocate(context: KeyContext) -> str | None:
    if isinstance(context.get("devices.allocation"), PolicyName):
        return None  # it may give powers, channels and slots too
    return file_gives("sf")(context)


def _has_no_file_or_area(context: KeyContext) -> str | None:
    if context.get("devices.area"):
        return None
    return is_unset("devices.file")(context)


def _has_range_rings(context: KeyContext) -> bool:
    """Tell whether any device's SF goes by rings that the sensitivities set."""
    allocation = allocation_of(context.get("devices.allocation"))
    return allocation.follows_sensitivities and not context.file_gives("sf")


def _margin_draws_nothing(context: KeyContext) -> str | None:
    fills_disc = not no_device_is_generated(context) and not context.get("devices.area")
    has_default_radius = fills_disc and not context.get("devices.radius_m")
    if has_default_radius or _has_range_rings(context):
        return None
    return "no SF goes by the sensitivities' rings, and the radius is not the default"


def _file_gives_power(context: KeyContext) -> str | None:
    if _has_range_rings(context):  # these are drawn for the scenario's power
        return None
    return file_gives("tx_power_dbm")(context)


class DeviceColumns(SiteColumns):
    """DeviceColumns give the headers of a list of devices."""

    extra_loss_db: Text | None = None
    sf: Text | None = None
    tx_power_dbm: Text | None = None
    interval_s: Text | None = None
    payload_bytes: Text | None = None
    confirmed: Text | None = None
    attempts: Text | None = None
    copies: Text | None = None


class DeviceSettings(Section):
    count: Annotated[int, between(1, MAX_DEVICES, whole=True)] = setting(
        5000,
        "Devices in the whole network, over all channels.",
        idle_if=[is_set("devices.file")],
        closed_form=True,
    )
    file: Text | None = setting(
        None,
        "A list of device sites, in place of count and radius_m.",
        example="devices.csv",
        refusal_rank=1,
    )
    crs: Text | None = setting(None, ABOUT_CRS, example="EPSG:2056", idle_if=[_has_no_file_or_area])
    columns: DeviceColumns | None = setting(
        None,
        ABOUT_COLUMNS,
        example={"latitude": "Breite", "longitude": "Länge"},
        idle_if=[is_unset("devices.file")],
    )
    layer: Text | None = setting(
        None, ABOUT_LAYER, example="meters", idle_if=[_has_no_file_or_area]
    )
    skip_incomplete: Flag = setting(False, ABOUT_SKIPPING, idle_if=[is_unset("devices.file")])
    added: Annotated[int, between(0, MAX_DEVICES, whole=True)] = setting(
        0, "Devices to generate beside those of the file.", idle_if=[is_unset("devices.file")]
    )
    area: Text | None = setting(
        None,
        "A file of polygons for generated devices to fill, in place of the disc.",
        example="town.geojson",
        idle_if=[no_device_is_generated],
        refusal_rank=3,
    )
    area_weight: Text | None = setting(
        None,
        "The property that gives each polygon its share of them. Unset: its area.",
        example="households",
        idle_if=[no_device_is_generated, is_unset("devices.area")],
    )
    allocation: Annotated[Any, policy_or(*ALLOCATIONS)] = setting(
        "distance",
        f'How devices get their SF: {", ".join(ALLOCATIONS)}, or "file.py:function".',
        records=ALLOCATIONS,
        policy_kind=ALLOCATION,
        policy_record=BY_POLICY,
        idle_if=[_nothing_is_left_to_allocate],
        refusal_rank=7,
    )
    sf: SpreadingFactor | None = setting(
        None,
        "The SF of the fixed allocation.",
        example=9,
        idle_if=[file_gives("sf")],
        closed_form=True,
    )
    ring_edges_m: Annotated[tuple[float, ...], numbers(5, 0, MAX_DISTANCE_M)] | None = setting(
        None,
        "The outer edges of SF7 to SF11, for the rings allocation.",
        example=[434, 611, 804, 930, 986],
        idle_if=[file_gives("sf")],
        closed_form=True,
    )
    ring_margin_db: Annotated[float, between(-30, 60)] = setting(
        0.0,
        "Draw the distance rings and the default radius this far above the sensitivities.",
        idle_if=[_margin_draws_nothing],
        closed_form=True,
    )
    radius_m: Distance | None = setting(
        None,
        "Radius of the disc of devices. Unset: one SF12 range past the furthest gateway.",
        example=1000,
        idle_if=[no_device_is_generated, is_set("devices.area")],
        closed_form=True,
    )
    centre: Position | None = setting(
        None,
        "Of that disc: [x_m, y_m], or a table of latitude, longitude. Unset: the gateways'.",
        example=[0, 0],
        idle_if=[no_device_is_generated, is_set("devices.area")],
        closed_form=lambda case: case.is_one_cell,
        refusal_rank=6,
    )
    tx_power_dbm: TxPower = setting(
        14.0, "Transmit power.", idle_if=[_file_gives_power], closed_form=True
    )
    antenna_gain_dbi: AntennaGain = setting(0.0, "Gain of each device's antenna.", closed_form=True)
    extra_loss_db: ExtraLoss = setting(
        0.0, "Loss on all of a device's links: walls, a pit lid.", closed_form=True
    )
    height_m: DeviceHeight | None = setting(
        None,
        "Above the ground, for Okumura-Hata. Unset: propagation.device_height_m.",
        example=1,
        idle_if=[model_ignores_heights],
        closed_form=True,
    )
