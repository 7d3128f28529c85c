"""Reads the uplinks of Helium Console's integrations.

Source: "JSON Schema" in the documentation of Helium Console.
"""

from math import inf
from typing import Any

from .uplink import (
    Reception,
    Uplink,
    base64_bytes,
    data_rate,
    eui,
    frame_bytes,
    place_of,
    slant_distance_m,
)


def _reception(hotspot: dict[str, Any]) -> Reception:
    return Reception(
        gateway=hotspot["id"],
        rssi_dbm=hotspot["rssi"],
        snr_db=hotspot["snr"],
        place=place_of(hotspot),
        distance_m=slant_distance_m(hotspot),
        alias=hotspot.get("name", ""),
    )


def uplinks(event: dict[str, Any]) -> list[Uplink]:
    """Return the event's uplink, or none if it is another kind of event."""
    hotspots = event.get("hotspots")
    if not hotspots or "fcnt" not in event:
        return []
    if event.get("type", "uplink") != "uplink":
        return []
    sf, bandwidth_khz = data_rate(hotspots[0]["spreading"])
    application_bytes = event.get("payload_size") or base64_bytes(event.get("payload"))
    decoded = event.get("decoded") or {}
    # Helium passes on only as many copies of a frame as are paid for.
    metadata = event.get("metadata") or {}
    max_copies = metadata.get("multi_buy") or inf
    uplink = Uplink(
        device=eui(event["dev_eui"]),
        counter=event["fcnt"],
        time_s=event["reported_at"] / 1e3,
        sf=sf,
        bandwidth_khz=bandwidth_khz,
        frequency_mhz=hotspots[0]["frequency"],
        payload_bytes=frame_bytes(application_bytes),
        receptions=[_reception(hotspot) for hotspot in hotspots],
        alias=event.get("name", ""),
        reported_place=place_of(decoded.get("payload")),
        lists_all_gateways=len(hotspots) < max_copies,
    )
    return [uplink]
