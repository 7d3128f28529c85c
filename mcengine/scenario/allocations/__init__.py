"""The table of allocations. To add one, declare its record and list it here."""

from .adr import ADR, ADR_LIVE
from .rings import DISTANCE, RINGS
from .shares import EQUAL_LOAD, FIXED, UNIFORM

ALLOCATIONS = {
    allocation.name: allocation
    for allocation in (DISTANCE, UNIFORM, EQUAL_LOAD, FIXED, RINGS, ADR, ADR_LIVE)
}
