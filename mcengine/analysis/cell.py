"""The closed form of a whole point."""

import math
from collections.abc import Sequence
from typing import NamedTuple, cast

import numpy as np

from mcengine_kernels.codes import HEADER_END_QUARTERS

from ..radio import SFS
from ..radio.airtime import symbol_us
from ..radio.pathloss import PathLoss
from ..radio.rings import ring_bounds_m
from ..results.columns import Row, to_rows
from ..results.statistics import Array, divide
from ..results.sweep_rows import RowsByPoint
from ..scenario.allocations.record import Cell
from ..scenario.checks.closed_form_scope import has_lock_form
from ..scenario.point import Point
from .blocking import erlang_b, fixed_point
from .capture import capture, ring

# The column of the preamble-lock form that stands for each of the paper's.
LOCK_FORM = {"fcp": "fcp_lower"} | {
    name: f"{name}_lock" for name in ("fdp", "fsp", "throughput", "load_share")
}
BESIDE_SIMULATION = ("cp", *LOCK_FORM, *LOCK_FORM.values())


class ClosedForm(NamedTuple):
    """Arrays are by SF, with NaN for an SF that no device has."""

    share: Array
    inner_m: Array
    outer_m: Array
    cp: Array
    fcp: Array
    fcp_lower: Array
    path_load: Array  # in erlangs
    fdp: float
    lock_path_load: Array  # where frames that fail to lock take no path, and a bad header frees it


def solve(point: Point, edges_m: Array | None = None) -> ClosedForm:
    """With other ring edges than the point's, if given."""
    settings, receiver = point.settings, point.settings.receiver
    payload, allocation = settings.traffic.payload_bytes, point.devices.allocation
    top, airtime_s = point.traffic.top_sf(payload), point.traffic.airtime_us[:, payload] / 1e6
    bounds_m = ring_bounds_m(
        point.layout.ring_edges_m if edges_m is None else edges_m, point.layout.radius_m, top
    )
    share = allocation.sf_shares(Cell(bounds_m, top, point.traffic.airtime_us[:, payload]))
    inner_m, outer_m = bounds_m[:-1], bounds_m[1:]
    if not allocation.keeps_sf_in_ring:
        inner_m, outer_m = np.zeros(len(SFS)), np.full(len(SFS), point.layout.radius_m)
    exponent = cast(PathLoss, point.links.path_loss).exponent  # a table is outside the closed form
    snr_at_1m = 10 ** ((settings.devices.tx_power_dbm + point.links.budget_db) / 10)
    rings = {
        sf: ring(inner_m[sf], outer_m[sf], snr_at_1m, exponent)
        for sf in np.flatnonzero(share).tolist()
    }
    frames_per_s, results = share * point.traffic.messages_per_s, np.full((len(SFS), 5), np.nan)
    symbol_s = np.array([symbol_us(sf, settings.radio.bandwidth_khz) for sf in SFS]) / 1e6
    to_header_end = settings.radio.preamble_symbols + HEADER_END_QUARTERS / 4
    from_lock = to_header_end - receiver.lock_symbols
    for sf in rings:
        # What an interferer must meet: the frame, the instant of its lock, or lock to header's end.
        windows_s = np.array([[airtime_s[sf]], [0], [math.ceil(from_lock) * symbol_s[sf]]])
        interferers = (airtime_s + windows_s) * frames_per_s / settings.radio.channels
        levels_db = (
            point.receiver.coverage_db[sf],
            receiver.inter_sf_threshold_db[sf],
            receiver.co_sf_threshold_db,
        )
        found = capture(sf, rings, interferers, *(10 ** (level / 10) for level in levels_db))
        results[sf] = found.cp, found.fcp[0], *found.fcp_lower
    cp, fcp, fcp_lower, locks, keeps_header = results.T
    held_s = locks * from_lock * symbol_s + keeps_header * (airtime_s - to_header_end * symbol_s)
    path_load = np.nan_to_num(frames_per_s * airtime_s * cp)
    fdp = 0.0 if receiver.paths == "unlimited" else fixed_point(path_load.sum(), receiver.paths)
    return ClosedForm(
        share,
        inner_m,
        outer_m,
        cp,
        fcp,
        fcp_lower,
        path_load,
        fdp,
        np.nan_to_num(frames_per_s * held_s),
    )


def closed_form_rows(point: Point) -> dict[str | None, list[Row]]:
    """By breakdown: for the cell, and by SF."""
    solution = solve(point)
    return {by: _rows(point, solution, bool(by)) for by in (None, "sf")}


def closed_form_sweep(points: Sequence[Point]) -> dict[str | None, RowsByPoint]:
    rows = [closed_form_rows(point) for point in points]
    return {by: [each[by] for each in rows] for by in rows[0]}


def _rows(point: Point, solution: ClosedForm, by_sf: bool) -> list[Row]:
    payload = point.settings.traffic.payload_bytes
    share, paths, erlangs = solution.share, point.settings.receiver.paths, solution.path_load.sum()
    fsp = solution.fcp * (1 - solution.fdp)
    load_share = divide(solution.path_load, erlangs)

    def mean(values: Array) -> Array | float:
        return values if by_sf else float(np.nansum(values * share))

    def total(values: Array) -> Array | float:
        return values if by_sf else float(values.sum())

    def blocking(erlangs: float) -> float:
        return 0.0 if paths == "unlimited" else erlang_b(erlangs, paths)

    def throughput(fsp: Array) -> Array | float:
        return total(np.nan_to_num(fsp) * share * point.traffic.messages_per_s * payload)

    lock_erlangs = solution.lock_path_load.sum()
    fsp_lock = solution.fcp_lower * (1 - blocking(lock_erlangs))
    lock_form = {
        "fdp_lock": blocking(lock_erlangs),
        "fsp_lock": mean(fsp_lock),
        "throughput_lock": throughput(fsp_lock),
        "load_share_lock": divide(total(solution.lock_path_load), lock_erlangs),
    }
    columns = {
        "cp": mean(solution.cp),
        "fcp": mean(solution.fcp),
        "fcp_lower": mean(solution.fcp_lower),
        "fdp": solution.fdp,
        "fdp_erlang": blocking(erlangs),
        "fsp": mean(fsp),
        "throughput": throughput(fsp),
        "load_share": load_share if by_sf else divide(erlangs, erlangs),
        "path_load": total(solution.path_load),
        "radius_m": point.layout.radius_m,
        **(lock_form if has_lock_form(point) else dict.fromkeys(lock_form)),
    }
    if not by_sf:
        return to_rows({"devices": point.devices.count} | columns)
    budget = {
        "sf": list(SFS),
        "share": share,
        "range_m": point.links.range_m,
        "inner_m": solution.inner_m,
        "outer_m": solution.outer_m,
        "airtime_ms": point.traffic.airtime_us[:, payload] / 1000,
        "drop_contribution": load_share * solution.fdp,
    }
    return to_rows(budget | columns)
