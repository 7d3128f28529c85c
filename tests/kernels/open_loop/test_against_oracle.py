"""The kernels equal the literal oracle, frame for frame."""

import math
from collections import Counter, defaultdict

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mcengine
import probes
from mcengine_kernels.codes import BAND_MASK, BAND_SHIFT
from mcengine_kernels.receiver.capture import RULES
from oracles import receiver as oracle
from strategies import pick, receivers
from support import one_seed, point_of


def random_trace(seed, load, channels, on_grid):
    """On a grid of symbols and whole dBm, every kind of tie is common."""
    random, count = np.random.default_rng(seed), 160
    gaps_us = random.exponential(0.5e6 / load, count) * random.choice(
        [1, 0, 5e3], count, p=[0.9, 0.08, 0.02]
    )
    start_us = np.cumsum(gaps_us).astype(np.int64)
    power_dbm = random.uniform(-138, random.choice([-120, -95]), count)
    if on_grid:
        start_us, power_dbm = start_us // 4096 * 4096, power_dbm.round()
    columns = {
        "start_s": start_us / 1e6,
        "sf": random.integers(7, 13, count),
        "channel": random.integers(channels, size=count),
        "payload_bytes": random.choice([1, 2, 12, 30, 51], count),
        "rx_power_dbm": power_dbm,
    }
    return [
        {name: values[at].item() for name, values in columns.items()}
        for at in random.permutation(count)
    ]


def as_frames(trace, point):
    frames = []
    for row in trace:
        start = round(row["start_s"] * 1e6)
        end = start + int(point.traffic.airtime_us[row["sf"] - 7, row["payload_bytes"]])
        snr = oracle.ratio(row["rx_power_dbm"] - point.receiver.noise_dbm)
        frames.append(oracle.Frame(start, end, row["sf"], row["channel"], snr))
    return frames


@pytest.mark.parametrize("capture", RULES)
@settings(max_examples=80)
@given(st.data(), st.integers(0, 2**32), pick(0.3, 2, 6, 20, 80), pick(1, 2, 8), st.booleans())
def test_replay_equals_the_oracle(capture, data, seed, load, channels, on_grid):
    scenario, trace = data.draw(receivers(capture)), random_trace(seed, load, channels, on_grid)
    point = point_of(scenario)
    expected = [fate.outcome for fate in oracle.gateway(as_frames(trace, point), point)]
    assert [row["outcome"] for row in mcengine.replay(trace, scenario).rows()] == expected


def test_the_random_traces_reach_every_outcome_and_tell_rules_apart():
    trace, point = random_trace(0, 20, 8, False), point_of({"receiver.paths": 4})
    outcomes = [fate.outcome for fate in oracle.gateway(as_frames(trace, point), point)]
    assert set(outcomes) == set(oracle.OUTCOMES)
    other = mcengine.replay(trace, {"receiver.paths": 4, "receiver.lock_symbols": 8}).rows()
    assert [row["outcome"] for row in other] != outcomes


def add_placement(expected, point, seed):
    _, first, stop = seed.counted
    seed.draw(stop + 100)
    device_class = seed.device // 10_000
    sf, payload = (
        seed.record["device_sf"][seed.device],
        point.traffic.payloads_bytes[[0, -1]][device_class],
    )
    end_us = seed.start_us + point.traffic.airtime_us[sf - 7, payload]
    columns = [column.tolist() for column in (seed.start_us, end_us, sf, seed.channel)]
    by_gateway = [
        oracle.gateway(list(map(oracle.Frame, *columns, seed.powers(at).tolist())), point)
        for at in range(point.gateway_count)
    ]

    for frame in range(first, stop):
        fates = [fates[frame] for fates in by_gateway]
        fate, device = oracle.network(fates), seed.device[frame]
        outcome = oracle.OUTCOMES.index(fate.outcome)
        expected["device_frames"][device, outcome] += 1
        expected["device_captured"][device,] += fate.captured
        expected["class_frames"][device_class[frame], outcome] += 1
        expected["payload_bytes"][sf[frame] - 7, outcome] += payload[frame]
        expected["path_time_us"][sf[frame] - 7,] += fate.path_time
        expected["heard"][sum(each.outcome == "delivered" for each in fates),] += 1
        for at, each in enumerate(fates):
            delivering = [other.outcome == "delivered" for other in fates]
            expected["gateway_alone"][at,] += delivering[at] and sum(delivering) == 1
            expected["gateway_frames"][at, oracle.OUTCOMES.index(each.outcome)] += 1
            expected["gateway_captured"][at,] += each.captured
        band = seed.devices.tag[device] >> BAND_SHIFT & BAND_MASK
        level = math.ceil(seed.record["device_tx_power_dbm"][device])
        expected["frames"][band, sf[frame] - 7, outcome] += 1
        expected["captured"][band, sf[frame] - 7] += fate.captured
        expected["airtime_us"][sf[frame] - 7, level] += end_us[frame] - seed.start_us[frame]
    expected["duration_us"][()] += seed.start_us[stop] - seed.start_us[first]


@pytest.mark.parametrize("capture", RULES)
@settings(max_examples=16)
@given(st.data())
def test_a_whole_seed_equals_the_oracle_at_every_gateway(capture, data):
    """Devices far outnumber the frames, so that results by device are results by frame."""
    gateways, placements = data.draw(pick(3, 1, 2)), data.draw(pick(1, 3))
    scenario = data.draw(receivers(capture, preambles=(8, 20))) | {
        "run.frames": 200,
        "run.per_device": placements == 1,
        "run.placements": placements,
        "run.seed": data.draw(st.integers(0, 1000)),
        "devices.count": 20_000,
        "devices.allocation": data.draw(pick("distance", "uniform", "adr")),
        "gateways.sites": [[400 * at, 0] for at in range(gateways)],
        "radio.channels": data.draw(pick(1, 3)),
        "traffic.interval_s": data.draw(pick(2000, 8000)),
        "traffic.classes": [
            {"share": 0.5, "payload_bytes": 3},
            {"share": 0.5, "payload_bytes": data.draw(pick(14, 3))},
        ],
        "traffic.arrivals": data.draw(pick("poisson", "periodic")),
        "traffic.duty_cycle": data.draw(pick("none", 0.001)),
        "propagation.fading": data.draw(pick("rayleigh", "none", "rician", "nakagami")),
        "propagation.shadowing_db": data.draw(pick(0, 6)),
        "propagation.blocked_share": data.draw(pick(0.3, 0)),
    }
    point, expected = point_of(scenario), defaultdict(Counter)
    for placement in range(placements):
        add_placement(expected, point, probes.Seed(point, 0, placement=placement))
    record = one_seed(scenario)
    assert record["frames"].sum() == 200
    for name, counts in expected.items():
        if record[name].size:
            found = {tuple(at): record[name][tuple(at)] for at in np.argwhere(record[name])}
            assert found == +counts, name
