"""The choice of gateways among candidates."""

import itertools

import numpy as np
import pytest
import tomli_w

import mcengine
from mcengine.planning import site_search
from mcengine.scenario.keys import flatten, nest
from support import (
    agrees,
    cli,
    cli_rows,
    mixed_town,
    point_of,
    read_csv,
    refusal,
    write,
    write_table,
)

# Without fading or collisions, a device is served if a gateway is within 1,013 m.
QUIET = {
    "run": {"seeds": 2, "frames": 30_000},
    "devices": {"file": "devices.csv", "allocation": "fixed", "sf": 12},
    "gateways.file": "gateways.csv",
    "traffic.interval_s": 1e6,
    "propagation.fading": "none",
    "receiver.coverage": "sensitivity",
}


def random_town(seed, **columns):
    """Write 80 devices and 11 candidates, and return whether each pair is in range."""
    random = np.random.default_rng(seed)
    devices = random.uniform(0, 4000, (80, 2))
    gateways = random.uniform(0, 4000, (11, 2))
    write_table("devices.csv", {"x_m": devices[:, 0], "y_m": devices[:, 1]})
    write_table("gateways.csv", {"x_m": gateways[:, 0], "y_m": gateways[:, 1], **columns})
    return np.linalg.norm(devices[:, None] - gateways, axis=2) <= point_of(QUIET).links.range_m[-1]


def every_choice(in_range):
    """Return the outage of each set of candidates."""
    count = in_range.shape[1]
    outages = {}
    for size in range(1, count + 1):
        for choice in itertools.combinations(range(count), size):
            is_served = in_range[:, choice].any(axis=1)
            outages[choice] = (~is_served).mean()
    return outages


@pytest.fixture(params=["trying all", "swaps"])
def method(request, monkeypatch):
    if request.param == "swaps":
        monkeypatch.setattr(site_search, "EXHAUSTIVE_LINKS", 0)
    return request.param


@pytest.mark.parametrize("seed", range(6))
def test_each_goal_equals_exhaustive_search(seed, method):
    outages = every_choice(random_town(seed))
    row = mcengine.siting(QUIET, gateways=4).rows()[0]
    least = min(outage for choice, outage in outages.items() if len(choice) == 4)
    assert row["outage"] == row["link_outage"] == least
    assert row["searched_by"] == method

    goal = min(outages.values()) + 0.06
    meeting = [each for each, outage in outages.items() if outage <= goal]
    assert len(mcengine.siting(QUIET, outage=goal).rows()) == min(map(len, meeting))

    costs = np.random.default_rng(seed).integers(1, 30, 11)
    random_town(seed, cost=costs, existing=["yes"] + [""] * 10)
    rows = mcengine.siting(QUIET, outage=goal).rows()
    with_existing = [choice for choice in meeting if choice[0] == 0]
    assert rows[0]["total_cost"] == min(costs[list(choice[1:])].sum() for choice in with_existing)
    assert rows[0]["gateway_id"] == "1"
    assert rows[0]["existing"] is True
    assert rows[0]["meets_goal"] is True


def two_villages():
    """The middle mast covers most, so a greedy choice takes it and then needs both the others."""
    write_table(
        "devices.csv", {"x_m": [-1500] * 2 + [-500] * 3 + [500] * 3 + [1500] * 2, "y_m": [0] * 10}
    )
    write("gateways.csv", "id,x_m,y_m\nmiddle,0,0\nwest,-1000,0\neast,1000,0\n")


def test_the_greedy_choice_is_undone(method):
    two_villages()
    for goal in ({"gateways": 2}, {"outage": 0}):
        result = mcengine.siting(QUIET, **goal)
        assert [row["gateway_id"] for row in result.rows()] == ["west", "east"]
        assert [row["outage"] for row in result.rows("count")] == [0.4, 0, 0]
    assert result.plot().axes[0].get_xlabel() == "Gateways"
    assert result.to_xarray().outage.shape == (2,)


@pytest.mark.parametrize("allocation", ["adr", "distance", "uniform"])
@pytest.mark.parametrize("repeats", [{}, {"traffic.copies": 2}], ids=["once", "twice"])
def test_the_link_budget_predicts_a_network_without_collisions(allocation, repeats):
    town = mixed_town() | repeats
    town["run"] = {"seeds": 24, "frames": 57 * 1500}
    town["traffic.interval_s"] = 1e6
    town["devices.allocation"] = allocation
    town["propagation"]["blocked_share"] = 0.03
    town["receiver.noise_figure_db"] = 14
    row = mcengine.siting(town, gateways=2, target=0.8).rows()[0]
    assert 0.05 < row["outage"] < 0.95
    assert agrees(row, "outage", row["link_outage"])


def test_collisions_ask_for_more_gateways_than_the_link_budget():
    write_table("devices.csv", {"x_m": [-450] * 10 + [450] * 10, "y_m": [0] * 20})
    write("gateways.csv", "id,x_m,y_m\nmiddle,0,0\nwest,-500,0\neast,500,0\n")
    result = mcengine.siting(QUIET | {"traffic.interval_s": 80}, outage=0.1)
    assert [row["gateway_id"] for row in result.rows()] == ["west", "east"]
    alone = result.rows("count")[0]
    assert (alone["link_outage"], alone["outage"]) == (0, 1)


def test_devices_that_no_candidate_covers_are_named():
    two_villages()
    write("devices.csv", "id,x_m,y_m\nnear,900,0\nfar,9000,0\n")
    with pytest.warns(mcengine.ModelWarning, match="No choice"):
        result = mcengine.siting(QUIET, outage=0.1)
    assert [row["meets_goal"] for row in result.rows()] == [False]
    assert [(row["device"], row["best_gateway"]) for row in result.rows("uncovered")] == [
        ("far", "east")
    ]
    assert "far" in result.table()


def test_the_written_list_runs_to_the_same_outage():
    town = flatten(mixed_town()) | {
        "run.frames": 20_000,
        "run.seeds": 4,
        "run.per_device": True,
        "devices.centre": [0, 0],
        "propagation.blocked_share": 0.02,
    }
    write("town.toml", tomli_w.dumps(nest(town)))
    rows = cli_rows("siting town.toml --gateways 2 -o chosen.csv")
    chosen_ids = [row["gateway_id"] for row in rows]
    assert len(chosen_ids) == 2
    assert [row["gateway_id"] for row in read_csv("chosen.csv")] == chosen_ids
    (again,) = cli_rows("run town.toml --set gateways.file=chosen.csv --target 0.9")
    assert 0 < again["outage"] < 1
    assert again["outage"] == rows[0]["outage"]

    assert "exists" in refusal("siting town.toml --gateways 2 -o chosen.csv")
    assert "one of the inputs" in refusal("siting town.toml --gateways 2 -o gateways.csv --force")
    assert "from 1 to 3" in refusal("siting town.toml --gateways 4")
    assert "one goal" in refusal("siting town.toml")
    sweep = "siting town.toml --gateways 1 --sweep devices.tx_power_dbm=2,14"
    assert [row["devices.tx_power_dbm"] for row in cli_rows(sweep)] == [2, 14]
    assert "sweep" in refusal(f"{sweep} -o both.csv")


def test_the_written_list_is_a_network_and_no_longer_candidates():
    random_town(0, cost=np.arange(11), existing=["yes"] + [""] * 10)
    mcengine.siting(QUIET, gateways=3, output="chosen.csv")
    line = "run --dry-run --set gateways.file={}.csv"
    assert "not marked as existing" in cli(line.format("gateways")).stderr
    assert cli(line.format("chosen")).stderr == ""
