"""Policies in archives, and in the commands that build on a run."""

import json
import pickle
import warnings
from pathlib import Path

import h5py
import numpy as np
import pytest

import mcengine
from mcengine import InputError, ModelWarning, Scenario
from support import SMALL, SMALL_FLAGS, cli, cli_rows, counters, refusal, write

MINE = """
SF = 9  # <b>$x$</b>

def allocate(network, extra=0):
    return {"sf": SF + extra}  # </pre><script>
"""
RUN = f"run {SMALL_FLAGS} --set devices.allocation=mine.py:allocate"
OWN = SMALL | {"devices.allocation": "mine.py:allocate"}
SPARSE = SMALL | {"devices.count": 100}


@pytest.fixture(autouse=True)
def the_users_file(in_an_empty_folder):
    write("mine.py", MINE)


def all_at(sf):
    return lambda network: {"sf": sf}


def test_an_archive_is_used_without_running_or_unpickling_anything(monkeypatch):
    cli(f"{RUN} --sweep parameters.extra=0,1 --shard 1/2 -o a.h5")
    cli(f"{RUN} --sweep parameters.extra=0,1 --shard 2/2 -o b.h5")
    cli(f"{RUN} --sweep parameters.extra=0,1 -o whole.h5")
    write("mine.py", "open('ran', 'w').close()\nraise RuntimeError")
    monkeypatch.delattr(pickle, "loads")

    cli("merge a.h5 b.h5 -o both.h5")
    assert counters("both.h5") == counters("whole.h5")
    (row,) = cli_rows("show both.h5 --where parameters.extra=1")
    assert row["parameters.extra"] == 1
    assert 'allocation = "mine.py:allocate"' in cli("show both.h5 --scenario").stdout
    (difference, *_) = cli_rows("compare both.h5 --a parameters.extra=0 --b parameters.extra=1")
    assert difference["paired"]
    assert difference["differs_in"] == ["parameters.extra"]
    cli("plot both.h5 -o plot.png")
    cli("report both.h5 -o page.html")
    page = Path("page.html").read_text("utf-8")
    assert "The allocation mine.py:allocate" in page
    assert "SF + extra}  # &lt;/pre&gt;&lt;script&gt;" in page
    assert mcengine.load("both.h5").scenario.replace(run={"seeds": 9})["parameters.extra"] == [0, 1]
    assert not Path("ran").exists()


def test_two_versions_of_a_function_never_share_an_archive():
    cli(f"{RUN} -o old.h5")
    before = Path("old.h5").read_bytes()
    write("mine.py", MINE.replace("SF = 9", "SF = 8"))
    cli(f"{RUN} -o new.h5")
    changed = "the allocation mine.py:allocate: its function has changed"
    assert changed in refusal(f"{RUN} -o old.h5")
    assert changed in refusal("merge old.h5 new.h5 -o both.h5")
    sweep = "--sweep devices.allocation=distance,mine.py:allocate"
    assert changed in refusal(f"run {SMALL_FLAGS} {sweep} -o old.h5")
    assert Path("old.h5").read_bytes() == before
    assert cli_rows("compare old.h5 new.h5")[0]["differs_in"] == ["devices.allocation"]


def test_an_archive_extends_after_other_edits_and_only_with_the_same_parameters():
    mcengine.simulate(OWN | {"run.seeds": 2}, "a.h5")
    write("moved.py", "# A comment.\nOTHER = 1\n" + MINE)
    moved = OWN | {"devices.allocation": "moved.py:allocate"}
    with pytest.raises(InputError, match=r"parameters.extra \(0 against 1\)"):
        mcengine.simulate(moved | {"parameters.extra": 1}, "a.h5")
    sweep = {"sweep": {"parameters.extra": [0, 1]}}
    mcengine.simulate(moved | sweep, "a.h5")
    mcengine.simulate(OWN | sweep, "b.h5")
    assert counters("a.h5") == counters("b.h5")


def test_a_sweep_of_policies_grows_by_one_that_lacks_the_others_parameter():
    first = {"parameters.extra": 1, "sweep": {"devices.allocation": ["mine.py:allocate"]}}
    mcengine.simulate(SMALL | first, "a.h5")
    result = mcengine.simulate(SMALL | {"sweep": {"devices.allocation": ["distance"]}}, "a.h5")
    assert result.scenario["parameters.extra"] == [1, None]


def test_a_stored_scenario_asks_for_its_function_and_then_runs_alike():
    first = mcengine.simulate(OWN | {"parameters.extra": 2}, "a.h5")
    stored = mcengine.load("a.h5").scenario
    for run in (mcengine.simulate, mcengine.dry_run, mcengine.capacity, mcengine.trace):
        with pytest.raises(InputError, match="Give the function again"):
            run(stored)
    again = stored.replace({"devices.allocation": "mine.py:allocate"})
    assert mcengine.simulate(again).rows() == first.rows()


def test_a_built_in_needs_nothing_and_an_infinite_parameter_survives():
    flags = f"{SMALL_FLAGS} --set devices.count=100 --set traffic.access=csma"
    rows = cli_rows(f"run {flags} --sweep parameters.range_m=300,inf -o a.h5")
    assert [row["parameters.range_m"] for row in rows] == [300, "inf"]
    assert cli_rows("show a.h5 --where parameters.range_m=inf") == rows[1:]
    stored = mcengine.load("a.h5")
    assert mcengine.simulate(stored.scenario).rows() == stored.rows()
    write("again.toml", cli("show a.h5 --scenario").stdout)
    assert cli_rows("run again.toml") == rows
    ticks = stored.plot().axes[0].get_xticklabels()
    assert [tick.get_text() for tick in ticks] == ["300", "inf"]


def test_compiled_policies_in_cases_resume_to_a_precision_and_are_paired():
    def waiting(gap_s):
        def wait(device, factor=1.0):
            device.send_at_s = device.time_s + factor * gap_s * device.uniform[0]

        return wait

    cases = {"soon": {"traffic.access": waiting(1)}, "late": {"traffic.access": waiting(9)}}
    scenario = Scenario(SPARSE | {"parameters.factor": 2}, cases=cases)
    precise = scenario.replace(run={"precision": 1e-6, "max_seeds": 6})
    mcengine.simulate(scenario, "resumed.h5")
    result = mcengine.simulate(precise, "resumed.h5")
    mcengine.simulate(precise, "whole.h5")
    assert counters("resumed.h5") == counters("whole.h5")
    soon, late = result.rows()
    assert (soon["seeds"], late["seeds"]) == (6, 6)
    assert late["delay_s"] - soon["delay_s"] == pytest.approx(8, abs=0.3)
    difference, *_ = mcengine.compare("resumed.h5").rows()
    assert (difference["paired"], difference["differs_in"]) == (True, ["traffic.access"])


def test_an_archive_without_policies_has_nothing_of_them():
    mcengine.simulate(SPARSE | {"devices.allocation": "adr-live", "adr.rule": "chirpstack"}, "a.h5")
    with h5py.File("a.h5") as file:
        assert not [name for name in file if name.startswith("polic")]
        assert not {"adr.rule", "traffic.access"} & json.loads(file["scenario"][0]).keys()


@pytest.mark.parametrize("name", ["policies", "policy_fingerprints"])
def test_an_archive_that_lacks_its_policy_is_damaged(name):
    cli(f"{RUN} -o a.h5")
    with h5py.File("a.h5", "r+") as file:
        del file[name]
    assert "damaged" in refusal("show a.h5")


def test_two_functions_of_one_name_are_swept_resumed_and_chosen():
    sweep = {"sweep": {"devices.allocation": [all_at(7), all_at(12)]}}
    mcengine.simulate(SMALL | {"devices.allocation": all_at(12)}, "a.h5")
    result = mcengine.simulate(SMALL | sweep, "a.h5")
    low, high = result.rows()
    assert low["cp"] < high["cp"]
    assert result.rows(where={"devices.allocation": all_at(12)}) == [high]
    assert result.rows(where={"devices.allocation": low["devices.allocation"]}) == [low]
    assert "It had a Python function" in cli("show a.h5 --scenario").stdout


def test_capacity_simulates_the_policy_at_each_count():
    def good_when_few(network):
        return {"sf": np.where(len(network.x_m) <= 300, 10, 7)}

    cell = SMALL | {"devices.allocation": good_when_few, "propagation.fading": "none"}
    (row,) = mcengine.capacity(cell | {"devices.radius_m": 750}, fsp=0.8).rows()
    assert row["devices"] == pytest.approx(300, rel=0.05)


def test_a_dry_run_counts_a_policys_time_and_memory():
    def remembering(device):
        device.memory[0] = 1

    network = {"traffic.confirmed": 1, "devices.count": 10_000}
    (usual,) = mcengine.dry_run(network, jobs=1).rows()
    (own,) = mcengine.dry_run(network | {"traffic.access": remembering}, jobs=1).rows()
    assert own["cpu_s"] > usual["cpu_s"]
    assert own["memory_bytes"] - usual["memory_bytes"] == pytest.approx(10_000 * 64 * 8, abs=1)


def test_what_cannot_follow_a_policy_says_so():
    candidates = {"gateways": {"count": 3, "spacing_m": 500}}
    for settings in (OWN, {"devices.allocation": "adr-live", "adr.rule": "mean-snr"}):
        with pytest.raises(InputError, match=r"closed form does not cover devices\.allocation"):
            mcengine.analyze(settings)
        with pytest.raises(InputError, match="optimize does not apply to a policy"):
            mcengine.optimize(settings)
        with pytest.raises(InputError, match="siting does not apply to"):
            mcengine.siting(Scenario(settings, **candidates), gateways=1)
    with pytest.raises(InputError, match=r'does not cover traffic\.access = "csma"'):
        mcengine.analyze({"traffic.access": "csma"})
    frame = {"start_s": 0, "sf": 7, "channel": 0, "payload_bytes": 20, "rx_power_dbm": -90}
    with pytest.warns(ModelWarning, match=r"play no part: .*allocation, traffic\.access"):
        (row,) = mcengine.replay([frame], OWN | {"traffic.access": "csma"}).rows()
    assert row["outcome"] == "delivered"


def test_calibrate_keeps_a_policys_file_and_refuses_a_bare_function():
    generator = np.random.default_rng(1)
    lines = ["device_id,gateway_id,counter,time_s,sf,rssi_dbm,payload_bytes"]
    for device in range(3):
        for counter in range(100):
            level_dbm = -100 + 3 * generator.normal()
            lines.append(f"d{device},g,{counter},{600 * counter + device},7,{level_dbm:.1f},20")
    write("log.csv", "\n".join(lines))
    Path("out").mkdir()
    mcengine.calibrate("log.csv", "out/fitted.toml", scenario=OWN | {"parameters.extra": 1})
    fitted = Scenario.from_file("out/fitted.toml")
    assert (fitted["devices.allocation"], fitted["parameters.extra"]) == ("../mine.py:allocate", 1)
    with pytest.raises(InputError, match="cannot hold the function lambda"):
        mcengine.calibrate("log.csv", scenario={"devices.allocation": all_at(7)})


def test_a_power_without_a_current_leaves_energy_out_with_a_warning():
    def faint(network, power_dbm=0):
        return {"sf": 12, "tx_power_dbm": power_dbm}

    cell = SPARSE | {"devices.allocation": faint, "devices.radius_m": 300}
    with pytest.warns(ModelWarning, match="A policy chose a power outside"):
        (row,) = mcengine.simulate(cell).rows()
    assert row["tx_energy_mj"] is None
    with warnings.catch_warnings(action="error", category=ModelWarning):
        (row,) = mcengine.simulate(cell | {"parameters.power_dbm": 2}).rows()
    assert row["tx_energy_mj"] > 0
