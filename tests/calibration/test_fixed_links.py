"""On fixed links made up from known values, the fit finds them and writes their network."""

from pathlib import Path

import numpy as np
import pytest
from known_law import LAW, WIDENING, assert_finds, covers_often, fitted, mean_dbm
from scipy import stats

import mcengine
from made_up_logs import chirpstack4, fixed_uplinks, write_log
from mcengine.radio.fading import FADING_LAWS
from support import agrees, cli, cli_rows, read_csv, refusal, write, write_table

GATEWAYS_M = np.array([[0, 0], [2500, 0], [0, 3000]])
FADING_DB = 4
BLOCKED_SHARE = 0.05
CALIBRATE = "calibrate a.gz --scenario given/town.toml -o fitted.toml"


def write_sites(name, ids, places_m):
    write_table(name, {"id": ids, "x_m": places_m[:, 0], "y_m": places_m[:, 1]})


def write_town(seed, devices=60, messages=150, name="a.gz", first=0):
    """Write a town's log and its scenario, and return its links' mean powers and its devices' SFs.

    The town is always the same. The seed draws only the fading and the blocking.
    """
    town = np.random.default_rng(0)
    devices_m = town.uniform(-3000, 4000, (devices, 2))
    distance_m = np.linalg.norm(devices_m[:, None] - GATEWAYS_M, axis=2)
    means_dbm = mean_dbm(distance_m) + town.normal(0, LAW["shadowing_db"], distance_m.shape)
    sfs = town.choice([9, 12], devices).tolist()

    random = np.random.default_rng(seed)
    uplinks = fixed_uplinks(random, means_dbm, sfs, messages, FADING_DB, BLOCKED_SHARE, first=first)
    write_log(name, [chirpstack4(*uplink) for uplink in uplinks])

    Path("given").mkdir(exist_ok=True)
    write_sites("given/d.csv", [f"meter-{number}" for number in range(1, devices + 1)], devices_m)
    write_sites("given/g.csv", [f"{number:016x}" for number in (1, 2, 3)], GATEWAYS_M)
    write(
        "given/town.toml",
        '[run]\nframes = 20000\n[devices]\nfile = "d.csv"\n[gateways]\nfile = "g.csv"\n',
    )
    return means_dbm, sfs


def test_fixed_links_get_their_losses_and_a_law_which_least_squares_misses():
    means_dbm, _ = write_town(1, devices=300, messages=60)
    result = mcengine.calibrate("a.gz", scenario="given/town.toml")
    truths = LAW | {"fading_db": FADING_DB, "blocked_share": BLOCKED_SHARE}
    assert fitted(result).keys() == truths.keys()
    assert_finds(result, truths)

    hits = []
    for row in result.rows():
        if row["received"] >= 10:
            true_dbm = means_dbm[int(row["device"], 16) - 1, int(row["gateway"], 16) - 1]
            hits.append(abs(row["loss_db"] - 14 + true_dbm) <= row["loss_db_ci"])
    assert covers_often(hits)

    control = stats.linregress(
        [-10 * np.log10(row["distance_m"]) for row in result.rows()],
        [row["signal_dbm"] for row in mcengine.observe("a.gz").rows("link")],
    )
    assert abs(control.slope - LAW["exponent"]) > 1.96 * control.stderr * WIDENING


def test_the_written_network_is_the_logs():
    _, sfs = write_town(1)
    write_town(2, name="b.gz", first=150)
    checked = cli_rows(f"{CALIBRATE} --check b.gz")
    assert {row["data"] for row in checked} == {"check"}
    assert Path("fitted.png").exists()

    devices = read_csv("fitted-devices.csv")
    assert len(devices) == mcengine.observe("a.gz").rows()[0]["devices"]
    for row in devices:
        number = int(row["device_id"].removeprefix("meter-"))
        assert int(row["sf"]) == sfs[number - 1]
        assert float(row["payload_bytes"]) == 27
        assert row["interval_s"] in ("600.0", "")
    for path in Path().glob("fitted*"):
        assert b"SECRET" not in path.read_bytes()

    links = cli_rows(f"{CALIBRATE} --force")
    device_count = len({link["device"] for link in links})
    gateways = cli_rows("run fitted.toml --set receiver.paths=unlimited --by gateway")
    assert len(gateways) == 3
    for row in gateways:
        own_links = [link for link in links if link["gateway"] == row["gateway"]]
        assert agrees(row, "cp", sum(link["predicted"] for link in own_links) / device_count)


def test_the_written_network_answers_what_ifs():
    write_town(1)
    cli(CALIBRATE)
    header_and_two = Path("fitted-gateways.csv").read_text().splitlines(keepends=True)[:3]
    write("two.csv", "".join(header_and_two))
    (today,) = cli_rows("run fitted.toml")
    (with_two,) = cli_rows("run fitted.toml --set gateways.file=two.csv")
    assert with_two["fsp"] < today["fsp"] - today["fsp_ci"]

    listed, added = cli_rows("run fitted.toml --set devices.added=5000 --by class")
    assert added["devices"] == 5000
    assert added["sent"] / listed["sent"] == pytest.approx(5000 / listed["devices"], rel=0.07)

    assert cli_rows("siting fitted.toml --gateways 2 --target 0.5")[0]["candidates"] == 3
    assert "times the traffic may be more" in cli("capacity fitted.toml --fsp 0.5").stderr

    for flag in ("--set traffic.interval_s=60", "--sweep traffic.payload_bytes=20,60"):
        assert "devices.file gives it for every device" in refusal(f"run fitted.toml {flag}")
    dry_run = "run fitted.toml --dry-run"
    for_added = "--set traffic.interval_s=900 --sweep devices.added=0,9"
    assert "no effect" not in cli(f"{dry_run} {for_added}").stderr
    in_a_disc = "--set devices.added=9 --set devices.radius_m=900"
    both_lists = "--sweep gateways.file=two.csv,fitted-gateways.csv"
    assert "moves" not in cli(f"{dry_run} {in_a_disc} {both_lists}").stderr


def test_keys_for_added_devices_wait_in_the_fitted_scenario():
    write_town(1, devices=8)
    given = {
        "devices": {"count": 9, "radius_m": 700, "allocation": "adr"},
        "traffic.interval_s": 77,
    }
    with pytest.warns(mcengine.ModelWarning, match="maps and distances mean nothing"):
        result = mcengine.calibrate("a.gz", scenario=given)
    grown = result.scenario.replace({"devices.added": 5})
    assert grown["devices.radius_m"] == 700
    assert grown["devices.allocation"] == "adr"
    assert grown["traffic.interval_s"] == 77
    assert "added devices keep the scenario's path loss" in " ".join(result.table().split())


def test_a_noisy_gateways_link_goes_by_its_delivery():
    uplinks = fixed_uplinks(np.random.default_rng(0), [[-110, -112]], [7], 1000, 3, 0)
    events = []
    for device, counter, time_s, sf, heard in uplinks:
        if counter % 5 >= 3:  # the second gateway misses two in five, however strong they are
            heard = heard[:1]
        events.append(chirpstack4(device, counter, time_s, sf, heard))
    rows = mcengine.calibrate(write_log("a", events)).rows()
    assert [row["predicted"] for row in rows] == pytest.approx([1, 0.6], abs=0.002)


@pytest.mark.parametrize("fading", FADING_LAWS)
def test_the_given_fading_law_predicts_as_it_simulates_and_does_not_bear_on_the_fit(fading):
    _, sfs = write_town(1, devices=1, messages=200)
    write("given/d.csv", "id,x_m,y_m,tx_power_dbm,extra_loss_db\nmeter-1,4000,400,12,3\n")
    write("given/g.csv", f"id,x_m,y_m,height_m,antenna_gain_dbi\n{2:016x},0,0,45,2\nfar,0,9e4,,\n")
    given = mcengine.Scenario.from_file(
        "given/town.toml",
        devices={"allocation": "fixed", "sf": sfs[0]},
        propagation={"model": "hata-urban", "shadowing_db": 8, "blocked_share": 0.1},
    )
    law_keys = {"propagation.fading": fading}
    if FADING_LAWS[fading].key:
        law_keys[FADING_LAWS[fading].key] = 3
    with_law = given.replace(law_keys)
    result = mcengine.calibrate("a.gz", scenario=with_law)
    assert fitted(result) == fitted(mcengine.calibrate("a.gz", scenario=given))
    assert result.scenario["propagation.fading"] == "lognormal"

    (link,) = (row for row in result.rows() if row["gateway"] == f"{2:016x}")
    quiet = {"traffic.interval_s": 1e6, "run": {"seeds": 8, "frames": 20_000, "placements": 500}}
    simulated = mcengine.simulate(with_law.replace(quiet)).rows("gateway")[0]
    assert 0.2 < link["unfitted"] < 0.85  # where the path loss and the law matter
    assert agrees(simulated, "cp", link["unfitted"])
