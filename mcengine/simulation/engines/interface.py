"""What every engine offers."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from mcengine_kernels.codes import Bytes, Longs
from mcengine_kernels.sampling.placement import Devices
from mcengine_kernels.signals import Signals

from ...results.counters import Records
from ...scenario.point import Point
from ..policies.allocation import RunningAllocation


class RunningPolicies(NamedTuple):
    """These are the users' functions in a run."""

    allocate: Callable[[int, int], None] | None  # takes a seed's key and a placement's number
    compiled: Sequence[Any] = ()  # a RunningPolicy for each


class Engine(NamedTuple):
    """An Engine turns a point into a network, a network into a run, and a run into records.

    A network is what all of a point's seeds share. It can be pickled, and has a `population`.
    A run holds the arrays that one thread works in, and the compiled steps.
    """

    network_of: Callable[[Point], Any]
    # Takes a network, and returns how many frames its run should have room for at first.
    first_room: Callable[[Any], int]
    # Takes a network, the devices to place, the record to count in, and the room.
    new_run: Callable[[Any, Devices, Records, int], Any]
    # Takes a point, and returns what its compiled policies need in a worker, or None without any.
    policy_inputs_of: Callable[[Point], Any]
    # Takes a run, those inputs and the user's allocation. Returns the run with the policies in it.
    with_policies: Callable[[Any, Any, RunningAllocation | None], tuple[Any, RunningPolicies]]
    # Takes a run and the seeds' keys, and fills a row for each seed. Returns the status, and how
    # many rows are done.
    run_seeds: Callable[[Any, Longs, Bytes, Signals], tuple[int, int]]
    keeps_links: bool  # its devices keep their power, and their gain to each gateway


def bytes_of(record: Records) -> Bytes:
    """Return a single record's memory, for a kernel to clear and copy."""
    return record.reshape(1).view("u1")
