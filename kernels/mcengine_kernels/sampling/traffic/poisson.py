"""All devices' Poisson processes as one superposed stream, which needs no sorting."""

from typing import NamedTuple

import numpy as np

from ...codes import WIDTH, Doubles, Floats, Indices, Longs
from ...jit import kernel, step
from ...lanes import gather, high_product, vstore, vstore_rounded, where
from ...random import ARRIVALS, draw, exponential, uniform
from .events import Events, MessageRates

_DRAWN, _LAST_US = range(2)


class Poisson(NamedTuple):
    mean_gap_us: float  # between any two messages of the network
    devices: int
    channels: int
    interval_us: Doubles  # by device, or one for all
    # Walker's alias table picks a message's device. It is empty where all send at one rate.
    keep: Floats
    alias: Indices


class PoissonState(NamedTuple):
    clock: Longs  # how many messages were _DRAWN, and the time of the last, _LAST_US


@kernel
def _fill_alias_table(weight: Doubles, keep: Floats, alias: Indices, stacks: Indices) -> None:
    """Follow Vose's method. `weight` has mean 1 and is used up. `stacks` is scratch space."""
    # Devices with a weight below 1 are stacked from the front, and the others from the back.
    light_stop = 0
    heavy_first = len(weight)
    for device in range(len(weight)):
        keep[device] = 1.0
        alias[device] = device
        if weight[device] < 1:
            stacks[light_stop] = device
            light_stop += 1
        else:
            heavy_first -= 1
            stacks[heavy_first] = device
    while light_stop > 0 and heavy_first < len(weight):
        light = stacks[light_stop - 1]
        heavy = stacks[heavy_first]
        keep[light] = weight[light]
        alias[light] = heavy
        weight[heavy] -= 1 - weight[light]
        if weight[heavy] < 1:
            stacks[light_stop - 1] = heavy
            heavy_first += 1
        else:
            light_stop -= 1


def build(rates: MessageRates) -> Poisson:
    """Return the source's constants."""
    mean_gap_us = 1e6 / rates.messages_per_s
    table_size = rates.devices if len(rates.interval_us) > 1 else 0
    keep = np.empty(table_size, np.float32)
    alias = np.empty(table_size, np.uint32)
    if table_size:
        weight = rates.devices * mean_gap_us / rates.interval_us[:table_size]
        _fill_alias_table(weight, keep, alias, np.empty(table_size, np.uint32))
    return Poisson(mean_gap_us, rates.devices, rates.channels, rates.interval_us, keep, alias)


def new_state(source: Poisson, phase_us: Longs) -> PoissonState:
    """Return the arrays that the source works in. It has no use for phases."""
    return PoissonState(np.zeros(2, np.int64))


@step
def start_messages(source: Poisson, state: PoissonState, key: int, last_message_us: Longs) -> None:
    """Put the source at time 0. It has no memory, so it leaves `last_message_us` alone."""
    state.clock[_DRAWN] = 0
    state.clock[_LAST_US] = 0


@step
def draw_messages(
    source: Poisson, state: PoissonState, out: Events, key: int, span: tuple[int, int]
) -> None:
    """Fill `span` of `out` with the next messages."""
    first, stop = span
    number_of_slot_0 = state.clock[_DRAWN] - first
    for at in range(first, stop, WIDTH):
        words = draw(key, ARRIVALS, number_of_slot_0 + at, 0)
        device = high_product(words[1], source.devices)
        if len(source.keep):
            is_kept = uniform(words[3]) <= gather(source.keep, device)
            device = where(is_kept, device, gather(source.alias, device))
        vstore(out.device, at, device)
        vstore(out.channel, at, high_product(words[2], source.channels))
        vstore_rounded(out.start_us, at, exponential(words[0]), source.mean_gap_us)

    # So far the starts hold the gaps. Their running sum makes times of them.
    now_us = state.clock[_LAST_US]
    start_us = out.start_us[first:stop]
    for index in range(len(start_us)):
        now_us += start_us[index]
        start_us[index] = now_us
    state.clock[_DRAWN] = number_of_slot_0 + stop
    state.clock[_LAST_US] = now_us
