"""What policies cost: in each frame, and to compile."""

import itertools
import statistics
from functools import partial
from typing import Any

import numpy as np

from ..api import simulate
from ..policies import DeviceView, NetworkView
from ..results.columns import Row
from ..scenario.keys import Flat
from .timing import Effort, figure, in_turns, median_ratio, seconds_of, timed_run

_RING_EDGES_M = [300, 500, 600, 800, 900]


def _by_ring(network: NetworkView) -> dict[str, Any]:
    return {"sf": 7 + np.searchsorted(_RING_EDGES_M, network.distance_m)}


def _do_nothing(view: Any) -> None:
    pass


def frame_costs(with_feedback: Flat, effort: Effort) -> list[Row]:
    """Measure a frame's cost under each kind of policy, against the same scenario without one."""
    rings: Flat = {"devices.allocation": "rings", "devices.ring_edges_m": _RING_EDGES_M}
    live = with_feedback | {"devices.allocation": "adr-live"}
    pairs: dict[str, tuple[Flat, Flat]] = {
        "a user's allocation": ({"devices.allocation": _by_ring}, rings),
        "an access policy that does nothing": (
            with_feedback | {"traffic.access": _do_nothing},
            with_feedback,
        ),
        "csma": (with_feedback | {"traffic.access": "csma"}, with_feedback),
        "an ADR rule that does nothing": (live | {"adr.rule": _do_nothing}, live),
    }
    rows = []
    for name, (with_policy, without) in pairs.items():
        length = {"run.seeds": effort.scaled(4)}
        runs = (timed_run(effort, with_policy | length), timed_run(effort, without | length))
        ratio = median_ratio(in_turns(effort, *runs))
        rows.append(figure(f"cost of a frame under {name}, against without", ratio))
    return rows


def compiling(effort: Effort) -> list[Row]:
    """Measure a tiny run of an access policy that has just been edited."""
    edits = itertools.count(1)

    def run_edited() -> float:
        backoff_s = next(edits)  # a closure's value is part of a policy, so this makes a new one

        def listen_first(device: DeviceView) -> None:
            if device.nearest_sender_m[device.channel] < 1000 and device.calls < 8:
                device.wait_s = backoff_s * device.uniform[0]

        tiny = {"traffic.access": listen_first, "devices.count": 10, "run.frames": 10}
        return seconds_of(partial(simulate, tiny, jobs=1, progress=False))

    times_s = [time_s for (time_s,) in in_turns(effort, run_edited)]
    return [figure("a tiny run of an edited policy, s", statistics.median(times_s))]
