"""The event kernel equals the plain oracle: every frame, verdict, downlink and counter."""

from collections import Counter

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from loop_comparison import compare
from mcengine.simulation.kernel_inputs import kernel_inputs
from mcengine.simulation.seed import run_seeds
from mcengine.simulation.workspace import Workspace, workspace_for
from mcengine_kernels.receiver.capture import RULES
from oracles.class_a import RANKS
from strategies import pick, receivers
from support import mixed_town, one_seed, point_of


@st.composite
def networks(draw, capture):
    scenario = draw(receivers(capture, preambles=(8, 8, 12))) | {"run.block_frames": None}
    if RULES[capture].whole_frame:
        scenario |= {"receiver.lock": "coverage", "receiver.header_release": False}
    if scenario["receiver.paths"] != "unlimited":
        scenario["receiver.paths"] = draw(pick(1, 2, 3, 8))
        scenario["receiver.low_sf_paths"] = draw(pick(0, 0, 1))
    channels, duty_cycle = draw(pick(2, 3, 10)), draw(pick("none", 0.1, 0.2))
    return scenario | {
        "run": {
            "seed": draw(st.integers(0, 1000)),
            "warm_up_s": draw(pick(20, 0)),
            "duration_s": 60,
        },
        "devices.count": 50,
        "devices.radius_m": 900,
        "devices.allocation": draw(pick("uniform", "distance", "adr-live")),
        "gateways.sites": [[400 * at, 0] for at in range(draw(pick(3, 1, 2)))],
        "radio.channels": channels,
        "radio.sub_bands": None if duty_cycle == "none" else draw(pick([1, channels - 1], None)),
        "traffic": {
            "interval_s": 15,
            "duty_cycle": duty_cycle,
            "confirmed": draw(pick(0.4, 1)),
            "attempts": draw(pick(3, 1, 8)),
            "copies": draw(pick(1, 2)),
            "retry_from": draw(pick("release", "rx2")),
            **draw(pick({}, {"arrivals": "periodic", "jitter_s": 3})),
            "classes": [{"share": 0.5, "payload_bytes": 3}, {"share": 0.5, "attempts": 2}],
        },
        "downlink": {
            "reply_share": draw(pick(0.3, 0)),
            "answer": draw(pick("every-frame", "first-frame")),
            "half_duplex": draw(pick(True, True, False)),
            "rx1_delay_s": draw(pick(1, 2.5)),
            "rx2_sf": draw(pick(9, 12)),
            "rx1_duty_cycle": draw(pick(0.05, "none", 0.01)),
            "window_symbols": draw(pick(8, 60)),
        },
        "propagation.fading": draw(pick("rayleigh", "none", "rician", "nakagami")),
        "propagation.shadowing_db": draw(pick(0, 6)),
        "propagation.blocked_share": draw(pick(0, 0.2)),
    }


@pytest.mark.parametrize(
    "capture",
    [
        pytest.param(rule, marks=[pytest.mark.slow] * (rule not in ("sinr", "energy")))
        for rule in RULES
    ],
)
def test_a_seed_equals_the_oracle(capture):
    seen = Counter()

    @settings(max_examples=20, phases=[Phase.generate])
    @given(networks(capture))
    def run(scenario):
        seen.update(compare(scenario))

    run()
    wanted = {*RANKS, "rx1", "rx2", "unsent", "discarded", "command", "downlinks meet"}
    assert wanted - {"no_lock"} <= {name for name in seen if seen[name]}
    assert bool(seen["no_lock"]) != RULES[capture].whole_frame


@pytest.mark.parametrize(("region", "channels"), [("US915", 16), ("AS923", 2), ("IN865", 3)])
def test_a_regions_downlinks_equal_the_oracles(region, channels):
    seen = compare(
        {
            "run": {"warm_up_s": 0, "duration_s": 200},
            "devices.count": 150,
            "gateways.sites": [[0, 0], [300, 0], [0, 300]],
            "radio": {"region": region, "channels": channels},
            "traffic": {"interval_s": 40, "payload_bytes": 20, "confirmed": 0.8},
        }
    )
    assert seen["rx1"] and seen["rx2"] and seen["downlinks meet"]


@pytest.mark.parametrize(("margin_db", "fading"), [(-8, "none"), (0, "rayleigh"), (12, "rayleigh")])
def test_live_adr_and_the_back_off_equal_the_oracles(margin_db, fading):
    seen = compare(
        {
            "run": {"warm_up_s": 1000, "duration_s": 8000},
            "devices": {"count": 12, "allocation": "adr-live"},
            "traffic": {"interval_s": 30, "copies": 4},
            "propagation.fading": fading,
            "adr.margin_db": margin_db,
        }
    )
    assert seen["command"] > 12
    assert seen["back-off"] or margin_db > 0


@pytest.mark.parametrize("unlisted", ["model", "none"])
def test_real_sites_equal_the_oracles(unlisted):
    seen = compare(
        mixed_town(unlisted)
        | {
            "run": {"warm_up_s": 0, "duration_s": 300},
            "traffic.interval_s": 30,
            "traffic.confirmed": 0.5,
            "radio.channels": 2,
        }
    )
    assert seen["rx1"] and seen["below_sensitivity"] and seen["interference"]


def test_rings_that_are_too_small_are_replaced_and_change_nothing():
    scenario = {"run.frames": 3000, "traffic.confirmed": 0.5, "traffic.interval_s": 100}
    inputs = kernel_inputs(point_of(scenario))
    workspace_for(inputs).__dict__.update(Workspace(inputs, 4).__dict__)
    assert run_seeds(inputs, [0])[0].tobytes() == one_seed(scenario).tobytes()
