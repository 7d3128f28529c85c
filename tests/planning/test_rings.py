"""The search for ring edges."""

import tomllib

import pytest

import mcengine
from support import simulated


def test_optimize_lifts_the_default_cell_and_its_lines_can_be_pasted():
    result = mcengine.optimize({"run": {"seeds": 256, "frames": 30_000}})
    (row,) = result.rows()
    assert row["distance_fsp"] == pytest.approx(0.546, abs=0.002)
    assert row["fsp"] >= 0.595
    assert row["searched_by"] == "closed form and simulation"

    text = result.table()
    pasted = tomllib.loads(text[text.index("[devices]") :])
    again = simulated(pasted | {"run": {"seeds": 256, "frames": 30_000, "placements": "auto"}})
    assert again["fsp"] == pytest.approx(row["fsp"], abs=1e-4)  # the radius is printed to 1 mm


def test_optimize_searches_by_simulation_outside_the_closed_form():
    scenario = {
        "receiver.preset": "sx1301",
        "devices": {"count": 20_000, "radius_m": 1000},
        "traffic.interval_s": 1500,
        "run": {"seeds": 8, "frames": 30_000},
    }
    (row,) = mcengine.optimize(scenario, worst_sf=True).rows()
    assert row["searched_by"] == "simulation"
    assert row["fsp"] - row["fsp_ci"] > row["distance_fsp"] + row["distance_fsp_ci"]


def test_optimize_improves_on_the_closed_form_where_that_fits_badly():
    crowded = {"devices.count": 20_000, "run": {"seeds": 16, "frames": 100_000}}
    (row,) = mcengine.optimize(crowded).rows()
    closed_forms_best = simulated(
        crowded | {"devices.allocation": "rings", "devices.ring_edges_m": [567, 718, 856, 945, 982]}
    )
    assert row["fsp"] - row["fsp_ci"] > closed_forms_best["fsp"] + closed_forms_best["fsp_ci"]
