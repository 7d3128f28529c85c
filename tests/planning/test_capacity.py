"""The search for the largest load that keeps a target."""

import math

import pytest
from scipy import stats

import mcengine
from support import FALSE_ALARM, cli, cli_rows, margin, simulated, write_table

LIGHT = {"run.frames": 100_000}


def test_capacity_at_the_defaults_is_confirmed_by_an_independent_run():
    (row,) = mcengine.capacity(LIGHT, fsp=0.7).rows()
    assert row["devices_low"] < row["devices"] < row["devices_high"]
    assert row["devices"] == pytest.approx(1950, rel=0.03)
    assert (row["limited_by"], row["main_loss"]) == ("load", "below_sensitivity")
    assert row["fsp"] >= 0.7

    def keeps(count):
        other = simulated(
            {"devices.count": count, "run": {"seed": 99, "seeds": 200, "frames": 20_000}}
        )
        return abs(other["fsp"] - 0.7) <= math.sqrt(2) * margin(other, "fsp")

    assert keeps(row["devices"])
    assert not keeps(round(row["devices"] * 1.1))


def test_capacity_of_pure_aloha_is_the_exact_one_at_each_point():
    scenario = LIGHT | {
        "devices": {"allocation": "fixed", "sf": 7, "radius_m": 50},
        "propagation.fading": "none",
        "receiver.preset": "aloha",
        "sweep": {"radio.channels": [1, 3]},
    }
    result = mcengine.capacity(scenario, fsp=0.5)
    assert len(result.rows()) == 2
    for row in result.rows():
        exact = math.log(2) / 2 * row["radio.channels"] * 600 / 0.097536
        allowed = 2 * row["devices_ci"] + 1
        assert allowed < 0.03 * exact
        assert abs(row["devices"] - exact) <= allowed
    assert result.plot().axes[0].get_ylabel() == "Devices"


def test_a_target_above_the_coverage_is_explained():
    text = " ".join(cli("capacity --fsp 0.9 --set run.frames=1e5").stdout.split())
    assert "coverage alone stops at 0.84" in text
    (row,) = cli_rows("capacity --fsp 0.84 --worst-sf --set run.frames=1e5")
    assert (row["devices"], row["limited_by"], round(row["fsp"], 1)) == (0, "coverage", 0.8)


def test_a_device_that_drowns_itself_leaves_no_capacity():
    scenario = {
        "run.frames": 5000,
        "traffic.interval_s": 0.05,
        "radio.channels": 1,
        "devices.count": 3,
    }
    result = mcengine.capacity(scenario, fsp=0.6)
    assert (result.rows()[0]["devices"], result.rows()[0]["limited_by"]) == (0, "load")
    assert "the best reaches only" in " ".join(result.table().split())


def test_the_worst_sf_allows_fewer_devices_and_more_gateways_allow_more():
    def devices(settings, **options):
        return mcengine.capacity(settings | {"run.frames": 20_000}, 0.7, **options).rows()[0]

    worst = devices({}, worst_sf=True)
    mean = devices({})
    three = devices({"gateways": {"count": 3, "spacing_m": 600}, "devices.radius_m": 1013})
    assert worst["worst_sf"] == 12
    assert worst["devices_high"] < mean["devices_low"] < mean["devices_high"] < three["devices_low"]


def test_what_the_duty_cycle_discards_is_shown_beside_capacity_and_sweeps():
    flags = "--set run.frames=3000 --set run.per_device=true --set traffic.duty_cycle=0.01"
    assert "The duty cycle discards" in " ".join(cli(f"capacity --fsp 0.6 {flags}").stdout.split())
    table = cli(
        f"run {flags} --set devices.count=99 --sweep traffic.interval_s=5,900 -o a.h5"
    ).stdout
    row = cli_rows("show a.h5")[0]
    assert row["discard_share"] == row["discarded"] / row["generated"]
    assert row["discard_share"] > 0.5
    assert f"{row['discard_share']:.2%}" in table


@pytest.mark.parametrize("target", [0.7, 0.99])
def test_listed_devices_get_the_traffic_factor_of_pure_aloha(target):
    write_table(
        "devices.csv", {"x_m": range(1, 101), "y_m": [0] * 100, "interval_s": [400, ""] * 50}
    )
    scenario = {
        "run": {"duration_s": 300_000, "per_device": True},
        "devices": {
            "file": "devices.csv",
            "added": 50,
            "radius_m": 99,
            "allocation": "fixed",
            "sf": 12,
        },
        "propagation.fading": "none",
        "receiver.preset": "aloha",
    }
    result = mcengine.capacity(scenario, fsp=target)
    (row,) = result.rows()
    messages_per_s = 50 / 400 + 100 / 600
    collisions_today = 2 * 2.301952 * messages_per_s / 8  # two airtimes, on one of 8 channels
    exact = -math.log(target) / collisions_today
    widening = stats.t.isf(FALSE_ALARM / 2, 15) / stats.t.isf(0.025, 15)
    assert abs(row["traffic_factor"] - exact) <= widening * row["traffic_factor_ci"] + 0.001
    assert row["traffic_factor_low"] <= row["traffic_factor"] <= row["traffic_factor_high"]
    assert row["devices"] == 150
    assert ("misses the target today" in " ".join(result.table().split())) == (target == 0.99)
