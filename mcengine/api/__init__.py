"""The public functions and the results that they return."""

from ..scenario.scenario import Scenario
from .functions import (
    analyze,
    capacity,
    compare,
    dry_run,
    load,
    merge,
    optimize,
    replay,
    simulate,
    siting,
)
from .measurements import calibrate, observe
from .result import Result, Simulation

__all__ = [
    "Result",
    "Scenario",
    "Simulation",
    "analyze",
    "calibrate",
    "capacity",
    "compare",
    "dry_run",
    "load",
    "merge",
    "observe",
    "optimize",
    "replay",
    "simulate",
    "siting",
]
