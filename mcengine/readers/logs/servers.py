"""Mends what is peculiar to one server's events, so that they can be read as any other record.

Sources: integration.proto and gw.proto of ChirpStack's API, v3 and v4; metadata.proto of The Things
Stack; "JSON Schema" in the documentation of Helium Console. Protobuf's JSON leaves out every zero.
"""

from collections.abc import Callable
from typing import Any

from .cells import frame_bytes

Event = dict[str, Any]


def _listed(event: Event, key: str) -> list[Event]:
    """Return the receptions under a key. Bridges and exports have a single one with no list."""
    entries = event.get(key) or []
    if isinstance(entries, dict):
        entries = event[key] = [entries]
    return entries


def _name_modulation(event: Event, modulation: Any) -> None:
    """Name a modulation that is given as the key of its settings, unless it is LoRa."""
    if isinstance(modulation, dict) and modulation and "lora" not in modulation:
        event["modulation"] = next(iter(modulation))


def _chirpstack(event: Event) -> bool:
    key = "rxInfo" if "rxInfo" in event else "rx_info"
    entries = _listed(event, key)
    if "devEUI" in event:  # v3
        if "fCnt" not in event and "fPort" not in event and "data" not in event:
            return False  # a join
        event.setdefault("fCnt", 0)
        event.setdefault("dr", (event.get("txInfo") or {}).get("dr", 0))
    elif "deviceInfo" in event:  # v4
        event.setdefault("fCnt", 0)
    elif "device_info" in event:
        event.setdefault("f_cnt", 0)
    if "fCnt" in event and not event.get("data"):
        event["size"] = frame_bytes(0)

    tx_info = event.get("txInfo") or event.get("tx_info") or {}
    _name_modulation(event, tx_info.get("modulation"))
    relay = event.get("relayRxInfo")
    if relay:
        # The rest of the event is about the relay's own uplink, in which it passed the frame on.
        entries = [{"gatewayId": relay["devEui"], "relay_id": relay["devEui"]}]
        entries[0].update(rssi=relay.get("rssi"), snr=relay.get("snr", 0))
        event.update({key: entries, "dr": relay.get("dr", 0), "relayRxInfo": None})
        event["txInfo"] = {"frequency": relay.get("frequency")}
    for entry in entries:
        if "snr" not in entry and "loRaSNR" not in entry and "lora_snr" not in entry:
            entry.setdefault("loRaSNR" if "gatewayID" in entry else "snr", 0)
        # In a mesh the levels are the relay's, but the id and the place the border gateway's.
        if "metadata" in entry and "relay_id" in (entry["metadata"] or ()):
            entry.update(gatewayId=entry["metadata"]["relay_id"], location=None)
    return bool(entries)


def _things_stack(event: Event) -> bool:
    message = event["uplink_message"]
    if not message or event.get("simulated") in (True, "true", "True"):
        return False
    message.setdefault("f_cnt", 0)
    if not message.get("frm_payload"):
        message["size"] = frame_bytes(0)
    _name_modulation(message, (message.get("settings") or {}).get("data_rate"))
    if message.get("locations"):
        # The others are the last that a payload or a solver gave, which may be of an older frame.
        message["locations"] = {"user": message["locations"].get("user")}

    for entry in _listed(message, "rx_metadata"):
        entry.setdefault("snr", 0)
        # One id stands for all relays, and one for all the gateways of other networks.
        if entry.get("relay"):
            relay_id = entry.pop("relay")["device_id"]
            entry.update(gateway_ids={"gateway_id": relay_id}, relay_id=relay_id)
        elif entry.get("packet_broker"):
            broker = entry.pop("packet_broker")
            eui = broker.get("forwarder_gateway_eui")
            network = f"packetbroker-{broker.get('forwarder_net_id', '')}"
            name = broker.get("forwarder_gateway_id") or eui or network
            entry["gateway_ids"] = {"gateway_id": name, "eui": eui}
    return True


def _helium(event: Event) -> bool:
    # Its size is that of the application's bytes alone.
    if event.get("payload_size") or not event.get("payload"):
        event["payload_size"] = frame_bytes(int(event.get("payload_size") or 0))
    return event.get("type") in (None, "uplink")


# By a key that marks a server's event. Each function changes the event in place, and returns
# whether it may be an uplink. It need not check types: an error marks the line as damaged.
SERVERS: dict[str, Callable[[Event], bool]] = {
    "rxInfo": _chirpstack,
    "rx_info": _chirpstack,
    "uplink_message": _things_stack,
    "hotspots": _helium,
}
