"""A row for each device.

A listed device is the same in every seed, so it has one row, pooled over the seeds. Generated
devices are placed anew in each seed, so each has a row for each seed.
"""

from collections.abc import Callable

import numpy as np

from mcengine_kernels.codes import NO_SIGNAL_DB, power_level

from ..radio import SFS
from ..scenario.files.sites import degrees_of, numbered
from ..scenario.point import Point
from ..scenario.point.link_budget import mean_links
from ..scenario.schema import EnergySettings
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
from .exchanges import by_name, columns_without_feedback, feedback_columns
from .outage import device_outage
from .statistics import Array, divide
from .store import PointCounters

# It takes values by seed and device to values by seed and row.
_ByRow = Callable[[Array], Array]


def _long_run_frames_per_s(point: Point, airtime_s: Array, sent: Array, discarded: Array) -> Array:
    """Return each device's rate in each seed. It is not that of the frames it happened to draw."""
    traffic = point.traffic
    interval_s = point.devices.by_device("traffic.interval_s") + np.zeros_like(airtime_s)
    if not traffic.duty_cycle:
        return divide(1, interval_s)
    barred_s = airtime_s / traffic.duty_cycle  # for so long a frame bars its sub-band
    sub_bands = len(traffic.sub_bands)
    discards_per_frame = discarded / np.maximum(sent, 1)
    gap_s = traffic.arrivals.frame_gap_s(interval_s, barred_s, sub_bands, discards_per_frame)
    shortest_gap_s = np.maximum(barred_s / sub_bands, airtime_s)
    return divide(1, np.maximum(gap_s, shortest_gap_s))


def _final_currents_ma(energy: EnergySettings, records: Records) -> Array:
    """Return each device's sending current, at the power that it had when the seed ended."""
    levels = power_level(records["device_tx_power_dbm"].astype(float)).astype(int)
    current_ma: Array = currents_ma(energy)[levels]
    return current_ma


def _without_feedback(point: Point, records: Records, by_row: _ByRow, drawn: float) -> Columns:
    """Return the columns of frames, messages and energy where each message is one frame."""
    energy = point.settings.energy
    payload_bytes = point.devices.by_device("traffic.payload_bytes").astype(int)
    airtime_s = point.traffic.airtime_us[records["device_sf"] - SFS[0], payload_bytes] / 1e6
    sent = records["device_frames"].sum(axis=-1)
    discarded = discards_of(records, "device_discarded", like="device_captured")
    frames_per_s = _long_run_frames_per_s(point, airtime_s, sent, discarded)
    current_ma = _final_currents_ma(energy, records)

    frames = by_row(records["device_frames"])
    return {
        **outcome_columns(frames, by_row(records["device_captured"]), drawn),
        **message_columns(frames, by_row(discarded), drawn),
        **columns_without_feedback(),
        **device_energy(
            energy, frames, by_row(airtime_s), by_row(current_ma), by_row(frames_per_s)
        ),
    }


def _with_feedback(point: Point, records: Records, by_row: _ByRow, drawn: float) -> Columns:
    """Return the columns of frames, messages, downlinks and energy."""
    energy = point.settings.energy
    is_current_known = ~np.isnan(_final_currents_ma(energy, records))
    if point.devices.allocation.is_live or point.policies.access:  # powers change as they run
        unknown_levels = np.isnan(currents_ma(energy))
        if records["airtime_us"][..., unknown_levels].any():
            is_current_known[:] = False
    interval_s = point.devices.by_device("traffic.interval_s") + np.zeros(is_current_known.shape)

    frames = by_row(records["device_frames"])
    exchanges = by_row(records["device_exchanges"])
    busy = by_name(exchanges)["gateway_busy"]
    return {
        **outcome_columns(frames, by_row(records["device_captured"]), drawn, busy),
        **feedback_columns(exchanges, by_row(records["device_delays"]), drawn),
        **exchange_energy(energy, exchanges, by_row(interval_s), by_row(is_current_known)),
    }


def _best_links(
    point: Point, devices: Array, x_m: Array, y_m: Array, sfs: Array, powers_dbm: Array
) -> Columns:
    """Return each device's best gateway and its margin there, without shadowing.

    The margin is over what coverage needs at the device's SF and power.
    """
    gain_db = np.empty(len(devices))
    best = np.empty(len(devices), int)
    for links in mean_links(point, devices, x_m, y_m):
        gain_db[links.rows] = links.gain_db.max(axis=1)
        best[links.rows] = links.gain_db.argmax(axis=1)
    has_signal = gain_db > NO_SIGNAL_DB / 2
    margin_db = powers_dbm + gain_db - point.receiver.coverage_db[sfs - SFS[0]]
    gateway_ids = np.array(point.gateways.ids, object)
    return {
        "best_gateway": np.where(has_signal, gateway_ids[best], np.array(None)),
        "margin_db": np.where(has_signal, margin_db.round(2), np.nan),
    }


def _generated_names_and_positions(counters: PointCounters, x_m: Array, y_m: Array) -> Columns:
    """Return the first columns of generated devices, whose `x_m` and `y_m` are from the centre."""
    point = counters.point
    seeds = counters.seeds.numbers
    prefix = "added-" if point.devices.listed_count else ""
    names = [prefix + number for number in numbered(point.devices.generated_count)]
    columns = {"seed": np.repeat(seeds, len(names)), "device": names * len(seeds)}

    centre = point.layout.anchor.centre
    in_degrees = point.gateways.geographic
    east_m, north_m = (0.0, 0.0) if in_degrees else centre
    columns["x_m"] = (x_m + east_m).round(2)
    columns["y_m"] = (y_m + north_m).round(2)
    if in_degrees:
        columns |= degrees_of(x_m, y_m, centre)
    return columns


def _most_common_sf(sfs: Array) -> Array:
    """Return the SF that each row has in most seeds."""
    seeds_by_sf = [(sfs == sf).sum(axis=0) for sf in SFS]
    usual_sf: Array = np.argmax(seeds_by_sf, axis=0) + SFS[0]
    return usual_sf


def device_columns(counters: PointCounters, target: float | None, listed: bool) -> Columns:
    """Return the columns of the listed devices, or else of the generated ones.

    `target` is a message delivery. With it, each row has the device's outage.
    """
    point = counters.point
    records = counters.seeds.records
    listed_count = point.devices.listed_count

    def by_row(values: Array) -> Array:
        if listed:
            return values[:, :listed_count]
        # All seeds' devices move to the axis of rows, where each is a sample of one.
        return values[:, listed_count:].reshape(1, -1, *values.shape[2:])

    x_m = by_row(records["device_x_m"])[0].astype(float)
    y_m = by_row(records["device_y_m"])[0].astype(float)
    columns: Columns
    if listed and point.device_sites:
        columns = {"device": point.device_sites.ids, **point.device_sites.positions}
    else:
        columns = _generated_names_and_positions(counters, x_m, y_m)

    sfs = by_row(records["device_sf"])
    usual_sf = _most_common_sf(sfs)
    power_dbm = by_row(records["device_tx_power_dbm"]).astype(float).mean(axis=0)
    device_indices = np.broadcast_to(np.arange(point.devices.count), records["device_sf"].shape)
    columns["sf"] = usual_sf
    columns["tx_power_dbm"] = power_dbm.round(3)
    columns |= _best_links(point, by_row(device_indices)[0], x_m, y_m, usual_sf, power_dbm)

    drawn = drawn_devices(point, len(sfs))  # a row's device is drawn once in each of its seeds
    if point.engine.counts_exchanges:
        columns |= _with_feedback(point, records, by_row, drawn)
    else:
        columns |= _without_feedback(point, records, by_row, drawn)
    if target:
        columns["target"] = target
        columns["outage"] = device_outage(point, records, target, by_row)
    return columns


def device_rows(counters: PointCounters, target: float | None, common: Columns) -> list[Row]:
    """Return the rows of the listed devices, then of the generated ones. All end in `common`."""
    devices = counters.point.devices
    listed: list[Row] = []
    generated: list[Row] = []
    if devices.listed_count:
        listed = to_rows(device_columns(counters, target, listed=True) | common)
    if devices.generated_count:
        generated = to_rows(device_columns(counters, target, listed=False) | common)
    if listed and generated:  # all rows get the same columns, such as `seed`
        blank = dict.fromkeys(generated[0])
        listed = [blank | row for row in listed]
    return listed + generated
