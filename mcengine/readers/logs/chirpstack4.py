"""Reads ChirpStack v4's uplink events. As in all protobuf JSON, a zero is left out.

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


def _reception(entry: dict[str, Any]) -> Reception:
    return Reception(
        gateway=eui(entry["gatewayId"]),
        rssi_dbm=entry.get("rssi", 0),
        snr_db=entry.get("snr", 0),
        place=place_of(entry.get("location")),
        distance_m=slant_distance_m(entry),
    )


def uplinks(event: dict[str, Any]) -> list[Uplink]:
    """Return the event's uplink, or none if it is another kind of event."""
    if "deviceInfo" not in event or not event.get("rxInfo"):
        return []
    device_info = event["deviceInfo"]
    tx_info = event["txInfo"]
    lora = tx_info["modulation"].get("lora") or {}
    uplink = Uplink(
        device=eui(device_info["devEui"]),
        counter=event.get("fCnt", 0),
        time_s=seconds_of(event.get("time")),
        sf=lora.get("spreadingFactor", 0),
        bandwidth_khz=lora.get("bandwidth", nan) / 1e3,
        frequency_mhz=tx_info["frequency"] / 1e6,
        payload_bytes=frame_bytes(base64_bytes(event.get("data"))),
        receptions=[_reception(entry) for entry in event["rxInfo"]],
        alias=device_info.get("deviceName", ""),
        reported_place=place_of(event.get("object")),
        is_confirmed=event.get("confirmed", False),
    )
    return [uplink]
