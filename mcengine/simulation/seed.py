"""Seeds: from their keys, through one kernel call, to their records."""

import hashlib
from collections.abc import Sequence
from concurrent.futures import CancelledError

import numpy as np

from mcengine_kernels import MODEL_VERSION
from mcengine_kernels.codes import NO_ROOM, SF_MASK, SF_SHIFT, STOPPED
from mcengine_kernels.jit import IS_DISABLED
from mcengine_kernels.sampling.placement import Devices, new_devices, place, place_once
from mcengine_kernels.signals import Signals, new_signals

from ..errors import RunError
from ..policies.faults import PolicyError
from ..radio import SFS
from ..results.counters import Records, record_type, sizes_of
from ..scenario.point import Point
from .kernel_inputs import KernelInputs, kernel_inputs
from .policies.allocation import RunningAllocation
from .workers import check_compiler
from .workspace import Workspace, workspace_for


def seed_key(root_seed: int, seed: int) -> int:
    """Return the key of a seed's random numbers.

    It is a hash, so it depends on no other seed. All points share it, as common random numbers.
    """
    digest = hashlib.blake2b(f"{root_seed} {seed}".encode(), digest_size=8).digest()
    return int.from_bytes(digest, "little", signed=True)


def _record_devices(record: Records, devices: Devices) -> None:
    count = len(record["device_sf"])
    record["device_sf"] = ((devices.tag[:count] >> SF_SHIFT) & SF_MASK) + SFS[0]
    record["device_x_m"] = devices.x_m[:count]
    record["device_y_m"] = devices.y_m[:count]
    record["device_tx_power_dbm"] = devices.tx_power_dbm[:count]


def _check_worker(inputs: KernelInputs) -> None:
    if inputs.model_version != MODEL_VERSION:
        raise RunError(
            "A worker has another version of the model. Install the same mcengine there."
        )
    if IS_DISABLED:
        raise RunError(
            "NUMBA_DISABLE_JIT is set for a worker, but the kernels run only compiled. "
            "Unset it there."
        )


def run_seeds(
    inputs: KernelInputs, seeds: Sequence[int], signals: Signals | None = None
) -> list[Records]:
    """Return a record for each of these seeds. This is the task that an executor runs."""
    _check_worker(inputs)
    signals = signals or new_signals()
    workspace = workspace_for(inputs)
    keys = np.array([seed_key(inputs.root_seed, seed) for seed in seeds], np.int64)
    records = np.empty(len(seeds), record_type(inputs.sizes))
    rows = records.view(np.uint8).reshape(len(seeds), -1)
    keeps_devices = inputs.sizes.device > 0
    # The next seed would move the devices, or a policy might fail in it.
    goes_seed_by_seed = keeps_devices or inputs.allocation or inputs.policies

    done = 0
    while done < len(seeds):
        stop = done + 1 if goes_seed_by_seed else len(seeds)
        try:
            status, count = workspace.run_seeds(keys[done:stop], rows[done:], signals)
        except PolicyError as error:
            error.records = [records[at, ...] for at in range(done)]
            raise
        done += count
        if status == STOPPED:
            raise CancelledError
        if status == NO_ROOM:
            workspace = Workspace(inputs, 2 * workspace.room)
            signals.progress[0] = done
        elif keeps_devices:
            _record_devices(records[done - 1, ...], workspace.devices)
    return [records[at, ...] for at in range(len(seeds))]


def placed_devices(inputs: KernelInputs, seed: int, placement: int = 0) -> Devices:
    """Return the devices of one placement, as that seed places them."""
    check_compiler()
    population = inputs.network.population
    devices = new_devices(population.device_count, located=True)
    key = seed_key(inputs.root_seed, seed)
    if inputs.allocation:
        allocation = RunningAllocation(inputs.allocation, population)
        allocation.allocate(key, placement)
        population = allocation.population
        devices = devices._replace(own=allocation.own)
    place_once(place.bind(population, devices), key, placement, population.device_count)
    return devices


def placement_record(point: Point, seed: int = 0, placement: int = 0) -> Records:
    """Return a record with one placement's devices, but no frames."""
    sizes = sizes_of(point)._replace(device=point.devices.count)
    record = np.zeros((), record_type(sizes))
    _record_devices(record, placed_devices(kernel_inputs(point), seed, placement))
    return record
