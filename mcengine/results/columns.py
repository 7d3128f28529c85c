"""Columns, the way from them to rows, and the formulas that nearly every breakdown shares.

A breakdown is first computed as columns, with one array for all its rows. The arrays of counts that
go into a formula have the seed as their first axis, and the row as their second.
"""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from mcengine_kernels.codes import (
    BELOW_SENSITIVITY,
    DELIVERED,
    DISCARDED,
    NO_LOCK,
    NO_PATH,
    OUTCOMES,
)

from ..scenario.point import Point
from .counters import Records
from .metrics import Metric, metric_named
from .statistics import Array, Estimate, divide, probability

Row = dict[str, Any]
Columns = dict[str, Any]  # each an array or list over the rows, an Estimate, or one value for all

# The four metrics of the paper, in the order of a frame's way through the receiver.
PROBABILITIES = ("cp", "fcp", "fdp", "fsp")
# The ways to lose a frame, in the same order.
LOSSES = (OUTCOMES[BELOW_SENSITIVITY], "gateway_busy", *OUTCOMES[NO_LOCK:DELIVERED])


def to_rows(columns: Mapping[str, Any]) -> list[Row]:
    """Turn columns into rows of Python's own types, with None for what is missing.

    An Estimate becomes two columns: its value, and its half-width as `<name>_ci`.
    """
    flat = {}
    for name, column in columns.items():
        if isinstance(column, Estimate):
            flat[name] = column.value
            flat[f"{name}_ci"] = column.half_width
        else:
            flat[name] = column

    plain = [column.tolist() if hasattr(column, "tolist") else column for column in flat.values()]
    row_count = max((len(column) for column in plain if isinstance(column, list)), default=1)
    lists = [column if isinstance(column, list) else [column] * row_count for column in plain]
    # Only NaN differs from itself. That test is fast, and takes text as well as numbers.
    return [
        {name: None if value != value else value for name, value in zip(flat, row, strict=True)}
        for row in zip(*lists, strict=True)
    ]


def estimated_metrics(columns: Columns) -> list[Metric]:
    """Return the record of each column that is an Estimate. One without a record is an error."""
    return [metric_named(name) for name, column in columns.items() if isinstance(column, Estimate)]


def drawn_devices(point: Point, devices: Any) -> Any:
    """Return the most independent trials that the frames of so many devices can be.

    A device's frames share what was drawn for it, such as its position. Where nothing is drawn,
    there is no limit. The formulas take this number as `drawn`.
    """
    return devices if point.draws_devices else math.inf


def all_drawn(point: Point, records: Records) -> Any:
    """Return `drawn_devices` for all devices, over all placements of all seeds."""
    return drawn_devices(point, point.devices.count * point.placements * len(records))


def mean_per_placement(point: Point, counts: Array) -> Array:
    """Return the mean, over all placements, of counts that are by seed and row."""
    return divide(counts.sum(axis=0), len(counts) * point.placements)


def seed_durations_s(records: Records) -> Array:
    """Return each seed's counted time, with a second axis that fits any number of rows."""
    duration_s: Array = records["duration_us"][:, None] / 1e6
    return duration_s


def outcome_columns(
    frames: Array, captured: Array, drawn: Any, busy: Array | None = None
) -> Columns:
    """Return the frames by their outcome, and the probabilities that follow from them.

    `frames` is by seed, row and outcome. It leaves out the frames that met a sending gateway,
    which `busy` counts.
    """
    if busy is None:
        busy = np.zeros_like(captured)
    sent = frames.sum(axis=-1) + busy
    covered = frames[..., NO_LOCK:].sum(axis=-1) + busy
    locked = frames[..., NO_PATH:].sum(axis=-1)
    totals = frames.sum(axis=0)
    return {
        "seeds": len(frames),
        "sent": sent.sum(axis=0),
        **{outcome: totals[..., index] for index, outcome in enumerate(OUTCOMES)},
        "gateway_busy": busy.sum(axis=0),
        "cp": probability(covered, sent, drawn),
        "fcp": probability(captured, sent, drawn),
        "fdp": probability(frames[..., NO_PATH], locked, drawn),
        "fsp": probability(frames[..., DELIVERED], sent, drawn),
    }


def discards_of(records: Records, name: str, like: str) -> Array:
    """Return the counter of discarded messages `name`, with NaN for seeds that did not keep it.

    A run without a duty cycle has no such counter. It gets zeros, shaped as the counter `like`.
    """
    if not records[name].size:
        return np.zeros(records[like].shape[:2])
    is_kept = records["sf_discarded"].sum(axis=1) == records["messages"][:, DISCARDED]
    return np.where(is_kept[:, None], records[name], np.nan)


def message_columns(frames: Array, discarded: Array, drawn: Any) -> Columns:
    """Return the columns of messages where each is sent as one frame, or discarded."""
    total_discarded = discarded.sum(axis=0).tolist()
    messages = frames.sum(axis=-1) + discarded
    return {
        "discarded": [None if math.isnan(count) else int(count) for count in total_discarded],
        "message_delivery": probability(frames[..., DELIVERED], messages, drawn),
    }
