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
from . import measurements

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
CASES: dict[str, Callable[[measurements.Effort], list[Row]]] = {
    **{name: partial(measurements.speed, settings) for name, settings in _SPEED_CASES.items()},
    **{name: partial(measurements.answer_cost, each) for name, each in _ANSWER_CASES.items()},
    "site-values": measurements.site_values,
    "siting": measurements.choosing_sites,
    "jobs": lambda effort: measurements.jobs_speedup(usable_cores(), effort),
    "profile": measurements.time_shares,
    "frames": measurements.frame_scaling,
    "load": measurements.load_scaling,
    "storing": measurements.storing,
    "start-up": measurements.start_up,
}


def _process_memory() -> list[Row]:
    if sys.platform == "win32":  # the standard library has no way to ask there
        return []
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    peak_mb = peak / 1e6 * (1 if sys.platform == "darwin" else 1024)
    return [{"case": "process", "measure": "peak memory with all libraries, MB", "value": peak_mb}]


def run_suite(names: Sequence[str], quick: bool) -> list[Row]:
    for name in names:
        if name not in CASES:
            raise InputError(f"There is no case {name}. The cases are {', '.join(CASES)}.")
    chosen, rows = list(dict.fromkeys(names or CASES)), []
    with (
        tempfile.TemporaryDirectory() as folder,
        progress_bar("cases", wanted=True) as update,
        warnings.catch_warnings(action="ignore", category=ModelWarning),
    ):
        effort = measurements.Effort(*((1, 0.125) if quick else (5, 1.0)), Path(folder))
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
    figures = [row for row in rows if "measure" in row]
    columns = {"measure": lambda row: row["measure"], "": lambda row: number(row["value"], 2)}
    return elements + (text_table(figures, columns) if figures else [])
