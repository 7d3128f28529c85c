"""The benchmark's cases, and its table."""

import platform
import sys
import tempfile
import warnings
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

import llvmlite.binding
import numba
import numpy as np

from ..errors import InputError, ModelWarning
from ..results.columns import Row
from ..scenario.keys import Flat
from ..scenario.schema.presets import RECEIVER_PRESETS
from ..simulation.workers import usable_cores
from ..version import __version__
from ..views.document import Element, text_table
from ..views.formatting import counted, number
from ..views.progress import progress_bar
from . import policies, sites, speed, waiting
from .timing import Effort

if sys.platform != "win32":
    import resource

_10K = {"devices.count": 10_000}
# With no warm-up, every frame that is simulated is counted.
_CONFIRMED: Flat = {
    "devices.count": 1000,
    "traffic.confirmed": 0.3,
    "traffic.duty_cycle": 0.01,
    "run.warm_up_s": 0,
    "run.seeds": 4,
}
_SPEED_CASES: dict[str, Flat] = {
    "devices-1k": {"devices.count": 1000},
    "devices-10k": _10K,
    **{name: _10K | {"receiver.preset": name} for name in RECEIVER_PRESETS if name != "paper"},
    "periodic": _10K | {"traffic.arrivals": "periodic", "traffic.jitter_s": 10},
    "duty-cycle": _10K | {"traffic.duty_cycle": 0.01},
    "overload-100k": {"devices.count": 100_000, "run.seeds": 4},
    "sparse-1m": {"devices.count": 1_000_000, "traffic.interval_s": 60_000},
    "gateways-134": {
        "devices.count": 100_000,
        "gateways.count": 134,
        "gateways.spacing_m": 1200,
        "run.seeds": 1,
    },
    "class-a-1k": _CONFIRMED,
    "class-a-10k": _CONFIRMED | _10K | {"traffic.interval_s": 8000},  # as many frames
    "class-a-adr": _CONFIRMED | {"devices.allocation": "adr-live"},
    "class-a-ns3": _CONFIRMED | {"receiver.preset": "ns3"},
    "class-a-no-duty": _CONFIRMED | {"traffic.duty_cycle": "none"},
    "class-a-gateways-7": _CONFIRMED | {"gateways.count": 7, "gateways.spacing_m": 1200},
}
_ANSWER_CASES: dict[str, Flat] = {
    "answer-100": {"devices.count": 100},
    "answer-1k": {"devices.count": 1000},
    "answer-5k": {"devices.count": 5000},
    "answer-20k": {"devices.count": 20_000},
    "answer-gateways-7": {
        "gateways.count": 7,
        "gateways.spacing_m": 1200,
        "propagation.shadowing_db": 6,
        "run.seeds": 24,
    },
}
CASES: dict[str, Callable[[Effort], list[Row]]] = {
    **{name: partial(speed.frame_cost, settings) for name, settings in _SPEED_CASES.items()},
    **{name: partial(speed.answer_cost, each) for name, each in _ANSWER_CASES.items()},
    "policies": partial(policies.frame_costs, _CONFIRMED),
    "policy-compiling": policies.compiling,
    "site-values": sites.site_values,
    "siting": sites.choosing_sites,
    "jobs": speed.jobs_speedup,
    "profile": speed.time_shares,
    "frames": speed.frame_scaling,
    "load": speed.load_scaling,
    "storing": speed.storing,
    "start-up": waiting.start_up,
    "compiling": waiting.compiling,
}


def _process_memory() -> list[Row]:
    if sys.platform == "win32":  # the standard library has no way to ask there
        return []
    unit_bytes = 1 if sys.platform == "darwin" else 1024
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit_bytes / 1e6
    return [{"case": "process", "measure": "peak memory with all libraries, MB", "value": peak_mb}]


def run_suite(names: Sequence[str], quick: bool) -> list[Row]:
    """Measure these cases, or all if none is named. Each row also describes the machine."""
    for name in names:
        if name not in CASES:
            raise InputError(f"There is no case {name}. The cases are {', '.join(CASES)}.")
    chosen = list(dict.fromkeys(names or CASES))
    rows = []
    with (
        tempfile.TemporaryDirectory() as folder,
        progress_bar("cases", wanted=True) as update,
        warnings.catch_warnings(action="ignore", category=ModelWarning),
    ):
        effort = Effort(rounds=5, part=1.0, folder=Path(folder))
        if quick:
            effort = effort._replace(rounds=1, part=0.125)
        for done, name in enumerate(chosen):
            if update:
                update(done, len(chosen))
            rows += [{"case": name} | row for row in CASES[name](effort)]
    machine = {
        "mcengine": __version__,
        "python": platform.python_version(),
        "numba": numba.__version__,
        "numpy": np.__version__,
        "system": platform.system(),
        "cpu": numba.config.CPU_NAME or llvmlite.binding.get_host_cpu_name(),
        "cores": usable_cores(),
    }
    return [row | machine for row in rows + _process_memory()]


def bench_elements(rows: Sequence[Row]) -> list[Element]:
    """Return the benchmark's tables, each with the rows of its kind."""
    first = rows[0]
    elements: list[Element] = [
        f"mcengine {first['mcengine']}, Python {first['python']}, Numba {first['numba']}; "
        f"{first['cpu']}, {counted(first['cores'], 'core')}."
    ]
    if speeds := [row for row in rows if "draw_times" in row]:
        elements += text_table(
            speeds,
            {
                "one core": lambda row: row["case"],
                "frames/s": lambda row: number(round(row["frames_per_s"], -3), 0),
                "draw time, \nns": lambda row: number(row["draw_time_ns"], 1),
                "draw times per \nframe and gateway": lambda row: number(row["draw_times"], 2),
                "peak, \nMB": lambda row: number(row["peak_mb"], 1),
            },
        )
    if answers := [row for row in rows if "design_effect" in row]:
        elements += text_table(
            answers,
            {
                "one core": lambda row: row["case"],
                "placements": lambda row: number(row["placements"], 0),
                "frames worth one \nindependent frame": lambda row: number(row["design_effect"], 2),
                "draw times \nfor one": lambda row: number(
                    row["draw_times_per_independent_frame"], 1
                ),
                "CPU s to \n±0.0001": lambda row: number(row["cpu_s_to_4_decimals"], 1),
            },
        )
    if figures := [row for row in rows if "measure" in row]:
        columns = {"measure": lambda row: row["measure"], "": lambda row: number(row["value"], 2)}
        elements += text_table(figures, columns)
    return elements
