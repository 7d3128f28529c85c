"""The two engines, as the scenario and the results know them. `simulation/engines/` runs them."""

from typing import NamedTuple


class EngineKind(NamedTuple):
    """An EngineKind says what an engine needs and what it records."""

    module: str  # of simulation/engines/
    # It follows each message through its frames and downlinks, and counts those by period of time.
    counts_exchanges: bool
    # It knows no stationary start, so run.warm_up_s must pass before it counts.
    needs_warm_up: bool


OPEN_LOOP = EngineKind("open_loop", counts_exchanges=False, needs_warm_up=False)
CLASS_A = EngineKind("class_a", counts_exchanges=True, needs_warm_up=True)
