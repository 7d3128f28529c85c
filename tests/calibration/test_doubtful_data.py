"""Data that is refused or warned of."""

import json
import warnings
from pathlib import Path

import numpy as np
import pytest
from known_law import survey

import mcengine
from made_up_logs import (
    SENSITIVITY_DBM,
    chirpstack3,
    chirpstack4,
    fixed_uplinks,
    place,
    write_log,
)
from support import cli, refusal, write_table


def test_data_that_cannot_carry_a_fit_is_told_so():
    survey(0, frames=30)
    assert "too few frames" in refusal("calibrate a.csv -o a.toml")
    write_table(
        "b.csv",
        {"distance_m": np.linspace(1000, 1600, 200), "sf": [7] * 200, "rssi": [-100, -105] * 100},
    )
    assert "too narrow" in refusal("calibrate b.csv -o a.toml")
    survey(0, "survivors")
    assert "truncated likelihood" in cli("calibrate a.csv -o a.toml").stderr
    survey(0, name="b.csv")
    assert "cannot check delivery" in refusal("calibrate b.csv --check a.csv -o b.toml")
    assert "check nothing" in refusal("calibrate b.csv --check b.csv -o b.toml")
    assert "exists" in refusal("calibrate b.csv -o a.toml")
    assert "radio.bandwidth_khz" in refusal(
        "calibrate "
        f"{write_log('c', [chirpstack4(1, at, at, 7, [(1, -99, 5)]) for at in range(99)])} "
        "--set radio.bandwidth_khz=250 -o c.toml"
    )
    assert sorted(path.name for path in Path().glob("*.toml")) == ["a.toml"]


def doubts(*data, **options):
    with warnings.catch_warnings(record=True, action="always") as caught:
        mcengine.calibrate(data, **options)
    return " ".join(str(each.message) for each in caught)


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda counter, heard: heard * (not 100 <= counter < 140), "gaps too long for chance"),
        (lambda counter, heard: heard[: 1 + (counter > 150)], "heard nothing for that part"),
    ],
)
def test_losses_that_were_not_on_the_air_are_warned_of(spoil, words):
    uplinks = fixed_uplinks(np.random.default_rng(0), [[-112, -114]] * 4, [7] * 4, 300, 3, 0.02)
    assert words not in doubts(write_log("a", [chirpstack4(*each) for each in uplinks]))
    spoilt = [(d, n, t, sf, spoil(n, heard)) for d, n, t, sf, heard in uplinks]
    assert words in doubts(write_log("a", [chirpstack4(*each) for each in spoilt if each[-1]]))
    write_log(
        "best", [chirpstack4(*each[:4], [max(each[4], key=lambda r: r[1])]) for each in uplinks]
    )
    assert "no record of losses by link" in refusal("calibrate best -o a.toml")


def test_a_sensitivity_that_the_survey_contradicts_is_warned_of():
    survey(0, frames=2000)
    assert not doubts("a.csv")
    for shift_db, words in ((-4, "4 dB above"), (4, "4 dB below")):
        shifted = [level + shift_db for level in SENSITIVITY_DBM.values()]
        assert words in doubts("a.csv", scenario={"receiver.sensitivity_dbm": shifted})


def test_a_tracker_among_fixed_devices_is_named():
    uplinks = fixed_uplinks(np.random.default_rng(0), [[-112]] * 3, [7] * 3, 100, 3, 0)
    places = [json.dumps(place(40 * each[1] * (each[0] == 2), 0)) for each in uplinks]
    write_log(
        "a",
        [chirpstack3(*each) | {"objectJSON": at} for each, at in zip(uplinks, places, strict=True)],
    )
    assert "device 0000000000000002 moves, with 33%" in doubts("a")


@pytest.mark.parametrize(
    ("event", "flag"), [(chirpstack3, "confirmedUplink"), (chirpstack4, "confirmed")]
)
def test_confirmed_traffic_is_not_left_out_unsaid(event, flag):
    uplinks = fixed_uplinks(np.random.default_rng(0), [[-100]] * 4, [7] * 4, 50, 3, 0)
    write_log("a", [event(*each) | {flag: each[0] == 1} for each in uplinks])
    assert "25% of the messages are confirmed" in doubts("a")
