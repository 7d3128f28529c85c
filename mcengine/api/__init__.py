"""The public functions and the results that they return.

They check their arguments and hand the work on. Each imports Numba, SciPy or Matplotlib only if it
needs them. Their docstrings are in NumPy's style, and a test runs the examples.
"""

from ..policies.decorator import policy
from ..scenario.scenario import Scenario
from .airtime import airtime_s
from .archives import compare, load, merge
from .cell import analyze, replay
from .measurements import calibrate, observe
from .planning import capacity, optimize, siting
from .result import Result
from .simulation_result import Simulation
from .simulations import dry_run, simulate
from .trace import trace

__all__ = [
    "Result",
    "Scenario",
    "Simulation",
    "airtime_s",
    "analyze",
    "calibrate",
    "capacity",
    "compare",
    "dry_run",
    "load",
    "merge",
    "observe",
    "optimize",
    "policy",
    "replay",
    "simulate",
    "siting",
    "trace",
]
