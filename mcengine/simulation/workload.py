"""How much work and memory a batch takes, from its scenario alone. The costs are rough.

Work is counted in light frames: frames at one gateway with little to interfere. All figures are
rounded from `mcengine bench`. This module imports no kernel, so that a dry run is quick.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ..errors import InputError
from ..results.columns import Row
from ..results.counters import record_bytes
from ..results.store import Contents
from ..scenario.point import Point
from ..scenario.point.engines import CLASS_A, OPEN_LOOP
from ..scenario.point.frame_rate import frame_rate_of, frames_per_seed
from ..scenario.point.placements import placement_cost_frames

Shard = tuple[int, int]  # its number, and how many shards there are


class _EngineCosts(NamedTuple):
    # In light frames:
    frame: float
    frame_with_phase: float
    crowding: float  # for each _NEIGHBOURS frames on its channel that bear on a frame
    further_gateway: float
    # In bytes for each device:
    device_bytes: int
    phase_bytes: int
    gateway_bytes: int


_COSTS = {
    OPEN_LOOP: _EngineCosts(
        frame=1,
        frame_with_phase=1.5,
        crowding=1,
        further_gateway=0.35,
        device_bytes=20,
        phase_bytes=50,
        gateway_bytes=0,
    ),
    CLASS_A: _EngineCosts(
        frame=6,
        frame_with_phase=6,
        crowding=6,
        further_gateway=0.7,
        device_bytes=250,
        phase_bytes=0,
        gateway_bytes=4,
    ),
}
_NEIGHBOURS = 40

# In light frames, for each frame of a point with such a policy:
_ADR_RULE_COST = 1.5
_ACCESS_COST = 2
_SENSING_COST = 4  # more, if it reads nearest_sender_m
# A user's allocation takes what its code takes. These are for a few passes of NumPy and a sort.
_ALLOCATION_CALL_S = 3e-4
_ALLOCATION_DEVICE_S = 1e-7

_LIGHT_FRAME_S = 25e-9
_SEED_S = 1e-4
_RECORD_BYTE_S = 1e-8

_LIBRARY_BYTES = 170e6
_LIVE_ADR_BYTES = 220  # for each device
_ALLOCATION_BYTES = 100  # for each device
_CONTEXT_BYTES = 2500  # for each frame of context
_EMPTY_ARCHIVE_BYTES = 50e3
_ID_BYTES = 50  # for each site that an archive lists
_VALUE_BYTES = 8
_LINK_BYTES = 20


def check_shard(shard: Shard | None) -> None:
    """Refuse a shard that is not a pair of whole numbers, or that names no part."""
    match shard:
        case None:
            return
        case (int() | np.integer() as part, int() | np.integer() as parts):
            if not 0 <= part <= parts or parts < 1:
                raise InputError("Shard I of N needs I from 1 to N, or from 0 to N - 1.")
        case _:
            raise InputError(f"shard must be a pair such as (2, 10), not {shard!r}.")


def is_in_shard(shard: Shard, index: int, seed: Any, by_point: bool) -> Any:
    """Tell whether a seed, or each of an array of them, of the point at `index` is this shard's.

    With `by_point`, all seeds of a point go to the same shard.
    """
    part, parts = shard
    seeds_before = seed * 0 if by_point else seed  # keeps the shape of an array
    return (index + seeds_before + 1 - part) % parts == 0


def _policy_cost(point: Point) -> float:
    """Return what the compiled policies add to a frame, in light frames."""
    cost = 0.0
    if point.policies.adr_rule:
        cost += _ADR_RULE_COST
    access = point.policies.access
    if access:
        cost += _ACCESS_COST
        if "nearest_sender_m" in access.policy.reads:
            cost += _SENSING_COST
    return cost


def _allocation_frames(point: Point) -> float:
    """Return what a user's allocation adds to a seed, in light frames."""
    if not point.policies.allocation:
        return 0.0
    call_s = _ALLOCATION_CALL_S + _ALLOCATION_DEVICE_S * point.devices.count
    return point.placements * call_s / _LIGHT_FRAME_S


def light_frames(point: Point) -> float:
    """Return a seed's work, in light frames."""
    costs = _COSTS[point.engine]
    rate = frame_rate_of(point)
    frames = frames_per_seed(point, rate) + point.placements * placement_cost_frames(point)
    message_cost = costs.frame_with_phase if point.traffic.has_phases else costs.frame
    messages_per_frame = max(point.traffic.messages_per_s / rate.most_per_s, 1)
    crowding = rate.context_frames / point.settings.radio.channels / _NEIGHBOURS
    further_gateways = point.gateway_count - 1
    frame_cost = (
        message_cost * messages_per_frame
        + costs.crowding * crowding
        + costs.further_gateway * further_gateways
        + _policy_cost(point)
    )
    return frames * frame_cost + _allocation_frames(point)


def _seed_s(point: Point) -> float:
    return light_frames(point) * _LIGHT_FRAME_S + record_bytes(point) * _RECORD_BYTE_S + _SEED_S


def _job_bytes(point: Point) -> float:
    costs = _COSTS[point.engine]
    device_bytes = costs.device_bytes + costs.gateway_bytes * point.gateway_count
    if point.traffic.has_phases:
        device_bytes += costs.phase_bytes
    if point.devices.allocation.is_live:
        device_bytes += _LIVE_ADR_BYTES
    if point.policies.allocation:
        device_bytes += _ALLOCATION_BYTES
    network_bytes = _CONTEXT_BYTES * frame_rate_of(point).context_frames + record_bytes(point)
    for chosen in point.policies_by_key.values():
        device_bytes += _VALUE_BYTES * chosen.policy.memory
        network_bytes += _VALUE_BYTES * chosen.policy.shared
    return device_bytes * point.devices.count + network_bytes


def _list_bytes(contents: Contents) -> int:
    """Return the size of the lists of sites and links. An archive holds each once."""
    bytes_by_digest = {}
    for point in contents.points:
        for sites in (point.gateways, point.device_sites):
            if sites:
                site_bytes = _ID_BYTES + _VALUE_BYTES * len(sites.columns)
                bytes_by_digest[sites.digest] = len(sites.ids) * site_bytes
        if links := point.link_list:
            bytes_by_digest[links.digest] = len(links.listed.loss_db) * _LINK_BYTES
    return sum(bytes_by_digest.values())


def _archive_bytes(contents: Contents) -> int:
    points = contents.points
    most_seeds = max(point.settings.run.seeds for point in points)
    point_bytes = most_seeds * record_bytes(*points) + len(str(points[0].resolved))
    return int(_EMPTY_ARCHIVE_BYTES + _list_bytes(contents) + len(points) * point_bytes)


def workload_rows(
    contents: Contents, indices: list[int], done: Mapping[int, Any], shard: Shard, jobs: int
) -> list[list[Row]]:
    """Return a row for each point at these indices.

    `done` has the numbers of the seeds that an archive holds already, by the point's index.
    """
    points = [contents.points[index] for index in indices]
    by_point = any(point.settings.run.precision for point in points)
    archive_bytes = _archive_bytes(contents)
    rows = []
    for index, point in zip(indices, points, strict=True):
        run = point.settings.run
        stored_seeds = done.get(index, [])
        missing_seeds = np.setdiff1d(np.arange(run.seeds), stored_seeds)
        seed_count = int(is_in_shard(shard, index, missing_seeds, by_point).sum())
        working_bytes = min(jobs, run.seeds) * _job_bytes(point)
        reading_bytes = 2 * run.seeds * record_bytes(point)  # a point at a time, in several forms
        row = {
            "points": len(points),
            "devices": point.devices.count,
            "gateways": point.gateway_count,
            "seeds": seed_count,
            "stored_seeds": len(stored_seeds),
            "max_seeds": run.max_seeds if run.precision else None,
            "frames": round(seed_count * frames_per_seed(point, frame_rate_of(point))),
            "cpu_s": seed_count * _seed_s(point),
            "jobs": jobs,
            "memory_bytes": int(_LIBRARY_BYTES + working_bytes + reading_bytes),
            "archive_bytes": archive_bytes,
        }
        rows.append([row])
    return rows
