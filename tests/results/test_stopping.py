"""The stop rule, which decides how many seeds a point gets."""

import numpy as np
import pytest

import mcengine
from mcengine.results.counters import AxisSizes, SeedRecords, record_type
from mcengine.results.stopping import Stopping
from mcengine_kernels.codes import BELOW_SENSITIVITY, DELIVERED
from support import counters, point_of, simulated

# FSP spreads by over 0.01 between these seeds, so the precision takes many more than the fewest.
NOISY = {"devices.count": 200, "run": {"frames": 1000, "seeds": 10, "precision": 0.003}}


def stop_of(delivered, **run):
    """Return how many of these scripted seeds, of 100 frames each, are taken, and why no more."""
    dtype = record_type(AxisSizes(band=1, gateway=1, heard_by=2, device_class=0, device=0))
    no_seeds = SeedRecords(np.zeros(0, int), np.zeros(0, dtype))
    stopping = Stopping(point_of({"run": run}), no_seeds)
    for seed, count in enumerate(delivered):
        record = np.zeros((), dtype)
        record["frames"][0, 0, BELOW_SENSITIVITY] = 100 - count
        record["frames"][0, 0, DELIVERED] = count
        stopping.add(seed, record)
        if stopping.reason != "unfinished":
            return seed + 1, stopping.reason
    return None, stopping.reason


def test_the_stop_rule_on_scripted_seeds():
    assert stop_of([50] * 9, seeds=4) == (4, "seeds")
    assert stop_of([50] * 9, seeds=4, precision=0.01) == (4, "precision")
    assert stop_of([10, 90] * 9, seeds=2, precision=0.01, max_seeds=7) == (7, "max_seeds")
    assert stop_of([10, 90] * 9, seeds=2, precision=0.01) == (None, "unfinished")
    # t(4) · sd(49, 51, 50, 50, 50) / (100 · √5) = 0.0088, where four seeds give 0.013.
    assert stop_of([49, 51] + [50] * 9, seeds=2, precision=0.01) == (5, "precision")
    # With no spread, 3 / 100n ≤ 0.004 takes 8 seeds.
    for certain in (0, 100):
        assert stop_of([certain] * 20, seeds=2, precision=0.004) == (8, "precision")


def test_a_point_stops_at_the_first_seed_that_reaches_the_precision():
    row = simulated(NOISY)
    assert row["stopped"] == "precision"
    assert row["seeds"] > 12
    one_fewer = simulated(
        {"devices.count": 200, "run": {"frames": 1000, "seeds": row["seeds"] - 1}}
    )
    assert row["fsp_ci"] <= 0.003
    assert one_fewer["fsp_ci"] > 0.003


def test_where_it_stops_depends_on_neither_jobs_nor_history():
    scenario = mcengine.Scenario(NOISY, sweep={"devices.count": [200, 500, 5000]})
    mcengine.simulate(scenario, "1.h5", jobs=1)
    mcengine.simulate(scenario, "7.h5", jobs=7)
    with pytest.warns(mcengine.ModelWarning, match="reached run.max_seeds"):
        capped = mcengine.simulate(scenario.replace(run={"max_seeds": 12}), "steps.h5")
    assert (capped.rows()[0]["seeds"], capped.rows()[0]["stopped"]) == (12, "max_seeds")
    mcengine.simulate(scenario.replace(run={"precision": 0.005}), "steps.h5")
    mcengine.simulate(scenario, "steps.h5")
    assert counters("1.h5") == counters("7.h5") == counters("steps.h5")


def test_a_duration_counts_the_frames_that_start_in_it():
    row = simulated({"run": {"duration_s": 1800, "seeds": 3}, "traffic.arrivals": "periodic"})
    assert (row["sent"], row["duration_s"]) == (3 * 5000 * 3, 3 * 1800)
    assert row["throughput"] == pytest.approx(row["delivered"] * 50 / 5400)
    empty = simulated({"run.duration_s": 0.001, "devices.count": 1})
    assert (empty["sent"], empty["fsp"], empty["stopped"]) == (0, None, "seeds")
