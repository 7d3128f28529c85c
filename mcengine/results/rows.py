"""A point's counters as rows: for the network, or by SF, distance, gateway and so on."""

from collections.abc import Callable

from ..scenario.checks.requirements import records_breakdown
from .columns import (
    Columns,
    Row,
    to_rows,
)
from .device_rows import device_rows
from .group_rows import _by_class, _by_distance, _by_gateway, _by_heard
from .network_rows import _by_seed, _by_sf, _network
from .outage import OUTAGE_BREAKDOWNS, outage_by
from .store import PointCounters
from .time_rows import time_columns


def distance_rows_of_sf(counters: PointCounters, sf: int) -> list[Row]:
    return to_rows(_by_distance(counters, sf))


_BREAKDOWNS: dict[str | None, Callable[[PointCounters], Columns]] = {
    None: _network,
    "sf": _by_sf,
    "distance": _by_distance,
    "gateway": _by_gateway,
    "heard": _by_heard,
    "class": _by_class,
    "seed": _by_seed,
    "time": time_columns,
}


def columns_of(counters: PointCounters, by: str | None, target: float | None) -> Columns:
    columns = _BREAKDOWNS[by](counters)
    if target and by in OUTAGE_BREAKDOWNS:
        columns |= {
            "target": target,
            "outage": outage_by(counters.point, counters.seeds.records, target, by),
        }
    return columns


def rows_of(
    counters: PointCounters, by: str | None = None, target: float | None = None
) -> list[Row]:
    """With a `target`, those of OUTAGE_BREAKDOWNS have the outage at it."""
    point, (numbers, _), stopped = counters
    if not records_breakdown(point, by) or (by in ("seed", "device", "time") and not len(numbers)):
        return []
    common = {"radius_m": point.layout.radius_m, "stopped": stopped}
    if by == "device":
        return device_rows(counters, target, common)
    return to_rows(columns_of(counters, by, target) | common)
