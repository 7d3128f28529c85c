"""The closed form, against the paper's own equations and against simulations."""

import math
from fractions import Fraction

import numpy as np
import pytest
from scipy import stats

import mcengine
from mcengine.analysis.blocking import erlang_b, fixed_point
from support import SMALL, point_of, refusal, simulated


def papers_double_sum(point, sf, rings, shares):
    """Return the paper's P_cap, summed term by term, on a midpoint rule in area."""
    receiver = point.settings.receiver
    coverage = 10 ** (receiver.snr_threshold_db[sf] / 10)
    inter_sf = 10 ** (receiver.inter_sf_threshold_db[sf] / 10)
    co_sf = 10**0.6
    snr_at_1m = 10 ** ((14 + point.links.budget_db) / 10)

    nodes = 1500
    middles = (np.arange(nodes) + 0.5) / nodes
    radii = [np.sqrt(inner**2 + middles * (outer**2 - inner**2)) for inner, outer in rings]
    airtimes = point.traffic.airtime_us[:, 50] / 1e6
    loads = (airtimes + airtimes[sf]) * shares * point.devices.count / 600 / 8
    others = [other for other in range(6) if other != sf]

    def survives(threshold, interferer_sf):
        losses = radii[interferer_sf] ** 4
        return (losses / (losses + threshold * radii[sf][:, None] ** 4)).mean(axis=1)

    def survives_other_sf(threshold):
        weighted = sum(loads[other] * survives(threshold, other) for other in others)
        return weighted / loads[others].sum()

    survives_own = survives(co_sf, sf)
    survives_other_alone = survives_other_sf(inter_sf)
    survives_other_with_own = survives_other_sf(co_sf)
    own_chances = stats.poisson.pmf(np.arange(40), loads[sf])
    other_chances = stats.poisson.pmf(np.arange(40), loads[others].sum())
    assert max(own_chances[-1], other_chances[-1]) < 1e-15

    total = 0
    for own_count, own_chance in enumerate(own_chances):
        for other_count, other_chance in enumerate(other_chances):
            if own_count:
                threshold = co_sf
                survival = survives_own**own_count * survives_other_with_own**other_count
            elif other_count:
                threshold = inter_sf
                survival = survives_other_alone**other_count
            else:
                threshold = coverage
                survival = 1
            above_noise = np.exp(-threshold * radii[sf] ** 4 / snr_at_1m)
            total += own_chance * other_chance * np.mean(above_noise * survival)
    return total


@pytest.mark.parametrize("allocation", ["distance", "uniform", "equal-load"])
def test_fcp_equals_the_papers_double_sum(allocation):
    settings = {"devices.allocation": allocation, "devices.count": 8000}
    rows = mcengine.analyze(settings).rows("sf")
    rings = [(row["inner_m"], row["outer_m"]) for row in rows]
    shares = np.array([row["share"] for row in rows])
    expected = [papers_double_sum(point_of(settings), sf, rings, shares) for sf in range(6)]
    assert [row["fcp"] for row in rows] == pytest.approx(expected, abs=1e-5)


def test_the_link_budget_gives_the_papers_table_ii():
    rows = mcengine.analyze().rows("sf")
    assert [round(row["range_m"], 1) for row in rows] == [452.6, 537.9, 639.4, 759.9, 877.5, 1013.3]
    assert [row["airtime_ms"] for row in rows] == [
        97.536,
        174.592,
        328.704,
        616.448,
        1314.816,
        2301.952,
    ]
    assert [round(row["share"], 3) for row in rows] == [0.2, 0.082, 0.116, 0.164, 0.188, 0.25]
    (overall,) = mcengine.analyze().rows()
    assert sum(row["throughput"] for row in rows) == pytest.approx(overall["fsp"] * 5000 / 600 * 50)
    assert sum(row["drop_contribution"] for row in rows) == pytest.approx(overall["fdp"])


@pytest.mark.parametrize(("load", "paths"), [(1, 1), (7, 8), (300, 8), (5, 100), (900, 1000)])
def test_drops_solve_their_equations(load, paths):
    terms = [Fraction(load**k, math.factorial(k)) for k in range(paths + 1)]
    assert erlang_b(load, paths) == pytest.approx(float(terms[-1] / sum(terms)), rel=1e-9)
    fdp = fixed_point(load, paths)
    assert fdp == pytest.approx(stats.poisson.sf(paths - 1, load * (1 - fdp)), rel=1e-9)


def test_a_million_paths_do_not_overflow():
    assert erlang_b(2e6, 10**6) == pytest.approx(0.5, abs=1e-5)
    (row,) = mcengine.analyze({"receiver.paths": 10**6}).rows()
    assert row["fdp"] == row["fdp_erlang"] == 0
    assert 0 < row["fsp"] < 1
    assert row["fsp"] == row["fcp"]


def test_rings_at_the_ranges_are_the_distance_allocation_and_empty_rings_are_missing():
    edges = point_of({}).links.range_m[:5].tolist()
    with_rings = mcengine.analyze({"devices": {"allocation": "rings", "ring_edges_m": edges}})
    assert with_rings.rows() == mcengine.analyze().rows()
    rows = mcengine.analyze({"devices.radius_m": 500}).rows("sf")
    assert [row["fsp"] is None for row in rows] == [False, False, True, True, True, True]


@pytest.mark.parametrize(
    "change",
    [
        "propagation.fading=none",
        "propagation.shadowing_db=3",
        "devices.allocation=adr",
        "traffic.arrivals=periodic",
        "traffic.duty_cycle=0.01",
        "devices.centre=[100,0]",
        "receiver.capture=energy",
        "receiver.grace_symbols=2",
        "receiver.low_sf_paths=8",
        "gateways.count=3 --set gateways.spacing_m=900",
    ],
)
def test_the_key_that_is_outside_the_closed_form_is_named(change):
    assert f"does not cover {change.split('=')[0]}" in refusal(f"analyze --set {change}")


def test_it_stands_beside_a_simulation_only_where_it_applies():
    inside, outside = simulated(SMALL | {"sweep": {"propagation.fading": ["rayleigh", "none"]}})
    assert inside["closed_form_fsp"] == mcengine.analyze().rows()[0]["fsp"]
    assert outside["closed_form_fsp"] is None
    assert "overstates FDP" in " ".join(mcengine.simulate(SMALL).table().split())


def test_the_lock_form_at_the_defaults_and_by_its_equations():
    (row,) = mcengine.analyze().rows()
    by_sf = mcengine.analyze().rows("sf")
    assert (round(row["fdp_lock"], 4), round(row["fsp_lock"], 4)) == (0.0277, 0.5357)
    for each in (row, *by_sf):
        assert each["fsp_lock"] == pytest.approx(each["fcp_lower"] * (1 - row["fdp_lock"]))
    assert row["throughput_lock"] == pytest.approx(row["fsp_lock"] * 5000 / 600 * 50)
    assert sum(each["load_share_lock"] for each in by_sf) == pytest.approx(1)


def test_the_lock_form_fits_the_default_receiver_where_the_papers_does_not():
    sweep = {
        "devices.count": [100, 2000, 5000, 10_000, 20_000, 50_000],
        "devices.allocation": ["distance", "uniform", "equal-load"],
        "receiver.paths": [4, 8, 16],
    }
    rows = simulated({"run": {"frames": 50_000, "seeds": 8, "placements": "auto"}, "sweep": sweep})
    for metric, allowed in (("fsp", 0.02), ("fdp", 0.035)):
        values = np.array([row[metric] for row in rows])
        lock_form = np.array([row[f"closed_form_{metric}_lock"] for row in rows])
        papers_form = np.array([row[f"closed_form_{metric}"] for row in rows])
        assert np.abs(values - lock_form).max() < allowed
        assert np.abs(values - papers_form).max() > 5 * allowed


@pytest.mark.parametrize(
    "receiver",
    [
        {"lock": "coverage"},
        {"lock_symbols": 0},
        {"header_release": False},
        {"capture": "sinr-frame"},
    ],
)
def test_the_lock_form_is_missing_for_other_receivers_and_tables_name_the_form(receiver):
    (row,) = mcengine.analyze({"receiver": receiver}).rows()
    assert row["fdp_lock"] is None
    assert row["fsp_lock"] is None

    other_table = mcengine.simulate(SMALL | {"receiver": receiver}).table()
    assert "(the paper's)" in other_table
    assert f"{row['fsp']:.4f}" in other_table

    default_table = mcengine.simulate(SMALL).table()
    assert "(preamble lock)" in default_table
    assert "0.5357" in default_table
    assert "0.4524" not in default_table
