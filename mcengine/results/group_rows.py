"""The columns by distance, by gateway, by the gateways that heard a frame, and by device class."""

import math

import numpy as np

from ..radio import SFS
from ..scenario.point import Point
from .columns import (
    Columns,
    all_drawn,
    discards_of,
    drawn_devices,
    mean_per_placement,
    message_columns,
    outcome_columns,
    seed_durations_s,
)
from .counters import Records, sent_frames
from .exchanges import by_name, columns_without_feedback, feedback_columns
from .network_rows import network_columns
from .statistics import Array, Estimate, probability, ratio
from .store import PointCounters


def distance_columns(counters: PointCounters, sf: int | None = None) -> Columns:
    """Return the columns of a row for each band of distance, for all SFs or for one."""
    point = counters.point
    records = counters.seeds.records
    chosen_sfs = slice(None) if sf is None else [SFS.index(sf)]

    def by_band(name: str) -> Array:
        counts: Array = records[name][:, :, chosen_sfs].sum(axis=2)
        return counts

    frames = by_band("frames")
    devices = by_band("devices")
    busy = by_band("band_busy") if point.engine.counts_exchanges else None
    drawn = drawn_devices(point, devices.sum(axis=0))

    width_m = point.layout.band_width_m
    from_m = np.arange(frames.shape[1]) * width_m
    to_m = from_m + width_m
    if not point.layout.is_one_cell:
        to_m[-1] = math.nan  # the last band is open
    return {
        "distance_m": from_m + width_m / 2,
        "from_m": from_m,
        "to_m": to_m,
        **outcome_columns(frames, by_band("captured"), drawn, busy),
        "devices": mean_per_placement(point, devices),
    }


def _delivered_only_here(point: Point, records: Records) -> Columns:
    """Return the frames that each gateway delivered and no other did."""
    heard_once = records["heard"][:, 1]
    alone = records["gateway_alone"] if point.gateway_count > 1 else heard_once[:, None]
    if (alone.sum(axis=1) != heard_once).any():  # some seeds did not keep them
        unknown = Estimate(np.array(math.nan), np.array(math.nan))
        return {"delivered_only_here": None, "only_here_share": unknown}
    sent = np.broadcast_to(sent_frames(records)[:, None], alone.shape)
    return {
        "delivered_only_here": alone.sum(axis=0),
        "only_here_share": probability(alone, sent, all_drawn(point, records)),
    }


def gateway_columns(counters: PointCounters) -> Columns:
    """Return the columns of a row for each gateway, with the frames' outcomes there."""
    point = counters.point
    records = counters.seeds.records
    captured = records["gateway_captured"]
    if point.engine.counts_exchanges:
        busy = records["gateway_busy"]
        downlinks = records["gateway_downlinks"]
        sending_us = records["gateway_sending_us"]
    else:
        busy = downlinks = sending_us = np.zeros_like(captured)
    return {
        "gateway": point.gateways.ids,
        **point.gateways.positions,
        **outcome_columns(records["gateway_frames"], captured, all_drawn(point, records), busy),
        **_delivered_only_here(point, records),
        "downlinks": downlinks.sum(axis=0),
        "sending_share": ratio(sending_us / 1e6, seed_durations_s(records)),
    }


def heard_columns(counters: PointCounters) -> Columns:
    """Return the columns of a row for each number of gateways that delivered a frame."""
    records = counters.seeds.records
    heard = records["heard"]
    all_frames = heard.sum(axis=1, keepdims=True)
    return {
        "heard_by": np.arange(heard.shape[1]),
        "seeds": len(heard),
        "frames": heard.sum(axis=0),
        "share": probability(heard, all_frames, all_drawn(counters.point, records)),
    }


def _listed_class_columns(counters: PointCounters) -> Columns:
    """Return the network's row as that of the class "listed": the baseline of a roll-out."""
    records = counters.seeds.records
    network = network_columns(counters)
    # Any counts will do here, since only the names of the columns are needed.
    outcome_names = outcome_columns(records["gateway_frames"], records["gateway_captured"], 1)
    names = [*outcome_names, "discarded", "message_delivery", *columns_without_feedback()]
    return {
        "class": ["listed"],
        "devices": counters.point.devices.class_sizes,
        **{name: network[name] for name in names},
    }


def class_columns(counters: PointCounters) -> Columns:
    """Return the columns of a row for each class of devices."""
    point = counters.point
    records = counters.seeds.records
    if not point.devices.class_names:
        return _listed_class_columns(counters)

    frames = records["class_frames"]
    drawn = drawn_devices(point, point.devices.class_sizes * point.placements * len(records))
    if point.engine.counts_exchanges:
        busy = by_name(records["class_exchanges"])["gateway_busy"]
        messages = feedback_columns(records["class_exchanges"], records["class_delays"], drawn)
    else:
        busy = None
        discarded = discards_of(records, "class_discarded", like="class_captured")
        messages = message_columns(frames, discarded, drawn) | columns_without_feedback()
    return {
        "class": point.devices.class_names,
        "devices": point.devices.class_sizes,
        **outcome_columns(frames, records["class_captured"], drawn, busy),
        **messages,
    }
