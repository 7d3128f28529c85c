"""Data that cannot carry a fit is refused, and data that would mislead it is warned of."""

import json
import warnings
from pathlib import Path

import numpy as np
import pytest
from known_law import write_survey

import mcengine
from made_up_logs import SENSITIVITY_DBM, chirpstack3, chirpstack4, fixed_uplinks, place, write_log
from support import cli, refusal, write_table


def warnings_of(log, **options):
    with warnings.catch_warnings(record=True, action="always") as caught:
        mcengine.calibrate(log, **options)
    return " ".join(str(warning.message) for warning in caught)


def sf7_uplinks(means_dbm, devices, messages, blocked=0):
    """Return the uplinks of devices that all have these mean powers at the gateways."""
    random = np.random.default_rng(0)
    return fixed_uplinks(random, [means_dbm] * devices, [7] * devices, messages, 3, blocked)


def write_changed_log(name, uplinks, change):
    """Write a log in which `change(counter, heard)` tells which receptions each uplink keeps."""
    events = []
    for device, counter, time_s, sf, heard in uplinks:
        kept = change(counter, heard)
        if kept:
            events.append(chirpstack4(device, counter, time_s, sf, kept))
    return write_log(name, events)


def unchanged(counter, heard):
    return heard


def with_an_outage(counter, heard):
    return [] if 100 <= counter < 140 else heard


def with_a_late_gateway(counter, heard):
    return heard if counter > 150 else heard[:1]


def only_the_best(counter, heard):
    return [max(heard, key=lambda reception: reception[1])]


def test_data_that_cannot_carry_a_fit_is_told_so():
    write_survey(0, frames=30)
    assert "too few frames" in refusal("calibrate a.csv -o a.toml")

    narrow = {"distance_m": np.linspace(1000, 1600, 200), "sf": [7] * 200}
    write_table("b.csv", narrow | {"rssi": [-100, -105] * 100})
    assert "too narrow" in refusal("calibrate b.csv -o a.toml")

    write_survey(0, "survivors")
    assert "truncated likelihood" in cli("calibrate a.csv -o a.toml").stderr

    write_survey(0, name="b.csv")
    assert "cannot check delivery" in refusal("calibrate b.csv --check a.csv -o b.toml")
    assert "check nothing" in refusal("calibrate b.csv --check b.csv -o b.toml")
    assert "exists" in refusal("calibrate b.csv -o a.toml")

    write_log("c", [chirpstack4(1, frame, frame, 7, [(1, -99, 5)]) for frame in range(99)])
    assert "radio.bandwidth_khz" in refusal("calibrate c --set radio.bandwidth_khz=250 -o c.toml")
    assert [path.name for path in Path().glob("*.toml")] == ["a.toml"]


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (with_an_outage, "gaps too long for chance"),
        (with_a_late_gateway, "heard nothing for that part"),
    ],
)
def test_losses_that_were_not_on_the_air_are_warned_of(spoil, words):
    uplinks = sf7_uplinks([-112, -114], devices=4, messages=300, blocked=0.02)
    assert words not in warnings_of(write_changed_log("a", uplinks, unchanged))
    assert words in warnings_of(write_changed_log("a", uplinks, spoil))


def test_a_log_of_only_the_best_gateways_is_refused():
    uplinks = sf7_uplinks([-112, -114], devices=4, messages=300, blocked=0.02)
    write_changed_log("best", uplinks, only_the_best)
    assert "no record of losses by link" in refusal("calibrate best -o a.toml")


def test_a_sensitivity_that_the_survey_contradicts_is_warned_of():
    write_survey(0, frames=2000)
    assert warnings_of("a.csv") == ""
    for shift_db, words in ((-4, "4 dB above"), (4, "4 dB below")):
        shifted_dbm = [level + shift_db for level in SENSITIVITY_DBM.values()]
        assert words in warnings_of("a.csv", scenario={"receiver.sensitivity_dbm": shifted_dbm})


def test_a_tracker_among_fixed_devices_is_named():
    events = []
    for uplink in sf7_uplinks([-112], devices=3, messages=100):
        device, counter = uplink[:2]
        x_m = 40 * counter if device == 2 else 0
        events.append(chirpstack3(*uplink) | {"objectJSON": json.dumps(place(x_m, 0))})
    assert "device 0000000000000002 moves, with 33%" in warnings_of(write_log("a", events))


@pytest.mark.parametrize(
    ("event", "flag"), [(chirpstack3, "confirmedUplink"), (chirpstack4, "confirmed")]
)
def test_confirmed_traffic_is_not_left_out_unsaid(event, flag):
    uplinks = sf7_uplinks([-100], devices=4, messages=50)
    write_log("a", [event(*uplink) | {flag: uplink[0] == 1} for uplink in uplinks])
    assert "25% of the messages are confirmed" in warnings_of("a")
