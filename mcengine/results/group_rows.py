"""The rows by distance, gateway and class."""

import math

import numpy as np

from ..radio import SFS
from ..scenario.point import Point
from .columns import (
    Columns,
    all_drawn,
    discards_of,
    drawn_devices,
    message_columns,
    outcome_columns,
    seed_durations_s,
)
from .counters import Records, sent_frames
from .exchanges import WITHOUT_FEEDBACK, by_name, feedback_columns
from .network_rows import _network, _per_placement
from .statistics import Estimate, probability, ratio
from .store import PointCounters


def _by_distance(counters: PointCounters, sf: int | None = None) -> Columns:
    records, width_m = counters.seeds.records, counters.point.layout.band_width_m
    chosen = slice(None) if sf is None else [SFS.index(sf)]
    frames, captured, devices = (
        records[name][:, :, chosen].sum(axis=2) for name in ("frames", "captured", "devices")
    )
    busy = (
        records["band_busy"][:, :, chosen].sum(axis=2)
        if counters.point.engine.counts_exchanges
        else None
    )
    from_m = np.arange(frames.shape[1]) * width_m
    to_m = from_m + width_m
    if not counters.point.layout.is_one_cell:
        to_m[-1] = math.nan  # the last band is open
    return {
        "distance_m": from_m + width_m / 2,
        "from_m": from_m,
        "to_m": to_m,
        **outcome_columns(
            frames, captured, drawn_devices(counters.point, devices.sum(axis=0)), busy
        ),
        "devices": _per_placement(counters.point, devices),
    }


def _delivered_only_here(point: Point, records: Records) -> Columns:
    alone = records["gateway_alone"] if point.gateway_count > 1 else records["heard"][:, 1:]
    if (alone.sum(axis=1) != records["heard"][:, 1]).any():  # some seeds did not keep them
        unknown = Estimate(np.array(math.nan), np.array(math.nan))
        return {"delivered_only_here": None, "only_here_share": unknown}
    return {
        "delivered_only_here": alone.sum(axis=0),
        "only_here_share": probability(
            alone,
            np.broadcast_to(sent_frames(records)[:, None], alone.shape),
            all_drawn(point, records),
        ),
    }


def _by_gateway(counters: PointCounters) -> Columns:
    point, records = counters.point, counters.seeds.records
    captured = records["gateway_captured"]
    busy, downlinks, sending_us = (
        records[f"gateway_{name}"] if point.engine.counts_exchanges else np.zeros_like(captured)
        for name in ("busy", "downlinks", "sending_us")
    )
    return {
        "gateway": point.gateways.ids,
        **point.gateways.positions,
        **outcome_columns(records["gateway_frames"], captured, all_drawn(point, records), busy),
        **_delivered_only_here(point, records),
        "downlinks": downlinks.sum(axis=0),
        "sending_share": ratio(sending_us / 1e6, seed_durations_s(records)),
    }


def _by_heard(counters: PointCounters) -> Columns:
    heard = counters.seeds.records["heard"]
    return {
        "heard_by": np.arange(heard.shape[1]),
        "seeds": len(heard),
        "frames": heard.sum(axis=0),
        "share": probability(
            heard,
            heard.sum(axis=1, keepdims=True),
            all_drawn(counters.point, counters.seeds.records),
        ),
    }


def _by_class(counters: PointCounters) -> Columns:
    point, records = counters.point, counters.seeds.records
    if not point.devices.class_names:  # listed devices alone: the baseline of a roll-out
        whole = _network(counters)
        kept = [
            *outcome_columns(records["gateway_frames"], records["gateway_captured"], 1),
            "discarded",
            "message_delivery",
            *WITHOUT_FEEDBACK,
        ]
        return {"class": ["listed"], "devices": point.devices.class_sizes} | {
            name: whole[name] for name in kept
        }
    frames = records["class_frames"]
    drawn = drawn_devices(point, point.devices.class_sizes * point.placements * len(records))
    if point.engine.counts_exchanges:
        busy = by_name(records["class_exchanges"])["gateway_busy"]
        messages = feedback_columns(records["class_exchanges"], records["class_delays"], drawn)
    else:
        busy, discarded = None, discards_of(records, "class_discarded", "class_captured")
        messages = message_columns(frames, discarded, drawn) | WITHOUT_FEEDBACK
    counts = outcome_columns(frames, records["class_captured"], drawn, busy) | messages
    return {"class": point.devices.class_names, "devices": point.devices.class_sizes, **counts}
