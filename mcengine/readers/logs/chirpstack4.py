"""ChirpStack v4's uplink events. As in all protobuf JSON, a zero is left out.

Source: UplinkEvent in integration/integration.proto, and gw/gw.proto, of ChirpStack's API.
"""

from math import nan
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


def uplinks(event: dict[str, Any]) -> list[Uplink]:
    if not ("deviceInfo" in event and event.get("rxInfo")):
        return []
    device, sending = event["deviceInfo"], event["txInfo"]
    lora = sending["modulation"].get("lora") or {}
    receptions = [
        Reception(
            eui(each["gatewayId"]),
            each.get("rssi", 0),
            each.get("snr", 0),
            place_of(each.get("location")),
            slant_distance_m(each),
        )
        for each in event["rxInfo"]
    ]
    return [
        Uplink(
            eui(device["devEui"]),
            event.get("fCnt", 0),
            seconds_of(event.get("time")),
            lora.get("spreadingFactor", 0),
            lora.get("bandwidth", nan) / 1e3,
            sending["frequency"] / 1e6,
            frame_bytes(base64_bytes(event.get("data"))),
            receptions,
            alias=device.get("deviceName", ""),
            reported_place=place_of(event.get("object")),
            is_confirmed=event.get("confirmed", False),
        )
    ]
