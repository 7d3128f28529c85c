"""How much work and memory a batch takes, from its scenario alone. The costs are rough."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..errors import InputError
from ..results.columns import Row
from ..results.counters import record_bytes
from ..results.store import Contents
from ..scenario.point import Point
from ..scenario.point.engines import CLASS_A
from ..scenario.point.frame_rate import frame_rate_of, frames_per_seed
from ..scenario.point.placements import placement_cost_frames

Shard = tuple[int, int]
# Times are in light frames, and all figures are rounded from `mcengine bench`.
_NEIGHBOURS_PER_LIGHT_FRAME, _LOOP_CROWDING = 40, 6
_LOOP_FRAME_COST, _PHASED_FRAME_COST, _FURTHER_GATEWAY_COST = 6, 1.5, 0.35
_LIGHT_FRAME_S, _SEED_S, _RECORD_BYTE_S = 25e-9, 1e-4, 1e-8
_LIBRARY_BYTES, _ARCHIVE_BYTES, _ID_BYTES, _LINK_BYTES = 170e6, 50e3, 50, 20
_DEVICE_BYTES, _PHASE_BYTES, _LOOP_DEVICE_BYTES, _ADR_BYTES, _CONTEXT_BYTES = 20, 50, 250, 220, 2500


def check_shard(shard: Shard | None) -> None:
    match shard:
        case None:
            return
        case (int() | np.integer() as part, int() | np.integer() as parts):
            if not 0 <= part <= parts or parts < 1:
                raise InputError("Shard I of N needs I from 1 to N, or from 0 to N - 1.")
        case _:
            raise InputError(f"shard must be a pair such as (2, 10), not {shard!r}.")


def is_in_shard(shard: Shard, index: int, seed: Any, by_point: bool) -> Any:
    part, parts = shard
    return (index + seed * (not by_point) + 1 - part) % parts == 0


def light_frames(point: Point) -> float:
    """A seed's work, in frames at one gateway with little to interfere."""
    rate = frame_rate_of(point)
    crowding = rate.context_frames / point.settings.radio.channels / _NEIGHBOURS_PER_LIGHT_FRAME
    frames = frames_per_seed(point, rate) + point.placements * placement_cost_frames(point)
    first = _PHASED_FRAME_COST if point.traffic.has_phases else 1
    further = _FURTHER_GATEWAY_COST * (point.gateway_count - 1)
    if point.engine is CLASS_A:  # which judges frames one by one
        first, further, crowding = _LOOP_FRAME_COST, 2 * further, _LOOP_CROWDING * crowding
    return frames * (
        first * max(point.traffic.messages_per_s / rate.most_per_s, 1) + crowding + further
    )


def _seed_s(point: Point) -> float:
    return light_frames(point) * _LIGHT_FRAME_S + record_bytes(point) * _RECORD_BYTE_S + _SEED_S


def _job_bytes(point: Point) -> float:
    per_device = _DEVICE_BYTES + _PHASE_BYTES * point.traffic.has_phases
    if point.engine is CLASS_A:
        per_device = (
            _LOOP_DEVICE_BYTES
            + 4 * point.gateway_count
            + _ADR_BYTES * point.devices.allocation.is_live
        )
    return (
        per_device * point.devices.count
        + _CONTEXT_BYTES * frame_rate_of(point).context_frames
        + record_bytes(point)
    )


def _archive_bytes(contents: Contents) -> int:
    points = contents.points
    sites = {
        each.digest: each
        for point in points
        for each in (point.gateways, point.device_sites)
        if each
    }
    links = {
        point.link_list.digest: len(point.link_list.listed.loss_db)
        for point in points
        if point.link_list
    }
    lists = sum(
        len(each.ids) * (_ID_BYTES + 8 * len(each.columns)) for each in sites.values()
    ) + _LINK_BYTES * sum(links.values())
    seeds = max(point.settings.run.seeds for point in points)
    return int(
        _ARCHIVE_BYTES
        + lists
        + len(points) * (seeds * record_bytes(*points) + len(str(points[0].resolved)))
    )


def workload_rows(
    contents: Contents, indices: list[int], done: Mapping[int, Any], shard: Shard, jobs: int
) -> list[list[Row]]:
    """For these points. `done` has the numbers of the seeds that an archive holds, by point."""
    points, archive_bytes = [contents.points[at] for at in indices], _archive_bytes(contents)
    by_point, rows = any(point.settings.run.precision for point in points), []
    for at, point in zip(indices, points, strict=True):
        run = point.settings.run
        seeds = np.setdiff1d(np.arange(run.seeds), done.get(at, []))
        count = int(is_in_shard(shard, at, seeds, by_point).sum())
        # Results are read a point at a time, in several forms.
        memory_bytes = (
            _LIBRARY_BYTES
            + min(jobs, run.seeds) * _job_bytes(point)
            + 2 * run.seeds * record_bytes(point)
        )
        rows.append(
            {
                "points": len(points),
                "devices": point.devices.count,
                "gateways": point.gateway_count,
                "seeds": count,
                "stored_seeds": len(done.get(at, [])),
                "max_seeds": run.max_seeds if run.precision else None,
                "frames": round(count * frames_per_seed(point, frame_rate_of(point))),
                "cpu_s": count * _seed_s(point),
                "jobs": jobs,
                "memory_bytes": int(memory_bytes),
                "archive_bytes": archive_bytes,
            }
        )
    return [[row] for row in rows]
