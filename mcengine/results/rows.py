"""A point's counters as rows: for the network, or by SF, distance, gateway and so on."""

import math
from collections.abc import Callable

import numpy as np

from mcengine_kernels.codes import (
    DELIVERED,
    DISCARDED,
    GENERATED,
    LEDGER,
    NO_PATH,
)

from ..radio import SFS
from ..scenario.checks.requirements import records_breakdown
from ..scenario.point import Point
from .columns import (
    Columns,
    Row,
    all_drawn,
    discards_of,
    drawn_devices,
    message_columns,
    outcome_columns,
    seed_durations_s,
    to_rows,
)
from .counters import Records, sent_frames
from .device_rows import device_rows
from .energy import currents_ma, energy_metrics
from .exchanges import WITHOUT_FEEDBACK, by_name, feedback_columns
from .outage import OUTAGE_BREAKDOWNS, outage_by
from .statistics import Array, Estimate, certainty_bound, divide, like, probability, ratio
from .store import PointCounters
from .time_rows import time_columns


def _per_placement(point: Point, counts: Array) -> Array:
    return divide(counts.sum(axis=0), len(counts) * point.placements)


def _totals(
    point: Point,
    records: Records,
    fold: Callable[[Array], Array],
    duration_s: Array,
    discarded: Array,
) -> Columns:
    """The full set of metrics. `fold` takes a counter by seed and SF to one by seed and row."""
    frames, devices = fold(records["frames"].sum(axis=1)), fold(records["devices"].sum(axis=1))
    device_s = (
        fold(records["device_time_s"]) if records["device_time_s"].size else devices * duration_s
    )
    sent, payload = frames.sum(axis=-1), fold(records["payload_bytes"])
    drawn = drawn_devices(point, devices.sum(axis=0))
    if point.engine.counts_exchanges:
        exchanges = fold(records["exchanges"].sum(axis=1))
        of, messages = (
            by_name(exchanges),
            feedback_columns(exchanges, fold(records["delays"]), drawn),
        )
        sent, busy, listening_s = of["sent"], of["gateway_busy"], of["listening_us"] / 1e6
        throughput = ratio(of["received_bytes"], duration_s)
    else:
        messages = message_columns(frames, discarded, drawn) | WITHOUT_FEEDBACK
        busy, listening_s, throughput = None, None, ratio(payload[..., DELIVERED], duration_s)
    # With nothing delivered, the bound on the success probability applies to the offered bytes.
    bound = (
        certainty_bound(np.minimum(sent.sum(axis=0), drawn))
        * ratio(payload.sum(axis=-1), duration_s).value
    )
    path_us, locked = fold(records["path_time_us"]), frames[..., NO_PATH:].sum(axis=(1, 2))
    airtime_s = fold(records["airtime_us"]) / 1e6
    charge_mas = np.where(airtime_s > 0, airtime_s * currents_ma(point.settings.energy), 0)
    return {
        **outcome_columns(frames, fold(records["captured"].sum(axis=1)), drawn, busy),
        **messages,
        "throughput": like(
            throughput,
            throughput.value,
            np.where(throughput.value == 0, bound, throughput.half_width),
        ),
        "load_share": probability(
            path_us, path_us.sum(axis=1, keepdims=True), all_drawn(point, records), locked
        ),
        "devices": _per_placement(point, devices),
        "out_of_range": _per_placement(point, fold(records["out_of_range"])),
        **energy_metrics(
            point.settings.energy,
            sent,
            frames[..., DELIVERED],
            airtime_s.sum(axis=-1),
            charge_mas.sum(axis=-1),
            device_s,
            listening_s,
        ),
    }


def _network(counters: PointCounters) -> Columns:
    point, (_, records), _ = counters
    heard = records["heard"]
    columns = _totals(
        point,
        records,
        lambda counter: counter.sum(axis=1, keepdims=True),
        seed_durations_s(records),
        records["messages"][:, DISCARDED, None],
    )
    ledger: Columns = dict(zip(LEDGER, records["messages"].sum(axis=0), strict=True))
    if point.engine.counts_exchanges:  # every counted message is settled
        ledger |= {name: None for name in LEDGER if name.startswith("waiting")}
    return columns | {
        "devices": point.devices.count,
        "gateways": point.gateway_count,
        "mean_heard_by": ratio(heard @ np.arange(heard.shape[1]), heard.sum(axis=1)),
        **ledger,
        "discard_share": probability(
            records["messages"][:, DISCARDED],
            records["messages"][:, GENERATED],
            all_drawn(point, records),
        ),
        "duration_s": seed_durations_s(records).sum(),
        "placements": point.placements,
    }


def _by_sf(counters: PointCounters) -> Columns:
    point, (_, records), _ = counters
    return {
        "sf": list(SFS),
        **_totals(
            point,
            records,
            lambda counter: counter,
            seed_durations_s(records),
            discards_of(records, "sf_discarded", "out_of_range"),
        ),
    }


def _by_seed(counters: PointCounters) -> Columns:
    point, (numbers, records), _ = counters
    # Each seed is a row, and a sample of one.
    return {
        "seed": numbers,
        **_totals(
            point,
            records,
            lambda counter: counter.sum(axis=1)[None],
            seed_durations_s(records).T,
            records["messages"][None, :, DISCARDED],
        ),
    }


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


def distance_rows_of_sf(counters: PointCounters, sf: int) -> list[Row]:
    return to_rows(_by_distance(counters, sf))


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
