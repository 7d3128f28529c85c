"""Makes logs in each server's format, and measurements from known values.

Every function that is named after a format makes one event of it, and takes the same arguments:
the device's number, the frame counter, the time in seconds, the SF, and `heard`, which is a list
of (gateway's number, RSSI, SNR).
"""

import base64
import gzip
import json
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

NOISE_DBM = -117
SENSITIVITY_DBM = {7: -123, 8: -126, 9: -129, 10: -132, 11: -134.5, 12: -137}
CONTENTS = b"SECRET READING"
START_UNIX_S = 1.77e9


def b64(data):
    return base64.b64encode(data).decode()


def iso(time_s):
    moment = datetime.fromtimestamp(START_UNIX_S + time_s, UTC)
    return moment.isoformat().replace("+00:00", "Z")


def without_zeros(fields):
    """Return the fields as protobuf's JSON has them."""
    return {name: value for name, value in fields.items() if value}


def place(x_m, y_m):
    """Return the position that lies so far east and north of 50°N 10°E."""
    return {"latitude": round(50 + y_m / 111_229, 6), "longitude": round(10 + x_m / 71_696, 6)}


def chirpstack3(device, counter, time_s, sf, heard):
    return {
        "devEUI": b64(device.to_bytes(8)),
        "rxInfo": [
            {"gatewayID": b64(gateway.to_bytes(8)), "rssi": rssi, "loRaSNR": snr}
            for gateway, rssi, snr in heard
        ],
        "txInfo": {
            "frequency": 868100000,
            "loRaModulationInfo": {"bandwidth": 125, "spreadingFactor": sf},
        },
        "fCnt": counter,
        "data": b64(CONTENTS),
        "publishedAt": iso(time_s),
    }


def chirpstack3_legacy(device, counter, time_s, sf, heard):
    return {
        "devEUI": f"{device:016X}",
        "rxInfo": [
            {"gatewayID": f"{gateway:016x}", "rssi": rssi, "loRaSNR": snr, "time": iso(time_s)}
            for gateway, rssi, snr in heard
        ],
        "txInfo": {"frequency": 868100000, "dr": 12 - sf},
        "fCnt": counter,
        "data": CONTENTS.hex(),
    }


def chirpstack4(device, counter, time_s, sf, heard):
    return {
        "time": iso(time_s),
        "deviceInfo": {"devEui": f"{device:016x}", "deviceName": f"meter-{device}"},
        **without_zeros({"fCnt": counter}),
        "data": b64(CONTENTS),
        "rxInfo": [
            without_zeros({"gatewayId": f"{gateway:016x}", "rssi": rssi, "snr": snr})
            for gateway, rssi, snr in heard
        ],
        "txInfo": {
            "frequency": 868100000,
            "modulation": {"lora": {"bandwidth": 125000, "spreadingFactor": sf}},
        },
    }


def _things_stack_reception(gateway, rssi, snr):
    """Gateways with odd numbers belong to another network, and come through Packet Broker."""
    if gateway % 2 == 1:
        ids = {
            "gateway_ids": {"gateway_id": "packetbroker"},
            "packet_broker": {"forwarder_gateway_eui": f"{gateway:016X}"},
        }
    else:
        ids = {"gateway_ids": {"gateway_id": f"{gateway:016x}"}}
    return ids | without_zeros({"rssi": rssi, "snr": snr})


def things_stack(device, counter, time_s, sf, heard):
    message = {
        **without_zeros({"f_cnt": counter}),
        "frm_payload": b64(CONTENTS),
        "rx_metadata": [_things_stack_reception(*reception) for reception in heard],
        "settings": {
            "data_rate": {"lora": {"bandwidth": 125000, "spreading_factor": sf}},
            "frequency": "868100000",
        },
    }
    ids = {"device_id": f"meter-{device}", "dev_eui": f"{device:016X}"}
    return {
        "result": {"end_device_ids": ids, "received_at": iso(time_s), "uplink_message": message}
    }


def helium(device, counter, time_s, sf, heard):
    sending = {"frequency": 868.1, "spreading": f"SF{sf}BW125"}
    return {
        "dev_eui": f"{device:016X}",
        "fcnt": counter,
        "reported_at": round((START_UNIX_S + time_s) * 1000),
        "payload": b64(CONTENTS),
        "hotspots": [
            {"id": f"{gateway:016x}", "rssi": rssi, "snr": snr} | sending
            for gateway, rssi, snr in heard
        ],
    }


def forwarder(device, counter, time_s, sf, heard):
    """A forwarder is one gateway, so `heard` must have one entry."""
    ((_, rssi, snr),) = heard
    frame_parts = [
        b"\x40",  # MHDR: an unconfirmed uplink
        device.to_bytes(4, "little"),  # DevAddr
        b"\0",  # FCtrl
        (counter % 2**16).to_bytes(2, "little"),  # FCnt
        b"\1",  # FPort
        CONTENTS,
        bytes(4),  # MIC
    ]
    packet = {
        "tmst": round(time_s * 1e6) % 2**32,
        "freq": 868.1,
        "stat": 1,
        "datr": f"SF{sf}BW125",
        "rssi": rssi,
        "lsnr": snr,
        "data": b64(b"".join(frame_parts)),
    }
    return {"rxpk": [packet]}


SERVERS = (chirpstack3, chirpstack3_legacy, chirpstack4, things_stack, helium)


def write_log(name, events):
    """Write events as JSON Lines, packed if the name ends in .gz, and return the name."""
    content = "".join(json.dumps(event) + "\n" for event in events).encode()
    if name.endswith(".gz"):
        content = gzip.compress(content, mtime=0)
    Path(name).write_bytes(content)
    return name


def reported(signal_dbm):
    """Return the RSSI, which holds the noise too, and the SNR that a gateway would report."""
    rssi_dbm = 10 * np.log10(10 ** (signal_dbm / 10) + 10 ** (NOISE_DBM / 10))
    snr_db = signal_dbm - NOISE_DBM
    return np.round(rssi_dbm, 2), np.round(snr_db, 2)


def powers_dbm(random, mean_dbm, spread_db, blocked, sf):
    """Return powers by frame and gateway, with NaN where the frame is lost.

    `blocked` is the share of frames that no gateway receives, however strong they are.
    """
    power_dbm = random.normal(mean_dbm, spread_db)
    is_strong_enough = power_dbm >= SENSITIVITY_DBM[sf]
    is_blocked = random.random((len(power_dbm), 1)) < blocked
    return np.where(is_strong_enough & ~is_blocked, power_dbm, np.nan)


def _heard(power_dbm_by_gateway):
    heard = []
    for gateway, power_dbm in enumerate(power_dbm_by_gateway, 1):
        if not np.isnan(power_dbm):
            rssi_dbm, snr_db = reported(power_dbm)
            heard.append((gateway, float(rssi_dbm), float(snr_db)))
    return heard


def fixed_uplinks(random, mean_dbm, sfs, messages, spread_db, blocked, interval_s=600, first=0):
    """Return the uplinks of devices that do not move, in time order, as a format's arguments.

    `mean_dbm` goes by device and gateway, which are both numbered from 1. `first` is the counter
    of each device's first message.
    """
    uplinks = []
    for device, (means, sf) in enumerate(zip(mean_dbm, sfs, strict=True), 1):
        powers = powers_dbm(random, np.tile(means, (messages, 1)), spread_db, blocked, sf)
        phase_s = random.uniform(0, interval_s)
        for counter, power_dbm_by_gateway in enumerate(powers, first):
            heard = _heard(power_dbm_by_gateway)
            if heard:
                time_s = round(phase_s + counter * interval_s, 3)
                uplinks.append((device, counter, time_s, sf, heard))
    return sorted(uplinks, key=lambda uplink: uplink[2])
