"""Which scenarios the closed form covers, and what it is to each receiver."""

from mcengine_kernels.capture import RULES

from ..scenario.point import Point


def outside_key(point: Point) -> str | None:
    """The key that puts a point outside the closed form, if any does."""
    settings = point.settings
    gateways = next(key for key in point.resolved if key.startswith("gateways."))
    outside = {
        "devices.file": point.device_sites,
        gateways: point.gateway_count > 1,
        "devices.centre": not point.is_one_cell,
        "devices.allocation": settings.devices.allocation == "adr",
        "traffic.classes": settings.traffic.classes,
        "traffic.arrivals": settings.traffic.arrivals != "poisson",
        "traffic.duty_cycle": point.duty_cycle,
        "propagation.fading": settings.propagation.fading != "rayleigh",
        "propagation.shadowing_db": settings.propagation.shadowing_db,
        "receiver.capture": RULES[settings.receiver.capture].reads != "sinr",
        "receiver.grace_symbols": settings.receiver.grace_symbols,
        "receiver.low_sf_paths": "receiver.low_sf_paths" in point.resolved
        and settings.receiver.low_sf_paths,
    }
    return next((key for key, is_outside in outside.items() if is_outside), None)


def approximation(point: Point) -> str:
    """How the closed form differs from this point's receiver."""
    receiver = point.settings.receiver
    if receiver.lock == "capture" and receiver.lock_symbols:
        return (
            "The closed form is an approximation: it gives every covered frame a path, while this "
            "receiver gives none to a frame whose preamble collides. So it overstates FDP."
        )
    if receiver.capture == "sinr" or receiver.lock_symbols or receiver.header_release:
        return (
            "The closed form is an approximation: it judges whole frames and holds a path for all "
            "of a frame, while this receiver follows the symbols."
        )
    return (
        "The closed form is an approximation even for this receiver, which it assumes: its FCP is "
        "an upper bound, and the exact FDP is Erlang B (fdp_erlang in `mcengine analyze`)."
    )
