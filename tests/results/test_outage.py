"""The outage at a target: its value, its warnings, and the report that is built on it."""

import json
import re
import warnings
from pathlib import Path

import h5py
import pytest
from scipy import stats

import mcengine
from support import SMALL, agrees, cli, cli_rows, mixed_town, refusal, write, write_table


def shadowed_meters(count=60):
    """Each is 4 dB above its threshold, and alone on the air."""
    write_table("devices.csv", {"x_m": [100] * count, "y_m": [0] * count, "sf": [7] * count})
    link = {
        "reference_loss_db": 133,
        "reference_distance_m": 100,
        "shadowing_db": 6,
        "fading": "none",
    }
    return {
        "run": {"per_device": True, "seeds": 40, "frames": 300 * count},
        "devices.file": "devices.csv",
        "traffic.interval_s": 1e5,
        "receiver.coverage": "sensitivity",
        "propagation": link,
    }


@pytest.mark.parametrize("feedback", [{}, {"traffic.copies": 2}], ids=["open", "feedback"])
def test_outage_is_the_chance_of_a_bad_seed_and_not_of_a_bad_mean(feedback):
    result = mcengine.simulate(shadowed_meters() | feedback)
    (row,) = result.rows(target=0.5)
    devices = result.rows("device", target=0.5)
    assert agrees(row, "outage", stats.norm.cdf(-4 / 6))
    assert sum(each["message_delivery"] < 0.5 for each in devices) < row["outage"] * 60 / 4
    assert sum(each["outage"] for each in devices) / 60 == pytest.approx(row["outage"])
    assert {(each["best_gateway"], each["margin_db"]) for each in devices} == {("1", 4)}


def test_every_breakdown_counts_the_same_pairs():
    town = mixed_town() | {"run": {"per_device": True, "frames": 150, "seeds": 5}}
    town |= {"traffic.duty_cycle": 0.001}
    result = mcengine.simulate(town, "a.h5")
    with h5py.File("a.h5") as file:
        frames = file["device_frames"][0]
        messages = frames.sum(axis=-1) + file["device_discarded"][0]
    delivered = frames[..., -1]
    out = 4 * delivered < 3 * messages
    # Both edge cases occur: a device without a message, and one that is exactly at the target.
    assert (messages == 0).any()
    assert (4 * delivered == 3 * messages)[messages > 0].any()

    def outages(by):
        return [row["outage"] for row in result.rows(by, target=0.75)]

    def share(*where):
        return pytest.approx(out[where].sum() / (messages[where] > 0).sum())

    assert outages(None) == [share(...)]
    assert outages("seed") == [share(seed) for seed in range(5)]
    assert outages("class") == [share(..., slice(*ends)) for ends in ((0, 37), (37, 47), (47, 57))]
    assert outages("device")[:37] == [share(..., at) for at in range(37)]
    # After the 37 listed devices, each generated one has a row for each seed.
    generated = zip(out[:, 37:].flat, messages[:, 37:].flat, strict=True)
    assert outages("device")[37:] == [
        float(is_out) if count else None for is_out, count in generated
    ]
    for by in (None, "sf", "class", "device"):
        assert "outage" in result.table(by, target=0.75).lower()
        assert result.to_xarray(by, target=0.75)["outage"].notnull().any()


def test_few_messages_get_a_warning_whose_advice_ends_it():
    scenario = mcengine.Scenario(shadowed_meters()).replace(run={"frames": 1000, "seeds": 2})
    with pytest.warns(mcengine.ModelWarning, match="Counting noise") as caught:
        mcengine.simulate(scenario).rows(target=0.9)
    advice = re.search(r"run.duration_s = (\d+)", str(caught[-1].message))[1]
    result = mcengine.simulate(scenario.replace(run={"duration_s": int(advice)}))
    with warnings.catch_warnings(action="error"):
        result.rows(target=0.9)


def test_devices_just_above_the_target_get_a_warning_too():
    scenario = shadowed_meters()
    scenario["propagation"] |= {"shadowing_db": 0, "blocked_share": 0.08}
    with pytest.warns(mcengine.ModelWarning, match="too high"):
        mcengine.simulate(scenario).rows(target=0.9)


def test_an_outage_is_refused_without_results_by_device():
    mcengine.simulate(SMALL | {"run.placements": 2}, "a.h5")
    for line in ("show a.h5 --target 0.9", "report a.h5 --target 0.9", "plot a.h5 --target 0.9"):
        assert "run.per_device = true, and run.placements" in refusal(line)
    assert "above 0 and below 1" in refusal("show a.h5 --target 90")
    assert "run.per_device" in refusal("run --target 0.9")


def test_what_a_gateway_alone_delivers_is_what_losing_it_costs():
    write_table("devices.csv", {"x_m": range(-600, 1200, 30), "y_m": [50] * 60, "sf": [9] * 60})
    town = SMALL | {"devices.file": "devices.csv", "traffic.interval_s": 20}
    both = mcengine.simulate(town | {"gateways.sites": [[0, 0], [600, 0]]})
    first = mcengine.simulate(town | {"gateways.sites": [[0, 0]]})
    cost = both.rows()[0]["delivered"] - first.rows()[0]["delivered"]
    assert cost > 0
    assert both.rows("gateway")[1]["delivered_only_here"] == cost
    assert first.rows("gateway")[0]["delivered_only_here"] == first.rows()[0]["delivered"]


def test_geojson_has_listed_and_added_devices_in_degrees():
    write("devices.csv", "id,lat,lon\n=m1,47.501,8.002\n")
    write("gateways.csv", "id,lat,lon\nmill,47.5,8\n")
    cli(
        "run --set devices.file=devices.csv --set gateways.file=gateways.csv --set "
        "devices.added=3 --set run.per_device=true --set run.frames=99 --set run.seeds=2 -o a.h5"
    )
    printed = cli("show a.h5 --by device --target 0.9 --format geojson").stdout
    listed, *added = json.loads(printed)["features"]
    assert len(added) == 3 * 2
    assert listed["geometry"]["coordinates"] == [8.002, 47.501]
    assert listed["properties"]["device"] == "=m1"
    assert 0 <= listed["properties"]["outage"] <= 1
    for feature, row in zip(added, cli_rows("show a.h5 --by device")[1:], strict=True):
        longitude, latitude = feature["geometry"]["coordinates"]
        # These are the metres in a degree at this latitude.
        assert (longitude - 8) * 75_340 == pytest.approx(row["x_m"], abs=1)
        assert (latitude - 47.5) * 111_180 == pytest.approx(row["y_m"], abs=1)
    assert "by device or by gateway" in refusal("show a.h5 --format geojson")
    mcengine.simulate(SMALL, "plane.h5")
    assert "crs" in refusal("show plane.h5 --by gateway --format geojson")


def test_the_report_begins_with_the_verdict():
    result = mcengine.simulate(shadowed_meters() | {"devices.extra_loss_db": 1})
    (row,) = result.rows(target=0.9)
    for allowed, words in ((None, "misses"), (0.6, "meets"), (row["outage"], "is too close to")):
        result.report("a.html", target=0.9, outage=allowed, force=True)
        page = Path("a.html").read_text("utf-8")
        assert re.search(
            f"<h1>The network {words} the target.*: {row['outage'] * 60:.0f} of 60 devices", page
        )
    assert "Why: a weak signal, for 100%" in page
    titles = re.findall("<h2>(.*)</h2>", page)
    assert titles[:4] == [
        "Where devices fail",
        "The worst devices",
        "What each gateway is worth",
        "What the model leaves out",
    ]
    variants = result.scenario.replace(sweep={"devices.tx_power_dbm": [14, 40]})
    mcengine.simulate(variants).report("b.html", target=0.9)
    assert "<h1>1 of 2 variants meets the target" in Path("b.html").read_text("utf-8")


def test_blocking_is_named_as_the_cause():
    scenario = shadowed_meters()
    scenario["propagation"] |= {"shadowing_db": 0, "blocked_share": 0.2}
    mcengine.simulate(scenario).report("a.html", target=0.9)
    page = Path("a.html").read_text("utf-8")
    assert "Why: frames that are blocked at the device, for 100%" in page
    assert mcengine.capacity(scenario, fsp=0.9).rows()[0]["limited_by"] == "blocking"
    with pytest.raises(mcengine.InputError, match=r"blocked_share = 0\.2 alone"):
        mcengine.siting(scenario | {"gateways": {"count": 2, "spacing_m": 9}}, gateways=1)


def test_a_roll_out_has_its_baseline_by_class():
    scenario = shadowed_meters() | {"sweep": {"devices.added": [0, 5]}, "devices.radius_m": 50}
    rows = mcengine.simulate(scenario).rows("class", target=0.9)
    assert [(row["class"], row["devices"]) for row in rows] == [
        ("listed", 60),
        ("listed", 60),
        ("added", 5),
    ]
    assert rows[0].keys() == rows[1].keys()
