"""Reads ChirpStack v3's uplink events, from its `json` and its older `json_v3` marshaler.

Source: UplinkEvent in as/integration/integration.proto, and gw/gw.proto, of chirpstack-api.
"""

import json
import re
from math import isnan, nan
from statistics import median_low
from typing import Any

from .uplink import (
    UNKNOWN_DATA_RATE,
    Place,
    Reception,
    Uplink,
    base64_bytes,
    eui,
    frame_bytes,
    place_of,
    seconds_of,
    slant_distance_m,
)

# By data rate: the SF and the bandwidth in kHz.
_USUAL_RATES = {
    0: (12, 125.0),
    1: (11, 125.0),
    2: (10, 125.0),
    3: (9, 125.0),
    4: (8, 125.0),
    5: (7, 125.0),
    6: (7, 250.0),
}
_US915_RATES = {
    0: (10, 125.0),
    1: (9, 125.0),
    2: (8, 125.0),
    3: (7, 125.0),
    4: (8, 500.0),
}
_HEX_BYTES = re.compile(r"(?:[0-9a-f]{2})+")


def _is_uplink(event: dict[str, Any]) -> bool:
    if "devEUI" not in event or not event.get("rxInfo"):
        return False
    # A join has none of these three.
    return "fCnt" in event or "fPort" in event or "data" in event


def _modulation(event: dict[str, Any], frequency_mhz: float) -> tuple[int, float]:
    """Return the SF and the bandwidth in kHz."""
    tx_info = event["txInfo"]
    lora = tx_info.get("loRaModulationInfo")
    if lora:
        return lora["spreadingFactor"], lora["bandwidth"]

    # `json_v3` gives only the data rate, whose meaning depends on the region.
    rate = tx_info.get("dr", event.get("dr", 0))
    is_us915 = 902 <= frequency_mhz < 915
    is_au915_or_as923 = 915 <= frequency_mhz <= 928
    if is_au915_or_as923 and rate == 6:
        return UNKNOWN_DATA_RATE  # The two regions differ here.
    rates = _US915_RATES if is_us915 else _USUAL_RATES
    return rates.get(rate, UNKNOWN_DATA_RATE)


def _gateway_time_s(entries: list[dict[str, Any]]) -> float:
    """Return the median of the gateways' times, or NaN if none gives a time."""
    times_s = [seconds_of(entry["time"]) for entry in entries if entry.get("time")]
    return median_low(times_s) if times_s else nan


def _application_bytes(event: dict[str, Any]) -> int:
    data = event.get("data") or ""
    if _HEX_BYTES.fullmatch(data):
        return len(data) // 2
    return base64_bytes(data)


def _reported_place(event: dict[str, Any]) -> Place | None:
    """Return the position in the decoded payload, which comes as an object or as JSON text."""
    if event.get("object"):
        return place_of(event["object"])
    if event.get("objectJSON"):
        return place_of(json.loads(event["objectJSON"]))
    return None


def _reception(entry: dict[str, Any]) -> Reception:
    return Reception(
        gateway=eui(entry["gatewayID"]),
        rssi_dbm=entry.get("rssi", 0),
        snr_db=entry.get("loRaSNR", 0),
        place=place_of(entry.get("location")),
        distance_m=slant_distance_m(entry),
        alias=entry.get("name", ""),
    )


def uplinks(event: dict[str, Any]) -> list[Uplink]:
    """Return the event's uplink, or none if it is another kind of event."""
    if not _is_uplink(event):
        return []
    frequency_mhz = event["txInfo"]["frequency"] / 1e6
    sf, bandwidth_khz = _modulation(event, frequency_mhz)
    time_s = seconds_of(event.get("_date") or event.get("publishedAt"))
    lacks_server_time = isnan(time_s)
    if lacks_server_time:
        time_s = _gateway_time_s(event["rxInfo"])
    uplink = Uplink(
        device=eui(event["devEUI"]),
        counter=event.get("fCnt", 0),
        time_s=time_s,
        sf=sf,
        bandwidth_khz=bandwidth_khz,
        frequency_mhz=frequency_mhz,
        payload_bytes=frame_bytes(_application_bytes(event)),
        receptions=[_reception(entry) for entry in event["rxInfo"]],
        alias=event.get("deviceName", ""),
        reported_place=_reported_place(event),
        has_gateway_time=lacks_server_time,
        is_confirmed=event.get("confirmedUplink", False),
    )
    return [uplink]
