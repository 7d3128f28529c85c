"""Settings as flat dictionaries of dotted keys: their spelling, validation and defaults."""

import difflib
import json
import os
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from typing import Any, get_args

import numpy as np
from pydantic import ValidationError

from ..errors import InputError
from ..policies.parameters import is_parameter_value
from ..radio.pathloss import noise_dbm
from ..radio.regions import DOWNLINK_PLANS, REGIONS
from .schema import FIELDS, POLICY_KINDS, SECTIONS, Section, Settings
from .schema.field_types import RowError, fold
from .schema.parameters import PARAMETERS, parameter_key, parameter_keys
from .schema.policy_values import UnknownNameError
from .schema.presets import ADR_RULE_DEFAULTS, PROPAGATION_MODELS, RECEIVER_PRESETS

Flat = dict[str, Any]  # values by dotted key

_MOST_SHOWN_CHARACTERS = 70
_DEFAULTS_BANDWIDTH_KHZ = 125  # default sensitivities are given for this


def shown(value: Any) -> str:
    """Return a value as a message quotes it."""
    text = json.dumps(value, ensure_ascii=False, default=str)
    if len(text) > _MOST_SHOWN_CHARACTERS:
        return text[: _MOST_SHOWN_CHARACTERS - 3] + "..."
    return text


def suggestion(name: str, known: Iterable[str]) -> str:
    """Return " Did you mean ...?" with the nearest known name, or "" if none is near."""
    nearest = difflib.get_close_matches(name, list(known), n=1, cutoff=0.6)
    return f" Did you mean {nearest[0]}?" if nearest else ""


def _hint_for_unknown(key: str) -> str:
    _, _, name = key.rpartition(".")
    if key == "gateways.height_m":  # devices.height_m has the same name, but is not what is meant
        similar = ["propagation.gateway_height_m"]
    else:
        similar = [known for known in FIELDS if known.endswith(f".{name}")]
    if not similar:
        similar = [known for known in FIELDS if known.endswith(f"_{name}")][:2]
    if similar:
        return f" Did you mean {' or '.join(similar)}?"
    return suggestion(key, FIELDS) or " `mcengine init` lists all keys."


def _known_parameter(name: str) -> str:
    """Return a parameter's key. Unlike other names it keeps its letter case, as Python's do."""
    name = name.strip().replace("-", "_")
    if not name.isidentifier():
        raise InputError(
            f"{shown(name)} cannot be the name of a parameter. Use that of an argument of the "
            "policy's function, as in parameters.margin_db."
        )
    return parameter_key(name)


def known_key(name: str) -> str:
    """Return the dotted key that a user's spelling stands for, or refuse it."""
    section, _, inner = str(name).partition(".")
    if fold(section) == PARAMETERS:
        return _known_parameter(inner)
    key = ".".join(map(fold, str(name).split(".")))
    if key in FIELDS:
        return key
    if key in SECTIONS:
        names = ", ".join(SECTIONS[key].model_fields)
        raise InputError(f"{name} is a section, with the keys {names}.")
    raise InputError(f"Unknown key {name}.{_hint_for_unknown(key)}")


def plain(value: Any) -> Any:
    """Return a value in Python's own types, with lists for sequences and folded names in tables."""
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    if isinstance(value, Mapping):
        return {fold(str(name)): plain(entry) for name, entry in value.items()}
    if isinstance(value, list | tuple | range):
        return [plain(entry) for entry in value]
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return value


def _entries(name: str, value: Any) -> Flat:
    """Return the keys of a section, or the one dotted key, as the user has spelt them."""
    is_section = isinstance(value, Mapping) and "." not in name
    if not is_section:
        return {name: value}
    if fold(name) not in (*SECTIONS, PARAMETERS):
        hint = suggestion(fold(name), [*SECTIONS, PARAMETERS, "sweep", "cases"])
        raise InputError(f"Unknown section [{name}].{hint}")
    return {f"{name}.{inner}": entry for inner, entry in value.items()}


def flatten(settings: Mapping[str, Any]) -> Flat:
    """Return values by dotted key, from sections, dotted keys or a mix of both."""
    flat: Flat = {}
    for name, value in settings.items():
        for spelling, entry in _entries(name, value).items():
            key = known_key(spelling)
            if key in flat:
                raise InputError(f"{key} is given twice. Keep one.")
            flat[key] = entry
    return flat


def nest(flat: Flat) -> dict[str, Flat]:
    """Return the values by section and name. Every section is there, if only empty."""
    sections: dict[str, Flat] = {section: {} for section in (*SECTIONS, PARAMETERS)}
    for key, value in flat.items():
        section, name = key.split(".")
        sections[section][name] = value
    return sections


def _table_in(annotation: Any) -> type[Section] | None:
    """Return the kind of table that a field of this type holds, alone or in a list."""
    if isinstance(annotation, type) and issubclass(annotation, Section):
        return annotation
    for part in get_args(annotation):
        table = _table_in(part)
        if table:
            return table
    return None


def _keys_of_table(path: Sequence[str | int]) -> list[str]:
    """Return the keys of the table at a path such as ("traffic", "classes", 0)."""
    table = _table_in(Settings)
    for step in path:
        if table and isinstance(step, str):
            table = _table_in(table.model_fields[step].annotation)
    return list(table.model_fields) if table else []


def _spelt_path(path: Sequence[str | int]) -> str:
    """Return a path such as ("traffic", "classes", 0, "share") as traffic.classes[1].share."""
    steps = (f"[{step + 1}]" if isinstance(step, int) else f".{step}" for step in path)
    return "".join(steps).lstrip(".")


def _explain(error: Any) -> str:
    """Return the message for one of pydantic's errors."""
    key = _spelt_path(error["loc"])
    if error["type"] == "extra_forbidden":
        known = ", ".join(_keys_of_table(error["loc"][:-1]))
        return f"Unknown key {key}. The keys here are {known}."
    if error["type"] == "missing":
        return f"{key} is missing."
    fault = error.get("ctx", {}).get("error")
    if isinstance(fault, RowError):
        return f"{key}: {fault}."
    if error["type"] == "tuple_type":
        demand = "must be a list"
    elif error["type"] == "model_type":
        demand = "must be a table"
    else:
        demand = error["msg"].removeprefix("Value error, ")
    text = f"{key} {demand}, not {shown(error['input'])}."
    if isinstance(fault, UnknownNameError) and fault.nearest:
        text += f" Did you mean {fault.nearest}?"
    return text


def validate(flat: Flat) -> Settings:
    """Return these values as Settings, or refuse the first that is wrong. No preset is applied."""
    for key in parameter_keys(flat):
        if not is_parameter_value(flat[key]):
            raise InputError(
                f"{key} must be a number, true or false, text or a list, not {shown(flat[key])}."
            )
    try:
        return Settings.model_validate(nest(flat))
    except ValidationError as error:
        raise InputError(_explain(error.errors()[0])) from None


def dump(settings: Settings) -> Flat:
    """Return every key that has a value, in JSON's types."""
    flat = {}
    sections = settings.model_dump(mode="json", exclude_none=True, exclude={PARAMETERS})
    sections[PARAMETERS] = settings.parameters  # pydantic would write None for inf
    for section, values in sections.items():
        for name, value in values.items():
            flat[f"{section}.{name}"] = value
    for key in POLICY_KINDS:
        if key in flat:
            flat[key] = str(flat[key])  # the name alone, without the policy that it carries
    return flat


def preset_sensitivity_dbm(settings: Settings) -> tuple[float, ...]:
    """Return the sensitivities of the receiver's preset at 125 kHz."""
    preset = RECEIVER_PRESETS[settings.receiver.preset]
    return tuple(preset.get("sensitivity_dbm", FIELDS["receiver.sensitivity_dbm"].default))


def _risen(key: str, sensitivity_dbm: Sequence[float], bandwidth_khz: int) -> Flat:
    """Return the key's default at another bandwidth: a sensitivity rises with the noise."""
    if bandwidth_khz == _DEFAULTS_BANDWIDTH_KHZ:
        return {}
    rise_db = noise_dbm(bandwidth_khz, 0) - noise_dbm(_DEFAULTS_BANDWIDTH_KHZ, 0)
    return {key: [level_dbm + rise_db for level_dbm in sensitivity_dbm]}


def _bandwidth_defaults(settings: Settings) -> Flat:
    uplink_khz = settings.radio.bandwidth_khz
    downlink_khz = DOWNLINK_PLANS[settings.radio.region].bandwidth_khz or uplink_khz
    device_dbm = FIELDS["downlink.sensitivity_dbm"].default
    of_gateway = _risen("receiver.sensitivity_dbm", preset_sensitivity_dbm(settings), uplink_khz)
    of_device = _risen("downlink.sensitivity_dbm", device_dbm, downlink_khz)
    return of_gateway | of_device


def _region_defaults(name: str) -> Flat:
    if name == "none":
        return {}
    region = REGIONS[name]
    plan = DOWNLINK_PLANS[name]
    rx1_power_dbm, rx2_power_dbm = plan.power_dbm
    rx1_duty_cycle, rx2_duty_cycle = plan.duty_cycle
    return {
        "radio.frequency_mhz": region.frequency_mhz,
        "radio.channels": region.channels,
        "traffic.duty_cycle": region.duty_cycle or "none",
        "downlink.rx2_sf": plan.rx2_sf,
        "downlink.rx1_power_dbm": rx1_power_dbm,
        "downlink.rx1_duty_cycle": rx1_duty_cycle or "none",
        "downlink.rx2_power_dbm": rx2_power_dbm,
        "downlink.rx2_duty_cycle": rx2_duty_cycle or "none",
    }


def defaults_by_source(settings: Settings) -> dict[str, Flat]:
    """Return the defaults that each of these keys supplies. A later one wins over an earlier."""
    preset = RECEIVER_PRESETS[settings.receiver.preset]
    model = PROPAGATION_MODELS[settings.propagation.model]
    rule = ADR_RULE_DEFAULTS.get(settings.adr.rule, {})
    return {
        "receiver.preset": {f"receiver.{name}": value for name, value in preset.items()},
        "propagation.model": {f"propagation.{name}": value for name, value in model.items()},
        "radio.bandwidth_khz": _bandwidth_defaults(settings),
        "radio.region": _region_defaults(settings.radio.region),
        "adr.rule": {f"adr.{name}": value for name, value in rule.items()},
    }


def preset_defaults(settings: Settings) -> Flat:
    """Return all that the keys of `defaults_by_source` supply."""
    defaults: Flat = {}
    for supplied in defaults_by_source(settings).values():
        defaults |= supplied
    return defaults


def with_presets(given: Flat) -> Settings:
    """Return valid Settings in which presets supply the keys that are not given."""
    settings = validate(given)
    defaults = preset_defaults(settings)
    return validate(defaults | given) if defaults else settings


def implied_values(settings: Settings) -> Flat:
    """Return what each key would be if only the presets, the bandwidth and the region were set."""
    return {**_schema_defaults(), **plain(preset_defaults(settings))}


@cache
def _schema_defaults() -> Flat:
    return dump(validate({}))
