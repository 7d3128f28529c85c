"""Settings as flat dictionaries of dotted keys, and their validation."""

import difflib
import json
import os
from collections.abc import Iterable, Mapping
from functools import cache
from typing import Any

import numpy as np
from pydantic import ValidationError

from ..errors import InputError
from ..radio.pathloss import noise_dbm
from ..radio.regions import DOWNLINK_PLANS, REGIONS
from .schema import (
    FIELDS,
    SECTIONS,
    DeviceClass,
    DeviceColumns,
    GatewayColumns,
    GatewaySite,
    Position,
    Section,
    Settings,
)
from .schema.field_types import RowError, fold
from .schema.presets import PROPAGATION_MODELS, RECEIVER_PRESETS

Flat = dict[str, Any]


def shown(value: Any) -> str:
    """A value as a message quotes it."""
    text = json.dumps(value, ensure_ascii=False, default=str)
    return text if len(text) <= 70 else text[:67] + "..."


def suggestion(name: str, known: Iterable[str]) -> str:
    nearest = difflib.get_close_matches(name, list(known), n=1, cutoff=0.6)
    return f" Did you mean {nearest[0]}?" if nearest else ""


def known_key(name: str) -> str:
    key = ".".join(map(fold, str(name).split(".")))
    if key in FIELDS:
        return key
    if key in SECTIONS:
        raise InputError(
            f"{name} is a section, with the keys {', '.join(SECTIONS[key].model_fields)}."
        )
    last = key.rpartition(".")[2]
    elsewhere = [known for known in FIELDS if known.endswith(f".{last}")]
    elsewhere = elsewhere or [known for known in FIELDS if known.endswith(f"_{last}")][:2]
    if key == "gateways.height_m":
        elsewhere = ["propagation.gateway_height_m"]
    hint = f" Did you mean {' or '.join(elsewhere)}?" if elsewhere else suggestion(key, FIELDS)
    raise InputError(f"Unknown key {name}.{hint or ' `mcengine init` lists all keys.'}")


def plain(value: Any) -> Any:
    """Python's own types for NumPy's and pathlib's, lists for sequences, folded names in tables."""
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    if isinstance(value, Mapping):
        return {fold(str(name)): plain(entry) for name, entry in value.items()}
    if isinstance(value, list | tuple | range):
        return [plain(entry) for entry in value]
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def flatten(settings: Mapping[str, Any]) -> Flat:
    """From sections, dotted keys or a mix of both."""
    flat: Flat = {}
    for name, value in settings.items():
        entries = {name: value}
        if isinstance(value, Mapping) and "." not in name:
            if fold(name) not in SECTIONS:
                hint = suggestion(fold(name), [*SECTIONS, "sweep", "cases"])
                raise InputError(f"Unknown section [{name}].{hint}")
            entries = {f"{name}.{inner}": entry for inner, entry in value.items()}
        for written, entry in entries.items():
            if (key := known_key(written)) in flat:
                raise InputError(f"{key} is given twice. Keep one.")
            flat[key] = entry
    return flat


def nest(flat: Flat) -> dict[str, Flat]:
    sections: dict[str, Flat] = {section: {} for section in SECTIONS}
    for key, value in flat.items():
        section, name = key.split(".")
        sections[section][name] = value
    return sections


def _explain(error: Any) -> str:
    key = "".join(
        f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in error["loc"]
    ).lstrip(".")
    if error["type"] == "extra_forbidden":
        tables: dict[str, type[Section]] = {"traffic": DeviceClass, "devices": Position}
        table = tables.get(error["loc"][0], GatewaySite)
        if error["loc"][1] == "columns":
            table = DeviceColumns if error["loc"][0] == "devices" else GatewayColumns
        return f"Unknown key {key}. The keys here are {', '.join(table.model_fields)}."
    if error["type"] == "missing":
        return f"{key} is missing."
    if isinstance(fault := error.get("ctx", {}).get("error"), RowError):
        return f"{key}: {fault}."
    cause = {"tuple_type": "must be a list", "model_type": "must be a table"}.get(error["type"])
    cause = cause or error["msg"].removeprefix("Value error, ")
    return f"{key} {cause}, not {shown(error['input'])}."


def validate(flat: Flat) -> Settings:
    try:
        return Settings.model_validate(nest(flat))
    except ValidationError as error:
        raise InputError(_explain(error.errors()[0])) from None


def preset_sensitivity_dbm(named: Settings) -> tuple[float, ...]:
    """At 125 kHz."""
    preset = RECEIVER_PRESETS[named.receiver.preset]
    return tuple(preset.get("sensitivity_dbm", FIELDS["receiver.sensitivity_dbm"].default))


def preset_defaults(named: Settings) -> Flat:
    """What the receiver preset, the bandwidth, the propagation model and the region supply."""
    defaults = flatten(
        {
            "receiver": RECEIVER_PRESETS[named.receiver.preset],
            "propagation": PROPAGATION_MODELS[named.propagation.model],
        }
    )
    plan, uplink_khz = DOWNLINK_PLANS[named.radio.region], named.radio.bandwidth_khz
    for key, levels_dbm, khz in (
        ("receiver.sensitivity_dbm", preset_sensitivity_dbm(named), uplink_khz),
        (
            "downlink.sensitivity_dbm",
            FIELDS["downlink.sensitivity_dbm"].default,
            plan.bandwidth_khz or uplink_khz,
        ),
    ):
        if rise_db := noise_dbm(khz, 0) - noise_dbm(125, 0):
            defaults[key] = [level + rise_db for level in levels_dbm]
    if region := REGIONS.get(named.radio.region):
        defaults["radio.frequency_mhz"] = region.frequency_mhz
        defaults["radio.channels"] = region.channels
        defaults["traffic.duty_cycle"] = region.duty_cycle or "none"
        defaults["downlink.rx2_sf"] = plan.rx2_sf
        for window, power_dbm, duty_cycle in zip(("rx1", "rx2"), *plan[:2], strict=True):
            defaults[f"downlink.{window}_power_dbm"] = power_dbm
            defaults[f"downlink.{window}_duty_cycle"] = duty_cycle or "none"
    return defaults


def with_presets(given: Flat) -> Settings:
    named = validate(given)
    defaults = preset_defaults(named)
    return validate(defaults | given) if defaults else named


def dump(settings: Settings) -> Flat:
    """Every key that has a value, in JSON's types."""
    sections = settings.model_dump(mode="json", exclude_none=True)
    return {
        f"{name}.{key}": value for name, keys in sections.items() for key, value in keys.items()
    }


def implied_values(named: Settings) -> Flat:
    """What each key would be if only the presets, the bandwidth and the region were set."""
    return {**_defaults(), **plain(preset_defaults(named))}


@cache
def _defaults() -> Flat:
    return dump(validate({}))
