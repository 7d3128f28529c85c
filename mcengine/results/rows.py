"""A point's counters as rows: for the network, or broken down by SF, distance and so on.

`by` names the breakdown, here as everywhere. None stands for the whole network.
"""

from collections.abc import Callable

from ..scenario.checks.requirements import records_breakdown
from .columns import Columns, Row, estimated_metrics, to_rows
from .device_rows import device_rows
from .fairness import JAIN_BREAKDOWNS, jain_by
from .group_rows import class_columns, distance_columns, gateway_columns, heard_columns
from .network_rows import network_columns, seed_columns, sf_columns
from .outage import OUTAGE_BREAKDOWNS, outage_by
from .store import PointCounters
from .time_rows import time_columns

# Devices are not here, because listed and generated ones have different columns.
_COLUMNS_BY: dict[str | None, Callable[[PointCounters], Columns]] = {
    None: network_columns,
    "sf": sf_columns,
    "distance": distance_columns,
    "gateway": gateway_columns,
    "heard": heard_columns,
    "class": class_columns,
    "seed": seed_columns,
    "time": time_columns,
}
# These have no rows until a seed has been recorded. The others have rows with missing values.
_NEED_A_SEED = ("seed", "device", "time")


def columns_of(counters: PointCounters, by: str | None, target: float | None) -> Columns:
    """Return the columns of any breakdown except that by device."""
    columns = _COLUMNS_BY[by](counters)
    if by in JAIN_BREAKDOWNS:
        columns["jain"] = jain_by(counters.point, counters.seeds.records, by)
    if target and by in OUTAGE_BREAKDOWNS:
        columns["target"] = target
        columns["outage"] = outage_by(counters.point, counters.seeds.records, target, by)
    estimated_metrics(columns)  # refuses a formula that has no record
    return columns


def rows_of(
    counters: PointCounters, by: str | None = None, target: float | None = None
) -> list[Row]:
    """Return a point's rows, or none if the point does not record this breakdown.

    `target` is a message delivery. With it, the rows of OUTAGE_BREAKDOWNS have the outage.
    """
    if not records_breakdown(counters.point, by):
        return []
    if by in _NEED_A_SEED and not len(counters.seeds.numbers):
        return []
    common = {"radius_m": counters.point.layout.radius_m, "stopped": counters.stopped}
    if by == "device":
        return device_rows(counters, target, common)
    return to_rows(columns_of(counters, by, target) | common)


def distance_rows_of_sf(counters: PointCounters, sf: int) -> list[Row]:
    """Return a row for each band of distance, with the frames of one SF alone."""
    return to_rows(distance_columns(counters, sf))
