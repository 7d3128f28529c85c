"""Lists the JSON formats of logs, and finds the one that an object has by its content."""

from collections.abc import Callable
from typing import Any

from . import chirpstack3, chirpstack4, forwarder, helium, things_stack
from .uplink import Uplink

# Each function returns an object's uplinks, or none if the object is of another kind. It need not
# check the fields: a missing key or a wrong type raises an error, which marks the line as damaged.
FORMATS: dict[str, Callable[[dict[str, Any]], list[Uplink]]] = {
    "ChirpStack v3": chirpstack3.uplinks,
    "ChirpStack v4": chirpstack4.uplinks,
    "The Things Stack": things_stack.uplinks,
    "Helium": helium.uplinks,
    "the Semtech packet forwarder": forwarder.uplinks,
}
_WRAPPER_KEYS = ("result", "results", "data", "items", "events", "payload", "message", "body")


def uplinks_in(value: Any, max_wrappers: int = 3) -> list[Uplink]:
    """Return the uplinks in a JSON value, also inside the wrappers of APIs and MQTT tools."""
    if isinstance(value, list):
        uplinks = []
        for entry in value:
            uplinks.extend(uplinks_in(entry, max_wrappers))
        return uplinks
    if not isinstance(value, dict):
        return []
    for read_format in FORMATS.values():
        uplinks = read_format(value)
        if uplinks:
            return uplinks
    if max_wrappers == 0:
        return []
    wrapped = [value[key] for key in _WRAPPER_KEYS if key in value]
    return uplinks_in(wrapped, max_wrappers - 1)
