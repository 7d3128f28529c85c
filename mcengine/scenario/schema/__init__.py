"""Every scenario key, with its range, its default and its meaning. The defaults are the paper's."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, model_validator

from mcengine_kernels.receiver.capture import RULES

from ...radio.airtime import MAX_PAYLOAD_BYTES
from ...radio.fading import FADING_LAWS
from ...radio.regions import REGIONS
from ...radio.sir import SIR_MATRICES
from ..allocations import ALLOCATIONS
from ..arrivals import ARRIVAL_PROCESSES
from .adr import AdrSettings
from .devices import DeviceColumns, DeviceSettings
from .downlink import DownlinkSettings
from .energy import EnergySettings
from .field_types import (
    Flag,
    SpreadingFactor,
    Text,
    between,
    counts,
    list_or,
    loss_table,
    matrix,
    numbers,
    one_of,
    setting,
)
from .gateways import GatewayColumns, GatewaySettings, GatewaySite
from .limits import (
    COORDINATE_M,
    COST,
    DEVICE_HEIGHT_M,
    EXTRA_LOSS_DB,
    FRAMES_A_MESSAGE,
    GAIN_DBI,
    GATEWAY_HEIGHT_M,
    INTERVAL_S,
    LATITUDE,
    LINK_LOSS_DB,
    LONGITUDE,
    MAX_CLASSES,
    MAX_DEVICES,
    MAX_DISTANCE_M,
    MAX_FRAMES,
    MAX_GATEWAYS,
    MAX_LISTED_LINKS,
    MAX_PLACEMENTS,
    MAX_SEEDS,
    MAX_SUB_BANDS,
    MAX_TRIANGLES,
    PAYLOAD_BYTES,
    TX_POWER_DBM,
    _Coordinate,
    _DeviceHeight,
    _Distance,
    _DutyCycle,
    _ExtraLoss,
    _Frames,
    _Gain,
    _GatewayHeight,
    _Interval,
    _Payload,
    _Seeds,
    _Thresholds,
)
from .presets import PROPAGATION_MODELS, RECEIVER_PRESETS
from .propagation import PropagationSettings
from .radio import RadioSettings
from .receiver import ReceiverSettings
from .run import RunSettings
from .section import Section
from .sites import _COLUMNS, _CRS, _LAYER, _SKIP, Position, SiteColumns
from .traffic import DeviceClass, TrafficSettings


class Settings(Section):
    run: RunSettings
    devices: DeviceSettings
    traffic: TrafficSettings
    radio: RadioSettings
    propagation: PropagationSettings
    receiver: ReceiverSettings
    gateways: GatewaySettings
    downlink: DownlinkSettings
    adr: AdrSettings
    energy: EnergySettings

    def get(self, key: str) -> Any:
        section, name = key.split(".")
        return getattr(getattr(self, section), name)


SECTIONS: dict[str, Any] = {name: field.annotation for name, field in Settings.model_fields.items()}
FIELDS = {
    f"{section}.{name}": field
    for section, model in SECTIONS.items()
    for name, field in model.model_fields.items()
}
CASE = "case"  # the axis of a sweep whose values are named sets of keys
FILE_KEYS = ("devices.file", "gateways.file", "devices.area", "propagation.links_file")
READING_NAMES = ("crs", "columns", "layer", "skip_incomplete")  # the keys beside each file
# These say how much to compute and how, but change no seed's counters.
EFFORT_KEYS = ("run.seeds", "run.precision", "run.max_seeds", "run.block_frames")

__all__ = [
    "CASE",
    "COORDINATE_M",
    "COST",
    "DEVICE_HEIGHT_M",
    "EFFORT_KEYS",
    "EXTRA_LOSS_DB",
    "FIELDS",
    "FILE_KEYS",
    "FRAMES_A_MESSAGE",
    "GAIN_DBI",
    "GATEWAY_HEIGHT_M",
    "INTERVAL_S",
    "LATITUDE",
    "LINK_LOSS_DB",
    "LONGITUDE",
    "MAX_CLASSES",
    "MAX_DEVICES",
    "MAX_DISTANCE_M",
    "MAX_FRAMES",
    "MAX_GATEWAYS",
    "MAX_LISTED_LINKS",
    "MAX_PLACEMENTS",
    "MAX_SEEDS",
    "MAX_SUB_BANDS",
    "MAX_TRIANGLES",
    "PAYLOAD_BYTES",
    "READING_NAMES",
    "SECTIONS",
    "TX_POWER_DBM",
    "AdrSettings",
    "DeviceClass",
    "DeviceColumns",
    "DeviceSettings",
    "DownlinkSettings",
    "EnergySettings",
    "GatewayColumns",
    "GatewaySettings",
    "GatewaySite",
    "Position",
    "PropagationSettings",
    "RadioSettings",
    "ReceiverSettings",
    "RunSettings",
    "Section",
    "Settings",
    "SiteColumns",
    "TrafficSettings",
]
