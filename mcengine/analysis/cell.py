"""This module solves the closed form for a whole point, and makes rows of it.

There are two forms. In the paper's, every covered frame asks for a demodulation path. In the
preamble-lock form, only a frame that locks does, and a bad header frees its path early.
`scenario/checks/closed_form_scope.py` tells which points they cover.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple, cast

import numpy as np

from mcengine_kernels.codes import HEADER_END_QUARTERS

from ..radio import SFS
from ..radio.airtime import symbol_us
from ..radio.pathloss import PathLoss
from ..radio.rings import ring_bounds_m
from ..results.columns import Columns, Row, to_rows
from ..results.statistics import Array, divide
from ..results.sweep_rows import RowsByPoint
from ..scenario.allocations.record import Cell
from ..scenario.checks.closed_form_scope import has_lock_form
from ..scenario.point import Point
from .blocking import erlang_b, fixed_point
from .capture import RingQuadrature, capture_chances, ring_quadrature

# The column of the preamble-lock form that stands for each of the paper's.
LOCK_FORM = {
    "fcp": "fcp_lower",
    "fdp": "fdp_lock",
    "fsp": "fsp_lock",
    "throughput": "throughput_lock",
    "load_share": "load_share_lock",
}
# The columns that a simulation's rows show beside their own.
BESIDE_SIMULATION = ("cp", *LOCK_FORM, *LOCK_FORM.values())


class ClosedForm(NamedTuple):
    """A ClosedForm is one point's solution. Its arrays are by SF, with NaN for an unused one."""

    share: Array  # of the devices
    inner_m: Array
    outer_m: Array
    cp: Array
    fcp: Array
    fcp_lower: Array
    path_load: Array  # in erlangs
    fdp: float
    lock_path_load: Array  # in erlangs, under the preamble-lock form


def _sf_layout(point: Point, edges_m: Array) -> tuple[Array, Array, Array]:
    """Return each SF's share of the devices, and the inner and outer radius of where they stand."""
    allocation = point.devices.allocation
    radius_m = point.layout.radius_m
    payload_bytes = point.settings.traffic.payload_bytes
    top_sf = point.traffic.top_sf(payload_bytes)
    bounds_m = ring_bounds_m(edges_m, radius_m, top_sf)
    share = allocation.sf_shares(Cell(bounds_m, top_sf, point.traffic.airtime_us[:, payload_bytes]))
    if allocation.keeps_sf_in_ring:
        return share, bounds_m[:-1], bounds_m[1:]
    return share, np.zeros(len(SFS)), np.full(len(SFS), radius_m)


def _ratio(level_db: float) -> float:
    return 10 ** (level_db / 10)


def _rings(point: Point, share: Array, inner_m: Array, outer_m: Array) -> dict[int, RingQuadrature]:
    """Return the positions of each SF that is in use, by its index."""
    exponent = cast(PathLoss, point.links.path_loss).exponent  # a table is outside the closed form
    snr_at_1m = _ratio(point.settings.devices.tx_power_dbm + point.links.budget_db)
    return {
        sf: ring_quadrature(inner_m[sf], outer_m[sf], snr_at_1m, exponent)
        for sf in np.flatnonzero(share).tolist()
    }


def solve(point: Point, edges_m: Array | None = None) -> ClosedForm:
    """Return the point's solution, with other ring edges than its own if they are given."""
    radio = point.settings.radio
    receiver = point.settings.receiver
    if edges_m is None:
        edges_m = point.layout.ring_edges_m
    share, inner_m, outer_m = _sf_layout(point, edges_m)
    rings = _rings(point, share, inner_m, outer_m)

    frames_per_s = share * point.traffic.messages_per_s
    airtime_s = point.traffic.airtime_us[:, point.settings.traffic.payload_bytes] / 1e6
    symbol_s = np.array([symbol_us(sf, radio.bandwidth_khz) for sf in SFS]) / 1e6
    header_end_symbols = radio.preamble_symbols + HEADER_END_QUARTERS / 4
    lock_to_header_end_symbols = header_end_symbols - receiver.lock_symbols

    cp, fcp, fcp_lower, locks, keeps_header = np.full((5, len(SFS)), np.nan)
    for sf in rings:
        # What an interferer must meet: the frame, the instant of its lock, or lock to header's end.
        header_window_s = math.ceil(lock_to_header_end_symbols) * symbol_s[sf]
        windows_s = np.array([airtime_s[sf], 0, header_window_s])
        interferers = (airtime_s + windows_s[:, None]) * frames_per_s / radio.channels
        chances = capture_chances(
            sf,
            rings,
            interferers,
            coverage=_ratio(point.receiver.coverage_db[sf]),
            inter_sf=_ratio(receiver.inter_sf_threshold_db[sf]),
            co_sf=_ratio(receiver.co_sf_threshold_db),
        )
        cp[sf] = chances.cp
        fcp[sf] = chances.fcp[0]
        fcp_lower[sf], locks[sf], keeps_header[sf] = chances.fcp_lower

    path_load = np.nan_to_num(frames_per_s * airtime_s * cp)
    fdp = 0.0 if receiver.paths == "unlimited" else fixed_point(path_load.sum(), receiver.paths)
    held_for_header_s = locks * lock_to_header_end_symbols * symbol_s
    held_for_payload_s = keeps_header * (airtime_s - header_end_symbols * symbol_s)
    lock_path_load = np.nan_to_num(frames_per_s * (held_for_header_s + held_for_payload_s))
    return ClosedForm(share, inner_m, outer_m, cp, fcp, fcp_lower, path_load, fdp, lock_path_load)


def _metric_columns(point: Point, solution: ClosedForm, by_sf: bool) -> Columns:
    """Return the columns of both forms, for each SF or else for the whole cell."""
    payload_bytes = point.settings.traffic.payload_bytes
    paths = point.settings.receiver.paths

    def mean(values: Array) -> Array | float:
        return values if by_sf else float(np.nansum(values * solution.share))

    def total(values: Array) -> Array | float:
        return values if by_sf else float(values.sum())

    def throughput(fsp: Array) -> Array | float:
        delivered_per_s = np.nan_to_num(fsp) * solution.share * point.traffic.messages_per_s
        return total(delivered_per_s * payload_bytes)

    def erlang_fdp(path_load: Array) -> float:
        return 0.0 if paths == "unlimited" else erlang_b(path_load.sum(), paths)

    def load_share(path_load: Array) -> Array:
        return divide(total(path_load), path_load.sum())

    fdp_lock = erlang_fdp(solution.lock_path_load)
    fsp_lock = solution.fcp_lower * (1 - fdp_lock)
    lock_form: Columns = {
        "fdp_lock": fdp_lock,
        "fsp_lock": mean(fsp_lock),
        "throughput_lock": throughput(fsp_lock),
        "load_share_lock": load_share(solution.lock_path_load),
    }
    if not has_lock_form(point):
        lock_form = dict.fromkeys(lock_form)

    fsp = solution.fcp * (1 - solution.fdp)
    return {
        "cp": mean(solution.cp),
        "fcp": mean(solution.fcp),
        "fcp_lower": mean(solution.fcp_lower),
        "fdp": solution.fdp,
        "fdp_erlang": erlang_fdp(solution.path_load),
        "fsp": mean(fsp),
        "throughput": throughput(fsp),
        "load_share": load_share(solution.path_load),
        "path_load": total(solution.path_load),
        "radius_m": point.layout.radius_m,
        **lock_form,
    }


def closed_form_rows(point: Point) -> dict[str | None, list[Row]]:
    """Return the point's rows by breakdown: None for the whole cell, and "sf"."""
    solution = solve(point)
    of_cell = _metric_columns(point, solution, by_sf=False)
    of_sfs = _metric_columns(point, solution, by_sf=True)
    sf_columns = {
        "sf": list(SFS),
        "share": solution.share,
        "range_m": point.links.range_m,
        "inner_m": solution.inner_m,
        "outer_m": solution.outer_m,
        "airtime_ms": point.traffic.airtime_us[:, point.settings.traffic.payload_bytes] / 1000,
        "drop_contribution": of_sfs["load_share"] * solution.fdp,
    }
    return {
        None: to_rows({"devices": point.devices.count} | of_cell),
        "sf": to_rows(sf_columns | of_sfs),
    }


def closed_form_sweep(points: Sequence[Point]) -> dict[str | None, RowsByPoint]:
    """Return each point's rows, by breakdown."""
    by_point = [closed_form_rows(point) for point in points]
    return {by: [rows[by] for rows in by_point] for by in by_point[0]}
