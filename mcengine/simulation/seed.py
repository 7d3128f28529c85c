"""One seed: place the devices, warm up, and count."""

import hashlib
from collections.abc import Sequence
from concurrent.futures import CancelledError
from threading import Event

import numpy as np
from mcengine_kernels import MODEL_VERSION
from mcengine_kernels.codes import SF_MASK, SF_SHIFT, WIDTH
from mcengine_kernels.placement import Devices, place

from ..errors import RunError
from ..radio import SFS
from ..results.counters import Records, record_type
from .plan import Plan
from .reception import Reception
from .timeline import Checkpoint, Timeline

_WARM_UP_AIRTIMES = 20  # of the longest frame; the paths forget their idle start within a few
_CHUNK_FRAMES = 1 << 18  # long enough that Python's share of the time is small
_LINKS_PER_CALL = 1 << 24


def seed_key(root_seed: int, seed: int) -> int:
    """By hashing, so it depends on no history. Points share it, as common random numbers."""
    digest = hashlib.blake2b(f"{root_seed} {seed}".encode(), digest_size=8).digest()
    return int.from_bytes(digest, "little", signed=True)


def place_devices(plan: Plan, key: int, record: Records, checkpoint: Checkpoint) -> Devices:
    link, count = plan.listening.link, plan.devices
    located = plan.sizes.gateway > 1 or plan.sizes.device > 0
    rows = np.empty((5 if located else 2, count + WIDTH), np.float32)
    positions = rows[2:] if located else [rows[0, :0]] * 3
    devices = Devices(rows[0].view(np.int32), rows[1], *positions)
    step = _LINKS_PER_CALL // plan.sizes.gateway // WIDTH * WIDTH
    census = record["devices"], record["out_of_range"]
    for first in range(0, count, step):
        checkpoint()
        place(
            plan.fleet, plan.layout, link, key, (first, min(first + step, count)), devices, *census
        )
    if plan.sizes.device:
        record["device_sf"] = (devices.tag[:count] >> SF_SHIFT & SF_MASK) + SFS[0]
        for name in ("x_m", "y_m", "tx_power_dbm"):
            record[f"device_{name}"] = getattr(devices, name)[:count]
    return devices


class _Walk:
    """Takes the gateways along the timeline, from one boundary to the next."""

    def __init__(self, plan: Plan, timeline: Timeline, reception: Reception) -> None:
        self._load, self._timeline, self._reception = plan.listening.load, timeline, reception
        self._chunk = max(_CHUNK_FRAMES, plan.listening.block_frames)
        self._next = 0  # the first undecided frame, as an index into the timeline

    def until(self, boundary: int, by_time: bool) -> tuple[int, list[int]]:
        """Decide all frames before a time or a number. Gives the next one's start and ledger."""
        timeline, load = self._timeline, self._load
        while True:
            start_us = timeline.start_us
            last_us = int(start_us[-1]) if timeline.size else 0
            stop = int(start_us.searchsorted(boundary)) if by_time else boundary - timeline.number
            # A frame can be decided once all that may bear on it has been drawn.
            ready = min(stop, int(start_us.searchsorted(last_us - load.reach_us, "right")))
            events = timeline.events._replace(start_us=start_us)
            self._reception.receive(events, timeline.number, self._next, ready)
            self._next = max(self._next, ready)
            if self._next == stop < timeline.size:
                return int(start_us[stop]), timeline.ledger(stop)

            drop = 0
            if self._next:
                drop = int(start_us.searchsorted(start_us[self._next - 1] - load.reach_us))
            missing = (
                (boundary - last_us) / 1e6 * load.least_frames_per_s
                if by_time
                else stop - timeline.size
            )
            timeline.move(
                drop, int(min(max(missing, 0), self._chunk) + 2 * load.context_frames) + WIDTH
            )
            self._next -= drop


def warm_up(plan: Plan, key: int) -> int:
    """Where counting begins: at a time where the run has a duration, and else at a frame number.

    The first frame after a fixed time follows a longer gap than is typical, which would bias a
    fixed count of frames. The random part keeps the start out of step with overloaded paths.
    """
    load = plan.listening.load
    warm_us = (_WARM_UP_AIRTIMES + key % 1024 / 1024) * load.longest_us
    return int(warm_us) if plan.duration_us else int(warm_us / 1e6 * load.most_frames_per_s) + WIDTH


def run_seed(plan: Plan, seed: int, checkpoint: Checkpoint = lambda: None) -> Records:
    key, record = seed_key(plan.root_seed, seed), np.zeros((), record_type(plan.sizes))
    devices = place_devices(plan, key, record, checkpoint)
    reception = Reception(plan.listening, key, devices, record, checkpoint)
    walk = _Walk(plan, Timeline(plan, key, devices.tag, checkpoint), reception)

    begin, by_time = warm_up(plan, key), bool(plan.duration_us)
    begin_us, before = walk.until(begin, by_time)
    reception.forget()
    end_us, after = walk.until(begin + (plan.duration_us or plan.frames), by_time)
    record["duration_us"] = plan.duration_us or end_us - begin_us
    record["messages"] = before[2], after[0] - before[0], after[1] - before[1], after[2]
    return record


def run_seeds(plan: Plan, seeds: Sequence[int], cancelled: Event | None) -> list[Records]:
    """The task that an executor runs."""
    if plan.model_version != MODEL_VERSION:
        raise RunError(
            "A worker has another version of the model. Install the same mcengine there."
        )

    def checkpoint() -> None:
        if cancelled and cancelled.is_set():
            raise CancelledError

    return [run_seed(plan, seed, checkpoint) for seed in seeds]


def placement(plan: Plan, seed: int) -> Records:
    """A record with one seed's devices, but no frames."""
    plan = plan._replace(sizes=plan.sizes._replace(device=plan.devices))
    record = np.zeros((), record_type(plan.sizes))
    place_devices(plan, seed_key(plan.root_seed, seed), record, lambda: None)
    return record
