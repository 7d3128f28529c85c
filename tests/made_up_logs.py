"""Logs in each server's format, and measurements made up from known values."""

import base64
import gzip
import json
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

NOISE_DBM, SENSITIVITY_DBM = -117, {7: -123, 8: -126, 9: -129, 10: -132, 11: -134.5, 12: -137}
CONTENTS = b"SECRET READING"


def b64(data):
    return base64.b64encode(data).decode()


def iso(time_s):
    return datetime.fromtimestamp(1.77e9 + time_s, UTC).isoformat().replace("+00:00", "Z")


def without_zeros(fields):
    return {name: value for name, value in fields.items() if value}


def place(x_m, y_m):
    return {"latitude": round(50 + y_m / 111_229, 6), "longitude": round(10 + x_m / 71_696, 6)}


# Each takes a device's number, a counter, a time, an SF, and (gateway's number, RSSI, SNR)s.
def chirpstack3(device, counter, time_s, sf, heard):
    return {
        "devEUI": b64(device.to_bytes(8)),
        "rxInfo": [
            {"gatewayID": b64(g.to_bytes(8)), "rssi": rssi, "loRaSNR": snr}
            for g, rssi, snr in heard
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
            {"gatewayID": f"{g:016x}", "rssi": rssi, "loRaSNR": snr, "time": iso(time_s)}
            for g, rssi, snr in heard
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
            without_zeros({"gatewayId": f"{g:016x}", "rssi": rssi, "snr": snr})
            for g, rssi, snr in heard
        ],
        "txInfo": {
            "frequency": 868100000,
            "modulation": {"lora": {"bandwidth": 125000, "spreadingFactor": sf}},
        },
    }


def things_stack(device, counter, time_s, sf, heard):
    def entry(gateway, rssi, snr):
        ids = {"gateway_ids": {"gateway_id": f"{gateway:016x}"}}
        if gateway % 2:
            ids = {
                "gateway_ids": {"gateway_id": "packetbroker"},
                "packet_broker": {"forwarder_gateway_eui": f"{gateway:016X}"},
            }
        return ids | without_zeros({"rssi": rssi, "snr": snr})

    message = {
        **without_zeros({"f_cnt": counter}),
        "frm_payload": b64(CONTENTS),
        "rx_metadata": [entry(*each) for each in heard],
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
        "reported_at": round((1.77e9 + time_s) * 1000),
        "payload": b64(CONTENTS),
        "hotspots": [
            {"id": f"{g:016x}", "rssi": rssi, "snr": snr} | sending for g, rssi, snr in heard
        ],
    }


def forwarder(device, counter, time_s, sf, heard):
    ((_, rssi, snr),) = heard
    frame = (
        b"\x40"
        + device.to_bytes(4, "little")
        + b"\0"
        + (counter % 2**16).to_bytes(2, "little")
        + b"\1"
        + CONTENTS
        + bytes(4)
    )
    packet = {"tmst": round(time_s * 1e6) % 2**32, "freq": 868.1, "stat": 1, "datr": f"SF{sf}BW125"}
    return {"rxpk": [packet | {"rssi": rssi, "lsnr": snr, "data": b64(frame)}]}


SERVERS = chirpstack3, chirpstack3_legacy, chirpstack4, things_stack, helium


def write_log(name, events):
    text = "".join(json.dumps(event) + "\n" for event in events).encode()
    Path(name).write_bytes(gzip.compress(text, mtime=0) if name.endswith(".gz") else text)
    return name


def reported(signal_dbm):
    """RSSI, which holds the noise too, and SNR."""
    rssi_dbm = 10 * np.log10(10 ** (signal_dbm / 10) + 10 ** (NOISE_DBM / 10))
    return np.round(rssi_dbm, 2), np.round(signal_dbm - NOISE_DBM, 2)


def powers_dbm(random, mean_dbm, spread_db, blocked, sf):
    """By frame and gateway, with NaN where it is lost."""
    power_dbm = random.normal(mean_dbm, spread_db)
    arrives = (power_dbm >= SENSITIVITY_DBM[sf]) & (random.random((len(power_dbm), 1)) >= blocked)
    return np.where(arrives, power_dbm, np.nan)


def fixed_uplinks(random, mean_dbm, sfs, messages, spread_db, blocked, interval_s=600, first=0):
    """From mean powers by device and gateway. Devices and gateways are numbered from 1."""
    found = []
    for device, (means, sf) in enumerate(zip(mean_dbm, sfs, strict=True), 1):
        powers, phase_s = (
            powers_dbm(random, np.tile(means, (messages, 1)), spread_db, blocked, sf),
            random.uniform(0, interval_s),
        )
        for counter, row in enumerate(powers, first):
            if heard := [
                (g, *map(float, reported(p))) for g, p in enumerate(row, 1) if not np.isnan(p)
            ]:
                found.append((device, counter, round(phase_s + counter * interval_s, 3), sf, heard))
    return sorted(found, key=lambda uplink: uplink[2])
