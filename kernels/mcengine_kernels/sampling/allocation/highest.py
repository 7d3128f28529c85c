"""Every device starts on the highest SF that it may use, as it does before ADR has a say."""

from typing import NamedTuple

from ...jit import implements
from ...lanes import Lanes
from . import AllocationTables, DeviceVector, sf_and_power


class HighestRule(NamedTuple):
    """This rule has no constants."""


def build(tables: AllocationTables) -> HighestRule:
    """Return the rule's constants."""
    return HighestRule()


@implements(sf_and_power, HighestRule)
def _highest(rule: HighestRule, devices: DeviceVector) -> tuple[Lanes, Lanes]:
    return devices.top_sf, devices.tx_power_dbm
