"""How long a user waits for a tiny run in a new process: with the kernels cached, and without."""

import os
import statistics
import subprocess
import sys
import tempfile
from functools import partial

from ..results.columns import Row
from .timing import Effort, TimedWork, figure, in_turns, median_ratio, seconds_of

# Each of these runs finds in the cache what those before it have compiled.
_FIRST_RUNS = {
    "the first run, from an empty cache, s": "devices.count=1000",
    "then a second capture rule, s": "receiver.capture=pairwise",
    "then the first run with feedback, s": "traffic.copies=2",
}
_MOST_COMPILING_ROUNDS = 3


def _timed_python(arguments: list[str], environment: dict[str, str]) -> TimedWork:
    command = [sys.executable, *arguments]
    run = partial(
        subprocess.run, command, env=os.environ | environment, check=True, capture_output=True
    )
    return partial(seconds_of, run)


def _tiny_run(effort: Effort) -> list[str]:
    archive = str(effort.folder / "tiny.h5")
    return ["-m", "mcengine", "run", "--set", "run.frames=1000", "-o", archive, "--force"]


def start_up(effort: Effort) -> list[Row]:
    """Measure a tiny run with its kernels cached."""
    tiny_run = _timed_python(_tiny_run(effort), {})
    importing = _timed_python(["-c", "import numba"], {})
    ratio = median_ratio(in_turns(effort, tiny_run, importing))
    return [figure("a tiny run against importing Numba", ratio)]


def compiling(effort: Effort) -> list[Row]:
    """Measure the runs that must compile. They use a cache of their own."""
    times_s: dict[str, list[float]] = {measure: [] for measure in _FIRST_RUNS}
    for _ in range(min(effort.rounds, _MOST_COMPILING_ROUNDS)):
        with tempfile.TemporaryDirectory(dir=effort.folder) as cache:
            for measure, setting in _FIRST_RUNS.items():
                arguments = [*_tiny_run(effort), "--set", setting]
                times_s[measure].append(_timed_python(arguments, {"NUMBA_CACHE_DIR": cache})())
    return [figure(measure, statistics.median(each)) for measure, each in times_s.items()]
