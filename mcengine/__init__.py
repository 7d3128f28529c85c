"""mcengine: a fast Monte Carlo engine for the LoRaWAN uplink.

The names here are the public interface. Every module below but `policies` is internal.

Start with `simulate`, which takes a `Scenario` and returns a `Simulation`. `help()` on any of these
names explains its parameters, and gives an example that assumes `import mcengine`. An example that
names a file under runs/ is to be run in mcengine's folder.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .errors import InputError, ModelWarning, RunError
from .version import __version__

if TYPE_CHECKING:
    from . import policies
    from .api import (
        Result,
        Scenario,
        Simulation,
        airtime_s,
        analyze,
        calibrate,
        capacity,
        compare,
        dry_run,
        load,
        merge,
        observe,
        optimize,
        policy,
        replay,
        simulate,
        siting,
        trace,
    )

__all__ = [
    "InputError",
    "ModelWarning",
    "Result",
    "RunError",
    "Scenario",
    "Simulation",
    "__version__",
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
    "policies",
    "policy",
    "replay",
    "simulate",
    "siting",
    "trace",
]


def __getattr__(name: str) -> Any:
    # The API is imported on first use, so that `mcengine --help` needs no NumPy, Numba or SciPy.
    if name == "policies":
        return import_module(".policies", __name__)
    if name in __all__:
        return getattr(import_module(".api", __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
