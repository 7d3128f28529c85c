"""Where seeds run: local threads, the caller's executor, or a Dask scheduler."""

import logging
import os
from collections.abc import Iterable, Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from mcengine_kernels.codes import Ints

from ..errors import InputError, warn
from ..scenario.point import Point

MAX_JOBS = 4096
_FOREIGN_JOBS = 64  # an executor does not tell its size
_CONNECT_TIMEOUT_S = 5


class Workers(NamedTuple):
    """Workers are an executor, and how many seeds it runs at once."""

    executor: Executor
    jobs: int
    stop: Ints | None  # reaches running seeds, which only our own threads allow
    is_dask: bool = False


def usable_cores() -> int:
    """Return how many cores this process may run on."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def check_compiler() -> None:
    """Refuse to go on if Numba's compiler is switched off."""
    from mcengine_kernels.jit import IS_DISABLED

    if IS_DISABLED:
        raise InputError(
            "NUMBA_DISABLE_JIT is set, but the kernels are vector code that runs only "
            "compiled. Unset it."
        )


def compile_policies(points: Iterable[Point]) -> None:
    """Compile these points' policies now, so that a faulty one is refused before any work."""
    for point in points:
        for chosen in (point.policies.adr_rule, point.policies.access):
            if chosen:
                check_compiler()
                from ..policies.compiling import compiled_code

                compiled_code(chosen)


def check_jobs(jobs: int | None) -> None:
    """Refuse a number of jobs that cannot be. None stands for all cores."""
    if jobs is None:
        return
    if not isinstance(jobs, int | np.integer) or not 1 <= jobs <= MAX_JOBS:
        raise InputError(f"jobs must be a whole number from 1 to {MAX_JOBS:,}, not {jobs!r}.")


@contextmanager
def workers_for(jobs: int | None, executor: Executor | None) -> Iterator[Workers]:
    """Yield the caller's executor, or else threads of our own, which stop when the block ends."""
    check_jobs(jobs)
    if executor is not None:
        if not isinstance(executor, Executor):
            raise InputError(
                f"executor must be a concurrent.futures executor, not {type(executor).__name__}. "
                "For Dask, pass Client(address).get_executor(pure=False)."
            )
        is_dask = type(executor).__module__.startswith("distributed.")
        jobs = jobs or max(usable_cores(), _FOREIGN_JOBS)
        yield Workers(executor, jobs, stop=None, is_dask=is_dask)
        return
    check_compiler()
    jobs = jobs or usable_cores()
    threads = ThreadPoolExecutor(jobs, "mcengine")
    stop = np.zeros(1, np.int32)
    try:
        yield Workers(threads, jobs, stop)
    finally:
        stop[0] = 1
        threads.shutdown(wait=False, cancel_futures=True)


@contextmanager
def dask_executor(address: str) -> Iterator[tuple[Executor, int]]:
    """Yield an executor on this scheduler, and the number of seeds to keep running there."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            '--scheduler needs Dask distributed. In mcengine\'s folder, run: pip install ".[dask]"'
        ) from None
    for name in ("distributed", "distributed.client", "distributed.utils", "tornado", "asyncio"):
        logging.getLogger(name).setLevel(logging.CRITICAL)  # their faults reach us as errors
    try:
        client = Client(address, timeout=_CONNECT_TIMEOUT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"Cannot reach a Dask scheduler at {address}: {error}. "
            "Start one with `dask scheduler`, and give the address that it prints."
        ) from None
    with client:
        threads = sum(client.nthreads().values())
        if not threads:
            warn(f"The scheduler at {address} has no workers yet. The run waits for them.")
        # Workers may join later, as they do on a cluster's queue.
        yield client.get_executor(pure=False), min(max(threads, _FOREIGN_JOBS), MAX_JOBS)
