"""A device gets the SF of the ring in which it stands, about its nearest gateway."""

from typing import NamedTuple

import numpy as np

from ...codes import SF_COUNT, Floats
from ...jit import implements
from ...lanes import Lanes, splat, where
from . import AllocationTables, DeviceVector, sf_and_power


class RingRule(NamedTuple):
    edges_m: Floats


def build(tables: AllocationTables) -> RingRule:
    """Return the rule's constants."""
    return RingRule(np.array(tables.ring_edges_m, np.float32))


@implements(sf_and_power, RingRule)
def _by_ring(rule: RingRule, devices: DeviceVector) -> tuple[Lanes, Lanes]:
    sf = splat(0)
    for higher_sf in range(1, SF_COUNT):
        sf = where(devices.distance_m > rule.edges_m[higher_sf - 1], higher_sf, sf)
    return sf, devices.tx_power_dbm
