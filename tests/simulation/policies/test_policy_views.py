"""What the views show, and what compiling a policy costs."""

import dataclasses
import math

import numpy as np
import pytest
from numba.core.event import install_recorder

import mcengine
from mcengine.policies import NetworkView
from mcengine.policies.compiling import VIEWS
from mcengine.simulation.kernel_inputs import kernel_inputs
from mcengine.simulation.policies.network_view import FixedFacts, LazyNetworkView
from mcengine.simulation.seed import seed_key
from oracles import sampling as plain
from support import agrees, mixed_town, one_seed, point_of, simulated, write

TINY = {"devices.count": 20, "run.frames": 200, "run.seeds": 1}


def view_of(point, seed=0, placement=0):
    facts = FixedFacts(point, kernel_inputs(point).network.population)
    return LazyNetworkView(facts, seed_key(point.settings.run.seed, seed), placement)


@pytest.mark.parametrize("view", VIEWS.values(), ids=lambda view: view.plain.__name__)
def test_the_documented_view_has_the_compiled_views_fields(view):
    names = [field.name for field in dataclasses.fields(view.plain)]
    assert names == [field.name for field in view.fields]
    assert [name for name in names if name not in view.plain.__doc__] == []


@pytest.mark.parametrize("unlisted", ["model", "none"])
def test_the_network_view_equals_the_oracle(unlisted):
    point = point_of(mixed_town(unlisted))
    key = seed_key(0, 2)
    view = view_of(point, seed=2, placement=3)
    assert all(hasattr(view, field.name) for field in dataclasses.fields(NetworkView))

    places = [plain.place(point, key, device, 3)[:2] for device in range(point.devices.count)]
    gains_db = [plain.gains_db(point, key, at, *place, 3) for at, place in enumerate(places)]
    loss_db = -np.array(gains_db) - point.receiver.noise_dbm
    np.testing.assert_allclose(view.loss_db, loss_db, atol=1e-3)
    np.testing.assert_allclose(view.rx_power_dbm, 14 - loss_db.min(axis=1), atol=1e-3)
    has_link = np.isfinite(loss_db).any(axis=1)
    assert has_link.all() == (unlisted == "model")
    assert view.best_gateway.tolist() == np.where(has_link, loss_db.argmin(axis=1), -1).tolist()

    assert view.gateway_x_m.tolist() == pytest.approx([0, 2000, -1500])
    assert view.x_m[:37] == pytest.approx(point.device_sites.columns["x_m"], abs=1e-3)
    east_m = view.x_m[:, None] - view.gateway_x_m
    north_m = view.y_m[:, None] - view.gateway_y_m
    np.testing.assert_allclose(view.distance_m, np.hypot(east_m, north_m).min(axis=1), atol=1e-2)
    assert view.device_id[[0, 36, 37]].tolist() == ["m0", "m36", "37"]
    assert view.device_class[[36, 37, 56]].tolist() == ["listed", "1", "2"]
    assert view.airtime_s[0, 0] == 0.097536
    assert view.scenario["receiver.paths"] == 8


def test_the_threshold_is_where_coverage_begins():
    def at_threshold(network, above_db=0.0):
        shortfall_db = network.threshold_dbm[2] + above_db - network.rx_power_dbm
        return {"sf": 9, "tx_power_dbm": network.tx_power_dbm + shortfall_db}

    write("devices.csv", "x,y\n500,0\n0,-800\n")
    scenario = {"devices.file": "devices.csv", "propagation.fading": "none", "run.frames": 100}
    sweep = {"sweep": {"parameters.above_db": [-0.01, 0.01]}, "devices.allocation": at_threshold}
    assert [row["cp"] for row in simulated(scenario | sweep)] == [0, 1]


def test_the_generator_differs_by_root_seed_seed_and_placement_alone():
    def first_draw(root_seed, seed, placement):
        return view_of(point_of({"run.seed": root_seed}), seed, placement).rng.random()

    cases = [(0, 0, 0), (1, 0, 0), (0, 1, 0), (0, 0, 1)]
    assert len({first_draw(*case) for case in cases}) == len(cases)
    assert first_draw(1, 2, 3) == first_draw(1, 2, 3)


def test_a_listed_device_keeps_its_own_sf_and_a_changed_array_harms_no_later_placement():
    def spoiler(network):
        sf = network.max_sf
        sf -= 2
        return {"sf": sf}

    write("devices.csv", "x,y,sf\n10,0,8\n0,20,\n")
    scenario = {"devices.file": "devices.csv", "devices.allocation": spoiler, "run.frames": 100}
    record = one_seed(scenario | {"run.placements": 3, "propagation.shadowing_db": 1})
    assert record["devices"].sum(axis=0).tolist() == [0, 3, 0, 3, 0, 0]


def test_powers_that_differ_in_only_some_placements_are_counted_right():
    def moody(network):
        power_dbm = network.rng.choice([5, 14], 1 if network.rng.random() < 0.5 else 20)
        return {"sf": 7, "tx_power_dbm": np.broadcast_to(power_dbm, 20)}

    scenario = TINY | {"devices.allocation": moody, "run.placements": 400, "run.frames": 4000}
    record = one_seed(scenario)
    assert record["airtime_us"].sum() == 4000 * 97_536
    assert record["payload_bytes"].sum() == 4000 * 50
    row = {"seeds": 400, "share": record["airtime_us"][0, 5] / record["airtime_us"].sum()}
    assert agrees(row | {"share_ci": 1.96 * 0.5 / math.sqrt(400)}, "share", 0.5)


def test_a_sweep_compiles_nothing_and_an_edit_compiles_only_the_policy():
    def compiled_names(scenario):
        with install_recorder("numba:compile") as recorder:
            mcengine.simulate(TINY | scenario, jobs=1)
        starts = [event for _, event in recorder.buffer if event.is_start]
        return [event.data["dispatcher"].py_func.__qualname__ for event in starts]

    write("mine.py", "def late(device, by_s=0):\n    device.send_at_s += by_s\n")
    access = {"traffic.access": "mine.py:late"}
    assert "late" in compiled_names(access)
    assert compiled_names(access | {"sweep": {"parameters.by_s": [1, 2.5]}}) == []
    write("mine.py", "def late(device, by_s=0):\n    device.send_at_s += 2 * by_s\n")
    assert compiled_names(access) == ["late", "compile_user_code.<locals>.enter"]


def test_a_whole_parameter_can_count_a_loop_and_be_given_by_keyword():
    def patient(device, *, rounds=2, waits=True):
        for _ in range(rounds):
            device.send_at_s += 10 * waits

    sweep = {"sweep": {"parameters.rounds": [0, 3]}, "traffic.interval_s": 1e5}
    early, late = simulated(TINY | {"traffic.access": patient} | sweep)
    assert late["delay_s"] - early["delay_s"] == pytest.approx(30, abs=0.01)


def test_a_power_without_a_known_current_leaves_a_devices_energy_out():
    def loud_at_first(device):
        device.tx_power_dbm = 14 if device.frames else 25

    scenario = TINY | {"traffic.access": loud_at_first, "run.per_device": True, "run.warm_up_s": 0}
    assert {row["energy_per_day_j"] for row in simulated(scenario, "device")} == {None}


@pytest.mark.parametrize("interval_s", [50, 2], ids=["free", "barred"])
def test_without_feedback_a_device_keeps_its_channel_its_phase_and_its_bar(interval_s):
    def pinned(network):
        number = np.arange(20)
        return {"sf": 7, "channel": number % 5 - 1, "phase_s": 1000.0 + number / 16}

    scenario = TINY | {"devices.allocation": pinned, "run.frames": 4000, "radio.channels": 4}
    scenario |= {"traffic.arrivals": "periodic", "traffic.interval_s": interval_s}
    scenario |= {"traffic.duty_cycle": 0.01, "radio.sub_bands": [1, 3]}
    assert not point_of(scenario).has_downlinks
    frames = mcengine.trace(scenario).to_pandas()
    bar_us = 100 * 97_536
    by_device = frames.groupby(frames["device"].astype(int))
    assert len(by_device) == 20
    for number, (_, own) in enumerate(by_device):
        start_us = np.rint(own["start_s"].to_numpy() * 1e6)
        is_free = number % 5 == 0
        assert set(own["channel"]) == ({0, 1, 2, 3} if is_free else {number % 5 - 1})
        if interval_s == 50:
            assert set(start_us % 50e6) == {number / 16 * 1e6}
        elif not is_free:  # it cannot go to the other sub-band
            assert set(np.diff(start_us)) == {bar_us}


def test_a_script_can_keep_the_view_but_a_later_edit_does_not_reach_its_scenario():
    seen = []
    chosen = {"sf": 8}

    def spy(network):
        seen.append(network.distance_m)
        return dict(chosen)

    scenario = mcengine.Scenario(TINY | {"devices.allocation": spy, "run.placements": 3})
    mcengine.simulate(scenario)
    assert [len(distances_m) for distances_m in seen] == [20] * 3
    chosen["sf"] = 9
    assert [row["sf"] for row in mcengine.simulate(scenario).rows("sf") if row["sent"]] == [8]


def spread(device, window_s=3000.0):
    device.send_at_s = device.time_s + window_s * device.uniform[0]


SPREAD = {
    "run": {"seeds": 8, "duration_s": 7200},
    "devices": {"count": 500, "allocation": "fixed", "sf": 7, "radius_m": 100},
    "traffic": {"access": spread, "arrivals": "periodic", "interval_s": 3600},
}


@pytest.mark.filterwarnings("error::mcengine.ModelWarning")
def test_the_usual_warm_up_covers_a_policys_waits():
    prompt, late = simulated(SPREAD | {"sweep": {"parameters.window_s": [0, 3000]}})
    assert agrees(late, "battery_life_years", prompt["battery_life_years"])


def test_waits_that_outlast_the_warm_up_are_warned_of():
    with pytest.warns(mcengine.ModelWarning, match="waits had not settled"):
        mcengine.simulate(SPREAD | {"run.warm_up_s": 600})


def test_a_key_of_adr_that_the_rule_never_reads_is_warned_of():
    def rule(uplink, margin_db=3.0):
        pass

    scenario = TINY | {"devices.allocation": "adr-live", "adr.rule": rule, "adr.margin_db": 0}
    with pytest.warns(mcengine.ModelWarning, match="Its own margin_db is parameters.margin_db"):
        mcengine.dry_run(scenario)
