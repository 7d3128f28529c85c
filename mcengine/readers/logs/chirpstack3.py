"""ChirpStack v3's uplink events, from its `json` and its older `json_v3` marshaler.

Source: UplinkEvent in as/integration/integration.proto, and gw/gw.proto, of chirpstack-api.
"""

import json
import re
from math import isnan, nan
from statistics import median_low
from typing import Any

from .uplink import (
    Reception,
    Uplink,
    base64_bytes,
    eui,
    frame_bytes,
    place_of,
    seconds_of,
    slant_distance_m,
)

_US915_MHZ, _AU915_MHZ = (902, 915), (915, 928)
_USUAL_RATES = {**{dr: (12 - dr, 125.0) for dr in range(6)}, 6: (7, 250.0)}
_US915_RATES = {**{dr: (10 - dr, 125.0) for dr in range(4)}, 4: (8, 500.0)}


def _modulation(event: dict[str, Any], frequency_mhz: float) -> tuple[int, float]:
    """`json_v3` gives only the data rate, whose meaning depends on the region."""
    sending = event["txInfo"]
    if lora := sending.get("loRaModulationInfo"):
        return lora["spreadingFactor"], lora["bandwidth"]
    rate = sending.get("dr", event.get("dr", 0))
    if rate == 6 and _AU915_MHZ[0] <= frequency_mhz <= _AU915_MHZ[1]:
        return 0, nan  # AU915 and AS923 differ here
    rates = _US915_RATES if _US915_MHZ[0] <= frequency_mhz < _US915_MHZ[1] else _USUAL_RATES
    return rates.get(rate, (0, nan))


def uplinks(event: dict[str, Any]) -> list[Uplink]:
    if not ("devEUI" in event and event.get("rxInfo") and event.keys() & {"fCnt", "fPort", "data"}):
        return []  # a join has none of the three
    frequency_mhz, data = event["txInfo"]["frequency"] / 1e6, event.get("data") or ""
    is_hex = re.fullmatch(r"(?:[0-9a-f]{2})+", data)
    time_s = server_s = seconds_of(event.get("_date") or event.get("publishedAt"))
    if isnan(server_s) and (
        times := [each["time"] for each in event["rxInfo"] if each.get("time")]
    ):
        time_s = median_low(map(seconds_of, times))
    receptions = [
        Reception(
            eui(each["gatewayID"]),
            each.get("rssi", 0),
            each.get("loRaSNR", 0),
            place_of(each.get("location")),
            slant_distance_m(each),
            each.get("name", ""),
        )
        for each in event["rxInfo"]
    ]
    return [
        Uplink(
            eui(event["devEUI"]),
            event.get("fCnt", 0),
            time_s,
            *_modulation(event, frequency_mhz),
            frequency_mhz,
            frame_bytes(len(data) // 2 if is_hex else base64_bytes(data)),
            receptions,
            alias=event.get("deviceName", ""),
            reported_place=place_of(
                event.get("object") or json.loads(event.get("objectJSON") or "null")
            ),
            has_gateway_time=isnan(server_s),
            is_confirmed=event.get("confirmedUplink", False),
        )
    ]
