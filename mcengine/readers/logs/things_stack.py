"""The Things Stack's application uplinks. As in all protobuf JSON, a zero is left out.

Source: RxMetadata and PacketBrokerMetadata in ttn/lorawan/v3/metadata.proto of lorawan-stack.
"""

from math import nan
from typing import Any

from .uplink import Reception, Uplink, base64_bytes, eui, frame_bytes, place_of, seconds_of


def _reception(entry: dict[str, Any]) -> Reception:
    ids, place = entry["gateway_ids"], place_of(entry.get("location"))
    name, alias = ids["gateway_id"], eui(ids.get("eui", ""))
    if broker := entry.get("packet_broker"):  # one id stands for all of other networks' gateways
        alias = eui(broker.get("forwarder_gateway_eui", ""))
        name = (
            broker.get("forwarder_gateway_id")
            or alias
            or f"{name}-{broker.get('forwarder_net_id', '')}"
        )
    return Reception(
        name,
        entry.get("rssi", entry.get("channel_rssi", 0)),
        entry.get("snr", 0),
        place,
        alias=alias,
    )


def uplinks(event: dict[str, Any]) -> list[Uplink]:
    if not ("end_device_ids" in event and "uplink_message" in event) or event.get("simulated"):
        return []
    ids, message = event["end_device_ids"], event["uplink_message"]
    settings = message["settings"]
    lora = settings["data_rate"].get("lora") or {}
    registered = (message.get("locations") or {}).get("user")
    return [
        Uplink(
            eui(ids.get("dev_eui") or ids["device_id"]),
            message.get("f_cnt", 0),
            seconds_of(message.get("received_at") or event.get("received_at")),
            lora.get("spreading_factor", 0),
            lora.get("bandwidth", nan) / 1e3,
            int(settings["frequency"]) / 1e6,
            frame_bytes(base64_bytes(message.get("frm_payload"))),
            list(map(_reception, message["rx_metadata"])),
            alias=ids.get("device_id", ""),
            place=place_of(registered),
            reported_place=place_of(message.get("decoded_payload")),
            is_confirmed=message.get("confirmed", False),
        )
    ]
