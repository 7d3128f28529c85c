"""Pooled ratios and their intervals."""

import math

import numpy as np
import pytest
from scipy import stats

import mcengine
from mcengine.results.statistics import probability
from support import SMALL, simulated, write


def test_the_half_width_follows_the_formula_of_the_model():
    delivered = np.array([40, 52, 47, 30])
    sent = np.array([100, 110, 90, 80])
    pooled = delivered.sum() / sent.sum()
    deviation = np.std(delivered - pooled * sent, ddof=1)
    half_width = stats.t(3).ppf(0.975) * deviation / (sent.mean() * math.sqrt(4))
    assert probability(delivered, sent) == (pooled, pytest.approx(half_width))


def test_what_cannot_be_estimated_is_missing_and_certainty_is_bounded():
    assert simulated(SMALL | {"run.seeds": 1})["fsp_ci"] is None
    assert simulated(SMALL | {"devices.radius_m": 100}, "sf")[5]["fsp"] is None
    row = simulated(SMALL | {"receiver.paths": "unlimited", "receiver.lock": "coverage"})
    assert (row["fdp"], row["fdp_ci"]) == (0, 3 / (row["sent"] - row["below_sensitivity"]))
    with pytest.warns(mcengine.ModelWarning, match="out of every gateway's range"):
        row = simulated(SMALL | {"devices.radius_m": 1e6})
    assert (row["fsp"], row["fsp_ci"], row["fdp"]) == (0, 3 / 8000, None)
    assert row["throughput_ci"] == pytest.approx(3 * 50 / row["duration_s"])


def test_certainty_is_bounded_by_the_devices_unless_nothing_is_drawn_for_them():
    sure = SMALL | {"propagation.fading": "none", "run.per_device": True}
    five = {
        "devices": {"count": 5, "radius_m": 50},
        "traffic.classes": [{"share": 0.2}, {"share": 0.8}],
    }
    result = mcengine.simulate(sure | five)
    # The first row of each breakdown has the bound that so many independent trials give.
    drawn_devices = {None: 20, "sf": 20, "gateway": 20, "seed": 5, "class": 4, "device": 3}
    for by, devices in drawn_devices.items():
        row = result.rows(by)[0]
        assert (row["cp"], row["cp_ci"]) == (1, 3 / devices), by
    ten_placements = {"run.per_device": False, "run.placements": 10}
    assert simulated(sure | five | ten_placements)["cp_ci"] == 3 / 200

    listed = sure | {"devices.file": write("d.csv", "x,y\n1,1\n2,2\n")}
    assert simulated(listed)["cp_ci"] == 3 / 8000
    for drawn in ({"propagation.shadowing_db": 1}, {"traffic.arrivals": "periodic"}):
        assert simulated(listed | drawn)["cp_ci"] == 3 / 8


def test_a_precision_goes_by_that_bound_too():
    lone = {"devices": {"count": 1, "radius_m": 50}, "traffic.arrivals": "periodic"}
    row = simulated(lone | {"propagation.fading": "none", "run": {"frames": 999, "precision": 0.1}})
    assert (row["fsp"], row["seeds"], row["stopped"]) == (1, 30, "precision")
