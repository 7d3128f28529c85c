"""What listed sites cost: their own values in a simulation, and choosing among them."""

import time

import numpy as np

from ..api import Scenario, siting
from ..results.columns import Row
from ..scenario.keys import Flat
from .timing import Effort, figure, in_turns, median_ratio, timed_run

# The range of each column's values.
_POSITIONS = {"x_m": (-10_000, 10_000), "y_m": (-10_000, 10_000)}
_OWN_VALUES = {
    "devices": {"height_m": (1, 10), "antenna_gain_dbi": (-1, 1), "extra_loss_db": (0, 2)},
    "gateways": {"height_m": (30, 40), "antenna_gain_dbi": (-1, 1)},
}


def _town(effort: Effort, devices: int, gateways: int, has_own_values: bool) -> Flat:
    """Return a scenario of listed sites on a square of 20 km, and write its files."""
    generator = np.random.default_rng(0)
    settings: Flat = {
        "propagation.model": "hata-urban",
        "propagation.shadowing_db": 6,
        "traffic.interval_s": 3600,
        "devices.allocation": "adr",
    }
    for kind, count in (("devices", devices), ("gateways", gateways)):
        # All columns are drawn in either case, so that the positions are the same.
        ranges = _POSITIONS | _OWN_VALUES[kind]
        columns = {
            name: generator.uniform(low, high, count) for name, (low, high) in ranges.items()
        }
        names = list(ranges if has_own_values else _POSITIONS)
        path = effort.folder / f"{kind}{len(names)}.csv"
        table = np.column_stack([columns[name] for name in names])
        np.savetxt(path, table, fmt="%.2f", delimiter=",", header=",".join(names), comments="")
        settings[f"{kind}.file"] = path
    return settings


def site_values(effort: Effort) -> list[Row]:
    """Measure what heights, gains and extra losses for each site add to a link's cost."""
    length = {"run.seeds": 1, "run.frames": effort.scaled(1_000_000)}
    with_values = timed_run(effort, _town(effort, 20_000, 30, has_own_values=True) | length)
    without = timed_run(effort, _town(effort, 20_000, 30, has_own_values=False) | length)
    ratio = median_ratio(in_turns(effort, with_values, without))
    return [figure("cost of a link with values for each site, against without", ratio)]


def choosing_sites(effort: Effort) -> list[Row]:
    """Measure siting, against a simulation as long as the one that confirms its choice."""
    town = _town(effort, effort.scaled(50_000), 200, has_own_values=True)
    scenario = Scenario(town | {"run.frames": effort.scaled(2_000_000)})
    chosen = effort.folder / "chosen.csv"
    siting(scenario.replace({"run.frames": 1000}), gateways=1, progress=False)  # compiles

    start = time.perf_counter()
    result = siting(scenario, gateways=10, output=chosen, force=True, jobs=1, progress=False)
    row = result.rows()[0]
    siting_s = time.perf_counter() - start

    confirmation = {
        "gateways.file": chosen,
        "run.duration_s": row["seed_duration_s"],
        "run.per_device": True,
        "run.seeds": row["seeds"],
    }
    simulation_s = timed_run(effort, town | confirmation)()
    return [
        figure("choosing 10 of 200 gateways, s", siting_s),
        figure("the same, in simulations of the chosen network", siting_s / simulation_s),
    ]
