"""Reads The Things Stack's application uplinks. As in all protobuf JSON, a zero is left out.

Source: RxMetadata and PacketBrokerMetadata in ttn/lorawan/v3/metadata.proto of lorawan-stack.
"""

from math import nan
from typing import Any

from .uplink import Reception, Uplink, base64_bytes, eui, frame_bytes, place_of, seconds_of


def _gateway_name_and_eui(entry: dict[str, Any]) -> tuple[str, str]:
    ids = entry["gateway_ids"]
    name = ids["gateway_id"]
    gateway_eui = eui(ids.get("eui", ""))
    broker = entry.get("packet_broker")
    if not broker:
        return name, gateway_eui

    # One id stands for all the gateways of other networks, so take the best that the broker gives.
    forwarder_eui = eui(broker.get("forwarder_gateway_eui", ""))
    forwarder_name = broker.get("forwarder_gateway_id") or forwarder_eui
    if not forwarder_name:
        forwarder_name = f"{name}-{broker.get('forwarder_net_id', '')}"
    return forwarder_name, forwarder_eui


def _reception(entry: dict[str, Any]) -> Reception:
    name, gateway_eui = _gateway_name_and_eui(entry)
    return Reception(
        gateway=name,
        rssi_dbm=entry.get("rssi", entry.get("channel_rssi", 0)),
        snr_db=entry.get("snr", 0),
        place=place_of(entry.get("location")),
        alias=gateway_eui,
    )


def uplinks(event: dict[str, Any]) -> list[Uplink]:
    """Return the event's uplink, or none if it is simulated or is another kind of event."""
    is_uplink = "end_device_ids" in event and "uplink_message" in event
    if not is_uplink or event.get("simulated"):
        return []
    ids = event["end_device_ids"]
    message = event["uplink_message"]
    settings = message["settings"]
    lora = settings["data_rate"].get("lora") or {}
    locations = message.get("locations") or {}
    uplink = Uplink(
        device=eui(ids.get("dev_eui") or ids["device_id"]),
        counter=message.get("f_cnt", 0),
        time_s=seconds_of(message.get("received_at") or event.get("received_at")),
        sf=lora.get("spreading_factor", 0),
        bandwidth_khz=lora.get("bandwidth", nan) / 1e3,
        frequency_mhz=int(settings["frequency"]) / 1e6,
        payload_bytes=frame_bytes(base64_bytes(message.get("frm_payload"))),
        receptions=[_reception(entry) for entry in message["rx_metadata"]],
        alias=ids.get("device_id", ""),
        place=place_of(locations.get("user")),
        reported_place=place_of(message.get("decoded_payload")),
        is_confirmed=message.get("confirmed", False),
    )
    return [uplink]
