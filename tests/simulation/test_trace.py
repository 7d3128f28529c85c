"""A trace lists exactly the frames that its seed counts, in order, on both engines."""

import math
import threading
from pathlib import Path

import numpy as np
import pytest

import mcengine
from mcengine.simulation import trace as tracing
from mcengine.simulation.workspace import Workspace
from mcengine.views.labels import CAUSES
from mcengine_kernels.codes import EXCHANGES, NO_ROOM
from support import mixed_town, one_seed, write

SEED = 1
SHORT = {"run.frames": 1500, "run.seeds": 2}
THREE = {"gateways.sites": [[100, 50], [900, 0], [0, 700]], "propagation.shadowing_db": 4}
CROWDED = {"devices.count": 300, "traffic.interval_s": 60, "receiver.paths": 4}
FEEDBACK = {"traffic.confirmed": 0.5, "traffic.attempts": 3, "run.warm_up_s": 300}
ENGINES = {"open loop": {}, "class a": FEEDBACK}
CASES = {
    "one gateway": lambda: CROWDED,
    "gateways": lambda: CROWDED | THREE | {"run.per_device": True},
    "placements": lambda: CROWDED | THREE | {"run.placements": 7},
    "blocking": lambda: CROWDED | {"propagation.blocked_share": 0.2, "run.per_device": True},
    "duty cycle": lambda: CROWDED | {"traffic.duty_cycle": 0.01, "traffic.arrivals": "periodic"},
    "by time": lambda: CROWDED | {"run.frames": None, "run.duration_s": 300, "run.placements": 2},
    "sparse": lambda: {"devices.count": 2, "traffic.interval_s": 86_400},
    "lists": lambda: mixed_town() | {"traffic.interval_s": 20, "run.per_device": True},
}

pytestmark = pytest.mark.filterwarnings("ignore::mcengine.ModelWarning")


@pytest.fixture(autouse=True)
def small_batches(monkeypatch):
    monkeypatch.setattr(tracing, "BATCH_ROWS", 400)


def traced(settings, by=None):
    return mcengine.trace(settings, seed=SEED, by=by).to_pandas()


def outcome_counts(frames):
    counts = frames["outcome"].value_counts()
    assert set(counts.index) <= set(CAUSES)
    return {outcome: counts.get(outcome, 0) for outcome in CAUSES}


def counted(row):
    return {outcome: row[outcome] for outcome in CAUSES}


def seed_alone(settings):
    """Return the archive of SEED alone, which is the second of two shards."""
    mcengine.simulate(settings, "seed.h5", shard=(2, 2), force=True)
    archive = mcengine.load("seed.h5")
    assert [row["seed"] for row in archive.rows("seed")] == [SEED]
    return archive


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("engine", ENGINES)
def test_outcomes_add_up_to_the_archive(engine, case):
    settings = SHORT | CASES[case]() | ENGINES[engine]
    archive = seed_alone(settings)
    frames = traced(settings)
    (network,) = archive.rows()
    assert len(frames) == network["sent"] > 0
    assert outcome_counts(frames) == counted(network)
    for row in archive.rows("sf"):
        assert outcome_counts(frames[frames["sf"] == row["sf"]]) == counted(row)
    heard = one_seed(settings, SEED)["heard"]
    assert np.bincount(frames["heard_by"], minlength=len(heard)).tolist() == heard.tolist()
    order = list(zip(frames["placement"], frames["start_s"], strict=True))
    assert order == sorted(order)
    assert set(frames["placement"]) == set(range(settings.get("run.placements", 1)))

    receptions = traced(settings, "gateway")
    for row in archive.rows("gateway"):
        assert outcome_counts(receptions[receptions["gateway"] == row["gateway"]]) == counted(row)

    if settings.get("run.per_device"):
        sent = frames.groupby(["device", "outcome"]).size().to_dict()
        first_frames = frames.groupby("device").first().to_dict("index")
        for row in archive.rows("device"):
            assert {name: sent.get((row["device"], name), 0) for name in CAUSES} == counted(row)
            for name in ("x_m", "y_m", "sf", "tx_power_dbm"):
                if row["sent"]:
                    assert first_frames[row["device"]][name] == pytest.approx(row[name], abs=0.011)


@pytest.mark.parametrize("engine", ENGINES)
def test_a_frames_row_is_the_best_of_its_rows_by_gateway(engine):
    settings = SHORT | CROWDED | THREE | ENGINES[engine] | {"propagation.blocked_share": 0.1}
    frames = traced(settings)
    receptions = traced(settings, "gateway")

    def by_frame(name):
        return receptions[name].to_numpy().reshape(-1, 3)

    is_blocked = frames["rx_power_dbm"].isna().to_numpy()
    assert 0 < is_blocked.sum() < len(frames)
    assert frames["gateway"].isna().tolist() == is_blocked.tolist()
    assert np.isnan(by_frame("rx_power_dbm")[is_blocked]).all()
    powers_dbm = by_frame("rx_power_dbm")[~is_blocked]
    with_signal = frames[~is_blocked]
    assert with_signal["rx_power_dbm"].tolist() == powers_dbm.max(axis=1).tolist()
    assert with_signal["gateway"].tolist() == [str(at + 1) for at in powers_dbm.argmax(axis=1)]
    assert frames["heard_by"].tolist() == (by_frame("outcome") == "delivered").sum(axis=1).tolist()
    assert (by_frame("start_s") == frames[["start_s"]].to_numpy()).all()
    assert (frames["airtime_s"] == mcengine.airtime_s(frames["sf"], frames["payload_bytes"])).all()


@pytest.mark.parametrize("engine", ENGINES)
def test_a_gateway_has_rows_only_for_its_links(engine):
    write("devices.csv", "id,x_m,y_m\nboth,0,0\none,9,9\nneither,5,5")
    write("gateways.csv", "id,x_m,y_m\na,0,0\nb,50,0")
    write("links.csv", "device_id,gateway_id,loss_db\nboth,a,120\nboth,b,125\none,b,130")
    files = {"devices.file": "devices.csv", "gateways.file": "gateways.csv"}
    links = {"links_file": "links.csv", "unlisted_links": "none", "fading": "none"}
    settings = SHORT | ENGINES[engine] | files | {"propagation": links}
    receptions = traced(settings, "gateway")
    powers_dbm = receptions.groupby(["device", "gateway"])["rx_power_dbm"].max().to_dict()
    expected_dbm = {("both", "a"): 14 - 120, ("both", "b"): 14 - 125, ("one", "b"): 14 - 130}
    assert powers_dbm == pytest.approx(expected_dbm, abs=1e-3)

    for row in seed_alone(settings).rows("gateway"):
        counts = outcome_counts(receptions[receptions["gateway"] == row["gateway"]])
        counts["below_sensitivity"] += row["sent"] - sum(counts.values())  # those without a link
        assert counts == counted(row)


def test_counters_attempts_and_acknowledgements_follow_the_exchanges():
    settings = SHORT | CROWDED | FEEDBACK | {"traffic.confirmed": 1, "run.warm_up_s": 0}
    frames = traced(settings | {"run.placements": 2})
    exchanges = one_seed(settings | {"run.placements": 2}, SEED)["exchanges"]
    received = exchanges[..., EXCHANGES.index("downlinks_received")].sum()
    assert frames["acknowledged"].sum() == received > 0
    assert set(frames.loc[frames["acknowledged"], "outcome"]) == {"delivered"}
    assert set(frames["attempt"]) == {0, 1, 2}
    for _, own in frames.groupby(["placement", "device"]):
        messages_so_far = (own["attempt"] == 0).cumsum()
        assert own["counter"].tolist() == (messages_so_far - 1).tolist()
        assert own["attempt"].tolist() == own.groupby("counter").cumcount().tolist()


def test_under_live_adr_a_frame_has_the_power_that_it_was_sent_with():
    cell = {"count": 20, "radius_m": 200, "allocation": "adr-live"}
    settings = SHORT | {"devices": cell, "propagation.fading": "none", "run.warm_up_s": 0}
    frames = traced(settings)
    loss_db = (frames["tx_power_dbm"] - frames["rx_power_dbm"]).groupby(frames["device"])
    assert frames.groupby("device")["tx_power_dbm"].nunique().max() > 1
    assert frames.groupby("device")["sf"].nunique().max() > 1
    assert (loss_db.max() - loss_db.min() < 1e-3).all()


def by_counter(uplink):
    uplink.sf = 7 + uplink.counter % 3


def test_the_counter_is_the_one_that_an_adr_rule_sees():
    alone = {"count": 1, "radius_m": 50, "allocation": "adr-live"}
    settings = {"devices": alone, "adr.rule": by_counter, "propagation.fading": "none"}
    frames = traced(settings | {"run.frames": 20})
    commanded_sfs = (7 + frames["counter"] % 3).tolist()
    assert frames["sf"].tolist()[1:] == commanded_sfs[:-1]


def own_choices(network):
    index = np.arange(len(network.x_m))
    return {"sf": 7 + index % 3, "tx_power_dbm": 2.5 + index % 5, "channel": index % 4}


@pytest.mark.parametrize("engine", ENGINES)
def test_frames_have_what_a_users_allocation_chose(engine):
    settings = SHORT | CROWDED | ENGINES[engine] | {"devices.allocation": own_choices}
    frames = traced(settings)
    index = frames["device"].astype(int) - 1
    assert frames["sf"].tolist() == (7 + index % 3).tolist()
    assert frames["tx_power_dbm"].tolist() == (2.5 + index % 5).tolist()
    assert frames["channel"].tolist() == (index % 4).tolist()
    assert outcome_counts(frames) == counted(seed_alone(settings).rows()[0])


def restless(device, last_s=1e9):
    if device.time_s > last_s:
        raise ValueError("too late")
    if device.uniform[0] < 0.2:
        device.discard = True
    elif device.uniform[0] < 0.4:
        device.wait_s = 3.0
    else:
        device.channel = device.index % 2
        device.send_at_s = math.ceil(device.time_s / 4) * 4
        device.tx_power_dbm = 0.5 + device.send_at_s % 12


def test_frames_have_what_an_access_policy_chose():
    settings = SHORT | CROWDED | FEEDBACK | {"traffic.access": restless, "run.placements": 2}
    frames = traced(settings)
    assert set(frames["start_s"] % 4) == {0}
    assert frames["channel"].tolist() == ((frames["device"].astype(int) - 1) % 2).tolist()
    assert frames["tx_power_dbm"].tolist() == (0.5 + frames["start_s"] % 12).tolist()
    assert outcome_counts(frames) == counted(seed_alone(settings).rows()[0])


def test_a_policys_fault_is_told_as_in_a_run_and_leaves_no_file():
    settings = SHORT | CROWDED | FEEDBACK | {"traffic.access": restless, "parameters.last_s": 450}
    with pytest.raises(Exception, match="too late") as in_run:
        one_seed(settings, SEED)
    with pytest.raises(in_run.type) as in_trace:
        mcengine.trace(settings, "t.h5", seed=SEED)
    assert str(in_trace.value) == str(in_run.value)
    assert list(Path().iterdir()) == []


@pytest.mark.parametrize("block_frames", [1, 17, 5000])
def test_the_block_changes_no_row(block_frames):
    settings = SHORT | CROWDED | THREE | {"run.placements": 2}
    in_blocks = traced(settings | {"run.block_frames": block_frames}, "gateway")
    assert in_blocks.equals(traced(settings, "gateway"))


@pytest.mark.parametrize(
    ("settings", "room"),
    [
        ({"run.block_frames": 16}, 32),
        (FEEDBACK | {"devices.count": 215, "run.warm_up_s": 0}, 256),
    ],
    ids=ENGINES,
)
def test_a_lack_of_room_on_the_way_changes_no_row(settings, room, monkeypatch):
    settings = CROWDED | {"run.frames": 6000} | settings
    expected = traced(settings)
    rows_at_restarts = []
    attempt = tracing._TracedSeed._attempt

    def watched_attempt(self, *arguments):
        status = attempt(self, *arguments)
        if status == NO_ROOM:
            rows_at_restarts.append(self._sent_frames)
        return status

    monkeypatch.setattr(tracing, "BATCH_ROWS", 20)
    monkeypatch.setattr(tracing._TracedSeed, "_attempt", watched_attempt)
    monkeypatch.setattr(
        tracing,
        "Workspace",
        lambda inputs, more=room, **options: Workspace(inputs, more, **options),
    )
    assert traced(settings).equals(expected)
    assert 0 < max(rows_at_restarts) < len(expected)


@pytest.mark.parametrize("engine", ENGINES)
def test_tracing_gives_the_engine_the_type_that_it_is_compiled_for(engine, monkeypatch):
    kinds = []
    run_seeds = Workspace.run_seeds

    def watched(self, *arguments):
        kinds.append(self._compiled_run.kind)
        return run_seeds(self, *arguments)

    monkeypatch.setattr(Workspace, "run_seeds", watched)
    settings = SHORT | CROWDED | ENGINES[engine]
    one_seed(settings)
    traced(settings)
    traced(settings, "gateway")
    assert kinds == [kinds[0]] * 3


def test_a_trace_too_long_for_memory_is_refused_and_its_kernel_stops(monkeypatch):
    monkeypatch.setattr("mcengine.views.trace_files.MOST_ROWS_IN_MEMORY", 5000)
    with pytest.raises(mcengine.InputError, match="Write it to a file with -o"):
        traced({"run.frames": 10**11})
    for thread in threading.enumerate():
        if thread.name == "mcengine-trace":
            thread.join(60)
            assert not thread.is_alive()
