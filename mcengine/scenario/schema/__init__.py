"""Every scenario key, with a file for each section. The defaults are the paper's.

To add a key, declare it in its section's file. `section.py` explains what a declaration can say.
"""

from operator import attrgetter
from typing import Any

from .adr import AdrSettings
from .conditions import Condition, is_other_than
from .devices import DeviceColumns, DeviceSettings
from .downlink import DownlinkSettings
from .energy import EnergySettings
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
    MAX_TRIANGLES,
    PAYLOAD_BYTES,
    TX_POWER_DBM,
)
from .parameters import PARAMETERS, is_parameter, parameter_name
from .propagation import PropagationSettings
from .radio import RadioSettings
from .receiver import ReceiverSettings
from .run import RunSettings
from .section import Section, declaration_of
from .sites import READING_NAMES, Position, SiteColumns
from .traffic import DeviceClass, TrafficSettings

__all__ = [
    "CASE",
    "COORDINATE_M",
    "COST",
    "DECLARATIONS",
    "DEVICE_HEIGHT_M",
    "EFFORT_KEYS",
    "EXTRA_LOSS_DB",
    "FIELDS",
    "FILE_KEYS",
    "FRAMES_A_MESSAGE",
    "GAIN_DBI",
    "GATEWAY_HEIGHT_M",
    "IDLE_CONDITIONS",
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
    "MAX_TRIANGLES",
    "PAYLOAD_BYTES",
    "POLICY_KINDS",
    "READING_NAMES",
    "SECTIONS",
    "TX_POWER_DBM",
    "DeviceClass",
    "DeviceColumns",
    "EnergySettings",
    "GatewayColumns",
    "GatewaySettings",
    "GatewaySite",
    "Position",
    "Section",
    "Settings",
    "SiteColumns",
]


class Settings(Section):
    """Settings hold a valid value, or None, for every key of one point."""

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
    parameters: dict[str, Any]  # those that are set, by the names that the policies give them

    def get(self, key: str) -> Any:
        """Return the value of a dotted key, such as "devices.count"."""
        if is_parameter(key):
            return self.parameters.get(parameter_name(key))
        return _GETTERS[key](self)


# The sections whose keys are declared.
SECTIONS: dict[str, Any] = {
    name: field.annotation for name, field in Settings.model_fields.items() if name != PARAMETERS
}
# By dotted key: its type, default and description, and then the rest of its declaration.
FIELDS = {
    f"{section}.{name}": field
    for section, model in SECTIONS.items()
    for name, field in model.model_fields.items()
}
DECLARATIONS = {key: declaration_of(field) for key, field in FIELDS.items()}
# A sweep asks for a few hundred values at each of its points, so this is worth preparing.
_GETTERS = {key: attrgetter(key) for key in FIELDS}

CASE = "case"  # the axis of a sweep whose values are named sets of keys
# The keys whose files a Point holds, in the order in which reports name them.
FILE_KEYS = ("devices.file", "gateways.file", "devices.area", "propagation.links_file")
EFFORT_KEYS = tuple(key for key, declaration in DECLARATIONS.items() if declaration.is_effort)
# The keys that take a policy, each with its kind.
POLICY_KINDS = {key: each.policy_kind for key, each in DECLARATIONS.items() if each.policy_kind}


def _idle_conditions() -> dict[str, list[Condition]]:
    """Return each key's own conditions, followed by the one that records give it."""
    conditions = {key: list(declaration.idle_if) for key, declaration in DECLARATIONS.items()}
    for choice_key, declaration in DECLARATIONS.items():
        names_by_key: dict[str, list[str]] = {}
        for name, record in (declaration.records or {}).items():
            for key in record.keys:
                names_by_key.setdefault(key, []).append(name)
        for key, names in names_by_key.items():
            if key not in conditions:
                raise KeyError(f"{choice_key} = {names[0]} lists {key}, which no section declares.")
            conditions[key].append(is_other_than(choice_key, *names))
    return {key: found for key, found in conditions.items() if found}


# Only keys that can be idle stand here.
IDLE_CONDITIONS = _idle_conditions()
