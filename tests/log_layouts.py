"""Writes uplinks in every layout that a log may have.

An uplink is a tuple of the arguments that the formats in `made_up_logs.py` take.
"""

import csv
import io
import json

import made_up_logs as formats
from made_up_logs import START_UNIX_S, iso


def _lines(events):
    return "".join(json.dumps(event) + "\n" for event in events)


def _csv(records, delimiter=","):
    text = io.StringIO()
    titles = dict.fromkeys(title for record in records for title in record)
    writer = csv.DictWriter(text, titles, delimiter=delimiter, lineterminator="\n")
    writer.writeheader()
    writer.writerows(records)
    return text.getvalue()


def _by_path(value, prefix=""):
    if not isinstance(value, dict | list):
        return {prefix[:-1]: value}
    flat = {}
    for key, child in value.items() if isinstance(value, dict) else enumerate(value):
        flat |= _by_path(child, f"{prefix}{key}.")
    return flat


def _rows(uplinks):
    return [
        {"time": iso(time_s), "Dev EUI": f"{device:016x}", "FCnt": counter, "SF": sf}
        | {"gateway": f"{gateway:016x}", "RSSI (dBm)": rssi, "snr": snr}
        for device, counter, time_s, sf, heard in uplinks
        for gateway, rssi, snr in heard
    ]


def _loriot(device, counter, time_s, sf, heard):
    gateways = [{"gweui": f"{each:016X}", "rssi": rssi, "snr": snr} for each, rssi, snr in heard]
    frame = {"seqno": 9000 - counter, "fcnt": counter, "dr": f"SF{sf} BW125 4/5", "gws": gateways}
    return {"cmd": "gw", "EUI": f"{device:016X}", "ts": (START_UNIX_S + time_s) * 1000} | frame


def _thingpark(device, counter, time_s, sf, heard):
    gateways = [
        {"Lrrid": f"{gateway:016x}", "LrrRSSI": str(rssi), "LrrSNR": str(snr)}
        for gateway, rssi, snr in heard
    ]
    frame = {"Time": iso(time_s), "DevEUI": f"{device:016X}", "FCntUp": str(counter), "FCntDn": "7"}
    return {"DevEUI_uplink": frame | {"SpFact": sf, "Lrrs": {"Lrr": gateways}} | gateways[0]}


def _own_script(device, counter, time_s, sf, heard):
    """It has a list under its own name, and sensor readings that are named as our fields."""
    copies = [{"id": f"{each:016x}", "rssi": rssi, "snr": snr} for each, rssi, snr in heard]
    return {
        "device": {"id": f"{device:016x}"},
        "decoded": {"counter": 5, "rssi": -40, "time": 3},
        "radio": {"frame_count": counter, "sf": sf, "timestamp": iso(time_s), "heard_by": copies},
    }


def _one_a_line(make_event):
    return lambda uplinks: _lines(make_event(*uplink) for uplink in uplinks)


def _flattened(make_event):
    return lambda uplinks: _csv([_by_path(make_event(*uplink)) for uplink in uplinks])


def _bridge(uplinks):
    events = []
    for device, counter, time_s, sf, heard in uplinks:
        for gateway, rssi, snr in heard:
            (packet,) = formats.forwarder(device, counter, time_s, sf, [(0, rssi, snr)])["rxpk"]
            reception = {"gatewayId": f"{gateway:016x}", "time": iso(time_s), "rssi": rssi}
            events.append({"phyPayload": packet["data"], "rxInfo": reception | {"snr": snr}})
    return _lines(events)


def _database(uplinks):
    events = [formats.chirpstack4(*uplink) for uplink in uplinks]
    return _csv([{"row": row, "event": json.dumps(event)} for row, event in enumerate(events)])


def _in_text(uplinks):
    return _lines({"topic": "up", "data": json.dumps(_loriot(*uplink))} for uplink in uplinks)


def _keyed_by_id(uplinks):
    return json.dumps({f"-k{index}": _loriot(*uplink) for index, uplink in enumerate(uplinks)})


# By name: a function that returns the text of a file with these uplinks.
LAYOUTS = {
    **{server.__name__: _one_a_line(server) for server in formats.SERVERS},
    "loriot": _one_a_line(_loriot),
    "thingpark": _one_a_line(_thingpark),
    "own script": _one_a_line(_own_script),
    "bridge": _bridge,
    "table": lambda uplinks: _csv(_rows(uplinks)),
    "semicolons": lambda uplinks: _csv(_rows(uplinks), ";"),
    "flat JSON": lambda uplinks: json.dumps({"rows": _rows(uplinks)}, indent=1),
    "flattened ChirpStack": _flattened(formats.chirpstack4),
    "flattened Things Stack": _flattened(formats.things_stack),
    "JSON in cells": _database,
    "JSON in text": _in_text,
    "keyed by id": _keyed_by_id,
}
