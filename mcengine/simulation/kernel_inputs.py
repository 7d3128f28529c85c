"""All that a point's seeds share and a worker needs. It is pickled for Dask."""

from typing import Any, NamedTuple

from mcengine_kernels import MODEL_VERSION

from ..results.counters import AxisSizes, sizes_of
from ..scenario.point import Point
from ..scenario.point.engines import EngineKind
from .engines import engine_of
from .policies.allocation import AllocationInputs


class KernelInputs(NamedTuple):
    """These inputs hold no compiled code and no pointer. A Workspace adds those."""

    model_version: int
    root_seed: int
    engine: EngineKind
    network: Any  # that engine's
    sizes: AxisSizes
    allocation: AllocationInputs | None  # if it is a user's
    policies: Any  # the engine's inputs for compiled policies, or None


def kernel_inputs(point: Point) -> KernelInputs:
    """Return the inputs for the engine that simulates this point."""
    engine = engine_of(point.engine)
    allocation = point.policies.allocation
    return KernelInputs(
        model_version=MODEL_VERSION,
        root_seed=point.settings.run.seed,
        engine=point.engine,
        network=engine.network_of(point),
        sizes=sizes_of(point),
        allocation=AllocationInputs(allocation, point) if allocation else None,
        policies=engine.policy_inputs_of(point),
    )
