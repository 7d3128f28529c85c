"""The studies of policies in runs/ show what they say, and so does the file that `init` writes."""

import math
import shlex
import warnings
from pathlib import Path

import pytest

import mcengine
from support import ROOT, agrees, cli, margin, refusal


def study(name, changes):
    """Return the rows of a study with fewer points or seeds. It must give no warning."""
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        scenario = mcengine.Scenario.from_file(ROOT / "runs" / f"{name}.toml")
        return mcengine.simulate(scenario.replace(changes))


def row_of(result, case, where=None):
    (row,) = result.rows(where={"case": case} | (where or {}))
    return row


def beats(better, worse, metric, by=0.0):
    doubt = math.hypot(margin(better, metric), margin(worse, metric))
    return better[metric] - worse[metric] > by + doubt


def test_equal_airtime_gains_much_only_without_capture_and_costs_battery():
    result = study("airtime", {"run.frames": 50_000, "sweep": {"devices.count": [10_000, 20_000]}})

    def both(count, capture):
        where = {"devices.count": count, "receiver.capture": capture}
        return row_of(result, "distance", where), row_of(result, "equal airtime", where)

    distance, equal = both(10_000, "aloha")
    assert beats(equal, distance, "fsp", by=0.14)
    assert equal["battery_life_years"] / distance["battery_life_years"] == pytest.approx(0.5, 0.05)
    distance, equal = both(10_000, "sinr")
    assert beats(equal, distance, "fsp")
    assert equal["fsp"] - distance["fsp"] < 0.04
    distance, equal = both(20_000, "sinr")
    assert beats(distance, equal, "fsp")

    where = {"case": "equal airtime", "devices.count": 10_000, "receiver.capture": "aloha"}
    by_sf = result.rows("sf", where=where)
    airtimes = [row["devices"] * row["tx_energy_mj"] for row in by_sf]  # all have one power
    assert airtimes == pytest.approx([airtimes[0]] * 6, rel=0.01)


def test_the_bandit_learns_to_beat_the_rings_but_only_with_an_ideal_gateway():
    result = study("bandit", {"run.warm_up_s": 172_800})
    bandit = row_of(result, "bandit")
    distance = row_of(result, "distance")
    assert beats(bandit, distance, "message_delivery")
    assert beats(distance, row_of(result, "bandit, real gateway"), "message_delivery", by=0.1)
    first, *_, last = result.rows("time", where={"case": "bandit"})
    assert beats(last, first, "message_delivery", by=0.3)


def test_the_schedule_loses_nothing_until_its_slots_are_full():
    result = study("schedule", {"sweep": {"devices.count": [5104, 5105]}})
    full = row_of(result, "schedule", {"devices.count": 5104})
    assert full["delivered"] == full["sent"] == 5104 * 4 * full["seeds"]
    assert full["message_delivery"] == 1
    assert agrees(full, "delay_s", 150 + 0.097536)
    assert row_of(result, "schedule", {"devices.count": 5105})["message_delivery"] < 1
    assert row_of(result, "aloha", {"devices.count": 5104})["message_delivery"] < 0.33


def test_a_schedule_discards_many_poisson_messages():
    result = study("schedule", {"traffic.arrivals": "poisson", "sweep": {"devices.count": [1000]}})
    assert agrees(row_of(result, "schedule"), "discard_share", math.exp(-1))


def test_slots_and_carrier_sense_beat_aloha_and_hidden_devices_spoil_carrier_sense():
    result = study("access", {"run.frames": 10_000, "sweep": {"devices.count": [750, 3000]}})
    cases = ("aloha", "slotted", "csma, all heard", "csma, heard to 100 m")
    aloha, slotted, csma, hidden = (row_of(result, case, {"devices.count": 750}) for case in cases)
    assert agrees(aloha, "fsp", math.exp(-2 * 0.75))
    assert agrees(slotted, "fsp", math.exp(-0.75))
    assert beats(csma, slotted, "throughput", by=100)
    assert beats(slotted, hidden, "throughput")
    assert beats(hidden, aloha, "throughput")
    assert row_of(result, "csma, all heard", {"devices.count": 3000})["fsp"] < 0.01


@pytest.mark.parametrize("name", ["airtime", "bandit", "schedule"])
def test_the_manual_shows_the_code_of_the_study(name):
    _, code = (ROOT / "runs" / f"{name}.py").read_text("utf-8").split('"""\n\n', maxsplit=1)
    assert f"```python\n{code}```" in (ROOT / "docs/policies.md").read_text("utf-8")


def test_init_writes_policies_that_run_by_the_commands_that_it_gives():
    Path("my work").mkdir()
    told = cli(["init", "my work/mine.py"]).stderr
    text = Path("my work/mine.py").read_text("utf-8")
    commands = [line[1:].strip() for line in text.splitlines() if line.startswith("#   mcengine")]
    assert len(commands) == 4
    short_run = ["--set", "run.frames=3000", "--set", "run.seeds=2"]
    for index, command in enumerate(commands):
        assert command in told
        result = cli([*shlex.split(command)[1:], *short_run, "-o", f"{index}.h5"])
        assert "Warning" not in result.stderr

    allocation, rule, access, margins = (mcengine.load(f"{index}.h5") for index in range(4))
    assert all(row["devices"] > 0 for row in allocation.rows("sf"))
    assert rule.rows("sf")[0]["devices"] > 0  # all began at SF12
    (listening,) = access.rows()
    (plain,) = mcengine.simulate({"run.frames": 3000, "run.seeds": 2}).rows()
    assert listening["fsp"] > plain["fsp"]
    coverage = [row["cp"] for row in margins.rows()]
    assert coverage[0] < coverage[1] < coverage[2]


def test_init_keeps_a_file_of_policies_that_exists():
    Path("mine.py").write_text("# my work", "utf-8")
    assert "--force" in refusal("init mine.py")
    assert Path("mine.py").read_text("utf-8") == "# my work"
