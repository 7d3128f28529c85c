"""A row for each device."""

from collections.abc import Callable

import numpy as np

from mcengine_kernels.codes import NO_SIGNAL_DB, power_level

from ..radio import SFS
from ..scenario.files.sites import degrees_of, numbered
from ..scenario.point import Point
from ..scenario.point.link_budget import mean_links
from .columns import (
    Columns,
    Row,
    discards_of,
    drawn_devices,
    message_columns,
    outcome_columns,
    to_rows,
)
from .counters import Records
from .energy import currents_ma, device_energy, exchange_energy
from .exchanges import WITHOUT_FEEDBACK, by_name, feedback_columns
from .outage import device_outage
from .statistics import Array, divide
from .store import PointCounters

_ByRow = Callable[[Array], Array]


def _own_frames_per_s(point: Point, airtime_s: Array, sent: Array, discarded: Array) -> Array:
    """By seed and device: its long-run rate, and not the frames that it happened to draw."""
    interval_s = point.devices.by_device("traffic.interval_s") + np.zeros_like(airtime_s)
    if not point.traffic.duty_cycle:
        return divide(1, interval_s)
    barred_s, budgets = airtime_s / point.traffic.duty_cycle, len(point.traffic.sub_bands)
    discards_per_frame = discarded / np.maximum(sent, 1)
    gap_s = point.traffic.arrivals.frame_gap_s(interval_s, barred_s, budgets, discards_per_frame)
    return divide(1, np.maximum(gap_s, np.maximum(barred_s / budgets, airtime_s)))


def _final_currents_ma(point: Point, records: Records) -> Array:
    levels = power_level(records["device_tx_power_dbm"].astype(float)).astype(int)
    current_ma: Array = currents_ma(point.settings.energy)[levels]
    return current_ma


def _without_feedback(point: Point, records: Records, by_row: _ByRow, drawn: float) -> Columns:
    frames, current_ma = (
        by_row(records["device_frames"]),
        by_row(_final_currents_ma(point, records)),
    )
    payloads = point.devices.by_device("traffic.payload_bytes").astype(int)
    airtime_s = point.traffic.airtime_us[records["device_sf"] - SFS[0], payloads] / 1e6
    discarded = discards_of(records, "device_discarded", "device_captured")
    frames_per_s = _own_frames_per_s(
        point, airtime_s, records["device_frames"].sum(axis=-1), discarded
    )
    return {
        **message_columns(frames, by_row(discarded), drawn),
        **WITHOUT_FEEDBACK,
        **device_energy(
            point.settings.energy, frames, by_row(airtime_s), current_ma, by_row(frames_per_s)
        ),
    }


def _with_feedback(point: Point, records: Records, by_row: _ByRow, drawn: float) -> Columns:
    energy, exchanges = point.settings.energy, by_row(records["device_exchanges"])
    is_known = ~np.isnan(_final_currents_ma(point, records))
    if point.devices.allocation.is_live:  # any device may have had any power
        is_known &= not records["airtime_us"][..., np.isnan(currents_ma(energy))].any()
    interval_s = point.devices.by_device("traffic.interval_s") + np.zeros(is_known.shape)
    return {
        **feedback_columns(exchanges, by_row(records["device_delays"]), drawn),
        **exchange_energy(energy, exchanges, by_row(interval_s), by_row(is_known)),
    }


def _best_links(
    point: Point, devices: Array, x_m: Array, y_m: Array, sfs: Array, powers_dbm: Array
) -> Columns:
    """Shadowing aside. The margin is over what coverage needs at the device's SF and power."""
    gain_db, best = np.empty(len(devices)), np.empty(len(devices), int)
    for links in mean_links(point, devices, x_m, y_m):
        gain_db[links.rows], best[links.rows] = (
            links.gain_db.max(axis=1),
            links.gain_db.argmax(axis=1),
        )
    has_signal, ids = gain_db > NO_SIGNAL_DB / 2, [*point.gateways.ids, None]
    margin_db = powers_dbm + gain_db - point.receiver.coverage_db[sfs - SFS[0]]
    return {
        "best_gateway": [ids[at] for at in np.where(has_signal, best, -1).tolist()],
        "margin_db": np.where(has_signal, margin_db.round(2), np.nan),
    }


def _generated_head(counters: PointCounters, x_m: Array, y_m: Array) -> Columns:
    point, numbers = counters.point, counters.seeds.numbers
    names = [
        "added-" * bool(point.devices.listed_count) + name
        for name in numbered(point.devices.generated_count)
    ]
    east_m, north_m = (0.0, 0.0) if point.gateways.geographic else point.layout.anchor.centre
    return {
        "seed": np.repeat(numbers, len(names)),
        "device": names * len(numbers),
        "x_m": (x_m + east_m).round(2),
        "y_m": (y_m + north_m).round(2),
        **(degrees_of(x_m, y_m, point.layout.anchor.centre) if point.gateways.geographic else {}),
    }


def device_columns(counters: PointCounters, target: float | None, listed: bool) -> Columns:
    """Of the listed devices, pooled over the seeds, or of the generated ones, seed by seed."""
    point, (_, records), _ = counters
    sites, first = point.device_sites, point.devices.listed_count

    def by_row(values: Array) -> Array:
        return values[:, :first] if listed else values[:, first:].reshape(1, -1, *values.shape[2:])

    frames, sfs = by_row(records["device_frames"]), by_row(records["device_sf"])
    powers_dbm = by_row(records["device_tx_power_dbm"]).astype(float).mean(axis=0)
    x_m, y_m = (by_row(records[f"device_{name}"])[0].astype(float) for name in ("x_m", "y_m"))
    head = (
        {"device": sites.ids, **sites.positions}
        if sites and listed
        else _generated_head(counters, x_m, y_m)
    )
    numbers = by_row(np.broadcast_to(np.arange(point.devices.count), records["device_sf"].shape))[0]
    usual_sf = np.argmax([(sfs == sf).sum(axis=0) for sf in SFS], axis=0) + SFS[0]
    drawn = drawn_devices(point, len(sfs))
    busy = (
        by_name(by_row(records["device_exchanges"]))["gateway_busy"]
        if point.engine.counts_exchanges
        else None
    )
    return {
        **head,
        "sf": usual_sf,
        "tx_power_dbm": powers_dbm.round(3),
        **_best_links(point, numbers, x_m, y_m, usual_sf, powers_dbm),
        **outcome_columns(frames, by_row(records["device_captured"]), drawn, busy),
        **(_with_feedback if point.engine.counts_exchanges else _without_feedback)(
            point, records, by_row, drawn
        ),
        **(
            {"target": target, "outage": device_outage(point, records, target, by_row)}
            if target
            else {}
        ),
    }


def device_rows(counters: PointCounters, target: float | None, common: Columns) -> list[Row]:
    point = counters.point
    kinds = [
        listed
        for listed, count in (
            (True, point.devices.listed_count),
            (False, point.devices.generated_count),
        )
        if count
    ]
    parts = [to_rows(device_columns(counters, target, listed) | common) for listed in kinds]
    if len(parts) == 1:
        return parts[0]
    blank = dict.fromkeys(parts[1][0])
    return [blank | row for row in parts[0]] + parts[1]
