"""Policies give what theory and the built-ins give."""

import json
import math

import numpy as np
import pytest

import mcengine
from mcengine import policies
from mcengine.simulation.kernel_inputs import kernel_inputs
from mcengine.simulation.seed import run_seeds
from references import check_reference_case
from support import agrees, mixed_town, one_seed, point_of, shared, simulated

DEVICES = 4000
AIRTIME_S = 0.097536  # of 50 bytes at SF7
SYMBOL_S = 0.001024
# Nothing but an overlap can lose a frame here.
ONE_CHANNEL = {
    "run": {"frames": 30_000, "seeds": 12},
    "devices": {"count": DEVICES, "allocation": "fixed", "sf": 7, "radius_m": 100},
    "radio.channels": 1,
    "receiver.preset": "aloha",
    "propagation.fading": "none",
}
FEEDBACK = {
    "run": {"frames": 8000, "placements": 2},
    "devices.count": 200,
    "traffic": {"confirmed": 0.4, "interval_s": 120, "copies": 2},
    "radio": {"region": "EU868", "sub_bands": [3, 5]},
}
EDGES_M = [300, 500, 600, 800, 900]


def at_load(load):
    return ONE_CHANNEL | {"traffic.interval_s": DEVICES * AIRTIME_S / load}


def counters_of(scenario):
    return [each.tobytes() for each in run_seeds(kernel_inputs(point_of(scenario)), [0, 1])]


@pytest.mark.parametrize("load", [0.3, 1.0])
def test_slots_deliver_e_to_the_minus_g(load):
    row = simulated(at_load(load) | {"traffic.access": "slotted"})
    # A device that is in an exchange is late, but only once in some 150 messages.
    assert agrees(row, "fsp", math.exp(-load))
    assert not agrees(row, "fsp", math.exp(-1.05 * load))


def yielding(device):
    device.discard = device.nearest_sender_m[device.channel] < math.inf


@pytest.mark.parametrize("load", [0.5, 3.0])
def test_giving_up_on_a_busy_channel_follows_the_law_of_carrier_sense(load):
    def law(blind_share):
        clear = math.exp(-blind_share * load)
        return clear / (load * (1 + blind_share) + clear)

    row = simulated(at_load(load) | {"traffic.access": yielding})
    assert agrees(row, "message_delivery", law(2 * SYMBOL_S / AIRTIME_S))
    assert not agrees(row, "message_delivery", law(4 * SYMBOL_S / AIRTIME_S))


def test_mean_snr_gives_the_literal_simulations_figures():
    for case in json.loads(shared("reference/mean_snr.json").read_text()):
        check_reference_case(case)


def idle(view):
    pass


def busy_but_harmless(device):
    device.memory[0] += device.uniform[0] + device.free_at_s[0] + device.nearest_sender_m[0]
    device.sf = device.sf
    device.send_at_s = device.time_s - 1


@pytest.mark.parametrize("access", [idle, busy_but_harmless])
@pytest.mark.parametrize(
    "allocation",
    [{}, {"devices.allocation": "fixed", "devices.sf": 8}, {"devices.allocation": "adr-live"}],
    ids=["distance", "fixed", "adr-live"],
)
def test_an_access_policy_that_changes_nothing_gives_the_same_counters(access, allocation):
    scenario = FEEDBACK | allocation
    assert counters_of(scenario | {"traffic.access": access}) == counters_of(scenario)


def test_an_adr_rule_that_changes_nothing_leaves_all_on_sf12():
    scenario = FEEDBACK | {"run.warm_up_s": 0, "traffic.confirmed": 1, "devices.count": 5}
    scenario = {key: value for key, value in scenario.items() if key != "traffic"}
    with_rule = one_seed(scenario | {"devices.allocation": "adr-live", "adr.rule": idle})
    fixed = one_seed(scenario | {"devices.allocation": "fixed", "devices.sf": 12})
    for name in ("frames", "exchanges", "airtime_us", "delays"):
        assert np.array_equal(with_rule[name], fixed[name])


def test_chirpstack_as_a_policy_gives_the_built_ins_counters():
    scenario = FEEDBACK | {"devices.allocation": "adr-live", "propagation.model": "ns3"}
    scenario |= {"devices.radius_m": 2500}
    assert counters_of(scenario | {"adr.rule": policies.chirpstack}) == counters_of(scenario)


def rings(network, edges_m=tuple(EDGES_M)):
    return {"sf": 7 + np.searchsorted(edges_m, network.distance_m)}


@pytest.mark.parametrize(
    "make_scenario",
    [
        lambda: {"run": {"frames": 20_000, "placements": "auto"}},
        lambda: mixed_town() | {"run.frames": 5000, "run.per_device": True},
        lambda: FEEDBACK,
    ],
    ids=["a cell", "listed sites", "feedback"],
)
def test_rings_as_a_policy_give_the_built_ins_counters(make_scenario):
    scenario = make_scenario()
    built_in = {"devices.allocation": "rings", "devices.ring_edges_m": EDGES_M}
    assert counters_of(scenario | {"devices.allocation": rings}) == counters_of(scenario | built_in)


def back_to_back(network, offset_s=0.0):
    """Give each device a slot of exactly its airtime, in a random order, on one of two channels."""
    count = len(network.x_m)
    order = network.rng.permutation(count)
    sf = network.rng.integers(7, 10, count)
    channel = np.arange(count) % 2
    start_s = np.empty(count)
    for each in (0, 1):
        queue = order[channel[order] == each]
        airtime_s = network.airtime_s[queue, sf[queue] - 7]
        start_s[queue] = offset_s + np.cumsum(airtime_s) - airtime_s
    return {"sf": sf, "channel": channel, "phase_s": start_s, "memory": start_s}


def keep_slot(device, period_s=30.0):
    periods = math.ceil((device.time_s - device.memory[0]) / period_s)
    device.send_at_s = device.memory[0] + periods * period_s


def slots_without_phases(network, offset_s=0.0):
    schedule = back_to_back(network, offset_s)
    del schedule["phase_s"]
    return schedule


@pytest.mark.parametrize(
    "keys",
    [
        {"devices.allocation": back_to_back},
        {"devices.allocation": back_to_back, "traffic.duty_cycle": 0.1, "radio.sub_bands": [1, 1]},
        {"devices.allocation": back_to_back, "traffic.copies": 1, "traffic.access": idle},
        {"devices.allocation": slots_without_phases, "traffic.access": keep_slot},
    ],
    ids=["open loop", "sub-bands", "class A", "send_at_s"],
)
def test_a_schedule_of_slots_has_no_collision_whatever_its_offsets(keys):
    scenario = {
        "run": {"frames": 20_000, "seeds": 2, "placements": 2},
        "devices": {"count": 240, "radius_m": 100},
        "traffic": {"arrivals": "periodic", "interval_s": 30},
        "radio.channels": 2,
        "receiver": {"preset": "aloha"},
        "propagation.fading": "none",
        "sweep": {"parameters.offset_s": [0, 0.1, 1 / 3, 0.0000004, 17.123456, 1234.5]},
    }
    rows = mcengine.simulate(scenario | keys).rows()
    assert [row["delivered"] for row in rows] == [40_000] * 6
    unscheduled = {key: value for key, value in scenario.items() if key != "sweep"}
    assert simulated(unscheduled)["fsp"] < 0.9


def uplink_with(snr_db, size, missing=0, **fields):
    history_db = np.full(20, np.nan)
    history_db[:size] = snr_db - 5
    history_db[0] = snr_db
    counters = np.full(20, -1)
    counters[:size] = np.arange(size)
    counters[size - 1] += missing
    return policies.UplinkView(
        history_size=size,
        history_snr_db=history_db,
        history_counter=counters,
        margin_db=15,
        **fields,
    )


@pytest.mark.parametrize(
    ("uplink", "wanted"),
    [
        # At SF12 the floor and the margin come to -5 dB, and at SF7 to 7.5 dB.
        (uplink_with(-0.6, 1), (12, 14, 1)),  # 1.9 dB to spare, after the 2.5 for a short history
        (uplink_with(0, 1), (11, 14, 1)),
        (uplink_with(0, 20, tx_power_dbm=8), (10, 14, 1)),  # a faster SF restores full power
        (uplink_with(-2.9, 20), (12, 12, 1)),  # too little for an SF, but enough for a cut
        (uplink_with(12, 20), (7, 10, 1)),
        (uplink_with(60, 20), (7, 2, 1)),
        (uplink_with(7, 20, sf=7, tx_power_dbm=8), (7, 10, 1)),
        (uplink_with(9, 19, sf=7, tx_power_dbm=8), (7, 8, 1)),  # a single step waits
        (uplink_with(7, 19, sf=7, tx_power_dbm=8), (7, 12, 1)),
        (uplink_with(-30, 19, sf=7, tx_power_dbm=12), (7, 12, 1)),  # only a single step is left
        (uplink_with(-5, 9, missing=9), (12, 14, 1)),
        (uplink_with(-5, 10, missing=1, copies=2), (12, 14, 2)),  # 1 of 11
        (uplink_with(-5, 10, missing=2), (12, 14, 2)),
        (uplink_with(-5, 20, missing=1, copies=3), (12, 14, 2)),  # 1 of 21 is under 5%
        (uplink_with(-5, 20, missing=9), (12, 14, 3)),
        (uplink_with(-5, 20, missing=9, set_copies=False), (12, 14, 1)),
    ],
)
def test_the_things_stacks_rule_on_worked_cases(uplink, wanted):
    policies.things_stack(uplink)
    assert (uplink.sf, uplink.tx_power_dbm, uplink.copies) == wanted
