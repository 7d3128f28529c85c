"""Comparisons: which points and rows are matched, and the intervals of their differences."""

import math

import numpy as np
import pytest
from scipy import stats

import mcengine
from support import FALSE_ALARM, SMALL, cli, cli_rows, refusal

PATHS = {"run.frames": 3000, "run.seeds": 8, "sweep": {"receiver.paths": [3, 4]}}


def test_the_interval_is_the_paired_t_tests():
    result = mcengine.simulate(PATHS)
    (row,) = mcengine.compare(result).rows()
    a, b = np.reshape([seed["fsp"] for seed in result.rows("seed")], (2, -1))
    low, high = stats.ttest_rel(b, a).confidence_interval()
    assert row["fsp_diff"] == pytest.approx((low + high) / 2)
    assert row["fsp_diff_ci"] == pytest.approx((high - low) / 2)
    assert (row["receiver.paths_a"], row["receiver.paths_b"], row["paired"]) == (3, 4, True)
    assert row["differs_in"] == ["receiver.paths"]


def test_pairing_takes_out_what_the_placements_add():
    """Seeds must be long enough for the placement to outweigh the frames' own noise."""
    result = mcengine.simulate({"run.frames": 200_000, "sweep": {"receiver.paths": [8, 9]}})
    (row,) = mcengine.compare(result).rows()
    assert 0 < row["fsp_diff_ci"] < row["fsp_a_ci"] / 3


def with_paths(paths, **keys):
    return mcengine.simulate(
        {"devices.count": 2000, "receiver.paths": paths, "run": {"frames": 400} | keys}, jobs=1
    )


def compared(a, b):
    (row,) = mcengine.compare(a, b).rows()
    return row


@pytest.fixture(scope="module")
def truth():
    """What a second path adds to the FSP, from many seeds that no trial uses."""
    return compared(*(with_paths(paths, seeds=4000, seed=10**9) for paths in (1, 2)))["fsp_diff"]


@pytest.fixture(scope="module")
def trials_with_one_path():
    return [with_paths(1, seeds=8, seed=trial) for trial in range(150)]


@pytest.mark.parametrize(
    ("root", "seeds"), [(0, 8), (0, 16), (10**6, 8)], ids=["paired", "partly", "apart"]
)
def test_intervals_cover_the_difference(root, seeds, truth, trials_with_one_path):
    rows = [
        compared(one_path, with_paths(2, seeds=seeds, seed=trial + root))
        for trial, one_path in enumerate(trials_with_one_path)
    ]
    errors = np.array([abs(row["fsp_diff"] - truth) for row in rows])
    widths = np.array([row["fsp_diff_ci"] for row in rows])
    assert stats.binom.cdf((errors <= widths).sum(), len(rows), 0.95) > FALSE_ALARM
    assert stats.binom.cdf((errors <= widths / 2).sum(), len(rows), 0.95) < FALSE_ALARM
    assert {row["paired"] for row in rows} == {root == 0}


def test_two_archives_are_matched_by_their_swept_values():
    mcengine.simulate(SMALL | {"sweep": {"devices.count": [500, 9000]}}, "a.h5")
    changes = {"run.seed": 1, "traffic.payload_bytes": 20}
    mcengine.simulate(SMALL | changes | {"sweep": {"devices.count": [9000, 500, 7]}}, "b.h5")
    rows = cli_rows("compare a.h5 b.h5")
    assert [(row["devices.count"], row["paired"]) for row in rows] == [(500, False), (9000, False)]
    assert rows[1]["fsp_diff_ci"] == pytest.approx(
        math.hypot(rows[1]["fsp_a_ci"], rows[1]["fsp_b_ci"])
    )
    printed = cli("compare a.h5 b.h5")
    assert "cannot be paired" in printed.stderr
    assert "no partner" in printed.stderr
    assert "traffic.payload_bytes" in printed.stdout
    assert len(cli_rows("compare a.h5 b.h5 --a devices.count=500 --by sf")) == 3 * 6


def test_the_points_of_one_archive_must_be_told_apart():
    sweep = {"receiver.paths": [2, 8, "unlimited"], "devices.count": [50, 90]}
    mcengine.simulate(SMALL | {"run.per_device": True, "sweep": sweep}, "a.h5")
    assert "paths is 2, 8 or unlimited" in refusal("compare a.h5")
    assert "different points" in refusal("compare a.h5 --a receiver.paths=8 --b devices.count=50")
    rows = cli_rows("compare a.h5 --a receiver.paths=unlimited --target 0.8")
    assert [(row["devices.count"], row["receiver.paths_b"]) for row in rows] == [
        (50, 2),
        (50, 8),
        (90, 2),
        (90, 8),
    ]
    assert all(row["outage_diff"] >= 0 for row in rows)
    assert rows[1]["fdp_diff_ci"] > 0  # neither dropped a frame, which is no certainty


def test_sides_that_cover_different_areas_are_warned_of():
    def printed(keys, changes):
        mcengine.simulate(SMALL | keys, "a.h5", force=True)
        mcengine.simulate(SMALL | keys | changes, "b.h5", force=True)
        return cli("compare a.h5 b.h5").stderr

    more_power = {"devices.tx_power_dbm": 20}
    moved = {"gateways.sites": [[0, 0], [900, 0]]}
    assert "between 1,013 and 1,431 m" in printed({}, more_power)
    assert "centroid" in printed({"devices.radius_m": 900}, moved)
    assert not printed({"devices": {"radius_m": 900, "centre": [0, 0]}}, more_power | moved)


def test_gateways_without_names_are_matched_by_position():
    sites = [[-400, 0], [400, 0], [0, 800]]
    three = mcengine.simulate(SMALL | {"gateways.sites": sites})
    two = mcengine.simulate(SMALL | {"gateways.sites": sites[1:]})
    with pytest.warns(mcengine.ModelWarning, match="Only side a has gateway 1,"):
        rows = mcengine.compare(three, two).rows("gateway")
    assert [row["fsp_a"] for row in rows] == [row["fsp"] for row in three.rows("gateway")[1:]]
    assert [row["fsp_b"] for row in rows] == [row["fsp"] for row in two.rows("gateway")]


def test_keys_that_only_follow_from_another_are_no_difference():
    changes = {"traffic.confirmed": 0.1, "receiver.paths": "unlimited"}
    (row,) = mcengine.compare(mcengine.simulate(SMALL), mcengine.simulate(SMALL | changes)).rows()
    assert row["differs_in"] == list(changes)
