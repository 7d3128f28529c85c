"""How a scenario is written, checked and resolved."""

import tomllib
import warnings

import numpy as np
import pytest

import mcengine
from mcengine import InputError, ModelWarning, Scenario
from mcengine.scenario.keys import plain, validate
from mcengine.scenario.scenario import issue_warnings, points_of
from mcengine.scenario.schema import FIELDS
from mcengine.scenario.sweep.overrides import parse_settings, parse_sweeps
from support import ROOT, SMALL, cli, point_of, refusal, simulated, write


@pytest.mark.parametrize(
    ("flags", "named"),
    [
        ("devices.cuont=5", "Did you mean devices.count?"),
        ("paths=5", "Did you mean receiver.paths?"),
        ("devices.count=many", "devices.count must be a number"),
        ("devices.count=true", "devices.count must be a number"),
        ("devices.count=2.5", "devices.count must be a whole number"),
        ("devices.count=0", "devices.count must be from 1"),
        ("run.seeds=-1", "run.seeds must be from 1"),
        ("traffic.interval_s=nan", "traffic.interval_s must be a finite number"),
        ("traffic.interval_s=1,5", "has a comma"),
        ("traffic.payload_bytes=256", "from 1 to 255"),
        ("receiver.lock_symbols=9", "longer than radio.preamble_symbols"),
        ("receiver.paths=lots", 'or "unlimited"'),
        ("receiver.preset=sx1303", "must be one of paper,"),
        ("receiver.co_sf_threshold_db=-7", "must be at least every"),
        ("receiver.snr_threshold_db=[1,2]", "list of 6 numbers"),
        ("receiver.sir_matrix=croce", "no effect, because receiver.capture is sinr"),
        ("receiver.preset=ns3 receiver.grace_symbols=2", "receiver.grace_symbols has no effect"),
        ("receiver.preset=ns3 receiver.sir_matrix=[[1]]", "6 lists of 6 numbers"),
        ("run.frames=5 run.duration_s=5", "run.frames has no effect"),
        ("run.precision=0.01 run.seeds=1", "run.seeds of 2 or more"),
        ("run.placements=many", 'or "auto"'),
        ("run.placements=2 run.per_device=true", "but run.placements is 2"),
        ("run.placements=9 run.frames=8", "exceeds run.frames = 8"),
        ("run.placements=1e6 devices.count=1e6 traffic.interval_s=1e5", "placing and warming up"),
        ("radio.sub_bands=3,5", "no effect, because traffic.duty_cycle is none"),
        ("radio.region=EU868 radio.sub_bands=3,4", "adds up to 7, but radio.channels is 8"),
        ("radio.region=EU868 radio.sub_bands=8,0", "must be from 1"),
        ("adr.margin_db=5", "no effect, because devices.allocation is distance"),
        ("devices.ring_margin_db=5 devices.allocation=adr devices.radius_m=9", "has no effect"),
        ("gateways.crs=EPSG:2056", "gateways.file is not set"),
        ("devices.file=d.csv devices.crs=EPSG:1", 'devices.crs, "EPSG:1", is unknown'),
        ("devices.file=d.csv devices.layer=a", "has no layers"),
        ('devices.file=d.csv devices.columns={sf="Faktor"}', 'has no column "Faktor"'),
        ('devices.file=d.csv devices.columns={lat="y"}', "The keys here are id, x_m, y_m, lat"),
        ("radio.region=EU433", "12.15 dBm EIRP"),
        ("devices.allocation=fixed", "needs devices.sf"),
        ("propagation.fading=lognormal", "lognormal needs propagation.fading_db"),
        ("propagation.nakagami_m=3", "no effect, because propagation.fading is rayleigh"),
        ("devices.sf=9", "devices.sf has no effect"),
        ("devices.allocation=rings devices.ring_edges_m=5,4,3,2,1", "must ascend"),
        ("devices.file=none.csv", "Cannot read none.csv"),
        ("devices.file=d.csv devices.allocation=equal-load", "does not go with devices.file"),
        ("devices.file=d.csv devices.count=5", "devices.count has no effect"),
        ("devices.file=d.csv gateways.sites=[{latitude=1,longitude=2}]", "must both give"),
        ("devices.centre={latitude=1,longitude=2}", "devices.centre and the gateways must both"),
        ("devices.centre={x_m=1}", "devices.centre must give x_m and y_m"),
        ("devices.centre=[5,0] devices.allocation=equal-load", "does not go with devices.centre"),
        ("gateways.height_m=9", "Did you mean propagation.gateway_height_m"),
        ("gateways.count=3", "needs gateways.spacing_m"),
        ("gateways.sites=[]", "gateways.sites must give"),
        ("gateways.sites=[{x=1}]", "Unknown key gateways.sites[1].x"),
        ("gateways.sites=[{id=1,x_m=0,y_m=0},{id=1,x_m=5,y_m=0}]", "the id 1 twice"),
        ("traffic.jitter_s=3", "no effect, because traffic.arrivals is poisson"),
        ("traffic.arrivals=periodic traffic.jitter_s=301", "over half"),
        ("traffic.classes=[{share=0.5}]", "add up to 0.5"),
        ("propagation.model=hata-urban propagation.exponent=3", "exponent has no effect"),
        ("radio.region=EU868 devices.tx_power_dbm=15 devices.antenna_gain_dbi=2", "16 dBm EIRP"),
        (
            "radio.region=US915 devices.allocation=fixed devices.sf=10",
            "37 application bytes, at SF10",
        ),
        ("radio.region=EU868 radio.dwell_limit=true", "dwell_limit has no effect"),
        ("devices.count=1e8", "from 1 to 10,000,000"),
        (
            "devices.count=1e7 traffic.interval_s=1e6 gateways.count=999 gateways.spacing_m=9",
            "devices times gateways",
        ),
        ("devices.count=1e7 radio.channels=1", "frames per channel"),
        ("devices.count=1 traffic.interval_s=1e8", "simulated seconds"),
        ("devices.count=1e7 run.per_device=true", "bytes of counters"),
    ],
)
def test_bad_settings_are_refused_by_name_before_any_work(flags, named, tmp_path):
    write("d.csv", "x,y\n1,1\n")
    assert named in refusal("run" + "".join(f" --set {flag}" for flag in flags.split()))
    assert [path.name for path in tmp_path.iterdir()] == ["d.csv"]


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("[devices]\ncount = ", "s.toml is not valid TOML"),
        ("[device]\ncount = 1", "s.toml: Unknown section [device]. Did you mean devices?"),
        ("[devices]\ncount = 1\nCOUNT = 2", "given twice"),
        ('[devices]\ncount = "5"', "must be a number"),
        ("devices = 5", "devices is a section"),
        ('[sweep]\n"devices.count" = []', "must be a list or a range"),
        ('[sweep]\n"devices.count" = [5, 5]', "twice"),
        ('[sweep]\n"devices.count" = [5, 0]', "must be from 1"),
        ('[sweep]\n"devices.count" = { from = 1, to = 5 }', "must look like"),
        ('[sweep]\n"run.seed" = { from = 0, to = 1e15, step = 1 }', "10,000 points"),
        (
            "[sweep.run]\nseed = {from=1, to=999, step=1}\nframes = {from=1, to=999, step=1}",
            "998,001 points",
        ),
    ],
)
def test_bad_files_are_refused(text, named):
    assert named in refusal(f"run {write('s.toml', text)}")


@pytest.mark.parametrize(
    ("stored", "keys_here"),
    [
        ({"devices.novel": 1}, "count, file, crs"),
        ({"traffic.novel": 1}, "interval_s, payload_bytes, arrivals"),
        ({"energy.novel": 1}, "voltage_v, tx_current_ma"),
        ({"devices.centre": {"novel": 1}}, "x_m, y_m, latitude, longitude."),
        ({"traffic.classes": [{"share": 1, "novel": 1}]}, "name, share, payload_bytes"),
        ({"gateways.sites": [{"novel": 1}]}, "x_m, y_m, latitude, longitude, id, height_m"),
        ({"gateways.columns": {"novel": "a"}}, "id, x_m, y_m, latitude, longitude, height_m"),
    ],
)
def test_an_unknown_key_is_told_the_keys_of_its_own_table(stored, keys_here):
    with pytest.raises(InputError) as refused:
        validate(stored)
    assert f"novel. The keys here are {keys_here}" in str(refused.value)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_a_scenario_file_as_people_save_it(encoding):
    text = '# Zürich\r\n[Devices]\r\nCOUNT = 1e4\r\nAllocation = "Equal Load"\r\n'
    text += '[radio]\r\nregion = "eu868"\r\n'
    scenario = Scenario.from_file(write("s.toml", text.encode(encoding)))
    assert scenario["devices.count"] == 10_000
    assert scenario["devices.allocation"] == "equal-load"
    assert scenario["radio.region"] == "EU868"


def test_paths_are_relative_to_the_file_that_names_them(tmp_path):
    (tmp_path / "study").mkdir()
    write("study/g.csv", "x,y\n0,0\n9,9\n")
    write("g.csv", "x,y\n0,0\n")
    write("study/s.toml", '[gateways]\nfile = "g.csv"')
    (from_the_file,) = points_of(Scenario.from_file("study/s.toml"))
    assert from_the_file.gateway_count == 2
    (from_a_change,) = points_of(Scenario.from_file("study/s.toml", {"gateways.file": "g.csv"}))
    assert from_a_change.gateway_count == 1


def test_a_preset_only_supplies_defaults():
    scenario = Scenario(receiver={"preset": "sx1302", "paths": 4})
    assert scenario["receiver.paths"] == 4
    assert scenario["receiver.low_sf_paths"] == 8
    assert scenario["receiver.capture"] == "energy"
    assert scenario.replace({"receiver.paths": None})["receiver.paths"] == 8
    assert Scenario({"radio.region": "IN865"})["radio.channels"] == 3
    assert Scenario({"radio.region": "EU868"})["traffic.duty_cycle"] == 0.01
    unregulated = Scenario({"radio.region": "EU868", "traffic.duty_cycle": "none"})
    assert unregulated["traffic.duty_cycle"] == "none"


def test_sweeps_cross_and_take_ranges_and_numpy():
    scenario = Scenario(
        sweep={"devices.count": np.array([10, 20]), "receiver": {"paths": [1, "unlimited"]}}
    )
    assert scenario["devices.count"] == [10, 10, 20, 20]
    assert scenario["receiver.paths"] == [1, "unlimited", 1, "unlimited"]
    assert scenario.replace(devices={"count": 7})["devices.count"] == [7, 7]
    for key, given, values in (
        ("devices.count", {"from": 1, "to": 1000, "points": 3, "scale": "log"}, [1, 32, 1000]),
        ("propagation.exponent", {"from": 3, "to": 3.3, "step": 0.1}, [3, 3.1, 3.2, 3.3]),
        ("traffic.interval_s", {"from": 100, "to": 101, "points": 3}, [100, 100.5, 101]),
    ):
        assert Scenario(sweep={key: given})[key] == values


def test_a_key_without_effect_at_some_points_makes_no_twins():
    scenario = Scenario(sweep={"gateways.count": [1, 3], "gateways.spacing_m": [500, 900]})
    assert scenario["gateways.spacing_m"] == [None, 500, 900]
    with pytest.warns(ModelWarning) as caught:
        issue_warnings(scenario)
    assert "gateways.spacing_m has no effect at the points where" in str(caught[0].message)


def test_flags_take_toml_values_and_bare_names():
    texts = ["Devices.Count=1e3", "radio.coding_rate=4/6", "radio.crc=false", "run.precision=.5"]
    assert list(parse_settings(texts).values()) == [1000, "4/6", False, 0.5]
    assert parse_sweeps(["gateways.sites=[[0,0]],[[1,2],[3,4]]"]) == {
        "gateways.sites": [[[0, 0]], [[1, 2], [3, 4]]]
    }
    with pytest.raises(InputError, match="comma inside a number"):
        parse_sweeps(["devices.count=1,000,2,000"])
    assert "both --set and --sweep" in refusal("analyze --set run.seed=1 --sweep run.seed=1,2")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("path", sorted((ROOT / "runs").glob("*.toml")), ids=lambda path: path.name)
def test_the_examples_run_without_a_warning(path):
    if path.name == "paper.toml":  # it compares equal-load with the others, and is told so
        warnings.filterwarnings("ignore", ".*equal-load moves the devices")
    if path.name == "adr-settling.toml":  # it is there to show this
        warnings.filterwarnings("ignore", ".*live ADR goes on lowering SFs")
    if path.name == "meters.toml":  # its gateways are candidates
        warnings.filterwarnings("ignore", ".*`mcengine siting` chooses among them")
    result = mcengine.simulate(Scenario.from_file(path, run={"frames": 300, "seeds": 2}))
    assert {row["sent"] for row in result.rows()} == {600}


@pytest.mark.parametrize("allocation", ["distance", "uniform", "equal-load", "adr"])
def test_a_region_leaves_out_the_sfs_that_cannot_carry_the_payload(allocation):
    settings = SMALL | {
        "radio.region": "EU868",
        "traffic.payload_bytes": 100,
        "devices.allocation": allocation,
    }
    rows = simulated(settings, "sf")
    assert [row["devices"] > 0 for row in rows] == [True] * 3 + [False] * 3
    assert simulated(settings, "distance")[-1]["devices"] > 0


def test_init_writes_every_key_with_its_default():
    cli("init")
    assert Scenario.from_file("scenario.toml")["devices.count"] == 5000
    assert "exists" in refusal("init")
    lines = cli("init -").stdout.splitlines()[2:]
    uncommented = [line.removeprefix("# ") for line in lines]
    written = tomllib.loads("\n".join(uncommented))
    assert len(Scenario(sweep=written.pop("sweep"), cases=written.pop("cases"))) == 20
    assert Scenario(traffic={"access": "csma"}, parameters=written.pop("parameters"))
    assert [f"{section}.{key}" for section in written for key in written[section]] == list(FIELDS)
    assert written["run"].pop("placements") == "auto"
    defaults = Scenario()
    for section, keys in written.items():
        for name, value in keys.items():
            key = f"{section}.{name}"
            if FIELDS[key].default is None:
                assert defaults[key] is None  # what is written is an example
            else:
                assert value == plain(FIELDS[key].default)
                assert defaults[key] == value or key in point_of({}).idle_keys


def test_the_grid_is_hexagonal():
    point = point_of({"gateways": {"count": 19, "spacing_m": 1000}})
    distances_m = np.hypot(*point.layout.offsets_m(point.gateways))
    assert distances_m == pytest.approx(
        [0] + [1000] * 6 + [1000 * 3**0.5] * 6 + [2000] * 6, abs=1e-6
    )
    assert point.layout.radius_m == pytest.approx(2000 + 1013.3, abs=0.05)


@pytest.mark.parametrize("longitudes", [(8, 8.02), (179.99, -179.99)])
def test_degrees_become_metres_also_across_the_180th_meridian(longitudes):
    sites = [{"latitude": 60, "longitude": longitude} for longitude in longitudes]
    point = point_of({"gateways.sites": sites})
    (west_m, east_m), _ = point.layout.offsets_m(point.gateways)
    assert east_m - west_m == pytest.approx(0.02 * 55_800, rel=1e-4)
