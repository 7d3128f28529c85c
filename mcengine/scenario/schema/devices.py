"""The keys of [devices]."""

from typing import Annotated

from ..allocations import ALLOCATIONS
from .field_types import (
    Flag,
    SpreadingFactor,
    Text,
    between,
    numbers,
    one_of,
    setting,
)
from .limits import (
    MAX_DEVICES,
    MAX_DISTANCE_M,
    TX_POWER_DBM,
    _DeviceHeight,
    _Distance,
    _ExtraLoss,
    _Gain,
)
from .section import Section
from .sites import _COLUMNS, _CRS, _LAYER, _SKIP, Position, SiteColumns


class DeviceColumns(SiteColumns):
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
        5000, "Devices in the whole network, over all channels."
    )
    file: Text | None = setting(None, "A list of device sites, in place of count and radius_m.")
    crs: Text | None = setting(None, _CRS)
    columns: DeviceColumns | None = setting(None, _COLUMNS)
    layer: Text | None = setting(None, _LAYER)
    skip_incomplete: Flag = setting(False, _SKIP)
    added: Annotated[int, between(0, MAX_DEVICES, whole=True)] = setting(
        0, "Devices to generate beside those of the file."
    )
    area: Text | None = setting(
        None, "A file of polygons for generated devices to fill, in place of the disc."
    )
    area_weight: Text | None = setting(
        None, "The property that gives each polygon its share of them. Unset: its area."
    )
    allocation: Annotated[str, one_of(*ALLOCATIONS)] = setting(
        "distance", f"How devices get their SF: {', '.join(ALLOCATIONS)}."
    )
    sf: SpreadingFactor | None = setting(None, "The SF of the fixed allocation.")
    ring_edges_m: Annotated[tuple[float, ...], numbers(5, 0, MAX_DISTANCE_M)] | None = setting(
        None, "The outer edges of SF7 to SF11, for the rings allocation."
    )
    ring_margin_db: Annotated[float, between(-30, 60)] = setting(
        0.0, "Draw the distance rings and the default radius this far above the sensitivities."
    )
    radius_m: _Distance | None = setting(
        None, "Radius of the disc of devices. Unset: one SF12 range past the furthest gateway."
    )
    centre: Position | None = setting(
        None, "Of that disc: [x_m, y_m], or a table of latitude, longitude. Unset: the gateways'."
    )
    tx_power_dbm: Annotated[float, between(*TX_POWER_DBM)] = setting(14.0, "Transmit power.")
    antenna_gain_dbi: _Gain = setting(0.0, "Gain of each device's antenna.")
    extra_loss_db: _ExtraLoss = setting(0.0, "Loss on all of a device's links: walls, a pit lid.")
    height_m: _DeviceHeight | None = setting(
        None, "Above the ground, for Okumura-Hata. Unset: propagation.device_height_m."
    )
