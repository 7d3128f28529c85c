"""On data made up from known values, the fit finds those values within its stated uncertainty."""

import json
import warnings
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import mcengine
from made_up_logs import (
    SENSITIVITY_DBM,
    chirpstack3,
    chirpstack4,
    fixed_uplinks,
    place,
    powers_dbm,
    reported,
    write_log,
)
from support import FALSE_ALARM, agrees, cli, cli_rows, read_csv, refusal, write, write_table

LAW = {"reference_loss_db": 130, "exponent": 3.5, "shadowing_db": 7, "blocked_share": 0.08}
WIDENING = stats.norm.isf(FALSE_ALARM / 2) / 1.96


def mean_dbm(distance_m):
    return 14 - LAW["reference_loss_db"] - 10 * LAW["exponent"] * np.log10(distance_m / 1000)


def survey(seed, form="lost rows", frames=900, name="a.csv"):
    """Out to 12 km and back, three times."""
    random = np.random.default_rng(seed)
    distance_m = 150 * 80 ** np.abs(np.arange(frames) * 6 / frames % 2 - 1)
    signal = powers_dbm(random, mean_dbm(distance_m)[:, None], 7, 0.08, 12)[:, 0]
    columns = dict(zip(("rssi", "snr"), reported(signal), strict=True)) | {
        "distance_m": distance_m.round(1),
        "sf": np.full(frames, 12),
    }
    if form == "counter":
        columns["fcnt"] = np.arange(frames)
    kept = ~np.isnan(signal) | (form == "lost rows")
    write_table(name, {title: values[kept] for title, values in columns.items()})
    return distance_m, signal


def fitted(result):
    return {row["parameter"]: (row["value"], row["value_ci"]) for row in result.rows("parameter")}


def holds(found, truth):
    return abs(found[0] - truth) <= found[1] * WIDENING


def covers_often(hits):
    """Intervals that are the wider of two may cover more often than 95%, but not less."""
    return stats.binom.cdf(sum(hits), len(hits), 0.95) > FALSE_ALARM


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


def fixed_town(seed, devices=60, messages=150, name="a.gz", first=0):
    random, gateways_m = np.random.default_rng(0), np.array([[0, 0], [2500, 0], [0, 3000]])
    devices_m = random.uniform(-3000, 4000, (devices, 2))
    means = mean_dbm(np.linalg.norm(devices_m[:, None] - gateways_m, axis=2)) + random.normal(
        0, 7, (devices, 3)
    )
    sfs = random.choice([9, 12], devices).tolist()
    write_log(
        name,
        [
            chirpstack4(*each)
            for each in fixed_uplinks(
                np.random.default_rng(seed), means, sfs, messages, 4, 0.05, first=first
            )
        ],
    )
    Path("given").mkdir(exist_ok=True)
    write_table(
        "given/d.csv",
        {
            "id": [f"meter-{at + 1}" for at in range(devices)],
            "x_m": devices_m[:, 0],
            "y_m": devices_m[:, 1],
        },
    )
    write_table(
        "given/g.csv",
        {
            "id": [f"{at + 1:016x}" for at in range(3)],
            "x_m": gateways_m[:, 0],
            "y_m": gateways_m[:, 1],
        },
    )
    write(
        "given/town.toml",
        '[run]\nframes = 20000\n[devices]\nfile = "d.csv"\n[gateways]\nfile = "g.csv"\n',
    )
    return means, sfs


def test_fixed_links_get_their_losses_and_a_law_which_least_squares_misses():
    means, _ = fixed_town(1, devices=300, messages=60)
    result = mcengine.calibrate("a.gz", scenario="given/town.toml")
    truths = LAW | {"fading_db": 4, "blocked_share": 0.05}
    assert fitted(result).keys() == truths.keys()
    assert all(holds(fitted(result)[name], truth) for name, truth in truths.items())
    rows = [row for row in result.rows() if row["received"] >= 10]
    errors_db = [
        row["loss_db"] - 14 + means[int(row["device"], 16) - 1, int(row["gateway"], 16) - 1]
        for row in rows
    ]
    assert covers_often(np.abs(errors_db) <= [row["loss_db_ci"] for row in rows])
    seen = mcengine.observe("a.gz").rows("link")
    control = stats.linregress(
        [-10 * np.log10(row["distance_m"]) for row in result.rows()],
        [row["signal_dbm"] for row in seen],
    )
    assert not holds((control.slope, 1.96 * control.stderr), LAW["exponent"])


def test_the_written_network_is_the_logs_and_answers_what_ifs():
    _, sfs = fixed_town(1)
    fixed_town(2, name="b.gz", first=150)
    checked = cli_rows("calibrate a.gz --check b.gz --scenario given/town.toml -o fitted.toml")
    assert {row["data"] for row in checked} == {"check"} and Path("fitted.png").exists()
    for row in read_csv("fitted-devices.csv"):
        assert (int(row["sf"]), float(row["payload_bytes"])) == (
            sfs[int(row["device_id"][6:]) - 1],
            27,
        )
        assert row["interval_s"] in ("600.0", "")
    assert not any(b"SECRET" in path.read_bytes() for path in Path().glob("fitted*"))

    links = cli_rows("calibrate a.gz --scenario given/town.toml -o fitted.toml --force")
    sent = {row["device"]: row["sent"] for row in links}
    for row in cli_rows("run fitted.toml --set receiver.paths=unlimited --by gateway"):
        predicted = sum(
            each["predicted"] for each in links if each["gateway"] == row["gateway"]
        ) / len(sent)
        assert agrees(row, "cp", predicted)

    (today,), (without,) = (
        cli_rows(f"run fitted.toml {flags}")
        for flags in (
            "",
            "--set gateways.file="
            + str(
                write(
                    "two.csv", "".join(Path("fitted-gateways.csv").read_text().splitlines(True)[:3])
                )
            ),
        )
    )
    assert without["fsp"] < today["fsp"] - today["fsp_ci"]
    listed, added = cli_rows("run fitted.toml --set devices.added=5000 --by class")
    assert (added["devices"], added["sent"] / listed["sent"]) == (
        5000,
        pytest.approx(5000 / listed["devices"], rel=0.07),
    )
    assert cli_rows("siting fitted.toml --gateways 2 --target 0.5")[0]["candidates"] == 3
    assert "times the traffic may be more" in cli("capacity fitted.toml --fsp 0.5").stderr
    for flag in ("--set traffic.interval_s=60", "--sweep traffic.payload_bytes=20,60"):
        assert "devices.file gives it for every device" in refusal(f"run fitted.toml {flag}")
    line = "run fitted.toml --dry-run --set traffic.interval_s=900 --sweep devices.added=0,9"
    assert "no effect" not in cli(line).stderr
    fewer = "--set devices.added=9 --set devices.radius_m=900 --sweep gateways.file=two.csv,"
    assert "moves" not in cli(f"run fitted.toml --dry-run {fewer}fitted-gateways.csv").stderr


def test_keys_for_added_devices_wait_in_the_fitted_scenario():
    fixed_town(1, devices=8)
    given = {
        "devices": {"count": 9, "radius_m": 700, "allocation": "adr"},
        "traffic.interval_s": 77,
    }
    with pytest.warns(mcengine.ModelWarning, match="maps and distances mean nothing"):
        result = mcengine.calibrate("a.gz", scenario=given)
    grown = result.scenario.replace({"devices.added": 5})
    assert [
        grown[key] for key in ("devices.radius_m", "devices.allocation", "traffic.interval_s")
    ] == [700, "adr", 77]
    assert "added devices keep the scenario's path loss" in " ".join(result.table().split())


def test_a_noisy_gateways_link_goes_by_its_delivery():
    uplinks = fixed_uplinks(np.random.default_rng(0), [[-110, -112]], [7], 1000, 3, 0)
    write_log(
        "a", [chirpstack4(d, n, t, sf, heard[: 1 + (n % 5 < 3)]) for d, n, t, sf, heard in uplinks]
    )
    assert [row["predicted"] for row in mcengine.calibrate("a").rows()] == pytest.approx(
        [1, 0.6], abs=0.002
    )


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
