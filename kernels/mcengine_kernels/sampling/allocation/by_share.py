"""A device draws its SF at random, so that each SF has a set share of the devices."""

from typing import NamedTuple

from ...codes import SF_COUNT, Floats
from ...jit import implements, inline
from ...lanes import Lanes, gather, splat, where
from . import AllocationTables, DeviceVector, sf_and_power


class ShareRule(NamedTuple):
    share_below: Floats  # at payload · SF_COUNT + SF: the chance of a lower SF


def build(tables: AllocationTables) -> ShareRule:
    """Return the rule's constants."""
    return ShareRule(tables.share_below.ravel())


@inline
def drawn_sf(rule: ShareRule, payload_bytes: Lanes, uniform: Lanes) -> Lanes:
    """Return the index of the SF that each random number picks."""
    sf = splat(0)
    for higher_sf in range(1, SF_COUNT):
        share_below = gather(rule.share_below, payload_bytes * SF_COUNT + higher_sf)
        sf = where(uniform > share_below, higher_sf, sf)
    return sf


@implements(sf_and_power, ShareRule)
def _by_share(rule: ShareRule, devices: DeviceVector) -> tuple[Lanes, Lanes]:
    return drawn_sf(rule, devices.payload_bytes, devices.uniform), devices.tx_power_dbm
