"""All that a point's seeds share and a worker needs. The scenario picks the engine."""

from typing import Any, NamedTuple

from mcengine_kernels import MODEL_VERSION

from ..results.counters import AxisSizes, sizes_of
from ..scenario.point import Point
from ..scenario.point.engines import CLASS_A
from .class_a_inputs import class_a_network
from .network_inputs import open_loop_network


class KernelInputs(NamedTuple):
    model_version: int
    root_seed: int
    network: Any  # a Network, or with feedback a ClassANetwork
    sizes: AxisSizes
    devices: int


def kernel_inputs(point: Point) -> KernelInputs:
    network = class_a_network(point) if point.engine is CLASS_A else open_loop_network(point)
    return KernelInputs(
        MODEL_VERSION, point.settings.run.seed, network, sizes_of(point), point.devices.count
    )
