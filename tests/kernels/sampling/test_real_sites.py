"""Values for each site, tables, listed links and areas: against the oracle and by hand."""

import math
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import mcengine
import probes
from mcengine.radio.loss_table import LossTable
from mcengine.scenario.point.link_budget import mean_links
from mcengine.simulation.seed import placement_record
from oracles import sampling as oracle
from support import (
    FALSE_ALARM,
    agrees,
    mixed_town,
    point_of,
    simulated,
    square,
    write,
    write_polygons,
)

TABLE = {"model": "table", "table": [[30, 70], [400, 112], [420, 125], [900, 124], [2500, 140]]}


@pytest.mark.parametrize("changes", [{}, TABLE], ids=["hata", "table"])
@pytest.mark.parametrize("unlisted", ["model", "none"])
@pytest.mark.parametrize("gateways", [1, 3])
def test_each_frames_power_and_sf_equal_the_oracles(changes, unlisted, gateways):
    town = mixed_town(unlisted)
    town["propagation"] |= changes
    write(
        "gateways.csv", "".join(Path("gateways.csv").read_text().splitlines(True)[: gateways + 1])
    )
    point = point_of(town | {"devices.ring_margin_db": 2, "devices.tx_power_dbm": 11})
    seed, given = probes.Seed(point, 300), point.settings.propagation
    x_m, y_m = (seed.record[f"device_{name}"].astype(float) for name in ("x_m", "y_m"))

    def gains_db(shadowed):
        each = enumerate(zip(x_m, y_m, strict=True))
        return np.array(
            [oracle.gains_db(point, seed.key, at, x, y, shadowed=shadowed) for at, (x, y) in each]
        )

    shadowed, plain = gains_db(True), gains_db(False)
    for gateway in range(gateways):
        expected = [
            10 ** ((11 + shadowed[device, gateway]) / 10)
            * oracle.fading(given, seed.frame_key, frame, gateway)
            * (not oracle.is_blocked(given, seed.frame_key, frame))
            for frame, device in enumerate(seed.device)
        ]
        assert seed.powers(gateway) == pytest.approx(expected, rel=2e-4, abs=0)
        assert 0 in expected
    reached = (11 + plain.max(axis=1) + point.receiver.noise_dbm - 2)[
        :, None
    ] >= point.settings.receiver.sensitivity_dbm
    assert (
        seed.record["device_sf"] == np.where(reached.any(axis=1), 7 + reached.argmax(axis=1), 12)
    ).all()
    assert len(set(seed.record["device_sf"])) > 2
    (links,) = mean_links(point, np.arange(point.devices.count), x_m, y_m)
    assert np.maximum(links.gain_db, -999) == pytest.approx(np.maximum(plain, -999))


def test_a_value_for_every_site_is_the_scenarios_key():
    hata = {"propagation.model": "hata-urban", "run.frames": 20_000, "run.seeds": 2}
    own = {
        "gateways.sites": [{"x_m": 0, "y_m": 0, "height_m": 55, "antenna_gain_dbi": 4}],
        "traffic.classes": [{"share": 1, "extra_loss_db": 9, "height_m": 4}],
    }
    keys = {
        "propagation": {"gateway_height_m": 55, "device_height_m": 4},
        "gateways.antenna_gain_dbi": 4,
        "devices.extra_loss_db": 9,
    }
    ours, theirs = (simulated(hata | each | {"devices.radius_m": 3000}) for each in (own, keys))
    assert ours["fsp"] == pytest.approx(theirs["fsp"], abs=2e-4)  # the same draws, but for rounding
    assert ours["closed_form_fsp"] is None


@pytest.mark.parametrize(
    ("preset", "feedback"),
    [
        ("paper", {}),
        ("aloha", {}),
        ("paper", {"traffic.copies": 2}),
        pytest.param("aloha", {"traffic.copies": 2}, marks=pytest.mark.slow),
    ],
)
def test_a_link_without_signal_harms_nobody(preset, feedback):
    """The one linked device is so weak that under the SINR rule any interferer would stop it."""
    write(
        "devices.csv",
        "id,x_m,y_m,interval_s\nheard,1,1,1e5\n" + "".join(f"d{at},1,1,20\n" for at in range(30)),
    )
    write("links.csv", "device_id,gateway_id,loss_db\nheard,1,149\n")
    links = {"links_file": "links.csv", "unlisted_links": "none", "fading": "none"}
    run = {"duration_s": 1e6, "seeds": 2, "per_device": True}
    heard, *others = simulated(
        {
            "run": run,
            "devices": {"file": "devices.csv", "allocation": "fixed", "sf": 12},
            "propagation": links,
            "radio.channels": 1,
            "receiver.preset": preset,
        }
        | feedback,
        "device",
    )
    assert heard["delivered"] == heard["sent"] > 5
    assert all(
        row["below_sensitivity"] == row["sent"] and row["best_gateway"] is None for row in others
    )


def test_blocking_thins_the_traffic():
    """Pure ALOHA, in which every interferer counts."""
    cell = {
        "devices": {"count": 400, "allocation": "fixed", "sf": 12, "radius_m": 100},
        "receiver.preset": "aloha",
        "run.frames": 20_000,
    }
    row = simulated(cell | {"propagation": {"fading": "none", "blocked_share": 0.4}})
    assert agrees(row, "cp", 0.6)
    assert agrees(row, "fsp", 0.6 * math.exp(-2 * 0.6 * 400 / 600 / 8 * 2.301952))


@pytest.mark.parametrize(
    "fading",
    [{"fading": "lognormal", "fading_db": 5}, {"fading": "rician"}, {"fading": "nakagami"}, {}],
    ids=str,
)
def test_coverage_follows_the_fadings_distribution(fading):
    write("devices.csv", "x_m,y_m,sf\n380,0,7\n")
    scenario = {
        "devices.file": "devices.csv",
        "propagation": fading,
        "run": {"frames": 20_000, "per_device": True},
    }
    (row,) = simulated(scenario, "device")
    margin_db = (
        14 - (20 * math.log10(868) - 28) - 40 * math.log10(380) + 174 - 10 * math.log10(125e3) + 6
    )
    assert row["margin_db"] == pytest.approx(margin_db, abs=0.005)
    assert agrees(row, "cp", 1 - point_of(scenario).links.miss_chance(margin_db))


@pytest.mark.parametrize("weight", [None, "homes"])
def test_devices_fill_polygons_evenly_and_leave_the_holes(weight):
    shapes = [
        [square(0, 0, 400), square(100, 100, 200)],
        [square(600, 0, 200)],
        [square(0, 600, 100)],
    ]
    write_polygons("town.geojson", shapes, homes=[10, 30, 0])
    point = point_of({"devices": {"count": 40_000, "area": "town.geojson", "area_weight": weight}})
    record = placement_record(point)
    found = np.histogram2d(record["device_x_m"], record["device_y_m"], 16, [[0, 800]] * 2)[0]
    ring, east, north = np.zeros((3, 16, 16))
    ring[:8, :8], ring[2:6, 2:6], east[12:, :4], north[:2, 12:14] = 1, 0, 1, 1
    expected = 10 * ring / ring.sum() + 30 * east / east.sum() if weight else ring + east + north
    assert found.sum() == 40_000
    assert not found[expected == 0].any()
    assert (
        stats.chisquare(
            found[expected > 0], expected[expected > 0] / expected.sum() * 40_000
        ).pvalue
        > FALSE_ALARM
    )


def test_a_function_is_followed_closely_and_the_archive_holds_it():
    def loss_db(m):
        return 40 + 25 * math.log10(m) + m / 150 + 12 * (m > 700)

    scenario = mcengine.Scenario({"propagation.model": loss_db, "run.frames": 3000})
    distances_m = np.geomspace(1, 50_000, 3001)
    errors_db = LossTable(scenario["propagation.table"]).loss_db(distances_m) - np.vectorize(
        loss_db
    )(distances_m)
    assert np.abs(errors_db).max() < 0.011
    first = mcengine.simulate(scenario, "a.h5").rows()
    assert mcengine.simulate(mcengine.load("a.h5").scenario).rows() == first


def test_a_table_of_the_default_law_gives_the_default_cell():
    at_1m_db, short = 20 * math.log10(868) - 28, {"run.frames": 20_000, "run.seeds": 2}
    tabled = simulated(
        short
        | {"propagation": {"model": "table", "table": [[10, at_1m_db + 40], [100, at_1m_db + 80]]}}
    )
    assert tabled["radius_m"] == pytest.approx(simulated(short)["radius_m"])
    assert tabled["fsp"] == pytest.approx(simulated(short)["fsp"], abs=2e-4)
