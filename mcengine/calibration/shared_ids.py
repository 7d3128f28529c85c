"""This module tells apart the devices that share a DevAddr, by their counters."""

from dataclasses import dataclass

import numpy as np

from ..results.statistics import Array

NEAR = 32  # Counters that differ by no more may be one device's, with a gap or a late copy.
_FAR = 1024  # From so far off, even a single frame amid a run is another device's.
_MOST_CHAINS = 16  # that are followed at a time


@dataclass(eq=False)
class _Chain:
    """Uplinks whose counters follow each other closely."""

    rows: list[int]
    first_counter: int
    last_counter: int
    returns: int = 0  # how often it has gone on after another chain's uplinks


def _chains(counters: list[int]) -> list[_Chain]:
    chains = []
    recent: list[_Chain] = []  # the latest first
    for row, counter in enumerate(counters):
        chain = next((each for each in recent if abs(counter - each.last_counter) <= NEAR), None)
        if chain is None:
            chain = _Chain([], counter, counter)
            chains.append(chain)
        if not recent or chain is not recent[0]:
            chain.returns += counter > chain.last_counter
            recent = [chain, *(each for each in recent[:_MOST_CHAINS] if each is not chain)]
        chain.rows.append(row)
        chain.last_counter = counter
    return chains


def _distance(chain: _Chain, other: _Chain) -> int:
    """Return how far a chain's first counter lies outside of another chain's counters."""
    low, high = sorted((other.first_counter, other.last_counter))
    return max(low - chain.first_counter, chain.first_counter - high, 0)


def devices_under_one_id(counters: Array) -> Array:
    """Return for each uplink which device sent it, from 0. They are in the order of their times.

    A chain that begins after another has ended is the same device, after a gap or a reset.
    """
    device = np.zeros(len(counters), int)
    latest: list[_Chain] = []  # by device
    for chain in _chains(counters.tolist()):
        ended = [each for each in latest if each.rows[-1] < chain.rows[0]]
        nearest = min(ended or latest, key=lambda each: _distance(chain, each), default=None)
        if nearest is None:
            latest.append(chain)
            continue
        number = latest.index(nearest)
        runs_beside = chain.returns >= 2 or (nearest.returns and _distance(chain, nearest) > _FAR)
        if ended:
            latest[number] = chain
        elif runs_beside and len(latest) < _MOST_CHAINS:
            number = len(latest)
            latest.append(chain)
        device[chain.rows] = number
    return device
