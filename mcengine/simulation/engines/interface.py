"""What every engine offers."""

from collections.abc import Callable
from typing import Any, NamedTuple

from mcengine_kernels.codes import Bytes, Longs
from mcengine_kernels.sampling.placement import Devices
from mcengine_kernels.signals import Signals

from ...results.counters import Records
from ...scenario.point import Point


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
    # Takes a run and the seeds' keys, and fills a row for each seed. Returns the status, and how
    # many rows are done.
    run_seeds: Callable[[Any, Longs, Bytes, Signals], tuple[int, int]]
    keeps_links: bool  # its devices keep their power, and their gain to each gateway


def bytes_of(record: Records) -> Bytes:
    """Return a single record's memory, for a kernel to clear and copy."""
    return record.reshape(1).view("u1")
