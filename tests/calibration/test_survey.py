"""On a survey made up from known values, the fit finds them within its stated uncertainty."""

import numpy as np
import pytest
from known_law import (
    LAW,
    WIDENING,
    assert_finds,
    covers_often,
    fitted,
    mean_dbm,
    signals_dbm,
    write_survey,
)
from scipy import stats

import mcengine
from made_up_logs import chirpstack4, place, powers_dbm, reported, write_log
from support import refusal, write_table


def least_squares_covers_the_exponent(distance_m, signal_dbm):
    arrived = ~np.isnan(signal_dbm)
    line = stats.linregress(-10 * np.log10(distance_m[arrived]), signal_dbm[arrived])
    return abs(line.slope - LAW["exponent"]) <= 1.96 * line.stderr


@pytest.mark.parametrize("form", ["lost rows", "counter", "survivors"])
def test_a_surveys_intervals_cover_the_truth_and_least_squares_does_not(form):
    fits = []
    control = []
    for seed in range(60):
        distance_m, signal_dbm = write_survey(seed, form)
        fits.append(fitted(mcengine.calibrate("a.csv")))
        control.append(least_squares_covers_the_exponent(distance_m, signal_dbm))

    names = set(LAW)
    if form == "survivors":
        names.remove("blocked_share")
    assert set(fits[0]) == names
    for name in names:
        values, widths = np.array([fit[name] for fit in fits]).T
        assert covers_often(np.abs(values - LAW[name]) <= widths), name
        assert widths.mean() < 1.96 * values.std() * 1.6, name
    assert not covers_often(control)


def test_the_fitted_scenario_delivers_what_was_measured_on_other_data():
    write_survey(1, frames=6000)
    distance_m, signal_dbm = write_survey(2, frames=6000, name="b.csv")
    bands = mcengine.calibrate("a.csv", "fitted.toml", check="b.csv").rows()
    assert sum(row["sent"] for row in bands) == 6000

    write_table("devices.csv", {"x_m": distance_m, "y_m": 0 * distance_m, "sf": [12] * 6000})
    a_device_for_each_frame = {
        "devices.file": "devices.csv",
        "traffic.interval_s": 1e8,
        "run": {"per_device": True, "frames": 60_000},
    }
    scenario = mcengine.Scenario.from_file("fitted.toml", a_device_for_each_frame)
    simulated = np.array([row["fsp"] for row in mcengine.simulate(scenario).rows("device")])

    for row in bands:
        in_band = (distance_m >= row["from_m"]) & (distance_m < (row["to_m"] or np.inf))
        assert row["data"] == "check"
        assert row["sent"] == in_band.sum()
        assert row["observed"] == pytest.approx((~np.isnan(signal_dbm[in_band])).mean())

        predicted = row["predicted"]
        margin = 1.96 * WIDENING * np.sqrt(predicted * (1 - predicted) / row["sent"])
        assert abs(simulated[in_band].mean() - predicted) < margin / 4  # 16 seeds
        assert abs(row["observed"] - predicted) < margin * 2**0.5  # two surveys

    short = mcengine.Scenario.from_file("fitted.toml", run={"frames": 5000})
    assert mcengine.capacity(short, fsp=0.3).rows()[0]["devices"] > 0


def test_a_tracker_is_fitted_at_the_scenarios_gateways_with_their_gains():
    x_m = np.linspace(-9000, 12_000, 1500)
    gateway_x_m = np.array([0, 3000])
    gains_dbi = np.array([0, 6])
    extra_power_db = 2
    means_dbm = mean_dbm(np.hypot(x_m[:, None] - gateway_x_m, 200)) + gains_dbi + extra_power_db

    events = []
    for frame, powers in enumerate(signals_dbm(np.random.default_rng(0), means_dbm, sf=10)):
        heard = [
            (gateway, *map(float, reported(power)))
            for gateway, power in enumerate(powers, 1)
            if not np.isnan(power)
        ]
        if heard:
            position = {"object": place(x_m[frame], 200)}
            events.append(chirpstack4(1, frame, frame, 10, heard) | position)
    write_log("a", events)
    assert "needs a --scenario" in refusal("calibrate a -o a.toml")

    sites = [  # in another order than the log's
        {"id": f"{2:016X}", **place(3000, 0), "antenna_gain_dbi": 6},
        {"id": f"{1:016X}", **place(0, 0), "antenna_gain_dbi": 0},
    ]
    scenario = {"gateways.sites": sites, "devices.tx_power_dbm": 14 + extra_power_db}
    assert_finds(mcengine.calibrate("a", scenario=scenario), LAW)


def test_repeats_at_one_place_split_shadowing_from_fading():
    random = np.random.default_rng(0)
    distance_m = np.repeat(random.uniform(200, 5000, 150), 20)
    means_dbm = mean_dbm(distance_m) + np.repeat(random.normal(0, 6, 150), 20)
    signal_dbm = powers_dbm(random, means_dbm[:, None], spread_db=3, blocked=0, sf=12)[:, 0]
    rssi, snr = reported(signal_dbm)
    write_table("a.csv", {"distance_m": distance_m, "sf": [12] * 3000, "rssi": rssi, "snr": snr})

    result = mcengine.calibrate("a.csv")
    assert_finds(result, {"shadowing_db": 6, "fading_db": 3, "exponent": 3.5})
    assert result.scenario["propagation.fading"] == "lognormal"
