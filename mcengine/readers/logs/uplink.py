"""What every log format is read into, and the fields that several of them spell alike."""

import base64
import re
from collections.abc import Sequence
from datetime import UTC, datetime
from functools import lru_cache
from math import nan
from typing import Any, NamedTuple

from ...radio.regions import LORAWAN_OVERHEAD_BYTES

_DATA_RATE = re.compile(r"SF(\d+)BW(\d+)")

Place = tuple[float, float]  # longitude and latitude, or x and y


class Reception(NamedTuple):
    gateway: str
    rssi_dbm: float  # NaN where a table lists the frame as lost
    snr_db: float  # NaN if not known
    place: Place | None = None
    distance_m: float = nan
    alias: str = ""  # another name of the gateway
    clock_us: float = nan  # the gateway's own, which wraps at 2^32


class Uplink(NamedTuple):
    """A frame as a log lists it. It never holds the frame's contents."""

    device: str
    counter: int  # -1 if not known
    time_s: float  # NaN if not known
    sf: int  # 0 if not known, or not LoRa
    bandwidth_khz: float
    frequency_mhz: float
    payload_bytes: int  # of the PHY payload; 0 if not known
    receptions: Sequence[Reception]
    alias: str = ""
    place: Place | None = None  # as it is registered, or a table gives it
    reported_place: Place | None = None  # as a tracker sent it
    has_gateway_time: bool = False  # which may be far off
    lists_all_gateways: bool = True
    is_confirmed: bool = False  # as far as the format tells


@lru_cache(maxsize=1 << 16)
def eui(text: str) -> str:
    """In lower-case hex, whether it came so or in base64."""
    if re.fullmatch(r"[A-Za-z0-9+/]{11}=|[A-Za-z0-9+/]{6}==", text):
        return base64.b64decode(text).hex()
    return text.lower() if re.fullmatch(r"[0-9A-Fa-f]+", text) else text


def seconds_of(text: str | None) -> float:
    """Unix time from ISO 8601, in UTC unless it says otherwise."""
    if not text:
        return nan
    moment = datetime.fromisoformat(text)
    return (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()


def base64_bytes(text: str | None) -> int:
    return len((text or "").rstrip("=")) * 3 // 4


def frame_bytes(application_bytes: int) -> int:
    """A frame without application bytes has no port either."""
    return application_bytes + LORAWAN_OVERHEAD_BYTES - (not application_bytes)


def data_rate(text: object) -> tuple[int, float]:
    """The SF and bandwidth in a text such as SF7BW125."""
    found = _DATA_RATE.fullmatch(str(text))
    return (int(found[1]), float(found[2])) if found else (0, nan)


def place_of(holder: Any) -> Place | None:
    """Servers put what has no position at 0, 0."""
    if not isinstance(holder, dict):
        return None
    latitude = holder.get("latitude", holder.get("lat"))
    longitude = next(
        (holder[name] for name in ("longitude", "lon", "lng", "long") if name in holder), None
    )
    if not (isinstance(latitude, int | float) and isinstance(longitude, int | float)):
        return None
    return (
        (longitude, latitude)
        if (latitude or longitude) and abs(latitude) <= 90 and abs(longitude) <= 180
        else None
    )


def slant_distance_m(entry: dict[str, Any]) -> float:
    """As CampusIoT's published logs add it."""
    return float((entry.get("_distance") or {}).get("_distanceLoS") or nan)
