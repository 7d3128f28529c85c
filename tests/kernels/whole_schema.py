"""Property tests over every scenario key. test_bounds.py runs them with bounds checks on."""

import math
import random
from collections import Counter

import numba
import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import mcengine
from mcengine.policies.making import policy_of
from mcengine.policies.record import ALLOCATION
from mcengine.radio.fading import FADING_LAWS
from mcengine.radio.regions import REGIONS
from mcengine.results.counters import record_bytes
from mcengine.results.metrics import METRICS
from mcengine.scenario.allocations import ALLOCATIONS
from mcengine.scenario.checks.limits import check_limits
from mcengine.scenario.keys import with_presets
from mcengine.scenario.point.frame_rate import (
    frame_rate_of,
    frames_per_seed,
    longest_cycle_s,
    most_frames_a_message,
    warm_up_s,
)
from mcengine.scenario.point.idle_keys import unused_keys
from mcengine.scenario.scenario import points_of
from mcengine.scenario.schema import FIELDS, MAX_DISTANCE_M, READING_NAMES
from mcengine.scenario.schema.policy_values import PolicyName
from mcengine.scenario.schema.presets import PROPAGATION_MODELS, RECEIVER_PRESETS
from mcengine_kernels.codes import OUTCOMES
from mcengine_kernels.receiver.capture import RULES
from mcengine_kernels.sampling.traffic.events import Events
from mcengine_kernels.sampling.traffic.poisson import Poisson
from probes import poisson_arrivals
from strategies import pick, receivers, six
from support import square, write, write_polygons


def ends(low, high):
    """The limits themselves, and values between them: by magnitude, where those differ much."""
    if low > 0:
        inside = st.floats(math.log(low), math.log(high)).map(math.exp)
    else:
        inside = st.floats(low, high)
    kind = round if isinstance(low, int) and isinstance(high, int) else float
    return pick(low, high) | inside.map(lambda value: kind(min(max(value, low), high)))


FLAG, PAYLOAD, INTERVAL = st.booleans(), ends(1, 255), ends(0.001, 1e8)
FRAMES, DUTY_CYCLE = ends(1, 255), ends(1e-5, 1.0) | pick("none")
CLASS = st.fixed_dictionaries({}, optional={"payload_bytes": PAYLOAD, "interval_s": INTERVAL})
KEYS = {
    "run.seed": pick(0, 1, 2**63 - 1),
    "run.seeds": pick(2),
    "run.frames": ends(1, 3000),
    "run.duration_s": ends(0.001, 1e12),
    "run.placements": pick("auto") | ends(1, 300),
    "run.precision": ends(1e-9, 1.0),
    "run.max_seeds": pick(3),
    "run.per_device": FLAG,
    "run.distance_bands": ends(1, 100),
    "run.block_frames": ends(1, 1_000_000),
    "devices.count": ends(1, 100_000),
    "devices.file": pick("devices.csv"),
    "devices.crs": pick("EPSG:3857"),
    "devices.columns": pick({"x_m": "y", "y_m": "x"}),
    "devices.layer": pick("a"),
    "devices.skip_incomplete": FLAG,
    "devices.added": ends(0, 3000),
    "devices.area": pick("area.geojson"),
    "devices.area_weight": pick("homes"),
    "devices.extra_loss_db": ends(0.0, 200),
    "devices.height_m": ends(0.1, 20),
    "propagation.table": st.lists(ends(1.0, 1e8), min_size=2, max_size=9, unique=True).map(
        lambda some: [[m, 40 + 20 * at] for at, m in enumerate(sorted(some))]
    ),
    "propagation.links_file": pick("links.csv"),
    "propagation.unlisted_links": pick("none", "model"),
    "propagation.fading_db": ends(0.0, 30),
    "propagation.blocked_share": ends(0.0, 1),
    "devices.ring_margin_db": ends(-30.0, 60),
    "devices.allocation": pick(*ALLOCATIONS),
    "devices.sf": ends(7, 12),
    "devices.ring_edges_m": st.lists(
        ends(0, MAX_DISTANCE_M) | ends(1, 2000), min_size=5, max_size=5
    ).map(sorted),
    "devices.radius_m": ends(1, MAX_DISTANCE_M),
    "devices.centre": st.tuples(ends(-1e8, 1e8) | ends(-900, 900), ends(-900, 900)),
    "devices.tx_power_dbm": ends(-30.0, 40),
    "devices.antenna_gain_dbi": ends(-30.0, 30),
    "traffic.interval_s": INTERVAL,
    "traffic.payload_bytes": PAYLOAD,
    "traffic.arrivals": pick("periodic", "poisson"),
    "traffic.jitter_s": pick(0.0005, 0.5, 300),
    "traffic.duty_cycle": ends(1e-5, 1.0),
    "traffic.classes": st.lists(CLASS, min_size=1, max_size=64).map(
        lambda some: [each | {"share": 1 / len(some)} for each in some]
    ),
    "radio.region": pick(*REGIONS),
    "radio.dwell_limit": FLAG,
    "radio.channels": ends(1, 1024),
    "radio.sub_bands": pick([3, 5], [1] * 8, [8]),
    "radio.frequency_mhz": ends(100.0, 3000),
    "radio.bandwidth_khz": pick(125, 250, 500),
    "radio.coding_rate": pick("4/8", "4/7", "4/6"),
    "radio.preamble_symbols": ends(1, 1024),
    "radio.explicit_header": FLAG,
    "radio.crc": FLAG,
    "radio.low_data_rate": FLAG,
    "propagation.model": pick(*PROPAGATION_MODELS),
    "propagation.exponent": ends(1.0, 10),
    "propagation.reference_loss_db": ends(-50.0, 250),
    "propagation.reference_distance_m": ends(1, MAX_DISTANCE_M),
    "propagation.gateway_height_m": ends(1.0, 1000),
    "propagation.device_height_m": ends(0.1, 20),
    "propagation.shadowing_db": ends(0.0, 30),
    "propagation.fading": pick(*FADING_LAWS),
    "propagation.rician_k_db": ends(-40.0, 40),
    "propagation.nakagami_m": ends(0.5, 100),
    "receiver.preset": pick(*RECEIVER_PRESETS),
    "receiver.capture": pick(*RULES),
    "receiver.lock": pick("capture", "coverage"),
    "receiver.lock_symbols": ends(0, 8) | ends(1, 1024),
    "receiver.header_release": FLAG,
    "receiver.grace_symbols": ends(0, 8) | ends(1, 1024),
    "receiver.paths": ends(1, 1_000_000) | pick(16, 17, "unlimited"),
    "receiver.low_sf_paths": ends(1, 1_000_000),
    "receiver.coverage": pick("snr", "sensitivity"),
    "receiver.noise_figure_db": ends(0.0, 50),
    "receiver.sensitivity_dbm": six(-200, 0).map(lambda levels: sorted(levels, reverse=True)),
    "receiver.snr_threshold_db": six(-100, 6),
    "receiver.inter_sf_threshold_db": six(-100, 6),
    "receiver.co_sf_threshold_db": ends(-100.0, 100),
    "receiver.sir_matrix": st.lists(six(-1000, 1000), min_size=6, max_size=6),
    "gateways.file": pick("gateways.csv"),
    "gateways.crs": pick("EPSG:3857"),
    "gateways.columns": pick({"x_m": "y", "y_m": "x"}),
    "gateways.layer": pick("a"),
    "gateways.skip_incomplete": FLAG,
    "gateways.sites": st.lists(
        st.tuples(ends(-1e8, 1e8) | ends(-900, 900), ends(-900, 900)), min_size=1, max_size=4
    ),
    "gateways.count": ends(1, 10_000),
    "gateways.spacing_m": ends(1, MAX_DISTANCE_M),
    "gateways.antenna_gain_dbi": ends(-30.0, 30),
    "adr.margin_db": ends(-30.0, 60),
    "adr.set_copies": FLAG,
    "adr.rule": pick("things-stack", "mean-snr", "chirpstack"),
    "adr.start": pick(PolicyName.of(policy_of(lambda network: {"sf": 7}, ALLOCATION, "lowest"))),
    "traffic.access": pick("csma", "slotted", "aloha"),
    "run.warm_up_s": ends(0.0, 3000),
    "traffic.confirmed": ends(0.0, 1),
    "traffic.attempts": FRAMES,
    "traffic.copies": FRAMES,
    "traffic.retry_from": pick("rx2", "release"),
    "downlink.reply_share": ends(0.0, 1),
    "downlink.reply_bytes": ends(0, 237),
    "downlink.answer": pick("first-frame", "every-frame"),
    "downlink.half_duplex": FLAG,
    "downlink.rx1_delay_s": ends(1.0, 60),
    "downlink.rx2_sf": ends(7, 12),
    "downlink.rx1_power_dbm": ends(-30.0, 40),
    "downlink.rx2_power_dbm": ends(-30.0, 40),
    "downlink.rx1_duty_cycle": DUTY_CYCLE,
    "downlink.rx2_duty_cycle": DUTY_CYCLE,
    "downlink.sensitivity_dbm": six(-200, 0),
    "downlink.window_symbols": ends(1, 255),
    "energy.voltage_v": ends(0.1, 100),
    "energy.tx_current_ma": ends(0.001, 10_000),
    "energy.rx_current_ma": ends(0.0, 10_000),
    "energy.rx_time_s": ends(0.0, 100),
    "energy.sleep_current_ua": ends(0.0, 1e6),
    "energy.battery_mah": ends(0.001, 1e7),
}
# How often a key is drawn, where not 0.15. Keys that others switch on are always drawn.
CHANCES = dict.fromkeys(
    """run.seeds run.frames run.max_seeds devices.count devices.sf devices.ring_edges_m
    gateways.spacing_m propagation.rician_k_db propagation.nakagami_m propagation.gateway_height_m
    propagation.device_height_m propagation.reference_distance_m radio.dwell_limit
    propagation.table propagation.fading_db""".split(),
    1,
) | dict.fromkeys(
    """devices.allocation receiver.capture receiver.sir_matrix propagation.model propagation.fading
    traffic.arrivals traffic.duty_cycle radio.sub_bands adr.margin_db run.warm_up_s adr.set_copies
    downlink.reply_bytes traffic.attempts devices.added devices.area_weight propagation.links_file
    propagation.unlisted_links""".split(),
    0.5,
)
SWITCHES = ("traffic.confirmed", "traffic.copies", "downlink.reply_share")
MOST_STEPS = 3e7  # heavier scenarios are valid, but would make this test slow


def steps(point):
    rate = frame_rate_of(point)
    frames = frames_per_seed(point, rate) + (25 * rate.context_frames + 50) * point.placements
    if point.engine.counts_exchanges:  # whose last messages take as long as the warm-up to settle
        settling_s = warm_up_s(point) + most_frames_a_message(point) * longest_cycle_s(point)
        frames += settling_s * rate.most_per_s * point.placements
    frames *= 1 + rate.context_frames / (point.settings.run.block_frames or math.inf)
    crowding = rate.context_frames / point.settings.radio.channels
    per_frame = (
        30 + crowding * (1 + point.settings.radio.preamble_symbols / 30) + rate.context_frames / 16
    )
    per_frame += point.settings.radio.channels / (point.settings.run.block_frames or math.inf)
    links = point.gateway_count * (frames * per_frame / 10 + point.devices.count * point.placements)
    return links + frames * point.traffic.messages_per_s / rate.least_per_s


def check_shares(row, has_feedback):
    """A row gives None for a NaN, so a share may be missing only where it is 0 of 0."""
    asked_for_a_path = row["no_path"] + row["interference"] + row["delivered"]
    totals = dict.fromkeys(("cp", "fcp", "fsp"), row["sent"]) | {"fdp": asked_for_a_path}
    has_closed_form = row["closed_form_cp"] is not None
    for name in totals:
        if has_closed_form:
            assert 0 <= row[f"closed_form_{name}"] <= 1 + 1e-12
        else:
            assert row[f"closed_form_{name}"] is None
    # Without feedback, messages are counted as they are sent or discarded.
    totals["message_delivery"] = (
        row["generated"] if has_feedback else row["sent"] + row["discarded"]
    )
    for name, total in totals.items():
        assert (row[name] is None) == (total == 0), name
    for name, metric in METRICS.items():
        if metric.axis_reaches_one and row.get(name) is not None:
            assert 0 <= row[name] <= 1, name


def test_bounds_checks_are_on_and_see_vector_stores():
    assert numba.config.BOUNDSCHECK
    out = Events(np.zeros(32, np.int64), np.zeros(31, np.uint32), np.zeros(32, np.uint32))
    source = Poisson(1.0, 1, 1, np.ones(1), np.zeros(0, np.float32), np.zeros(0, np.uint32))
    with pytest.raises(IndexError):
        poisson_arrivals(source, 0, np.zeros(2, np.int64), out, (0, 17))


def test_every_accepted_scenario_runs_and_adds_up():
    assert KEYS.keys() == FIELDS.keys()
    write("devices.csv", "x,y,sf,interval_s,payload\n0,0,7,0.01,255\n5,5,12,1e8,1\n1e6,0,,,\n")
    write("gateways.csv", "x,y,height,gain\n0,0,1,30\n0,0,1000,\n700,-3,,-30\n")
    write("links.csv", "device_id,gateway_id,loss_db\n1,1,0\n3,1,400\n3,3,120\n")
    write_polygons("area.geojson", [[square(0, 0, 900)], [square(-1e6, 0, 5)]], homes=[3, 1])
    tried, rules = Counter(), set()

    chance = random.Random(0)
    subsets = [
        [key for key in KEYS if chance.random() < CHANCES.get(key, 0.15)] for _ in range(360)
    ]

    @settings(max_examples=5, phases=[Phase.generate])
    @given(st.data())
    def run(keys, data):
        drawn = {key: data.draw(KEYS[key]) for key in keys}
        if any(drawn.get(key) for key in SWITCHES):  # or most such draws would be passed over below
            drawn.pop("receiver.capture", None)
        try:
            idle = unused_keys(with_presets(drawn), None)
            scenario = mcengine.Scenario({key: drawn[key] for key in drawn if key not in idle})
            (point,) = points_of(scenario)
            check_limits([point], record_bytes)
        except mcengine.InputError:
            return
        # Each rule costs the second engine a compilation, and the first has tried them all.
        if steps(point) > MOST_STEPS or (
            point.engine.counts_exchanges and point.settings.receiver.capture != "sinr"
        ):
            return
        result = mcengine.simulate(scenario, jobs=1)
        (row,) = result.rows()
        assert row["sent"] == sum(row[outcome] for outcome in (*OUTCOMES, "gateway_busy"))
        assert point.settings.run.duration_s or row["sent"] == row["seeds"] * drawn["run.frames"]
        assert point.engine.counts_exchanges or (
            row["waiting_at_start"] + row["generated"]
            == row["sent"] + row["discarded"] + row["waiting_at_end"]
        )
        assert 0 <= row["duration_s"] < 2**63 / 1e6
        assert {each["sent"] for each in result.rows("gateway")} == {row["sent"]}
        check_shares(row, point.engine.counts_exchanges)
        assert result.table() and result.table("sf")
        if point.engine.counts_exchanges:
            assert result.table("time")
            tried["feedback"] += 1
        tried.update(drawn.keys() - idle.keys())
        rules.add(point.settings.receiver.capture)

    for keys in subsets:
        run(keys)
    # How a file is read never reaches a kernel.
    assert {key for key in KEYS if key.split(".")[1] not in READING_NAMES} <= tried.keys()
    assert tried["run.seeds"] > 300
    assert tried["feedback"] > 100
    assert rules == RULES.keys()


@pytest.mark.parametrize(
    "scenario",
    [
        {"devices.count": 10**7, "traffic.interval_s": 1e8},
        {"devices.count": 1, "traffic.interval_s": 1e8, "run.frames": 39_000},
        {
            "devices.count": 1,
            "traffic": {
                "interval_s": 1e8,
                "arrivals": "periodic",
                "jitter_s": 5e7,
                "duty_cycle": 1e-5,
            },
            "run.frames": 38_000,
        },
        {
            "devices.count": 100,
            "traffic": {
                "interval_s": 0.001,
                "arrivals": "periodic",
                "jitter_s": 0.0005,
                "payload_bytes": 1,
            },
            "radio": {"bandwidth_khz": 500, "channels": 1024},
        },
        {"devices.count": 10**6, "radio.channels": 1},
        {
            "traffic.payload_bytes": 255,
            "radio": {"preamble_symbols": 1024, "coding_rate": "4/8"},
            "receiver.lock_symbols": 1024,
        },
    ],
)
def test_the_far_corners(scenario):
    scenario = {"run.frames": 5000, "run.seeds": 1} | scenario
    (row,) = mcengine.simulate(scenario).rows()
    assert row["sent"] == scenario["run.frames"]
    expected_s = row["sent"] * mcengine.Scenario(scenario)["traffic.interval_s"] / row["devices"]
    assert row["duration_s"] == pytest.approx(expected_s, rel=5 / math.sqrt(row["sent"]))


def everything_at_once(network):
    """All devices start together on one channel, and their number is no multiple of a vector."""
    assert network.loss_db.shape == (len(network.distance_m), 2)
    return {"sf": network.max_sf, "channel": 7, "phase_s": 0, "memory": network.airtime_s}


def at_the_limits(device):
    device.memory[-1] += device.free_at_s[-1] + min(device.nearest_sender_m[-1], 1)
    device.sf = device.max_sf if device.frames % 2 else 7


@pytest.mark.parametrize("access", ["aloha", at_the_limits])
def test_policies_at_their_limits(access):
    scenario = {
        "run": {"frames": 5000, "seeds": 1},
        "devices": {"count": 1001, "allocation": everything_at_once},
        "traffic": {"arrivals": "periodic", "duty_cycle": 0.1, "access": access},
        "radio.sub_bands": [3, 5],
        "gateways": {"count": 2, "spacing_m": 100},
    }
    assert mcengine.simulate(scenario).rows()[0]["sent"] == 5000
    assert len(mcengine.trace(scenario, by="gateway").rows()) == 2 * 5000


@settings(max_examples=100)
@given(
    pick(*RULES).flatmap(receivers),
    st.lists(
        st.tuples(
            ends(-1e11, 1e11) | ends(0.0, 3), ends(7, 12), ends(0, 7), PAYLOAD, ends(-250.0, 50)
        ),
        min_size=1,
        max_size=40,
    ),
    pick(1, 30),
)
def test_every_accepted_trace_runs(scenario, rows, copies):
    names = ("start_s", "sf", "channel", "payload_bytes", "rx_power_dbm")
    result = mcengine.replay(
        [dict(zip(names, row, strict=True)) for row in rows * copies], scenario
    )
    assert len(result.rows()) == len(rows) * copies
