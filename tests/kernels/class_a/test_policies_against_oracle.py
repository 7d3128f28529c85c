"""A compiled policy does, frame for frame, what the same Python function does in the oracle."""

import math
from collections import Counter
from functools import partial

import numpy as np
import pytest

from loop_comparison import compare
from oracles.policies import PolicyNetwork

DEVICES = 40
NETWORK = {
    "run": {"warm_up_s": 10, "duration_s": 90},
    "devices.count": DEVICES,
    "devices.radius_m": 900,
    "gateways.sites": [[-200, 0], [200, 0]],
    "radio.channels": 3,
    "radio.sub_bands": [1, 2],
    "traffic": {"interval_s": 15, "duty_cycle": 0.1, "confirmed": 0.5, "attempts": 3, "copies": 2},
    "traffic.classes": [{"share": 0.5, "payload_bytes": 3}, {"share": 0.5}],
    "receiver.paths": 3,
}
LIVE = {
    "run": {"warm_up_s": 0, "duration_s": 1500},
    "devices": {"count": 8, "radius_m": 800, "allocation": "adr-live"},
    "gateways.sites": [[-200, 0], [200, 0]],
    "traffic": {"interval_s": 12, "confirmed": 0.25},
    "downlink.rx1_duty_cycle": "none",
    "propagation.blocked_share": 0.1,
}


def restless(device, patience=3):
    """Every field of the view bears on what this does, and it does all that a policy can."""
    device.shared[0] += 1
    if device.new_outcome:
        device.memory[1] += device.last_delivered + 2 * device.last_acknowledged
        device.memory[1] += device.last_sf + device.last_channel + (device.last_energy_mj > 100)
    mix = device.memory[0] + device.memory[1] + device.shared[0] + device.index + device.confirmed
    mix += device.frames + device.attempt + (device.x_m > 0) + 2 * (device.y_m > 0)
    device.listen_s = device.symbol_s[device.sf - 7] * (mix % 3)
    if device.uniform[1] < 0.3:
        device.sf = 7 + int(mix) % (device.max_sf - 6)
        device.tx_power_dbm = 14 - mix % 5 * 1.5
    if device.uniform[2] < 0.3:
        device.channel = int(np.argmax(device.free_at_s)) % device.channels
    if device.calls >= patience:
        device.discard = True
    elif device.nearest_sender_m[device.channel] < 1000 or device.uniform[0] < 0.25:
        device.wait_s = 4 * device.uniform[3]
    elif device.uniform[0] < 0.5:
        period_s = 4 * device.airtime_s[device.sf - 7]
        device.send_at_s = math.ceil(device.time_s / period_s) * period_s


def fickle(uplink):
    """Every field of the view bears on what this commands."""
    uplink.shared[0] += 1
    uplink.memory[0] += uplink.gateways + uplink.counter + (uplink.snr_db > 0)
    last = uplink.history_size - 1
    mix = uplink.memory[0] + uplink.shared[0] + uplink.device + int(uplink.time_s)
    mix += uplink.history_counter[last] + 2 * uplink.history_counter[0] + uplink.set_copies
    mix += uplink.history_snr_db[0] > uplink.snr_floor_db[uplink.sf - 7] + uplink.margin_db
    if uplink.uniform[0] < 0.04:
        uplink.sf = 7 + int(mix) % (uplink.max_sf - 6)
        uplink.tx_power_dbm = uplink.max_power_dbm - mix % 4 * 1.25
        uplink.copies = 1 + int(mix) % 3


def by_number(count):
    number = np.arange(count)
    return {
        "sf": 7 + number % 4,
        "tx_power_dbm": 14.0 - number % 3,
        "channel": number % 4 - 1,
        "phase_s": 0.37 * number,
        "memory": number % 7,
    }


def allocation(network):
    return by_number(len(network.x_m))


def compare_under_policies(scenario, allocated=None):
    return compare(scenario, partial(PolicyNetwork, allocated=allocated))


@pytest.mark.parametrize("more", [{}, {"devices.allocation": "adr-live", "adr.rule": fickle}])
def test_an_access_policy_equals_the_oracle(more):
    seen = Counter()
    for seed in range(3):
        scenario = NETWORK | {"traffic.access": restless, "run.seed": seed}
        seen += compare_under_policies(scenario | more)
    wanted = {"waited", "booked", "barred", "given up", "displaced", "interference", "acknowledged"}
    assert wanted <= seen.keys()


@pytest.mark.parametrize(
    "keys",
    [
        {"traffic.access": "slotted", "parameters": {"guard_s": 0.01, "error_s": 0.004}},
        {"traffic.access": "csma", "parameters": {"range_m": 900, "tries": 3}},
    ],
    ids=["slotted", "csma"],
)
def test_the_built_in_access_policies_equal_the_oracle(keys):
    seen = compare_under_policies(
        NETWORK | keys | {"devices.allocation": "fixed", "devices.sf": 10}
    )
    assert seen["booked"] + seen["waited"] > 30


@pytest.mark.parametrize("rule", [fickle, "mean-snr", "things-stack"])
def test_an_adr_rule_equals_the_oracle(rule):
    assert compare_under_policies(LIVE | {"adr.rule": rule})["command"] >= 5


@pytest.mark.parametrize("access", ["aloha", restless])
def test_an_allocations_channels_phases_and_memory_equal_the_oracle(access):
    scenario = NETWORK | {"devices.allocation": allocation, "traffic.access": access}
    scenario |= {"traffic.arrivals": "periodic", "traffic.jitter_s": 1}
    assert compare_under_policies(scenario, by_number(DEVICES))["sent"] > 150


def test_live_adr_starts_from_an_allocation_as_the_oracle_does():
    def start(network):
        return {"sf": 9, "tx_power_dbm": 11}

    allocated = {"sf": [9] * 8, "tx_power_dbm": [11] * 8}
    assert compare_under_policies(LIVE | {"adr.start": start}, allocated)["command"] >= 5
