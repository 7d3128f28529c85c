"""Jain's index against cases whose value is known, and the plot of delivery over devices."""

import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest
from scipy import stats

import mcengine
from support import ROOT, SMALL, agrees, cli, cli_rows, margin, mixed_town, refusal, write_table

BOTH_ENGINES = pytest.mark.parametrize(
    "engine", [{}, {"downlink.reply_share": 1e-9}], ids=["open", "feedback"]
)


def meters(margins_db, messages, fading="rayleigh", seeds=24):
    """Return meters that are alone on the air, each so far above its threshold."""
    count = len(margins_db)
    columns = {"x_m": [100] * count, "y_m": [0] * count, "sf": [7] * count}
    write_table("devices.csv", columns | {"extra_loss_db": [20 - db for db in margins_db]})
    return {
        "run": {"per_device": True, "seeds": seeds, "duration_s": messages * 1e7},
        "devices.file": "devices.csv",
        "traffic.interval_s": 1e7,
        "receiver.coverage": "sensitivity",
        "propagation": {"reference_loss_db": 117, "reference_distance_m": 100, "fading": fading},
    }


def rayleigh_delivery(margins_db):
    return np.exp(-(10 ** (-np.array(margins_db) / 10)))


def plain_index(deliveries):
    return np.mean(deliveries) ** 2 / np.mean(np.square(deliveries))


def index_of(counts):
    """Return one seed's estimate, from the received and all messages of each device."""
    counts = [(x, n) for x, n in counts if n >= 2]
    mean = np.mean([x / n for x, n in counts])
    return mean**2 / np.mean([x * (x - 1) / (n * (n - 1)) for x, n in counts])


def stored_counts(archive):
    """Return the received and all messages by seed and device, of a point without feedback."""
    with h5py.File(archive) as file:
        frames = file["device_frames"][0]
        discarded = file["device_discarded"][0] if "device_discarded" in file else 0
    return frames[..., -1], frames.sum(axis=-1) + discarded


@BOTH_ENGINES
def test_equal_devices_give_1_even_with_few_messages(engine):
    (row,) = mcengine.simulate(meters([0] * 1000, messages=4) | engine).rows()
    assert agrees(row, "message_delivery", np.exp(-1))
    assert agrees(row, "jain", 1)
    assert margin(row, "jain") < 0.05


def test_the_plain_index_calls_those_devices_unequal():
    mcengine.simulate(meters([0] * 1000, messages=4, seeds=2), "a.h5")
    received, messages = stored_counts("a.h5")
    assert plain_index(received[messages > 1] / messages[messages > 1]) < 0.75


@BOTH_ENGINES
def test_two_groups_give_the_value_of_the_formula(engine):
    margins_db = [10] * 300 + [-2] * 700
    (row,) = mcengine.simulate(meters(margins_db, messages=6) | engine).rows()
    assert agrees(row, "jain", plain_index(rayleigh_delivery(margins_db)))
    assert margin(row, "jain") < 0.02


@BOTH_ENGINES
def test_devices_that_deliver_all_or_nothing_give_the_share_that_deliver(engine):
    scenario = meters([10, 10, 10, -10], messages=30, fading="none", seeds=3)
    (row,) = mcengine.simulate(scenario | engine).rows()
    assert row["jain"] == 0.75


@BOTH_ENGINES
def test_discarded_messages_count_as_lost(engine):
    """All frames arrive, but a duty cycle lets the busy meter send only a tenth of its messages."""
    write_table("devices.csv", {"x_m": [10, 100], "y_m": [0, 0], "interval_s": [500, 99_999]})
    scenario = {
        "run": {"per_device": True, "seeds": 2, "duration_s": 2e7},
        "devices.file": "devices.csv",
        "traffic": {"arrivals": "periodic", "duty_cycle": 0.097536 / 5000},
        "propagation.fading": "none",
    }
    (row,) = mcengine.simulate(scenario | engine).rows()
    assert row["fsp"] > 0.999
    assert row["jain"] == pytest.approx(plain_index([0.1, 1]), abs=0.002)


def test_every_breakdown_follows_the_formula_and_leaves_out_devices_with_under_two_messages():
    town = mixed_town() | {"run": {"per_device": True, "frames": 200, "seeds": 5}}
    result = mcengine.simulate(town | {"traffic.duty_cycle": 0.001}, "a.h5")
    received, messages = stored_counts("a.h5")
    assert {0, 1, 2} <= set(messages.ravel())
    counts = np.stack([received, messages], axis=-1)

    by_seed = [index_of(seed) for seed in counts]
    assert [row["jain"] for row in result.rows("seed")] == pytest.approx(by_seed)
    assert [row["jain_ci"] for row in result.rows("seed")] == [None] * 5
    (row,) = result.rows()
    assert row["jain"] == pytest.approx(np.mean(by_seed))
    assert row["jain_ci"] == pytest.approx(stats.t(4).isf(0.025) * stats.sem(by_seed))

    listed = result.rows("class")[0]
    assert listed["jain"] == pytest.approx(np.mean([index_of(seed[:37]) for seed in counts]))
    with h5py.File("a.h5") as file:
        has_sf7 = file["device_sf"][0] == 7
    of_sf7 = [index_of(seed[chosen]) for seed, chosen in zip(counts, has_sf7, strict=True)]
    assert result.rows("sf")[0]["jain"] == pytest.approx(np.mean(of_sf7))


@BOTH_ENGINES
def test_it_is_missing_where_nothing_is_delivered(engine):
    result = mcengine.simulate(meters([-10] * 5, messages=9, fading="none", seeds=3) | engine)
    (row,) = result.rows()
    assert row["message_delivery"] == 0
    assert (row["jain"], row["jain_ci"]) == (None, None)
    assert "Jain" not in str(result)


def test_a_seed_without_an_index_is_left_out():
    scenario = meters([0], messages=30, fading="none", seeds=12)
    result = mcengine.simulate(scenario | {"propagation.shadowing_db": 6})
    assert {row["jain"] for row in result.rows("seed")} == {1, None}
    assert result.rows()[0]["jain"] == 1


def test_a_run_that_loses_nothing_has_a_bound_and_not_an_interval_of_0():
    (row,) = mcengine.simulate(meters([10] * 3, messages=20, fading="none", seeds=2)).rows()
    assert row["jain"] == 1
    assert row["jain_ci"] == pytest.approx(row["message_delivery_ci"])


def test_without_results_by_device_it_is_missing_and_its_plots_name_the_key():
    (row,) = mcengine.simulate(SMALL, "a.h5").rows()
    assert (row["jain"], row["jain_ci"]) == (None, None)
    assert "Jain" not in cli("show a.h5").stdout
    for options in ("--metric jain", "--kind cdf"):
        assert "needs a run with run.per_device = true" in refusal(f"plot a.h5 {options}")


def test_tables_show_it_and_compare_pairs_its_seeds():
    cell = SMALL | {"run.per_device": True, "devices.count": 50, "propagation.shadowing_db": 8}
    result = mcengine.simulate(cell | {"sweep": {"devices.tx_power_dbm": [13, 14]}}, "a.h5")
    a, b = (f"{row['jain']:.4f}" for row in result.rows())
    assert a in cli("show a.h5").stdout
    assert b in cli("show a.h5 --where devices.tx_power_dbm=14").stdout
    assert "jain" in cli("compare a.h5").stdout

    by_seed = np.reshape([row["jain"] for row in result.rows("seed")], (2, -1))
    differences = by_seed[1] - by_seed[0]
    (compared,) = cli_rows("compare a.h5")
    assert compared["jain_diff"] == pytest.approx(differences.mean())
    half_width = stats.t(3).isf(0.025) * stats.sem(differences)
    assert compared["jain_diff_ci"] == pytest.approx(half_width)


@pytest.mark.parametrize("name", ["open_loop", "class_a"])
def test_archives_of_release_1_1_give_it(name):
    result = mcengine.load(ROOT / f"tests/data/{name}.h5")
    assert all(0 < row["jain"] < 1.1 for row in result.rows())
    assert len(result.plot(kind="cdf").axes[0].lines) == len(result.rows())


def test_seeds_of_release_1_0_without_their_discards_leave_it_missing():
    old = mcengine.load(shutil.copy(ROOT / "tests/data/format1.h5", "old.h5"))
    extended = mcengine.simulate(old.scenario.replace(run={"seeds": 4}), "old.h5")
    assert [row["jain"] for row in extended.rows()] == [None, None]
    has_index = [row["jain"] is not None for row in extended.rows("seed")]
    assert has_index == [False, False, False, True] * 2
    assert "did not keep their discards" in refusal("plot old.h5 --kind cdf")


def height_left_of(line, delivery):
    x, y = line.get_xydata().T
    return y[x < delivery][-1]


@BOTH_ENGINES
def test_the_cdf_has_a_line_for_each_point_whose_height_is_the_outage(engine):
    cell = SMALL | {"run.per_device": True, "devices.count": 60} | engine
    result = mcengine.simulate(cell | {"sweep": {"devices.tx_power_dbm": [8, 14]}})
    (axes,) = result.plot(kind="cdf", target=0.8).axes
    assert [text.get_text() for text in axes.get_legend().texts] == ["8", "14", "target 0.8"]
    for target in (0.75, 0.9):
        outages = [row["outage"] for row in result.rows(target=target)]
        assert [height_left_of(line, target) for line in axes.lines] == pytest.approx(outages)


@pytest.mark.parametrize(("messages", "is_said"), [(1, True), (10, True), (1000, False)])
def test_the_cdf_says_when_counting_noise_widens_it(messages, is_said):
    result = mcengine.simulate(meters([10, 3, -2] * 10, messages, seeds=2))
    title = result.plot(kind="cdf").axes[0].get_title("left")
    assert ("Counting noise widens" in title) == is_said


def test_the_cdf_says_which_points_it_leaves_out():
    cases = {"kept": {"run.per_device": True}, "not kept": {}}
    result = mcengine.simulate(SMALL | {"devices.count": 60, "cases": cases})
    with pytest.warns(mcengine.ModelWarning, match="leaves out 1 of 2 points"):
        (axes,) = result.plot(kind="cdf").axes
    assert len(axes.lines) == 1
    assert "kept" in axes.get_title("left")


def test_the_cdf_takes_sfs_and_a_log_axis_but_no_metric():
    result = mcengine.simulate(SMALL | {"run.per_device": True, "devices.count": 60}, "a.h5")
    (axes,) = result.plot(kind="cdf", by="sf").axes
    assert [text.get_text() for text in axes.get_legend().texts][::5] == ["SF7", "SF12"]
    assert "Warning" not in cli("plot a.h5 --kind cdf --log y").stderr
    assert Path("a-cdf.png").exists()
    assert "takes no metric" in refusal("plot a.h5 --kind cdf --metric fsp")
