"""Columns of estimates, and the metrics that every breakdown has."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from mcengine_kernels.codes import DELIVERED, DISCARDED, NO_LOCK, NO_PATH, OUTCOMES

from ..scenario.point import Point
from .counters import Records
from .statistics import Array, Estimate, probability

Row = dict[str, Any]
Columns = dict[str, Any]  # each an array or list over the rows, an Estimate, or one value for all

PROBABILITIES = ("cp", "fcp", "fdp", "fsp")
LOSSES = (OUTCOMES[0], "gateway_busy", *OUTCOMES[1:DELIVERED])


def to_rows(columns: Mapping[str, Any]) -> list[Row]:
    """In Python's own types, with None for what is missing."""
    flat = {}
    for name, column in columns.items():
        if isinstance(column, Estimate):
            flat[name], flat[f"{name}_ci"] = column
        else:
            flat[name] = column
    lists = [column.tolist() if hasattr(column, "tolist") else column for column in flat.values()]
    count = max((len(column) for column in lists if isinstance(column, list)), default=1)
    lists = [column if isinstance(column, list) else [column] * count for column in lists]
    return [
        {name: None if value != value else value for name, value in zip(flat, row, strict=True)}
        for row in zip(*lists, strict=True)
    ]


def drawn_devices(point: Point, devices: Any) -> Any:
    """These devices, as a limit on independent trials: none where nothing is drawn for them."""
    return devices if point.draws_devices else math.inf


def all_drawn(point: Point, records: Records) -> Any:
    return drawn_devices(point, point.devices.count * point.placements * len(records))


def outcome_columns(
    frames: Array, captured: Array, drawn: Any, busy: Array | None = None
) -> Columns:
    """From counts by seed, row and outcome. Frames that met a `busy` gateway are counted apart."""
    busy = np.zeros_like(captured) if busy is None else busy
    sent, totals = frames.sum(axis=-1) + busy, frames.sum(axis=0)
    return {
        "seeds": len(frames),
        "sent": sent.sum(axis=0),
        **{outcome: totals[..., at] for at, outcome in enumerate(OUTCOMES)},
        "gateway_busy": busy.sum(axis=0),
        "cp": probability(frames[..., NO_LOCK:].sum(axis=-1) + busy, sent, drawn),
        "fcp": probability(captured, sent, drawn),
        "fdp": probability(frames[..., NO_PATH], frames[..., NO_PATH:].sum(axis=-1), drawn),
        "fsp": probability(frames[..., DELIVERED], sent, drawn),
    }


def discards_of(records: Records, name: str, like: str) -> Array:
    """The counter `name`, shaped as `like` is. NaN where a seed did not keep it."""
    if not records[name].size:
        return np.zeros(records[like].shape[:2])
    is_kept = records["sf_discarded"].sum(axis=1) == records["messages"][:, DISCARDED]
    return np.where(is_kept[:, None], records[name], np.nan)


def message_columns(frames: Array, discarded: Array, drawn: Any) -> Columns:
    total = discarded.sum(axis=0)
    return {
        "discarded": [None if math.isnan(count) else int(count) for count in total.tolist()],
        "message_delivery": probability(
            frames[..., DELIVERED], frames.sum(axis=-1) + discarded, drawn
        ),
    }


def seed_durations_s(records: Records) -> Array:
    duration_s: Array = records["duration_us"][:, None] / 1e6
    return duration_s
