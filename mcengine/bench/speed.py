"""What a frame costs, what an answer costs, and how both grow with the work."""

import itertools
import statistics
import time
from collections import defaultdict
from collections.abc import Callable
from contextlib import ExitStack
from typing import Any
from unittest.mock import patch

import numpy as np

from ..api import Scenario, simulate
from ..results.archive.writer import ArchiveWriter
from ..results.columns import Row
from ..results.statistics import design_effect
from ..scenario.keys import Flat
from ..simulation import batch
from ..simulation.workers import usable_cores
from ..simulation.workspace import Workspace
from .timing import Effort, draw_time_s, figure, in_turns, median_ratio, peak_mb, timed_run


def frame_cost(settings: Flat, effort: Effort) -> list[Row]:
    """Measure a scenario's frames per second on one core, and its memory."""
    settings = settings | {"run.seeds": effort.scaled(settings.get("run.seeds", 8))}
    scenario = Scenario(settings)
    frames = scenario["run.seeds"] * scenario["run.frames"]
    run = timed_run(effort, settings)
    rounds = in_turns(effort, lambda: run() / frames, draw_time_s)
    frame_times_s, draw_times_s = zip(*rounds, strict=True)
    row = {
        "frames_per_s": 1 / statistics.median(frame_times_s),
        "draw_time_ns": statistics.median(draw_times_s) * 1e9,
        "draw_times": median_ratio(rounds) / scenario["gateways.count"],
        "peak_mb": peak_mb(run),
    }
    return [row]


def _answer_cost(settings: Flat, effort: Effort) -> Row:
    root_seeds = itertools.count()
    seed_rows = []

    def frame_s() -> float:
        scenario = Scenario(settings | {"run.seed": next(root_seeds)})
        start = time.process_time()
        result = simulate(scenario, effort.folder / "bench.h5", jobs=1, force=True, progress=False)
        spent_s = time.process_time() - start
        seed_rows.extend(result.rows("seed"))
        return float(spent_s / (scenario["run.seeds"] * scenario["run.frames"]))

    rounds = in_turns(effort, frame_s, draw_time_s)
    delivered = np.array([row["delivered"] for row in seed_rows])
    sent = np.array([row["sent"] for row in seed_rows])
    effect = design_effect(delivered, sent)
    fsp = float(delivered.sum() / sent.sum())
    independent_frame_s = effect * statistics.median(times[0] for times in rounds)
    frames_to_4_decimals = fsp * (1 - fsp) * (1.96 / 1e-4) ** 2
    return {
        "placements": Scenario(settings)["run.placements"],
        "seeds": len(seed_rows),
        "design_effect": effect,
        "draw_times_per_independent_frame": effect * median_ratio(rounds),
        "cpu_s_to_4_decimals": independent_frame_s * frames_to_4_decimals,
    }


def answer_cost(settings: Flat, effort: Effort) -> list[Row]:
    """Measure CPU time × Var(FSP) / (FSP · (1 − FSP)), with "auto" and with one placement."""
    seeds = settings.get("run.seeds", 48)
    automatic = {"run.placements": "auto", "run.seeds": effort.scaled(seeds, least=2)}
    # A rougher figure does for the comparison.
    single = {"run.placements": 1, "run.seeds": effort.scaled(seeds // 3, least=2)}
    return [_answer_cost(settings | automatic, effort), _answer_cost(settings | single, effort)]


def jobs_speedup(effort: Effort) -> list[Row]:
    """Measure the speed-up with 2, 4, 8 and so on jobs, and with all cores."""
    cores = max(usable_cores(), 2)
    powers_of_two = [2**n for n in range(1, cores.bit_length()) if 2**n < cores]
    rows = []
    for jobs in (*powers_of_two, cores):
        settings = {"run.seeds": jobs * effort.scaled(32)}
        rounds = in_turns(effort, timed_run(effort, settings), timed_run(effort, settings, jobs))
        rows.append(figure(f"speed-up with {jobs} jobs", median_ratio(rounds)))
    return rows


def time_shares(effort: Effort) -> list[Row]:
    """Measure where the processor's time goes while seeds run. The rest may hold the GIL."""
    spent_s: dict[str, float] = defaultdict(float)

    def timing(name: str, owner: Any, attribute: str, clock: Callable[[], float]) -> Any:
        function = getattr(owner, attribute)

        def call(*arguments: Any) -> Any:
            start = clock()
            result = function(*arguments)
            spent_s[name] += clock() - start
            return result

        return patch.object(owner, attribute, call)

    timed_run(effort, {"run.seeds": 1})()  # compiles
    with ExitStack() as patches:
        for patcher in (
            timing("all", batch, "run_batch", time.process_time),
            timing("in the kernel", Workspace, "run_seeds", time.thread_time),
            timing("writing and waiting", ArchiveWriter, "_write", time.thread_time),
            timing("writing and waiting", batch, "next_finished", time.thread_time),
        ):
            patches.enter_context(patcher)
        timed_run(effort, {"run.seeds": effort.scaled(128)})()
    total_s = spent_s.pop("all")
    spent_s["holding the GIL, at most"] = total_s - sum(spent_s.values())
    return [figure(f"% of a run {name}", 100 * each / total_s) for name, each in spent_s.items()]


def frame_scaling(effort: Effort) -> list[Row]:
    """Measure how time and memory grow with the frames."""
    frames = effort.scaled(4_000_000, least=2_000_000)
    long = timed_run(effort, {"run.seeds": 1, "run.frames": 10 * frames})
    short = timed_run(effort, {"run.seeds": 1, "run.frames": frames})
    return [
        figure("time for 10 times the frames", median_ratio(in_turns(effort, long, short))),
        figure("memory for 10 times the frames", peak_mb(long) / peak_mb(short)),
    ]


def load_scaling(effort: Effort) -> list[Row]:
    """Measure how a frame's cost grows with the frames that overlap it."""
    base = {"run.seeds": 1, "run.frames": effort.scaled(300_000), "radio.channels": 1}
    heavy = timed_run(effort, base | {"devices.count": 1_000_000})
    light = timed_run(effort, base | {"devices.count": 100_000})
    ratio = median_ratio(in_turns(effort, heavy, light))
    return [figure("cost of a frame, 1,000,000 against 100,000 devices on one channel", ratio)]


def storing(effort: Effort) -> list[Row]:
    """Measure seeds of one frame, which are all overhead: set-up, scheduling and writing."""
    seeds = 50
    points = effort.scaled(10)
    tiny = {"devices.count": 10, "run.frames": 1, "run.seeds": seeds}
    many = timed_run(effort, tiny | {"sweep": {"run.seed": range(10 * points)}})
    few = timed_run(effort, tiny | {"sweep": {"run.seed": range(points)}})
    default = timed_run(effort, {"run.seeds": 4})
    rounds = in_turns(effort, many, few, default)

    overheads_s = [many_s / (10 * points * seeds) for many_s, _, _ in rounds]
    default_seeds_s = [default_s / 4 for _, _, default_s in rounds]
    share = median_ratio(list(zip(overheads_s, default_seeds_s, strict=True)))
    return [
        figure("overhead per seed, µs", statistics.median(overheads_s) * 1e6),
        figure("overhead per seed, % of a default seed", 100 * share),
        figure("time for 10 times the points", median_ratio([times[:2] for times in rounds])),
    ]
