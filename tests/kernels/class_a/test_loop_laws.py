"""What must hold of a network with feedback, whatever the reference data."""

import math

import numpy as np
import pytest
from scipy import stats

import mcengine
from probes import class_a_history
from support import FALSE_ALARM, agrees, margin, point_of, simulated, write

BUSY = {
    "run": {"frames": 6000, "seeds": 3},
    "devices.count": 300,
    "gateways.sites": [[0, 0], [500, 0]],
    "radio": {"region": "EU868", "sub_bands": [3, 5]},
    "traffic": {"interval_s": 120, "copies": 2},
    "traffic.confirmed": 0.5,
    "downlink.reply_share": 0.2,
}


def test_the_counts_add_up():
    for row in simulated(BUSY | {"traffic.confirmed": 1}, "sf"):
        assert 0 < row["ack_share"] <= row["message_delivery"]
        assert row["rx1_share"] + row["rx2_share"] + row["unsent_share"] == pytest.approx(1)
        assert row["downlinks_due"] == row["delivered"]  # every frame of a confirmed device


@pytest.mark.parametrize("retry_from", ["release", "rx2"])
def test_nobody_exceeds_a_duty_cycle(retry_from):
    point = point_of(BUSY | {"traffic.retry_from": retry_from})
    _, uplinks, _, downlinks = class_a_history(point)

    def shares(sent, senders):
        """Of the time from each start to the sender's next."""
        order = np.argsort(senders, kind="stable")
        sent, same = sent[order], np.diff(senders[order]) == 0
        return ((sent["end_us"] - sent["start_us"])[:-1] / np.diff(sent["start_us"]))[same]

    rx1, rx2 = (
        downlinks[chosen] for chosen in (downlinks["channel"] >= 0, downlinks["channel"] < 0)
    )
    for limit, used in (
        (0.01, shares(uplinks, 2 * uplinks["device"] + (uplinks["channel"] >= 3))),
        (0.01, shares(rx1, 2 * rx1["gateway"] + (rx1["channel"] >= 3))),
        (0.1, shares(rx2, rx2["gateway"])),
    ):
        assert 0.9 * limit < used.max() <= limit
    assert shares(downlinks, downlinks["gateway"]).max() <= 1


def lone_device(**changes):
    """Its mean power is the gateway's threshold, and 3 dB above its own."""
    scenario = {
        "run": {"frames": 20_000, "seeds": 12},
        "devices.file": "lone.csv",
        "traffic": {"arrivals": "periodic", "interval_s": 100, "confirmed": 1, "attempts": 4},
        "downlink": {"rx1_duty_cycle": "none", "rx2_duty_cycle": "none"},
    } | changes
    write("lone.csv", "x_m,y_m,sf\n300,0,7\n")
    point = point_of(scenario)
    loss_db = point.links.path_loss.at_1m_db + 10 * point.links.path_loss.exponent * math.log10(300)
    power_dbm = 14 + point.links.antenna_gains_db - loss_db
    scenario["receiver"] = {
        "snr_threshold_db": [power_dbm - point.receiver.noise_dbm] * 6,
        "co_sf_threshold_db": 20,
    }
    scenario["downlink"] = scenario["downlink"] | {"sensitivity_dbm": [power_dbm - 3] * 6}
    return simulated(scenario)


def test_a_lone_device_follows_the_geometric_laws():
    row = lone_device()
    p = math.exp(-1)
    q = p * math.exp(-(10**-0.3))
    assert agrees(row, "fsp", p)
    assert agrees(row, "downlink_delivery", q / p)
    assert agrees(row, "message_delivery", 1 - (1 - p) ** 4)
    assert agrees(row, "ack_share", 1 - (1 - q) ** 4)
    assert agrees(row, "frames_per_message", (1 - (1 - q) ** 4) / q)
    assert agrees(row, "throughput", (1 - (1 - p) ** 4) * 50 / 100)


def test_a_lone_device_listens_for_as_long_as_its_windows_are_open():
    energy = {"tx_current_ma": 0.001, "sleep_current_ua": 0, "rx_current_ma": 10, "voltage_v": 1}
    row = lone_device(energy=energy)
    p = math.exp(-1)
    q = p * math.exp(-(10**-0.3))
    ack_s, rx1_s, rx2_s = 0.041216, 8 * 0.001024, 8 * 0.032768
    listening_s = p * ack_s + (1 - p) * rx1_s + (1 - q) * rx2_s
    assert agrees(row, "energy_per_delivered_mj", (10 * listening_s + row["tx_energy_mj"]) / p)


@pytest.mark.parametrize("gateways", [1, 3])
def test_without_repeats_or_deafness_the_uplink_is_the_first_engines(gateways):
    cell = {
        "run": {"frames": 40_000, "seeds": 16, "placements": 1},
        "devices.count": 20_000,
        "traffic.interval_s": 3000,
        "gateways.sites": [[500 * at, 0] for at in range(gateways)],
        "receiver.paths": 3,
    }
    loop = {"traffic.confirmed": 1, "traffic.attempts": 1, "downlink.half_duplex": False}
    first, second = simulated(cell), simulated(cell | loop)
    assert second["downlinks_due"] == second["delivered"]
    for metric in ("cp", "fcp", "fdp", "fsp", "mean_heard_by", "tx_energy_mj"):
        allowed = math.hypot(margin(first, metric), margin(second, metric))
        assert abs(first[metric] - second[metric]) <= allowed


def test_the_intervals_of_the_delays_cover_the_long_run():
    cell = {"devices.count": 50, "traffic": {"interval_s": 60, "confirmed": 0.5}, "run.seeds": 8}
    truth = simulated(cell | {"run.frames": 4000, "run.seeds": 1500, "run.seed": 1000})
    rows = mcengine.simulate(cell | {"run.frames": 4000, "sweep": {"run.seed": range(100)}}).rows()
    for metric in ("delay_s", "delay_p95_s", "ack_share"):
        covered = sum(abs(row[metric] - truth[metric]) <= row[f"{metric}_ci"] for row in rows)
        assert covered >= stats.binom.ppf(FALSE_ALARM, 100, 0.95)
