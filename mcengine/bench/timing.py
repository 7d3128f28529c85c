"""What all measurements share: timing in turns, the yardstick, and runs to time."""

import statistics
import time
import tracemalloc
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..api import Scenario, simulate
from ..results.columns import Row
from ..scenario.keys import Flat

_DRAWS = 65_536

TimedWork = Callable[[], float]  # does some work, and returns how long that took


class Effort(NamedTuple):
    """An Effort says how thoroughly to measure, and where files may go."""

    rounds: int
    part: float  # of each case's frames or points
    folder: Path

    def scaled(self, amount: int, least: int = 1) -> int:
        """Return this effort's part of an amount of work."""
        return max(int(amount * self.part), least)


def seconds_of(work: Callable[[], object]) -> float:
    """Do the work, and return the wall time that it took."""
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def in_turns(effort: Effort, *works: TimedWork) -> list[tuple[float, ...]]:
    """Return the times by round. Taking turns gives each work the same share of the noise."""
    for work in works:  # compiles, and fills the caches
        work()
    return [tuple(work() for work in works) for _ in range(effort.rounds)]


def median_ratio(rounds: Sequence[tuple[float, ...]]) -> float:
    """Return the median, over the rounds, of the first time divided by the second."""
    return statistics.median(first / second for first, second in rounds)


def draw_time_s() -> float:
    """Return the time in which NumPy draws a frame's two exponentials and two integers."""
    generator = np.random.default_rng(0)

    def draw() -> None:
        generator.standard_exponential(_DRAWS)
        generator.standard_exponential(_DRAWS)
        generator.integers(10_000, size=_DRAWS)
        generator.integers(8, size=_DRAWS)

    return statistics.median(seconds_of(draw) for _ in range(25)) / _DRAWS


def timed_run(effort: Effort, settings: Flat, jobs: int = 1) -> TimedWork:
    """Return a simulation into an archive. It goes through `simulate`, as `mcengine run` does."""
    scenario = Scenario({"run.placements": 1} | settings)
    archive = effort.folder / "bench.h5"
    run = partial(simulate, scenario, archive, jobs=jobs, force=True, progress=False)
    return partial(seconds_of, run)


def peak_mb(run: TimedWork) -> float:
    """Return the most that a run allocates. NumPy reports its arrays, and kernels have none."""
    tracemalloc.start()
    try:
        run()
        _, peak_bytes = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    return peak_bytes / 1e6


def figure(measure: str, value: float) -> Row:
    """Return the row for a single figure."""
    return {"measure": measure, "value": value}
