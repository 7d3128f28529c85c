"""Named cases: sets of keys that vary together."""

from pathlib import Path

import pytest

import mcengine
from support import SMALL, cli, cli_rows, counters, refusal, simulated, write

STUDY = """
[run]
frames = 2000
seeds = 2
[devices]
radius_m = 900
centre = [0, 0]
[sweep]
"devices.count" = [100, 900]
[cases.today]
[cases."SX1302, <two>"]
"receiver.preset" = "sx1302"
gateways.file = "two.csv"
run.duration_s = 500
"""


@pytest.fixture
def study():
    Path("in").mkdir()
    write("in/two.csv", "x,y\n0,0\n500,0\n")
    return write("in/study.toml", STUDY)


def test_a_case_is_its_keys_set_together(study):
    rows = cli_rows(f"run {study} -o a.h5")
    assert [(row["case"], row["devices.count"]) for row in rows] == [
        (name, n) for name in ("today", "SX1302, <two>") for n in (100, 900)
    ]
    alone = simulated(
        {
            "run": {"seeds": 2, "duration_s": 500},
            "devices": {"radius_m": 900, "centre": [0, 0], "count": 900},
            "receiver.preset": "sx1302",
            "gateways.file": "in/two.csv",
        }
    )
    assert alone.items() <= rows[3].items()
    result = mcengine.load("a.h5")
    todays_fsp = [row["fsp"] for row in rows[:2]]
    assert all(0 < fsp < 1 for fsp in todays_fsp)
    assert result.to_xarray().fsp.sel(case="today").values.tolist() == todays_fsp
    legend = [text.get_text() for text in result.plot().axes[0].get_legend().texts]
    assert legend[:2] == ["today", "SX1302, <two>"]
    compared = cli_rows("compare a.h5 --a case=today")
    assert [row["fsp_a"] for row in compared] == todays_fsp
    capacities = mcengine.capacity(
        SMALL | {"cases": {"a": {}, "b": {"radio.channels": 1}}}, fsp=0.6
    )
    assert [row["case"] for row in capacities.rows()] == ["a", "b"]


def test_the_printed_scenario_repeats_the_archive(study):
    cli(f"run {study} -o a.h5")
    write("in/again.toml", cli("show a.h5 --scenario").stdout)
    cli("run in/again.toml -o b.h5")
    assert counters("a.h5") == counters("b.h5")
    Path("in/two.csv").unlink()
    assert mcengine.simulate(mcengine.load("a.h5").scenario).rows() == mcengine.load("a.h5").rows()


def test_new_cases_extend_an_archive_but_a_changed_one_is_refused():
    mcengine.simulate(SMALL | {"cases": {"a": {"devices.count": 10}, "b": {}}}, "a.h5")
    rows = mcengine.simulate(
        SMALL | {"cases": {"c": {"devices.count": 30}, "b": {}}}, "a.h5"
    ).rows()
    assert [(row["case"], row["devices"]) for row in rows] == [("a", 10), ("b", 5000), ("c", 30)]
    for cases, words in (({"a": {"devices.count": 11}}, "devices.count"), (None, "having cases")):
        with pytest.raises(mcengine.InputError, match=words):
            mcengine.simulate(SMALL | {"cases": cases}, "a.h5")
    mcengine.simulate(SMALL | {"cases": {"d": {"receiver.paths": 2}}}, "d.h5")
    assert mcengine.merge(["a.h5", "d.h5"], "all.h5").scenario["case"] == ["a", "b", "c", "d"]


def test_faults_name_the_case_and_a_set_key_leaves_the_cases(study):
    assert "same in all cases" in cli(f"run {study} --set receiver.preset=paper").stderr
    assert "also set in the case" in refusal(f"run {study} --sweep receiver.preset=paper,ns3")
    for text, words in (
        ("devices.cont = 1", "In the case x: Unknown key"),
        ("receiver.paths = 0", "In the case x: receiver.paths"),
        ("devices.count = 1", "swept, and also set in the case x"),
    ):
        write(study, f"{STUDY}[cases.x]\n{text}\n")
        assert words in refusal(f"run {study}")


def test_where_narrows_tables_and_reports(study):
    rows = cli_rows(f"run {study} -o a.h5")
    assert cli_rows("show a.h5 --where devices.count=900") == [rows[1], rows[3]]
    narrow = ["--where", "case=SX1302, <two>", "--where", "devices.count=900"]
    assert "900 devices, 2 gateways" in cli(["show", "a.h5", *narrow]).stdout
    assert "cases" not in cli(["show", "a.h5", "--scenario", *narrow]).stdout
    cli(["report", "a.h5", *narrow])
    page = Path("a.html").read_text("utf-8")
    assert f"<h1>{rows[3]['fsp']:.2%}" in page
    assert "<two>" not in page
    assert "No point" in refusal("show a.h5 --where case=never")
