"""The Semtech packet forwarder's upstream JSON. It names no gateway, so the file's name does.

Sources: the rxpk object in the forwarder's PROTOCOL.TXT; LoRaWAN 1.0 for a frame's header.
"""

import base64
from math import nan
from typing import Any

from .uplink import Reception, Uplink, base64_bytes, data_rate, seconds_of

_CRC_GOOD, _UNCONFIRMED_UP, _CONFIRMED_UP, _SHORTEST_BYTES = 1, 0b010, 0b100, 12


def _uplink(packet: dict[str, Any]) -> Uplink | None:
    if (
        packet.get("stat", _CRC_GOOD) != _CRC_GOOD
        or (size := base64_bytes(packet["data"])) < _SHORTEST_BYTES
    ):
        return None
    header = base64.b64decode(packet["data"][:12], b"-_", validate=False)
    if (kind := header[0] >> 5) not in (_UNCONFIRMED_UP, _CONFIRMED_UP):
        return None
    antennas = [
        {"rssi": each["rssic"], "lsnr": each.get("lsnr", nan)} for each in packet.get("rsig", ())
    ]
    receptions = [
        Reception("", each["rssi"], each.get("lsnr", nan), clock_us=packet.get("tmst", nan))
        for each in antennas or [packet]
    ]
    address, counter = header[4:0:-1].hex(), int.from_bytes(header[6:8], "little")
    return Uplink(
        address,
        counter,
        seconds_of(packet.get("time")),
        *data_rate(packet["datr"]),
        packet["freq"],
        size,
        receptions,
        is_confirmed=kind == _CONFIRMED_UP,
    )


def uplinks(event: dict[str, Any]) -> list[Uplink]:
    return list(filter(None, map(_uplink, event.get("rxpk", ()))))
