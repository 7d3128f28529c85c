"""Which scenarios the closed form covers."""

from mcengine_kernels.receiver.capture import RULES

from ...errors import InputError
from ..keys import preset_defaults, shown
from ..point import Point
from ..schema import FIELDS


def key_outside_closed_form(point: Point) -> str | None:
    """The key that puts a point outside the closed form, if any does."""
    settings = point.settings
    gateways = next(key for key in point.resolved if key.startswith("gateways."))
    if key := point.feedback_cause or point.links.site_value_key:
        return key
    outside = {
        "devices.file": point.device_sites,
        gateways: point.gateway_count > 1,
        "devices.area": point.area,
        "propagation.model": settings.propagation.table,
        "propagation.blocked_share": settings.propagation.blocked_share,
        "devices.centre": not point.layout.is_one_cell,
        "devices.allocation": settings.devices.allocation == "adr",
        "traffic.classes": settings.traffic.classes,
        "traffic.arrivals": settings.traffic.arrivals != "poisson",
        "traffic.duty_cycle": point.traffic.duty_cycle,
        "propagation.fading": settings.propagation.fading != "rayleigh",
        "propagation.shadowing_db": settings.propagation.shadowing_db,
        "receiver.capture": RULES[settings.receiver.capture].reads != "sinr",
        "receiver.grace_symbols": settings.receiver.grace_symbols,
        "receiver.low_sf_paths": "receiver.low_sf_paths" in point.resolved
        and settings.receiver.low_sf_paths,
    }
    return next((key for key, is_outside in outside.items() if is_outside), None)


def check_closed_form(point: Point) -> None:
    if key := key_outside_closed_form(point):
        cause = f"{key} = {shown(point.resolved[key])}"
        if key == point.feedback_cause and point.resolved[key] == FIELDS[key].default:
            cause = f"a class or device with its own {key.split('.')[1]}"
        if preset_defaults(point.settings).get(key) == point.resolved[key]:
            preset = "radio.region" if key.startswith("traffic") else "receiver.preset"
            cause += f", which {preset} = {shown(point.resolved[preset])} sets"
        raise InputError(
            f"The closed form does not cover {cause}. It is for one "
            "gateway, evenly spread devices of one kind, Poisson arrivals, Rayleigh fading and the "
            "SINR rule, with no downlinks or repeats. `mcengine run` simulates the rest."
        )


def has_lock_form(point: Point) -> bool:
    """Whether the receiver is the one that the paper describes, for which `fsp_lock` is made."""
    receiver = point.settings.receiver
    return receiver.capture == "sinr" and receiver.searches_preamble and receiver.header_release
