"""A device gets the SF and power at which adaptive data rate (ADR) would come to rest."""

from typing import Any, NamedTuple

import numpy as np

from ...codes import ADR_CUT_DB, ADR_LEAST_DBM, ADR_STEP_DB, Floats
from ...jit import implements, inline
from ...lanes import Lanes, bits, maximum, minimum, pick, to_float, to_int
from . import AllocationTables, DeviceVector, sf_and_power


class AdrRule(NamedTuple):
    floor_db: Floats  # by SF
    margin_db: float


def build(tables: AllocationTables) -> AdrRule:
    """Return the rule's constants."""
    return AdrRule(np.array(tables.adr_floor_db, np.float32), float(tables.values["adr.margin_db"]))


@inline
def spend_steps(steps: Any, sf: Any, cuts_left: Any, smaller: Any) -> tuple[Any, Any]:
    """Return how many steps lower the SF, which comes first, and how many then cut the power.

    The live server uses this too. `smaller` is `minimum` for vectors, and `min` for one device.
    """
    sf_steps = smaller(steps, sf)
    return sf_steps, smaller(steps - sf_steps, cuts_left)


@implements(sf_and_power, AdrRule)
def _at_rest(rule: AdrRule, devices: DeviceVector) -> tuple[Lanes, Lanes]:
    sf = devices.top_sf
    power_dbm = devices.tx_power_dbm
    while True:
        spare_db = power_dbm + devices.gain_db - pick(rule.floor_db, sf) - rule.margin_db
        steps = maximum(to_int(spare_db / ADR_STEP_DB), 0)
        cuts_left = maximum(to_int((power_dbm - ADR_LEAST_DBM) / ADR_CUT_DB), 0)
        sf_steps, cuts = spend_steps(steps, sf, cuts_left, minimum)
        if not bits(sf_steps + cuts > 0):
            return sf, power_dbm
        sf -= sf_steps
        power_dbm -= to_float(cuts) * ADR_CUT_DB
