"""Energy and battery life."""

import math

import pytest

import mcengine
from support import SMALL, SMALL_FLAGS, cli, simulated, write


@pytest.mark.parametrize(
    ("power_dbm", "given_ma", "current_ma"),
    [(14, None, 44), (2, None, 24), (14.5, None, 82), (27, 400, 400)],
)
def test_energy_is_voltage_times_current_times_time(power_dbm, given_ma, current_ma):
    write("device.csv", f"x_m,y_m,sf,tx_power_dbm\n10,0,9,{power_dbm}\n")
    result = mcengine.simulate(
        {
            "devices.file": "device.csv",
            "traffic.arrivals": "periodic",
            "propagation.fading": "none",
            "energy": {"voltage_v": 3.0, "tx_current_ma": given_ma, "battery_mah": 1000},
            "run": {"frames": 100, "seeds": 2, "per_device": True},
        }
    )
    # Sending, listening and sleeping, in mA times s. A frame at SF9 takes 0.328704 s.
    frame_mas = current_ma * 0.328704 + 11 * 0.2 + 0.0015 * (600 - 0.328704 - 0.2)
    for row in (result.rows()[0], result.rows("device")[0], result.rows("sf")[2]):
        assert row["tx_energy_mj"] == pytest.approx(3.0 * current_ma * 0.328704)
        assert row["energy_per_delivered_mj"] == pytest.approx(3.0 * frame_mas)
        assert row["energy_per_day_j"] == pytest.approx(3.0 * frame_mas * 144 / 1000)
        assert row["battery_life_years"] == pytest.approx(1000 / (frame_mas / 600) / 24 / 365.25)


def test_energy_is_missing_and_not_guessed_outside_the_table():
    with pytest.warns(mcengine.ModelWarning, match="energy.tx_current_ma"):
        assert simulated(SMALL | {"devices.tx_power_dbm": 27})["tx_energy_mj"] is None


@pytest.mark.parametrize(
    ("traffic", "gap_s"),
    [
        ({}, 100),
        ({"duty_cycle": 0.001}, 328.704 + 100 * math.exp(-3.28704)),
        ({"duty_cycle": 0.001, "arrivals": "periodic"}, 328.704),
    ],
)
def test_a_devices_energy_goes_by_its_own_rate_and_not_by_the_frames_that_it_drew(traffic, gap_s):
    devices = {"allocation": "fixed", "sf": 9, "count": 50, "radius_m": 10}
    run = {"frames": 60, "seeds": 1, "per_device": True}
    rows = simulated(
        {"devices": devices, "traffic": traffic | {"interval_s": 100}, "run": run}, "device"
    )
    assert len({row["sent"] for row in rows}) > 1
    frame_mj = 3.3 * (44 * 0.328704 + 11 * 0.2 + 0.0015 * (gap_s - 0.328704 - 0.2))
    assert any(row["delivered"] for row in rows)
    for row in rows:
        assert row["energy_per_day_j"] == pytest.approx(frame_mj / gap_s * 86.4)
        if row["delivered"]:
            assert row["energy_per_delivered_mj"] == pytest.approx(frame_mj / row["fsp"])
        else:
            assert row["energy_per_delivered_mj"] is None


def test_a_life_longer_than_cells_keep_is_said_to_be():
    for flags in ("", "--format csv", "--by device", "--sweep energy.battery_mah=1,2400"):
        line = f"run {SMALL_FLAGS} --set devices.count=9 --set run.per_device=true {flags} --force"
        for interval_s, is_said in ((86_400, True), (60, False)):
            text = cli(f"{line} --set traffic.interval_s={interval_s}").output
            assert ("longer than cells keep" in " ".join(text.split())) == is_said
