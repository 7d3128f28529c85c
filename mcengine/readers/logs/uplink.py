"""Defines the records that every log format is read into, and reads the fields that they share."""

import base64
import re
from collections.abc import Sequence
from datetime import UTC, datetime
from functools import lru_cache
from math import nan
from typing import Any, NamedTuple

from ...radio.regions import LORAWAN_OVERHEAD_BYTES

UNKNOWN_COUNTER = -1
UNKNOWN_DATA_RATE = (0, nan)  # as an SF and a bandwidth

_DATA_RATE = re.compile(r"SF(\d+)BW(\d+)")
_BASE64_ID = re.compile(r"[A-Za-z0-9+/]{11}=|[A-Za-z0-9+/]{6}==")  # of 8 or 4 bytes
_HEX_ID = re.compile(r"[0-9A-Fa-f]+")
_LONGITUDE_KEYS = ("longitude", "lon", "lng", "long")
_PORT_BYTES = 1

Place = tuple[float, float]  # longitude and latitude, or x and y


class Reception(NamedTuple):
    """An uplink as one gateway received it."""

    gateway: str  # empty if the log names none
    rssi_dbm: float  # NaN where a table lists the frame as lost
    snr_db: float  # NaN if not known
    place: Place | None = None  # of the gateway
    distance_m: float = nan
    alias: str = ""  # another name of the gateway
    clock_us: float = nan  # the gateway's own clock, which wraps at 2^32


class Uplink(NamedTuple):
    """A frame as a log lists it. It never holds the frame's contents."""

    device: str  # empty if the log names none
    counter: int  # the frame counter (FCnt), or UNKNOWN_COUNTER
    time_s: float  # Unix time, or NaN if not known
    sf: int  # 0 if not known, or not LoRa
    bandwidth_khz: float
    frequency_mhz: float
    payload_bytes: int  # of the PHY payload; 0 if not known
    receptions: Sequence[Reception]
    alias: str = ""  # another name of the device
    place: Place | None = None  # as it is registered, or as a table gives it
    reported_place: Place | None = None  # as a tracker sent it
    has_gateway_time: bool = False  # The time is by a gateway's clock, which may be far off.
    lists_all_gateways: bool = True
    is_confirmed: bool = False  # as far as the format tells


@lru_cache(maxsize=1 << 16)
def eui(text: str) -> str:
    """Return an EUI or address in lower-case hex, also from base64. Other names stay the same."""
    if _BASE64_ID.fullmatch(text):
        return base64.b64decode(text).hex()
    if _HEX_ID.fullmatch(text):
        return text.lower()
    return text


def seconds_of(text: str | None) -> float:
    """Return an ISO 8601 time as Unix time, or NaN for none. It is UTC unless it says otherwise."""
    if not text:
        return nan
    moment = datetime.fromisoformat(text)
    if moment.tzinfo is None:
        moment = moment.replace(tzinfo=UTC)
    return moment.timestamp()


def base64_bytes(text: str | None) -> int:
    """Return how many bytes a text in base64 stands for."""
    if not text:
        return 0
    return len(text.rstrip("=")) * 3 // 4


def frame_bytes(application_bytes: int) -> int:
    """Return the size of the PHY payload that carries so many bytes for the application."""
    if application_bytes == 0:
        return LORAWAN_OVERHEAD_BYTES - _PORT_BYTES  # Such a frame has no port either.
    return LORAWAN_OVERHEAD_BYTES + application_bytes


def data_rate(text: object) -> tuple[int, float]:
    """Return the SF and the bandwidth in kHz from a text such as SF7BW125, or UNKNOWN_DATA_RATE."""
    match = _DATA_RATE.fullmatch(str(text))
    if not match:
        return UNKNOWN_DATA_RATE
    return int(match[1]), float(match[2])


def _longitude_in(holder: dict[str, Any]) -> Any:
    for key in _LONGITUDE_KEYS:
        if key in holder:
            return holder[key]
    return None


def place_of(holder: Any) -> Place | None:
    """Return the longitude and latitude in a JSON object, or None if it has no true position."""
    if not isinstance(holder, dict):
        return None
    latitude = holder.get("latitude", holder.get("lat"))
    longitude = _longitude_in(holder)
    if not isinstance(latitude, int | float) or not isinstance(longitude, int | float):
        return None
    if latitude == 0 and longitude == 0:
        return None  # That is where servers put what has no position.
    is_on_globe = abs(latitude) <= 90 and abs(longitude) <= 180
    return (longitude, latitude) if is_on_globe else None


def slant_distance_m(entry: dict[str, Any]) -> float:
    """Return the distance that CampusIoT's published logs add to a reception, or NaN."""
    distances = entry.get("_distance") or {}
    return float(distances.get("_distanceLoS") or nan)
