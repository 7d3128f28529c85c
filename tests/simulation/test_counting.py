"""One answer however the work is cut up, and right counts at the extremes."""

import os
import sys
import time
import tracemalloc
from concurrent.futures import CancelledError, ThreadPoolExecutor

import numpy as np
import pytest
from scipy import stats

import mcengine
import probes
from mcengine.results.counters import record_type
from mcengine.simulation.engines import open_loop
from mcengine.simulation.inputs.counting import tally_of
from mcengine.simulation.kernel_inputs import kernel_inputs
from mcengine.simulation.seed import run_seeds
from mcengine_kernels.codes import FINISHED
from mcengine_kernels.open_loop.sweep import new_sweep, sweep_trace
from mcengine_kernels.signals import new_signals
from support import FALSE_ALARM, SMALL, counters, one_seed, point_of, process

VARIED = [
    {"devices.count": 20_000},
    {
        "devices.count": 30,
        "traffic": {"arrivals": "periodic", "jitter_s": 9, "interval_s": 30, "duty_cycle": 0.02},
    },
    {
        "gateways": {"count": 3, "spacing_m": 500},
        "propagation": {"fading": "nakagami", "shadowing_db": 4},
    },
]
VARIED += [settings | {"run.placements": 5} for settings in VARIED]


def test_counters_do_not_depend_on_the_jobs():
    scenario = SMALL | {"run.seeds": 9, "run.frames": 200_000}
    for jobs in (1, 2, 5):
        mcengine.simulate(scenario, f"{jobs}.h5", jobs=jobs)
    assert counters("1.h5") == counters("2.h5") == counters("5.h5")


@pytest.mark.parametrize("settings", VARIED)
@pytest.mark.parametrize("length", [{"run.frames": 20_000}, {"run.duration_s": 900}])
def test_counters_depend_on_neither_the_block_nor_its_room(settings, length, monkeypatch):
    expected = one_seed(settings | length).tobytes()
    for block_frames in (1, 7, 64, 1000, 100_000):
        assert (
            one_seed(settings | length | {"run.block_frames": block_frames}).tobytes() == expected
        )
    monkeypatch.setattr(open_loop, "block_room", lambda _: 1)
    assert one_seed(settings | length).tobytes() == expected


@pytest.mark.parametrize("settings", VARIED)
def test_a_seed_does_not_depend_on_those_that_ran_before_it(settings):
    inputs = kernel_inputs(point_of(settings | SMALL))
    assert run_seeds(inputs, [0, 1, 2])[2].tobytes() == one_seed(settings | SMALL, 2).tobytes()


def test_a_running_seed_tells_its_progress_and_stops_when_told():
    inputs, signals = kernel_inputs(point_of({"run.frames": 10**11})), new_signals()
    with ThreadPoolExecutor(1) as thread:
        task = thread.submit(run_seeds, inputs, [0], signals)
        while not (signals.progress[0] or task.done()):
            time.sleep(0.001)
        signals.stop[0] = 1
        with pytest.raises(CancelledError):
            task.result()
    assert 0 < signals.progress[0] < 1
    signals = new_signals()
    run_seeds(kernel_inputs(point_of(SMALL | {"run.placements": 7})), [0, 1], signals)
    assert signals.progress[0] == pytest.approx(2)


def test_another_seed_gives_other_counters():
    records = [
        one_seed(SMALL | {"run.seed": root}, seed).tobytes() for root in (0, 1) for seed in (0, 1)
    ]
    assert len(set(records)) == 4


@pytest.mark.slow
def test_counters_are_the_same_without_vector_instructions():
    code = (
        f"import support; print([support.one_seed(s | {SMALL}).tobytes().hex() for s in {VARIED}])"
    )
    generic = {"NUMBA_CPU_NAME": "generic", "PYTHONPATH": os.pathsep.join(sys.path)}
    done = process([sys.executable, "-c", code], env=os.environ | generic)
    assert done.stdout.strip() == str([one_seed(s | SMALL).tobytes().hex() for s in VARIED]), (
        done.stderr
    )


def test_one_device_with_a_frame_an_hour_counts_far_past_2_to_the_32_microseconds():
    settings = {
        "devices": {"count": 1, "radius_m": 10},
        "traffic.interval_s": 3600,
        "propagation.fading": "none",
    }
    record = one_seed(settings | {"run.frames": 1_000_000})
    assert record["frames"].sum() == 1_000_000
    low, high = stats.gamma(1_000_000, scale=3600e6).interval(1 - FALSE_ALARM)
    assert 2**32 < low < record["duration_us"] < high
    # Its frames meet only each other, in pairs, and with equal power both are lost.
    low, high = stats.poisson(1e6 * 0.097536 / 3600 / 8).interval(1 - FALSE_ALARM)
    assert low <= record["frames"][..., :-1].sum() / 2 <= high
    exact = one_seed(settings | {"traffic.arrivals": "periodic", "run.frames": 5000})
    assert (exact["frames"][..., -1].sum(), exact["duration_us"]) == (5000, 5000 * 3600 * 10**6)


def test_a_million_devices_are_all_placed_and_all_send():
    settings = {"devices.count": 10**6, "traffic": {"interval_s": 60_000, "arrivals": "periodic"}}
    record = one_seed(settings | {"run.frames": 10**6, "run.per_device": True})
    assert record["devices"].sum() == 10**6
    assert (record["device_frames"].sum(axis=1) == 1).all()


def test_frame_numbers_and_counters_pass_2_to_the_32():
    """Frames that are given numbers just short of there, since running up to it takes minutes."""
    seed, before = probes.Seed(point_of({}), 50_000), 2**32 - 1000
    gateways = seed.network.gateways

    def counted(number, already):
        tally = tally_of(np.zeros((), record_type(seed.inputs.sizes)))
        tally.fates[:] = already
        room = open_loop.block_room(gateways)
        sweep = new_sweep(gateways, seed.devices, seed.events, tally, room)
        assert sweep_trace(sweep, seed.start_us, number, (0, 50_000), new_signals()) == FINISHED
        return tally.fates - already

    frames = counted(before, 2**32 - 1)
    assert frames.sum() == 50_000
    assert (frames == counted(before, 0)).all()
    assert (frames != counted(before + 2**32, 0)).any()  # fading does not repeat


def test_memory_does_not_grow_with_the_frames():
    def peak(frames):
        tracemalloc.start()
        # Without its rows, which may or may not be made before the worker has freed its arrays.
        mcengine.simulate({"run.frames": frames, "run.seeds": 1, "run.placements": "auto"})
        found = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return found

    peak(2_000_000)  # fills the caches
    assert peak(20_000_000) < 1.1 * peak(2_000_000)
