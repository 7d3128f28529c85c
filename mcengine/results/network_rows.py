"""The columns for the whole network, by SF and by seed. These three have the full set of metrics.

They share their formulas, and differ only in how they fold a counter's SFs into rows.
"""

from collections.abc import Callable

import numpy as np

from mcengine_kernels.codes import DELIVERED, DISCARDED, GENERATED, LEDGER, NO_PATH

from ..radio import SFS
from ..scenario.point import Point
from ..scenario.schema import EnergySettings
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
from .counters import Records
from .energy import currents_ma, energy_metrics
from .exchanges import by_name, columns_without_feedback, feedback_columns
from .statistics import Array, Estimate, certainty_bound, like, probability, ratio
from .store import PointCounters

# It takes a counter by seed and SF to one by seed and row.
_Fold = Callable[[Array], Array]


def _throughput(
    received_bytes: Array, offered_bytes: Array, duration_s: Array, trials: Array
) -> Estimate:
    throughput = ratio(received_bytes, duration_s)
    # With nothing delivered, the bound on the success probability applies to the offered bytes.
    bound = certainty_bound(trials) * ratio(offered_bytes, duration_s).value
    half_width = np.where(throughput.value == 0, bound, throughput.half_width)
    return like(throughput, throughput.value, half_width)


def _load_share(path_us: Array, frames: Array, drawn: float) -> Estimate:
    locked_frames = frames[..., NO_PATH:].sum(axis=(1, 2))
    return probability(path_us, path_us.sum(axis=1, keepdims=True), drawn, locked_frames)


def _sending_mas(energy: EnergySettings, airtime_s: Array) -> Array:
    """Return the charge for time on air that is by power level, along its last axis."""
    # A level whose current is not known must not spoil the sum if nobody used it.
    charge_mas = np.where(airtime_s > 0, airtime_s * currents_ma(energy), 0)
    total_mas: Array = charge_mas.sum(axis=-1)
    return total_mas


def _all_metrics(
    point: Point, records: Records, fold: _Fold, duration_s: Array, discarded: Array
) -> Columns:
    """Return the full set of metrics. `duration_s` and `discarded` are by seed and row."""
    frames = fold(records["frames"].sum(axis=1))
    captured = fold(records["captured"].sum(axis=1))
    devices = fold(records["devices"].sum(axis=1))
    payload_bytes = fold(records["payload_bytes"])
    airtime_s = fold(records["airtime_us"]) / 1e6
    drawn = drawn_devices(point, devices.sum(axis=0))
    if records["device_time_s"].size:
        device_s = fold(records["device_time_s"])
    else:
        device_s = devices * duration_s

    if point.engine.counts_exchanges:
        exchanges = fold(records["exchanges"].sum(axis=1))
        counts = by_name(exchanges)
        messages = feedback_columns(exchanges, fold(records["delays"]), drawn)
        sent = counts["sent"]
        busy = counts["gateway_busy"]
        listening_s = counts["listening_us"] / 1e6
        received_bytes = counts["received_bytes"]
    else:
        messages = message_columns(frames, discarded, drawn) | columns_without_feedback()
        sent = frames.sum(axis=-1)
        busy = None
        listening_s = None
        received_bytes = payload_bytes[..., DELIVERED]

    trials = np.minimum(sent.sum(axis=0), drawn)
    energy = energy_metrics(
        point.settings.energy,
        sent=sent,
        delivered=frames[..., DELIVERED],
        sending_s=airtime_s.sum(axis=-1),
        sending_mas=_sending_mas(point.settings.energy, airtime_s),
        device_s=device_s,
        listening_s=listening_s,
    )
    return {
        **outcome_columns(frames, captured, drawn, busy),
        **messages,
        "throughput": _throughput(received_bytes, payload_bytes.sum(axis=-1), duration_s, trials),
        "load_share": _load_share(fold(records["path_time_us"]), frames, all_drawn(point, records)),
        "devices": mean_per_placement(point, devices),
        "out_of_range": mean_per_placement(point, fold(records["out_of_range"])),
        **energy,
    }


def _ledger_columns(point: Point, records: Records) -> Columns:
    """Return the messages before the duty cycle, and the share of them that it discards."""
    messages = records["messages"]
    columns: Columns = dict(zip(LEDGER, messages.sum(axis=0), strict=True))
    if point.engine.counts_exchanges:  # every counted message is settled
        columns["waiting_at_start"] = None
        columns["waiting_at_end"] = None
    columns["discard_share"] = probability(
        messages[:, DISCARDED], messages[:, GENERATED], all_drawn(point, records)
    )
    return columns


def network_columns(counters: PointCounters) -> Columns:
    """Return the columns of the one row for the whole network."""
    point = counters.point
    records = counters.seeds.records
    duration_s = seed_durations_s(records)
    columns = _all_metrics(
        point,
        records,
        fold=lambda counter: counter.sum(axis=1, keepdims=True),
        duration_s=duration_s,
        discarded=records["messages"][:, DISCARDED, None],
    )
    heard = records["heard"]  # frames by seed and by the number of gateways that delivered them
    deliveries = heard @ np.arange(heard.shape[1])
    return columns | {
        "devices": point.devices.count,
        "gateways": point.gateway_count,
        "mean_heard_by": ratio(deliveries, heard.sum(axis=1)),
        **_ledger_columns(point, records),
        "duration_s": duration_s.sum(),
        "placements": point.placements,
    }


def sf_columns(counters: PointCounters) -> Columns:
    """Return the columns of a row for each SF."""
    records = counters.seeds.records
    columns = _all_metrics(
        counters.point,
        records,
        fold=lambda counter: counter,
        duration_s=seed_durations_s(records),
        discarded=discards_of(records, "sf_discarded", like="out_of_range"),
    )
    return {"sf": list(SFS)} | columns


def seed_columns(counters: PointCounters) -> Columns:
    """Return the columns of a row for each seed."""
    records = counters.seeds.records
    # The seeds move to the axis of rows, where each is a sample of one.
    columns = _all_metrics(
        counters.point,
        records,
        fold=lambda counter: counter.sum(axis=1)[None],
        duration_s=seed_durations_s(records).T,
        discarded=records["messages"][None, :, DISCARDED],
    )
    return {"seed": counters.seeds.numbers} | columns
