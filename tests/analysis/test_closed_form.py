import math
from fractions import Fraction

import numpy as np
import pytest
from scipy import stats

import mcengine
from mcengine.analysis.blocking import erlang_b, fixed_point
from support import SMALL, point_of, refusal, simulated


def papers_double_sum(point, sf, rings, shares):
    """Its P_cap, term by term, on a midpoint rule in area."""
    receiver, nodes = point.settings.receiver, 1500
    cover, inter = (
        10 ** (levels[sf] / 10)
        for levels in (receiver.snr_threshold_db, receiver.inter_sf_threshold_db)
    )
    co, c = 10**0.6, 10 ** ((14 + point.links.budget_db) / 10)
    middles = (np.arange(nodes) + 0.5) / nodes
    r = [np.sqrt(inner**2 + middles * (outer**2 - inner**2)) for inner, outer in rings]
    airtimes = point.traffic.airtime_us[:, 50] / 1e6
    loads = (airtimes + airtimes[sf]) * shares * point.devices.count / 600 / 8
    others = [p for p in range(6) if p != sf]

    def survives(threshold, p):
        return (1 / (1 + threshold * (r[sf][:, None] / r[p]) ** 4)).mean(axis=1)

    def survives_other(threshold):
        return sum(loads[p] * survives(threshold, p) for p in others) / loads[others].sum()

    same, other_alone, other_with_co = survives(co, sf), survives_other(inter), survives_other(co)
    p_co, p_int = (
        stats.poisson.pmf(np.arange(40), load) for load in (loads[sf], loads[others].sum())
    )
    assert max(p_co[-1], p_int[-1]) < 1e-15
    total = 0
    for k_co in range(40):
        for k_int in range(40):
            threshold = co if k_co else inter if k_int else cover
            interference = same**k_co * (other_with_co if k_co else other_alone) ** k_int
            total += (
                p_co[k_co]
                * p_int[k_int]
                * np.mean(np.exp(-threshold * r[sf] ** 4 / c) * interference)
            )
    return total


@pytest.mark.parametrize("allocation", ["distance", "uniform", "equal-load"])
def test_fcp_equals_the_papers_double_sum(allocation):
    settings = {"devices.allocation": allocation, "devices.count": 8000}
    rows = mcengine.analyze(settings).rows("sf")
    rings, shares = (
        [(row["inner_m"], row["outer_m"]) for row in rows],
        np.array([row["share"] for row in rows]),
    )
    for sf, row in enumerate(rows):
        assert row["fcp"] == pytest.approx(
            papers_double_sum(point_of(settings), sf, rings, shares), abs=1e-5
        )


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
    assert row["fsp"] == row["fcp"]


def test_rings_at_the_ranges_are_the_distance_allocation_and_empty_rings_are_missing():
    edges = point_of({}).links.range_m[:5].tolist()
    assert (
        mcengine.analyze({"devices": {"allocation": "rings", "ring_edges_m": edges}}).rows()
        == mcengine.analyze().rows()
    )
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
    (row,), by_sf = mcengine.analyze().rows(), mcengine.analyze().rows("sf")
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
        assert max(abs(row[metric] - row[f"closed_form_{metric}_lock"]) for row in rows) < allowed
        assert max(abs(row[metric] - row[f"closed_form_{metric}"]) for row in rows) > 5 * allowed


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
    assert row["fdp_lock"] is row["fsp_lock"] is None
    other, default = (mcengine.simulate(SMALL | {"receiver": r}).table() for r in (receiver, {}))
    assert "(the paper's)" in other and f"{row['fsp']:.4f}" in other
    assert "(preamble lock)" in default and "0.5357" in default and "0.4524" not in default
