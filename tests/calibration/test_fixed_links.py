"""The fit of fixed links."""

from pathlib import Path

import numpy as np
import pytest
from known_law import LAW, covers_often, fitted, holds, mean_dbm
from scipy import stats

import mcengine
from made_up_logs import (
    chirpstack4,
    fixed_uplinks,
    write_log,
)
from support import agrees, cli, cli_rows, read_csv, refusal, write, write_table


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
