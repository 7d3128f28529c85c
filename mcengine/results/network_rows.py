"""The rows that have all metrics."""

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
from .counters import Records
from .energy import currents_ma, energy_metrics
from .exchanges import WITHOUT_FEEDBACK, by_name, feedback_columns
from .statistics import Array, certainty_bound, divide, like, probability, ratio
from .store import PointCounters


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
