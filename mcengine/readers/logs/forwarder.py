"""Reads the Semtech packet forwarder's upstream JSON. It names no gateway, so the file's name does.

Sources: the rxpk object in the forwarder's PROTOCOL.TXT; LoRaWAN 1.0 for a frame's header.
"""

import base64
from math import nan
from typing import Any

from .uplink import Reception, Uplink, base64_bytes, data_rate, seconds_of

_CRC_GOOD = 1
_SHORTEST_FRAME_BYTES = 12

# A frame begins with MHDR (1 byte), DevAddr (4), FCtrl (1) and FCnt (2), each with its lowest
# byte first. The top three bits of MHDR give the type of message.
_HEADER_BASE64_LENGTH = 12
_DEV_ADDR = slice(1, 5)
_FCNT = slice(6, 8)
_MESSAGE_TYPE_SHIFT = 5
_UNCONFIRMED_UP = 0b010
_CONFIRMED_UP = 0b100


def _receptions(packet: dict[str, Any]) -> list[Reception]:
    """Return a reception for each antenna, which only some gateways list apart."""
    clock_us = packet.get("tmst", nan)
    receptions = [
        Reception("", antenna["rssic"], antenna.get("lsnr", nan), clock_us=clock_us)
        for antenna in packet.get("rsig", ())
    ]
    if receptions:
        return receptions
    return [Reception("", packet["rssi"], packet.get("lsnr", nan), clock_us=clock_us)]


def _uplink(packet: dict[str, Any]) -> Uplink | None:
    """Return the packet's uplink, or None if it is corrupt or is no data frame."""
    if packet.get("stat", _CRC_GOOD) != _CRC_GOOD:
        return None
    payload_bytes = base64_bytes(packet["data"])
    if payload_bytes < _SHORTEST_FRAME_BYTES:
        return None
    header = base64.b64decode(packet["data"][:_HEADER_BASE64_LENGTH], altchars=b"-_")
    message_type = header[0] >> _MESSAGE_TYPE_SHIFT
    if message_type not in (_UNCONFIRMED_UP, _CONFIRMED_UP):
        return None
    sf, bandwidth_khz = data_rate(packet["datr"])
    return Uplink(
        device=header[_DEV_ADDR][::-1].hex(),
        counter=int.from_bytes(header[_FCNT], "little"),
        time_s=seconds_of(packet.get("time")),
        sf=sf,
        bandwidth_khz=bandwidth_khz,
        frequency_mhz=packet["freq"],
        payload_bytes=payload_bytes,
        receptions=_receptions(packet),
        is_confirmed=message_type == _CONFIRMED_UP,
    )


def uplinks(event: dict[str, Any]) -> list[Uplink]:
    """Return the uplinks among the event's packets."""
    found = []
    for packet in event.get("rxpk", ()):
        uplink = _uplink(packet)
        if uplink is not None:
            found.append(uplink)
    return found
