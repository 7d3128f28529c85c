"""A device gets the lowest SF that its best link is good enough for, leaving shadowing out."""

from typing import NamedTuple

import numpy as np

from ...codes import SF_COUNT, Floats
from ...jit import implements
from ...lanes import Lanes, splat, where
from . import AllocationTables, DeviceVector, sf_and_power


class LinkRule(NamedTuple):
    needed_db: Floats  # by SF


def build(tables: AllocationTables) -> LinkRule:
    """Return the rule's constants."""
    return LinkRule(np.array(tables.ring_gains_db, np.float32))


@implements(sf_and_power, LinkRule)
def _by_link(rule: LinkRule, devices: DeviceVector) -> tuple[Lanes, Lanes]:
    sf = splat(0)
    for higher_sf in range(1, SF_COUNT):
        is_too_weak = devices.unshadowed_gain_db < rule.needed_db[higher_sf - 1]
        sf = where(is_too_weak, higher_sf, sf)
    return sf, devices.tx_power_dbm
