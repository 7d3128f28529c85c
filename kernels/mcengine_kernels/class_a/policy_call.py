"""What the two kinds of compiled policy share: their memory, their variates, and the call."""

from typing import Any, NamedTuple

import numpy as np

from ..codes import Doubles, Longs
from ..counting.tally import clear
from ..jit import Step, inline, step
from ..jit.views import ViewField
from ..random import RandomStream, new_stream, next_uniform, start_stream

LOWEST_SF = 7  # views give an SF as its number, and not as its index

SHARED_FIELDS = (
    ViewField("memory", float, is_array=True, is_settable=True),
    ViewField("shared", float, is_array=True, is_settable=True),
    ViewField("uniform", float, is_array=True),
)

# The places in `PolicyStore.calls`. They let Python find the call that failed, and make it again.
MADE = 0  # how many calls have begun
HALT_AT = 1  # the kernel raises Halted in place of making the call with this number
IS_RUNNING = 2
DEVICE = 3  # whose call it is


class Halted(Exception):
    """The kernel has come to the call that it was told to halt at. The view is filled in."""


class OutOfRange(Exception):
    """A policy has left something impossible in its view. The arguments name the view and what."""


class PolicyStore(NamedTuple):
    """A PolicyStore holds what a policy keeps between its calls."""

    memory: Doubles  # `memory_size` for each device
    memory_size: int
    shared: Doubles
    uniform: Doubles
    stream: RandomStream
    purpose: int  # of its random numbers
    calls: Longs


class PolicyCall(NamedTuple):
    """A PolicyCall is a policy, ready to be called."""

    record: Any  # its view, as an array of one record
    store: PolicyStore
    code: Step


def point_view_at(view: Any, name: str, values: Any) -> None:
    """Let an array field of a view show these values. The caller must keep them alive."""
    view[f"{name}_address"] = values.ctypes.data
    view[f"{name}_length"] = len(values)


def new_policy_store(
    view: Any, devices: int, memory: int, shared: int, uniform: int, purpose: int
) -> PolicyStore:
    """Return a store with so many floats of each kind, and point the view at it."""
    store = PolicyStore(
        memory=np.zeros(devices * memory),
        memory_size=memory,
        shared=np.zeros(shared),
        uniform=np.zeros(uniform),
        stream=new_stream(),
        purpose=purpose,
        calls=np.zeros(4, np.int64),
    )
    point_view_at(view, "memory", store.memory[:memory])
    point_view_at(view, "shared", store.shared)
    point_view_at(view, "uniform", store.uniform)
    return store


@step
def start_policy(store: PolicyStore, key: int) -> None:
    """Let a policy forget all, as a placement starts."""
    clear(store.memory)
    clear(store.shared)
    start_stream(store.stream, key, store.purpose)


@inline
def row_address(table: Doubles, first: int) -> int:
    """Return the address of an entry, for an array field of a view."""
    address: int = np.int64(table.ctypes.data) + first * table.itemsize  # type: ignore[assignment]
    return address


@inline
def call_policy(policy: PolicyCall, device: int) -> None:
    """Call the policy for this device. The caller has filled in the other fields of the view."""
    store = policy.store
    policy.record[0].memory_address = row_address(store.memory, device * store.memory_size)
    for at in range(len(store.uniform)):
        store.uniform[at] = next_uniform(store.stream)
    store.calls[MADE] += 1
    store.calls[DEVICE] = device
    if store.calls[MADE] == store.calls[HALT_AT]:
        raise Halted
    store.calls[IS_RUNNING] = 1
    policy.code()
    store.calls[IS_RUNNING] = 0


@inline
def is_whole_between(value: float, low: int, high: int) -> bool:
    """Tell whether a value is a whole number in this range. NaN is not."""
    return low <= value <= high and value == int(value)
