"""The public functions and the results that they return."""

from ..scenario.scenario import Scenario
from .cell import analyze, replay
from .measurements import calibrate, observe
from .planning import capacity, optimize, siting
from .result import Result, Simulation
from .simulations import compare, dry_run, load, merge, simulate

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
