"""The single measurements. All go through `simulate`, as `mcengine run` does."""

import itertools
import statistics
import subprocess
import sys
import time
import tracemalloc
from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple
from unittest.mock import patch

import numpy as np

from ..api import Scenario, simulate, siting
from ..results.archive.writer import ArchiveWriter
from ..results.columns import Row
from ..results.statistics import design_effect
from ..scenario.keys import Flat
from ..simulation import batch
from ..simulation.workspace import Workspace

_DRAWS = 65_536


class Effort(NamedTuple):
    rounds: int
    part: float  # of each case's frames or points
    folder: Path


def _seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def _in_turns(effort: Effort, *works: Callable[[], float]) -> list[tuple[float, ...]]:
    """Times by round. Taking turns gives each the same share of the machine's moods."""
    for work in works:  # compiles, and fills the caches
        work()
    return [tuple(work() for work in works) for _ in range(effort.rounds)]


def _median_ratio(rounds: Sequence[tuple[float, ...]]) -> float:
    return statistics.median(first / second for first, second in rounds)


def _draw_s() -> float:
    """Per frame: two exponentials and two integers from NumPy's default generator."""
    generator = np.random.default_rng(0)

    def draw() -> None:
        generator.standard_exponential(_DRAWS)
        generator.standard_exponential(_DRAWS)
        generator.integers(10_000, size=_DRAWS)
        generator.integers(8, size=_DRAWS)

    return statistics.median(_seconds(draw) for _ in range(25)) / _DRAWS


def _runner(effort: Effort, settings: Flat, jobs: int = 1) -> Callable[[], float]:
    scenario, archive = Scenario({"run.placements": 1} | settings), effort.folder / "bench.h5"
    return partial(
        _seconds, lambda: simulate(scenario, archive, jobs=jobs, force=True, progress=False)
    )


def _peak_mb(run: Callable[[], float]) -> float:
    """What a run allocates. NumPy reports its arrays, and kernels allocate nothing."""
    tracemalloc.start()
    try:
        run()
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


def speed(settings: Flat, effort: Effort) -> list[Row]:
    settings = {"run.seeds": 8} | settings
    settings["run.seeds"] = max(int(settings["run.seeds"] * effort.part), 1)
    scenario, run = Scenario(settings), _runner(effort, settings)
    frames, gateways = scenario["run.seeds"] * scenario["run.frames"], scenario["gateways.count"]
    rounds = _in_turns(effort, lambda: run() / frames, _draw_s)
    frame_s, draw_s = map(statistics.median, zip(*rounds, strict=True))
    row = {
        "frames_per_s": 1 / frame_s,
        "draw_time_ns": draw_s * 1e9,
        "draw_times": _median_ratio(rounds) / gateways,
        "peak_mb": _peak_mb(run),
    }
    return [row]


def _answer_cost(settings: Flat, effort: Effort) -> Row:
    roots, seeds = itertools.count(), []

    def frame_s() -> float:
        scenario, start = Scenario(settings | {"run.seed": next(roots)}), time.process_time()
        result = simulate(scenario, effort.folder / "bench.h5", jobs=1, force=True, progress=False)
        spent_s = time.process_time() - start
        seeds.extend(result.rows("seed"))
        return float(spent_s / (scenario["run.seeds"] * scenario["run.frames"]))

    rounds = _in_turns(effort, frame_s, _draw_s)
    delivered, sent = (np.array([row[name] for row in seeds]) for name in ("delivered", "sent"))
    effect, fsp = design_effect(delivered, sent), float(delivered.sum() / sent.sum())
    independent_s = effect * statistics.median(times[0] for times in rounds)
    return {
        "placements": Scenario(settings)["run.placements"],
        "seeds": len(seeds),
        "design_effect": effect,
        "draw_times_per_independent_frame": effect * _median_ratio(rounds),
        "cpu_s_to_4_decimals": independent_s * fsp * (1 - fsp) * (1.96 / 1e-4) ** 2,
    }


def answer_cost(settings: Flat, effort: Effort) -> list[Row]:
    """CPU time × Var(FSP) / (FSP · (1 − FSP)), with "auto" and with one placement a seed."""
    settings = {"run.seeds": 48} | settings
    seeds = settings["run.seeds"] * effort.part
    return [
        _answer_cost(settings | {"run.placements": given, "run.seeds": max(int(count), 2)}, effort)
        for given, count in (("auto", seeds), (1, seeds / 3))  # a rougher figure does to compare
    ]


def _figure(measure: str, value: float) -> Row:
    return {"measure": measure, "value": value}


def jobs_speedup(cores: int, effort: Effort) -> list[Row]:
    rows = []
    doubling = itertools.takewhile(lambda jobs: jobs < cores, (2**n for n in itertools.count(1)))
    for jobs in (*doubling, max(cores, 2)):
        settings = {"run.seeds": jobs * max(int(32 * effort.part), 1)}
        rounds = _in_turns(effort, _runner(effort, settings), _runner(effort, settings, jobs))
        rows.append(_figure(f"speed-up with {jobs} jobs", _median_ratio(rounds)))
    return rows


def time_shares(effort: Effort) -> list[Row]:
    """Processor time while seeds run. All but these parts counts as holding the GIL."""
    parts = [
        ("in the kernel", Workspace, "run_seeds"),
        ("writing and waiting", ArchiveWriter, "_write"),
        ("writing and waiting", batch, "next_finished"),
    ]
    spent_s: dict[str, float] = defaultdict(float)

    def timed(name: str, owner: Any, attribute: str, clock: Callable[[], float]) -> Any:
        function = getattr(owner, attribute)

        def call(*arguments: Any) -> Any:
            start = clock()
            result = function(*arguments)
            spent_s[name] += clock() - start
            return result

        return patch.object(owner, attribute, call)

    _runner(effort, {"run.seeds": 1})()
    with ExitStack() as patches:
        patches.enter_context(timed("all", batch, "run_batch", time.process_time))
        for part in parts:
            patches.enter_context(timed(*part, time.thread_time))
        _runner(effort, {"run.seeds": max(int(128 * effort.part), 1)})()
    total_s = spent_s.pop("all")
    spent_s["holding the GIL, at most"] = total_s - sum(spent_s.values())
    return [_figure(f"% of a run {name}", 100 * each / total_s) for name, each in spent_s.items()]


def frame_scaling(effort: Effort) -> list[Row]:
    frames = max(int(4_000_000 * effort.part), 2_000_000)
    long, short = (
        _runner(effort, {"run.seeds": 1, "run.frames": n}) for n in (10 * frames, frames)
    )
    return [
        _figure("time for 10 times the frames", _median_ratio(_in_turns(effort, long, short))),
        _figure("memory for 10 times the frames", _peak_mb(long) / _peak_mb(short)),
    ]


def load_scaling(effort: Effort) -> list[Row]:
    base = {"run.seeds": 1, "run.frames": max(int(300_000 * effort.part), 1), "radio.channels": 1}
    heavy, light = (_runner(effort, base | {"devices.count": count}) for count in (10**6, 10**5))
    ratio = _median_ratio(_in_turns(effort, heavy, light))
    return [_figure("cost of a frame, 1,000,000 against 100,000 devices on one channel", ratio)]


def storing(effort: Effort) -> list[Row]:
    """A seed of one frame is all overhead: set-up, scheduling and writing to the archive."""
    seeds, points = 50, max(int(10 * effort.part), 1)
    tiny = {"devices.count": 10, "run.frames": 1, "run.seeds": seeds}
    many, few = (
        _runner(effort, tiny | {"sweep": {"run.seed": range(n)}}) for n in (10 * points, points)
    )
    rounds = _in_turns(effort, many, few, _runner(effort, {"run.seeds": 4}))
    overheads_s = [
        (many_s / (10 * points * seeds), default_s / 4) for many_s, _, default_s in rounds
    ]
    return [
        _figure("overhead per seed, µs", statistics.median(pair[0] for pair in overheads_s) * 1e6),
        _figure("overhead per seed, % of a default seed", 100 * _median_ratio(overheads_s)),
        _figure("time for 10 times the points", _median_ratio([times[:2] for times in rounds])),
    ]


def start_up(effort: Effort) -> list[Row]:
    def python(*arguments: str) -> Callable[[], float]:
        command = [sys.executable, *arguments]
        return partial(_seconds, lambda: subprocess.run(command, check=True, capture_output=True))

    archive = str(effort.folder / "tiny.h5")
    tiny = python("-m", "mcengine", "run", "--set", "run.frames=1000", "-o", archive, "--force")
    ratio = _median_ratio(_in_turns(effort, tiny, python("-c", "import numba")))
    return [_figure("a tiny run against importing Numba", ratio)]


def _town(effort: Effort, devices: int, gateways: int, own_values: bool) -> Flat:
    """Listed sites on a square of 20 km, perhaps with heights, gains and extra losses."""
    random, files = np.random.default_rng(0), {}
    ranges = {
        "devices": {"height_m": (1, 10), "antenna_gain_dbi": (-1, 1), "extra_loss_db": (0, 2)},
        "gateways": {"height_m": (30, 40), "antenna_gain_dbi": (-1, 1)},
    }
    for kind, count in (("devices", devices), ("gateways", gateways)):
        limits = dict.fromkeys(("x_m", "y_m"), (-10_000, 10_000)) | ranges[kind]
        names = list(limits)[: None if own_values else 2]
        columns = np.array([random.uniform(low, high, count) for low, high in limits.values()])[
            : len(names)
        ]
        files[f"{kind}.file"] = path = effort.folder / f"{kind}{len(names)}.csv"
        np.savetxt(path, columns.T, "%.2f", ",", header=",".join(names), comments="")
    return files | {
        "propagation.model": "hata-urban",
        "propagation.shadowing_db": 6,
        "traffic.interval_s": 3600,
        "devices.allocation": "adr",
    }


def site_values(effort: Effort) -> list[Row]:
    length = {"run.seeds": 1, "run.frames": max(int(1_000_000 * effort.part), 1)}
    own, plain = (
        _runner(effort, _town(effort, 20_000, 30, each) | length) for each in (True, False)
    )
    return [
        _figure(
            "cost of a link with values for each site, against without",
            _median_ratio(_in_turns(effort, own, plain)),
        )
    ]


def choosing_sites(effort: Effort) -> list[Row]:
    """Against simulations of the chosen network that are as long as the one that confirms it."""
    town = _town(effort, max(int(50_000 * effort.part), 1), 200, own_values=True)
    scenario, chosen = (
        Scenario(town | {"run.frames": int(2_000_000 * effort.part)}),
        effort.folder / "chosen.csv",
    )
    siting(scenario.replace({"run.frames": 1000}), gateways=1, progress=False)  # compiles
    start = time.perf_counter()
    (row, *_) = siting(
        scenario, gateways=10, output=chosen, force=True, jobs=1, progress=False
    ).rows()
    spent_s = time.perf_counter() - start
    same = {
        "gateways.file": chosen,
        "run.duration_s": row["seed_duration_s"],
        "run.per_device": True,
        "run.seeds": row["seeds"],
    }
    return [
        _figure("choosing 10 of 200 gateways, s", spent_s),
        _figure(
            "the same, in simulations of the chosen network",
            spent_s / _runner(effort, town | same)(),
        ),
    ]
