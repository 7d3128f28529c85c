"""The uplinks of Helium Console's integrations.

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


def uplinks(event: dict[str, Any]) -> list[Uplink]:
    if not (event.get("hotspots") and "fcnt" in event) or event.get("type", "uplink") != "uplink":
        return []
    hotspots = event["hotspots"]
    bought = (event.get("metadata") or {}).get(
        "multi_buy"
    ) or inf  # the most copies that are paid for
    receptions = [
        Reception(
            each["id"],
            each["rssi"],
            each["snr"],
            place_of(each),
            slant_distance_m(each),
            each.get("name", ""),
        )
        for each in hotspots
    ]
    return [
        Uplink(
            eui(event["dev_eui"]),
            event["fcnt"],
            event["reported_at"] / 1e3,
            *data_rate(hotspots[0]["spreading"]),
            hotspots[0]["frequency"],
            frame_bytes(event.get("payload_size") or base64_bytes(event.get("payload"))),
            receptions,
            alias=event.get("name", ""),
            reported_place=place_of((event.get("decoded") or {}).get("payload")),
            lists_all_gateways=len(hotspots) < bought,
        )
    ]
