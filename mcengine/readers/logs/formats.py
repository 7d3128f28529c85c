"""Which format a JSON object of a log has. Its content decides."""

from collections.abc import Callable
from typing import Any

from . import chirpstack3, chirpstack4, forwarder, helium, things_stack
from .uplink import Uplink

# Each gives an object's uplinks: none if it is of another kind. Any error marks it as damaged.
FORMATS: dict[str, Callable[[dict[str, Any]], list[Uplink]]] = {
    "ChirpStack v3": chirpstack3.uplinks,
    "ChirpStack v4": chirpstack4.uplinks,
    "The Things Stack": things_stack.uplinks,
    "Helium": helium.uplinks,
    "the Semtech packet forwarder": forwarder.uplinks,
}
_WRAPPERS = ("result", "results", "data", "items", "events", "payload", "message", "body")


def uplinks_in(value: Any, depth: int = 3) -> list[Uplink]:
    """Also inside the wrappers that APIs and MQTT tools put around them."""
    if isinstance(value, list):
        return [uplink for each in value for uplink in uplinks_in(each, depth)]
    if not isinstance(value, dict):
        return []
    for read in FORMATS.values():
        if found := read(value):
            return found
    return (
        uplinks_in([value[name] for name in _WRAPPERS if name in value], depth - 1) if depth else []
    )
