"""The fit of a survey."""

import numpy as np
import pytest
from known_law import LAW, WIDENING, covers_often, fitted, holds, mean_dbm, survey
from scipy import stats

import mcengine
from made_up_logs import (
    chirpstack4,
    place,
    powers_dbm,
    reported,
    write_log,
)
from support import refusal, write_table


@pytest.mark.parametrize("form", ["lost rows", "counter", "survivors"])
def test_a_surveys_intervals_cover_the_truth_and_least_squares_does_not(form):
    fits, control = [], []
    for seed in range(60):
        distance_m, signal = survey(seed, form)
        fits.append(fitted(mcengine.calibrate("a.csv")))
        line = stats.linregress(
            -10 * np.log10(distance_m[~np.isnan(signal)]), signal[~np.isnan(signal)]
        )
        control.append(abs(line.slope - LAW["exponent"]) <= 1.96 * line.stderr)
    assert ("blocked_share" in fits[0]) == (form != "survivors")
    for name in fits[0]:
        values, widths = np.array([each[name] for each in fits]).T
        assert covers_often(np.abs(values - LAW[name]) <= widths), name
        assert widths.mean() < 1.96 * values.std() * 1.6, name
    assert not covers_often(control)


def test_the_fitted_scenario_delivers_what_was_measured_on_other_data():
    survey(1, frames=6000)
    distance_m, signal = survey(2, frames=6000, name="b.csv")
    result = mcengine.calibrate("a.csv", "fitted.toml", check="b.csv")
    write_table("devices.csv", {"x_m": distance_m, "y_m": 0 * distance_m, "sf": [12] * 6000})
    run = {
        "devices.file": "devices.csv",
        "traffic.interval_s": 1e8,
        "run": {"per_device": True, "frames": 60_000},
    }
    simulated = np.array(
        [
            row["fsp"]
            for row in mcengine.simulate(mcengine.Scenario.from_file("fitted.toml", run)).rows(
                "device"
            )
        ]
    )
    for row in result.rows():
        band = (distance_m >= row["from_m"]) & (distance_m < (row["to_m"] or np.inf))
        error = np.sqrt(row["predicted"] * (1 - row["predicted"]) / row["sent"])
        assert (row["data"], row["sent"], row["observed"]) == (
            "check",
            band.sum(),
            pytest.approx((~np.isnan(signal[band])).mean()),
        )
        assert (
            abs(simulated[band].mean() - row["predicted"]) < 1.96 * WIDENING * error / 4
        )  # 16 seeds
        assert (
            abs(row["observed"] - row["predicted"]) < 1.96 * WIDENING * error * 2**0.5
        )  # two surveys
    assert mcengine.capacity(
        mcengine.Scenario.from_file("fitted.toml", run={"frames": 5000}), fsp=0.3
    ).rows()[0]["devices"]


def test_a_tracker_is_fitted_at_the_scenarios_gateways_with_their_gains():
    random, frames = np.random.default_rng(0), 1500
    x_m, gateways_m = np.linspace(-9000, 12_000, frames), np.array([0, 3000])
    signal = powers_dbm(
        random,
        mean_dbm(np.hypot(x_m[:, None] - gateways_m, 200)) + np.array([0, 6]) + 2,
        7,
        0.08,
        10,
    )
    heard = [
        [(g, *map(float, reported(p))) for g, p in enumerate(row, 1) if not np.isnan(p)]
        for row in signal
    ]
    write_log(
        "a",
        [
            chirpstack4(1, at, at, 10, each) | {"object": place(x_m[at], 200)}
            for at, each in enumerate(heard)
            if each
        ],
    )
    assert "needs a --scenario" in refusal("calibrate a -o a.toml")
    sites = [
        {"id": f"{g:016X}", **place(gateways_m[g - 1], 0), "antenna_gain_dbi": 6 * (g - 1)}
        for g in (2, 1)
    ]
    found = fitted(
        mcengine.calibrate("a", scenario={"gateways.sites": sites, "devices.tx_power_dbm": 16})
    )
    assert all(holds(found[name], truth) for name, truth in LAW.items())


def test_repeats_at_one_place_split_shadowing_from_fading():
    random = np.random.default_rng(0)
    distance_m = np.repeat(random.uniform(200, 5000, 150), 20)
    means = mean_dbm(distance_m) + np.repeat(random.normal(0, 6, 150), 20)
    rssi, snr = reported(powers_dbm(random, means[:, None], 3, 0, 12)[:, 0])
    write_table("a.csv", {"distance_m": distance_m, "sf": [12] * 3000, "rssi": rssi, "snr": snr})
    result = mcengine.calibrate("a.csv")
    assert all(
        holds(fitted(result)[name], truth)
        for name, truth in {"shadowing_db": 6, "fading_db": 3, "exponent": 3.5}.items()
    )
    assert result.scenario["propagation.fading"] == "lognormal"
