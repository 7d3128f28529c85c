"""What an archive holds, how it grows, and what it refuses."""

import json
import math
import re
import shutil
from pathlib import Path

import h5py
import pytest
import xarray

import mcengine
from mcengine import InputError, ModelWarning
from mcengine.results.archive import reader
from mcengine.results.archive.lock import writer_lock
from mcengine.results.counters import OPTIONAL_COUNTERS
from mcengine.simulation import batch
from support import ROOT, SMALL, SMALL_FLAGS, cli, cli_rows, counters, refusal, write

SWEEP = SMALL | {"sweep": {"devices.count": [100, 3000], "receiver.preset": ["paper", "ns3"]}}
FORMAT_1 = ROOT / "tests/data/format1.h5"


@pytest.fixture
def computed(monkeypatch):
    """Return a list that collects the number of each seed that is run."""
    seeds = []
    run_seeds = batch.run_seeds

    def spy(inputs, numbers, cancelled):
        seeds.extend(numbers)
        return run_seeds(inputs, numbers, cancelled)

    monkeypatch.setattr(batch, "run_seeds", spy)
    return seeds


def test_it_opens_in_xarray_with_labelled_axes():
    result = mcengine.simulate(SWEEP | {"run.seed": 2**63 - 1}, "a.h5")
    with xarray.open_dataset("a.h5") as data:
        assert data.frames.dims == ("point", "seed", "band", "sf", "outcome")
        assert data.frames.coords["devices.count"].values.tolist() == [100, 100, 3000, 3000]
        delivered = data.frames.sel(outcome="delivered", sf=9).sum(["seed", "band"])
        expected = [row["delivered"] for row in result.rows("sf") if row["sf"] == 9]
        assert delivered.values.tolist() == expected
        assert json.loads(data.scenario.values[1])["receiver.capture"] == "energy"
        assert data.root_seed.values[0] == 2**63 - 1
        assert (data.format_version, data.code_version) == (1, mcengine.__version__)
    last = {"devices.count": 3000, "receiver.preset": "ns3", "sf": 12}
    assert result.to_xarray("sf").fsp.sel(last) == result.rows("sf")[-1]["fsp"]


def test_memory_a_small_archive_and_a_large_one_give_the_same_rows(monkeypatch):
    expected = mcengine.simulate(SWEEP).rows("sf")
    assert mcengine.simulate(SWEEP, "a.h5").rows("sf") == expected
    monkeypatch.setattr(reader, "_READ_WHOLE_BYTES", 0)
    lazy = mcengine.load("a.h5")
    assert lazy.rows("sf") == expected
    mcengine.simulate(SMALL, "a.h5", force=True)
    with pytest.raises(InputError, match="Load it again"):
        lazy.rows()


def test_running_again_computes_only_what_is_missing(computed):
    mcengine.simulate(SMALL | {"devices.count": 30}, "a.h5")
    before = Path("a.h5").read_bytes()
    mcengine.simulate(SMALL | {"devices.count": 30}, "a.h5")
    assert len(computed) == 4
    assert Path("a.h5").read_bytes() == before
    wider = SMALL | {
        "run.seeds": 6,
        "sweep": {"devices.count": [10, 30], "run.distance_bands": [20, 3]},
    }
    mcengine.simulate(wider, "a.h5")
    assert len(computed) == 4 * 6
    mcengine.simulate(wider, "fresh.h5")
    assert counters("a.h5") == counters("fresh.h5")


def test_asking_for_less_loses_nothing():
    mcengine.simulate(SWEEP, "a.h5")
    before = [seeds for _, _, seeds in counters("a.h5")]
    rows = mcengine.simulate(SMALL | {"run.seeds": 2, "devices.count": 100}, "a.h5").rows()
    assert [seeds for _, _, seeds in counters("a.h5")] == before
    assert [row["seeds"] for row in rows] == [4] * 4


@pytest.mark.parametrize(
    "sweep", ["--sweep devices.count=10,20", "--sweep devices.count=30", "--set devices.count=5"]
)
def test_another_scenario_is_refused_with_the_differing_keys(sweep):
    cli(f"run {SMALL_FLAGS} --sweep devices.count=10,20 -o a.h5")
    before = Path("a.h5").read_bytes()
    message = refusal(
        f"run {SMALL_FLAGS} {sweep} --set run.seed=3 --set devices.radius_m=90 -o a.h5"
    )
    assert "run.seed (0 against 3), devices.radius_m (unset against 90.0)" in message
    assert Path("a.h5").read_bytes() == before


def test_site_files_count_by_their_content_and_travel_with_the_archive():
    write("g.csv", "id,x,y\na,0,0\nb,500,0\n")
    expected = mcengine.simulate(SMALL | {"gateways.file": "g.csv"}, "a.h5").rows("gateway")
    write("moved.txt", "ID;X;Y\na;0;0\nb;500,0;0\n")
    moved = mcengine.simulate(SMALL | {"gateways.file": "moved.txt"}, "a.h5")
    assert moved.rows("gateway") == expected
    write("g.csv", "id,x,y\na,0,0\nb,501,0\n")
    assert "gateways.file" in refusal(f"run {SMALL_FLAGS} --set gateways.file=g.csv -o a.h5")
    assert mcengine.simulate(mcengine.load("a.h5").scenario).rows("gateway") == expected


def test_the_printed_scenario_repeats_the_run():
    mcengine.simulate(SWEEP | {"radio.region": "EU868", "traffic.duty_cycle": "none"}, "a.h5")
    write("again.toml", cli("show a.h5 --scenario").stdout)
    cli("run again.toml")
    assert counters("again.h5") == counters("a.h5")


def edited(**attributes):
    mcengine.simulate(SMALL, "a.h5")
    with h5py.File("a.h5", "r+") as file:
        file.attrs.update(attributes)


def test_results_of_another_model_open_but_do_not_mix():
    edited(model_version=0)
    cli(f"run {SMALL_FLAGS} -o b.h5")
    assert cli_rows("show a.h5") == cli_rows("show b.h5")
    assert "random streams" in refusal(f"run {SMALL_FLAGS} -o a.h5")
    assert "random streams" in refusal("merge a.h5 b.h5 -o c.h5")


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: edited(format_version=2), "needs a newer mcengine"),
        (lambda: edited(swept_keys="{"), "damaged"),
        (lambda: h5py.File("a.h5", "w").close(), "another program's HDF5 file"),
        (lambda: write("a.h5", "my thesis"), "no HDF5 file"),
        (lambda: write("a.h5", FORMAT_1.read_bytes()[:-1000]), "truncated"),
    ],
)
def test_a_file_that_is_not_ours_to_read_is_named_as_such_and_left_alone(make, message):
    make()
    before = Path("a.h5").read_bytes()
    for line in ("show a.h5", "plot a.h5", "report a.h5", "merge a.h5 -o b.h5", "run -o a.h5"):
        assert message in refusal(line)
    assert Path("a.h5").read_bytes() == before
    assert cli_rows(f"run {SMALL_FLAGS} -o a.h5 --force")[0]["sent"] == 8000


def test_a_damaged_seed_is_left_out_and_a_rerun_restores_it():
    mcengine.simulate(SMALL, "a.h5")
    expected = counters("a.h5")
    with h5py.File("a.h5", "r+") as file:
        file["frames"][0, 2, 5, 0, 0] += 1
    with pytest.warns(ModelWarning, match="damaged"):
        (row,) = mcengine.load("a.h5").rows()
    assert (row["seeds"], row["stopped"]) == (3, "unfinished")
    mcengine.simulate(SMALL, "a.h5")
    assert counters("a.h5") == expected


def test_an_archive_that_another_tool_compressed_still_extends():
    mcengine.simulate(SMALL, "a.h5", shard=(1, 2))
    with h5py.File("a.h5", "r+") as file:
        frames = file.pop("frames")[:]
        file.create_dataset("frames", data=frames, compression="gzip")
    assert mcengine.simulate(SMALL, "a.h5").rows() == mcengine.simulate(SMALL).rows()


def test_a_second_writer_is_refused():
    with writer_lock(Path("a.h5")):
        assert "Another run is writing" in refusal("run -o a.h5 --force")


@pytest.mark.parametrize("first", [0, 1])
@pytest.mark.parametrize("effort", [{}, {"run.precision": 0.02}])
def test_merged_shards_equal_one_run(effort, first, computed):
    mcengine.simulate(SWEEP | effort, "whole.h5", jobs=1)
    whole = len(computed)
    for part in range(first, first + 3):
        mcengine.simulate(SWEEP | effort, f"{part % 3}.h5", shard=(part, 3), jobs=1)
    assert len(computed) == 2 * whole
    assert "unfinished" in cli("merge 0.h5 1.h5 -o most.h5").stdout
    cli("merge most.h5 2.h5 1.h5 2.h5 -o all.h5")
    assert counters("all.h5") == counters("whole.h5")


def test_merge_joins_sweeps_and_refuses_strangers():
    for name, flags in (
        ("a", "10,20"),
        ("b", "20,30 --set run.seeds=6"),
        ("c", "40 --set run.seed=1"),
    ):
        cli(f"run {SMALL_FLAGS} --sweep devices.count={flags} -o {name}.h5")
    rows = cli_rows("merge b.h5 a.h5 -o ab.h5")
    assert len(rows) == 3
    assert {row["devices.count"]: row["seeds"] for row in rows} == {10: 4, 20: 6, 30: 6}
    assert "do not belong together: they differ in run.seed" in refusal("merge a.h5 c.h5 -o ac.h5")
    assert "exists" in refusal("merge a.h5 b.h5 -o a.h5")
    assert not Path("ac.h5").exists()


def test_merge_refuses_archives_that_disagree_on_a_seed():
    mcengine.simulate(SMALL, "a.h5")
    mcengine.simulate(SMALL | {"run.seed": 1}, "b.h5")
    with h5py.File("a.h5") as first, h5py.File("b.h5", "r+") as second:
        second["scenario"][0] = first["scenario"][0]
    message = refusal("merge a.h5 b.h5 -o c.h5")
    assert "a.h5 and b.h5 hold different counters for seed 0" in message
    assert not Path("c.h5").exists()


def as_released(value):
    """Return what a stored value must be matched by. A float's last bits vary between machines."""
    return pytest.approx(value, rel=1e-9) if type(value) is float else value


def test_the_committed_format_1_archive_opens_whole():
    """Every later release must give these values, but for those that have been corrected."""
    result = mcengine.load(shutil.copy(FORMAT_1, "old.h5"))
    expected = json.loads(FORMAT_1.with_suffix(".json").read_text("utf-8"))
    for by, stored in expected.items():
        rows = result.rows(None if by == "network" else by)
        for row, old in zip(rows, stored, strict=True):
            for name, value in old.items():
                is_interval = name.endswith("_ci")
                if is_interval and value and old[name.removesuffix("_ci")] in (0, 1):
                    assert row[name] >= value  # bounded by the devices, and not the frames
                elif by == "device" and re.match("energy_per|battery", name):
                    # It goes by the device's own rate, so the value differs. It must not be lost.
                    assert value is None or math.isfinite(row[name]), name
                else:
                    assert row[name] == as_released(value), name
    assert result.scenario["receiver.preset"] == ["sx1301", "paper"]
    assert [row["gateway"] for row in result.rows("gateway")[:3]] == ["north", "east", "Südturm"]
    cli("report old.h5")


def test_the_format_1_archive_extends_to_what_a_fresh_run_gives():
    more = mcengine.load(shutil.copy(FORMAT_1, "old.h5")).scenario.replace(run={"seeds": 7})
    assert {row["seeds"] for row in mcengine.simulate(more, "old.h5").rows()} == {7}
    mcengine.simulate(more, "new.h5")
    assert counters("old.h5", OPTIONAL_COUNTERS) == counters("new.h5", OPTIONAL_COUNTERS)


def test_the_model_version_stands_for_the_same_counters_as_ever():
    """Where this fails, raise MODEL_VERSION: new seeds would not match the stored ones."""
    old = mcengine.load(FORMAT_1)
    mcengine.simulate(old.scenario, "new.h5")
    with h5py.File(FORMAT_1) as before, h5py.File("new.h5") as after:
        same_model = before.attrs["model_version"] == after.attrs["model_version"]
    if same_model:
        assert counters("new.h5", OPTIONAL_COUNTERS) == counters(FORMAT_1, OPTIONAL_COUNTERS)


@pytest.mark.parametrize("merged", [False, True])
def test_a_swept_file_that_was_edited_keeps_both_points_under_two_names(merged):
    swept = SMALL | {"sweep": {"gateways.file": ["g.csv"]}}
    write("g.csv", "x,y\n0,0\n")
    (before,) = mcengine.simulate(swept, "a.h5").rows()
    write("g.csv", "x,y\n0,0\n500,0\n")
    with pytest.warns(ModelWarning, match="earlier content are now called"):
        result = mcengine.simulate(swept, "b.h5" if merged else "a.h5")
        if merged:
            result = mcengine.merge(["a.h5", "b.h5"], "c.h5")
    old, new = result.rows()
    assert old["fsp"] == before["fsp"]
    assert re.fullmatch(r"g\.csv \([0-9a-f]{6}\)", old["gateways.file"])
    assert new["gateways.file"] == "g.csv"
    assert result.to_xarray().gateways.values.tolist() == [1, 2]
    write("g.csv", "x,y\n0,0\n")
    undone = mcengine.simulate(swept, result.archive).rows()
    assert [row["gateways"] for row in undone if row["gateways.file"] == "g.csv"] == [1]
    with h5py.File(result.archive, "r+") as file:  # as an archive may hold them
        file["scenario"][1] = file["scenario"][0]
    assert mcengine.load(result.archive).to_xarray().gateways.values.tolist() == [1, 2]


def test_sites_that_were_stored_under_row_numbers_go_on_when_the_file_has_ids():
    write("g.csv", "x,y\n0,0\n500,0\n")
    mcengine.simulate(SMALL | {"gateways.file": "g.csv"}, "a.h5")
    write("g.csv", "OBJECTID,x,y\n7,0,0\n9,500,0\n")
    more_seeds = SMALL | {"gateways.file": "g.csv", "run.seeds": 5}
    rows = mcengine.simulate(more_seeds, "a.h5").rows("gateway")
    assert [(row["gateway"], row["seeds"]) for row in rows] == [("1", 5), ("2", 5)]


@pytest.mark.parametrize("engine", ["open_loop", "class_a"])
def test_each_engines_sample_opens_whole_and_extends_as_a_fresh_run_would(engine):
    result = mcengine.load(shutil.copy(ROOT / f"tests/data/{engine}.h5", "old.h5"))
    expected = json.loads((ROOT / f"tests/data/{engine}.json").read_text("utf-8"))
    for by, stored in expected.items():
        for row, old in zip(result.rows(by or None, target=0.8), stored, strict=True):
            for name, value in old.items():
                assert row[name] == as_released(value), name
    more = result.scenario.replace(run={"seeds": 3})
    mcengine.simulate(more, "old.h5")
    mcengine.simulate(more, "new.h5")
    assert counters("old.h5") == counters("new.h5")
