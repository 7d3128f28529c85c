"""Random numbers from Philox4x32-10 (Salmon, Moraes, Dror and Shaw, SC 2011).

A draw is a pure function of the seed's key, its purpose and the number of its frame or device.
So results depend on neither the block size, the order of work nor NumPy's version.
"""

from typing import NamedTuple

import numpy as np

from .codes import WIDTH, Indices, Longs
from .jit import inline, stage
from .lanes import (
    Lanes,
    cos_turns,
    indices,
    log,
    narrow,
    shift_right,
    splat,
    sqrt,
    to_float,
    vstore,
    where,
    widen,
)

# Purposes. Nakagami fading counts its attempts on from FADING.
PLACEMENT, SHADOWING, ARRIVALS, SCHEDULE, DUTY_START, FADING = range(6)
BLOCKING = 1 << 30

Words = tuple[Lanes, Lanes, Lanes, Lanes]

_KEY_STEP = 0x1E3779B97F4A7C15  # odd, so that no two placements share a key


class Keys(NamedTuple):
    """What one placement draws from. Placement 0 is the seed's key alone."""

    devices: int  # the seed's: for positions, SFs and shadowing
    lattice_step: int  # see `on_lattice`
    frames: int  # the placement's own: for traffic and fading


@inline
def keys_of(seed_key: int, placement: int) -> Keys:
    reversed_bits = 0
    for bit in range(32):
        reversed_bits = reversed_bits << 1 | placement >> bit & 1
    return Keys(seed_key, reversed_bits, seed_key + placement * _KEY_STEP)


@inline
def on_lattice(keys: Keys, word: Lanes, spare_word: Lanes) -> Lanes:
    """The word for this placement. Any 2^k placements from 0 on put one in each 2^-k of its range.

    It is as uniform as `word`, whatever the independent `spare_word`, which sets their order.
    """
    return word + (spare_word | 1) * keys.lattice_step


@inline
def philox(key: int, counter: Words) -> Words:
    """In 64-bit lanes, where one multiplication gives both halves of a product."""
    a, b, c, d = widen(counter[0]), widen(counter[1]), widen(counter[2]), widen(counter[3])
    low, high = key, key >> 32
    for _ in range(10):
        first, second = (a & 0xFFFFFFFF) * 0xD2511F53, (c & 0xFFFFFFFF) * 0xCD9E8D57
        a, b, c, d = second >> 32 ^ b ^ low, second, first >> 32 ^ d ^ high, first
        low += 0x9E3779B9
        high += 0xBB67AE85
    return narrow(a), narrow(b), narrow(c), narrow(d)


@inline
def draw(key: int, purpose: int, first: int, gateway: int) -> Words:
    """Four words for each of the 16 frames or devices from number `first` on."""
    low = indices(first)
    carried = (low >= 0) & (splat(first) < 0)  # these lanes have passed a multiple of 2^32
    high = splat(first >> 32) + where(carried, 1, 0)
    return philox(key, (low, high, splat(purpose), splat(gateway)))


@inline
def uniform(word: Lanes) -> Lanes:
    """In (0, 1], with its finest steps near 0, where an exponential's tail comes from."""
    return to_float(shift_right(word, 1) | 1) * 2.0**-31


@inline
def exponential(word: Lanes) -> Lanes:
    return 0.0 - log(uniform(word))


@inline
def normal(radius_word: Lanes, angle_word: Lanes) -> Lanes:
    """Box and Muller's transform."""
    return sqrt(2.0 * exponential(radius_word)) * cos_turns(uniform(angle_word))


STREAM_WORDS = 4 * WIDTH


class RandomStream(NamedTuple):
    """Words drawn in vectors and handed out singly, for loops that cannot be vectorised."""

    words: Indices  # STREAM_WORDS of them
    state: Longs  # the words taken, the key and the purpose


def new_stream() -> RandomStream:
    return RandomStream(np.empty(STREAM_WORDS, np.uint32), np.zeros(3, np.int64))


@inline
def start_stream(stream: RandomStream, key: int, purpose: int) -> None:
    stream.state[0], stream.state[1], stream.state[2] = 0, key, purpose


@stage
def _refill(stream: RandomStream) -> None:
    words = draw(stream.state[1], stream.state[2], stream.state[0] // 4, 0)
    for part in range(4):
        vstore(stream.words, part * WIDTH, words[part])


@inline
def next_uniform(stream: RandomStream) -> float:
    """In (0, 1)."""
    at = stream.state[0] & (STREAM_WORDS - 1)
    if at == 0:
        _refill(stream)
    stream.state[0] += 1
    return (float(stream.words[at]) + 0.5) * 2.0**-32
