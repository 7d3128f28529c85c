"""Seeds: from their keys, through one kernel call, to their records."""

import hashlib
from collections.abc import Sequence
from concurrent.futures import CancelledError

import numpy as np

from mcengine_kernels import MODEL_VERSION
from mcengine_kernels.codes import SF_MASK, SF_SHIFT
from mcengine_kernels.jit import IS_DISABLED
from mcengine_kernels.open_loop.seed import place_devices
from mcengine_kernels.sampling.placement import Devices, new_devices
from mcengine_kernels.signals import Signals, new_signals

from ..errors import RunError
from ..radio import SFS
from ..results.counters import Records, record_type, sizes_of
from ..scenario.point import Point
from .kernel_inputs import KernelInputs, kernel_inputs
from .workers import check_compiler
from .workspace import Workspace, workspace_for


def seed_key(root_seed: int, seed: int) -> int:
    """By hashing, so it depends on no history. Points share it, as common random numbers."""
    digest = hashlib.blake2b(f"{root_seed} {seed}".encode(), digest_size=8).digest()
    return int.from_bytes(digest, "little", signed=True)


def _record_devices(record: Records, devices: Devices) -> None:
    count = len(record["device_sf"])
    record["device_sf"] = (devices.tag[:count] >> SF_SHIFT & SF_MASK) + SFS[0]
    for name in ("x_m", "y_m", "tx_power_dbm"):
        record[f"device_{name}"] = getattr(devices, name)[:count]


def run_seeds(
    inputs: KernelInputs, seeds: Sequence[int], signals: Signals | None = None
) -> list[Records]:
    """The task that an executor runs."""
    if inputs.model_version != MODEL_VERSION:
        raise RunError(
            "A worker has another version of the model. Install the same mcengine there."
        )
    if IS_DISABLED:
        raise RunError(
            "NUMBA_DISABLE_JIT is set for a worker, but the kernels run only compiled. "
            "Unset it there."
        )
    work, signals = workspace_for(inputs), signals or new_signals()
    records = np.empty(len(seeds), record_type(inputs.sizes))
    rows = records.view(np.uint8).reshape(len(seeds), -1)
    keys, done = np.array([seed_key(inputs.root_seed, seed) for seed in seeds], np.int64), 0
    while done < len(seeds):
        stop = done + 1 if inputs.sizes.device else len(seeds)  # the next seed moves the devices
        done += work.run(keys[done:stop], rows[done:], signals)
        if signals.stop[0]:
            raise CancelledError
        if done < stop:
            work, signals.progress[0] = Workspace(inputs, 2 * work.room), done
        elif inputs.sizes.device:
            _record_devices(records[done - 1, ...], work.devices)
    return [records[at, ...] for at in range(len(seeds))]


def placed_devices(inputs: KernelInputs, seed: int, placement: int = 0) -> Devices:
    check_compiler()
    network, key = inputs.network, seed_key(inputs.root_seed, seed)
    devices = new_devices(inputs.devices, located=True)
    link = network.link if inputs.sizes.feedback else network.gateways.link
    place_devices(network.profiles, network.allocation, link, key, placement, devices)
    return devices


def placement_record(point: Point, seed: int = 0, placement: int = 0) -> Records:
    """A record with one placement's devices, but no frames."""
    record = np.zeros((), record_type(sizes_of(point)._replace(device=point.devices.count)))
    _record_devices(record, placed_devices(kernel_inputs(point), seed, placement))
    return record
