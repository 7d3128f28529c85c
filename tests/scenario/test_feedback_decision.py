"""Feedback goes by the devices, and the keys that are in effect go by the same decision."""

import shutil
from pathlib import Path

import pytest

import mcengine
from mcengine.scenario.scenario import issue_warnings, points_of, scenario_of
from support import SMALL, point_of, simulated, write

CELL = SMALL | {"devices.count": 100, "energy.rx_time_s": 5}
LISTED = SMALL | {"devices.file": "devices.csv", "energy.rx_time_s": 5}
NOBODY = {"devices.count": 100, "traffic.confirmed": 0.004}


@pytest.fixture(autouse=True)
def devices_that_ask_for_nothing(in_an_empty_folder):
    write("devices.csv", "x,y,confirmed,copies\n100,0,no,1\n0,500,no,1\n")


def classes(**of_the_rare_class):
    return {"traffic.classes": [{"share": 0.999}, {"share": 0.001, **of_the_rare_class}]}


def test_a_confirmed_share_of_no_device_leaves_the_listening_time_in_effect():
    row = simulated(NOBODY | {"energy.rx_time_s": 5, "run.seeds": 2, "run.frames": 20_000})
    assert row["battery_life_years"] == pytest.approx(1.74, abs=0.005)  # 3.95 with the default


@pytest.mark.parametrize(
    ("network", "request_", "warning"),
    [
        (CELL, {"traffic.confirmed": 0.004}, "traffic.confirmed comes to no device"),
        (CELL, classes(confirmed=True), "class 2 rounds to no device"),
        (CELL, classes(copies=3), "class 2 rounds to no device"),
        (
            CELL,
            {"traffic.copies": 2, "traffic.classes": [{"share": 1, "copies": 1}]},
            "traffic.copies comes to no device",
        ),
        (LISTED, {"traffic.confirmed": 1}, "traffic.confirmed comes to no device"),
        (LISTED, {"traffic.copies": 2}, "traffic.copies comes to no device"),
    ],
)
def test_a_request_that_comes_to_no_device_changes_nothing_and_is_warned_of(
    network, request_, warning
):
    with pytest.warns(mcengine.ModelWarning, match=warning) as caught:
        row = simulated(network | request_)
    assert not [each for each in caught if "rx_time_s" in str(each.message)]
    without = simulated(network)
    assert without["battery_life_years"] > 0
    for name in ("delivered", "battery_life_years"):
        assert row[name] == without[name]


def test_a_class_that_waits_for_added_devices_brings_no_feedback():
    waiting = {"devices.added": 0, "traffic.classes": [{"share": 1, "confirmed": True}]}
    assert mcengine.Scenario(LISTED | waiting)["energy.rx_time_s"] == 5
    assert mcengine.Scenario(LISTED | waiting | {"devices.added": 1})["energy.rx_time_s"] is None


def test_live_adr_brings_no_feedback_where_a_file_gives_every_sf():
    write("pinned.csv", "x,y,sf\n100,0,7\n")
    files = {"devices.file": ["devices.csv", "pinned.csv"]}
    scenario = mcengine.Scenario(
        {"devices.allocation": "adr-live", "energy.rx_time_s": 5, "sweep": files}
    )
    assert [point.has_downlinks for point in points_of(scenario)] == [True, False]
    assert scenario["energy.rx_time_s"] == [None, 5]


@pytest.mark.parametrize("count", [1, 3, 124, 125, 126, 1000])
def test_the_confirmed_devices_are_as_many_as_the_decision_took_them_to_be(count):
    point = point_of({"devices.count": count, "traffic.confirmed": 0.004})
    assert point.traffic.confirmed.sum() == point.devices.confirmed_count == (count + 125) // 250
    assert point.has_downlinks == (count >= 125)


def test_shares_of_zero_are_refused_though_feedback_is_decided_first():
    with pytest.raises(mcengine.InputError, match="add up to 0"):
        mcengine.Scenario({"traffic.classes": [{"share": 0, "confirmed": True}]})


@pytest.mark.parametrize(
    ("key", "value"),
    [("downlink.rx2_sf", 9), ("traffic.attempts", 3), ("receiver.sir_matrix", "croce")],
)
def test_a_dormant_key_is_warned_of_and_kept_for_other_device_counts(key, value):
    scenario = mcengine.Scenario(NOBODY | {key: value})
    with pytest.warns(mcengine.ModelWarning, match=f"{key} has no effect, because"):
        issue_warnings(scenario)
    assert mcengine.analyze(scenario).rows() == mcengine.analyze({"devices.count": 100}).rows()
    # A search for capacity makes its trials in this way.
    (larger,) = points_of(scenario_of(points_of(scenario), []).replace({"devices.count": 1000}))
    assert larger.has_downlinks
    assert larger.settings.get(key) == value


def test_an_archive_of_1_1_that_is_swept_over_a_dormant_key_opens_whole_and_extends():
    settings = NOBODY | {"run.frames": 200, "run.seeds": 2, "sweep": {"downlink.rx2_sf": [9, 12]}}
    # Release 1.1 wrote this archive from these settings. Its name keeps git from ignoring it.
    shutil.copy(Path(__file__).parent / "dormant_sweep.hdf5", "a.h5")
    stored = mcengine.load("a.h5").rows()
    assert [(row["downlink.rx2_sf"], row["seeds"]) for row in stored] == [(9, 2), (12, 2)]

    more = settings | {"run.seeds": 3, "sweep": {"downlink.rx2_sf": [9, 12, 10]}}
    assert mcengine.simulate(more, "a.h5").rows() == mcengine.simulate(more).rows()
