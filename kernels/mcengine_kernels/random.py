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

# The purposes of a draw. A fading law that needs more than four words counts on from FADING.
PLACEMENT, SHADOWING, ARRIVALS, SCHEDULE, DUTY_START, FADING = range(6)
BLOCKING, ACCESS_CHANNEL, ACCESS_POLICY, ADR_POLICY = range(1 << 30, (1 << 30) + 4)

Words = tuple[Lanes, Lanes, Lanes, Lanes]

_KEY_STEP = 0x1E3779B97F4A7C15  # odd, so that no two placements share a key

# Philox's constants.
_ROUNDS = 10
_FIRST_FACTOR, _SECOND_FACTOR = 0xD2511F53, 0xCD9E8D57
_LOW_KEY_STEP, _HIGH_KEY_STEP = 0x9E3779B9, 0xBB67AE85
_LOW_HALF = 0xFFFFFFFF


class Keys(NamedTuple):
    """These are the keys that one placement draws from. Placement 0 has the seed's key alone."""

    devices: int  # the seed's: for positions, SFs and shadowing
    lattice_step: int  # see `on_lattice`
    frames: int  # the placement's own: for traffic and fading


@inline
def keys_of(seed_key: int, placement: int) -> Keys:
    """Return the keys of a seed's placement with this number."""
    reversed_bits = 0
    for bit in range(32):
        reversed_bits = (reversed_bits << 1) | ((placement >> bit) & 1)
    return Keys(seed_key, reversed_bits, seed_key + placement * _KEY_STEP)


@inline
def on_lattice(keys: Keys, word: Lanes, spare_word: Lanes) -> Lanes:
    """Return this placement's word, so that a seed's placements cover the range evenly.

    Any 2^k placements from 0 on put one word in each 2^-k of the range. The result is as uniform
    as `word`, whatever the independent `spare_word` is. That one sets the placements' order.
    """
    return word + (spare_word | 1) * keys.lattice_step


@inline
def philox(key: int, counter: Words) -> Words:
    """Return four random words for each lane's counter."""
    # In 64-bit lanes, one multiplication gives both halves of a product.
    a = widen(counter[0])
    b = widen(counter[1])
    c = widen(counter[2])
    d = widen(counter[3])
    low_key, high_key = key, key >> 32
    for _ in range(_ROUNDS):
        first = (a & _LOW_HALF) * _FIRST_FACTOR
        second = (c & _LOW_HALF) * _SECOND_FACTOR
        a = (second >> 32) ^ b ^ low_key
        b = second
        c = (first >> 32) ^ d ^ high_key
        d = first
        low_key += _LOW_KEY_STEP
        high_key += _HIGH_KEY_STEP
    return narrow(a), narrow(b), narrow(c), narrow(d)


@inline
def draw(key: int, purpose: int, first: int, gateway: int) -> Words:
    """Return four random words for each of the 16 frames or devices from number `first` on."""
    low = indices(first)
    carried = (low >= 0) & (splat(first) < 0)  # these lanes have passed a multiple of 2^32
    high = splat(first >> 32) + where(carried, 1, 0)
    return philox(key, (low, high, splat(purpose), splat(gateway)))


@inline
def uniform(word: Lanes) -> Lanes:
    """Return a number in (0, 1]. Its finest steps are near 0, where an exponential's tail is."""
    return to_float(shift_right(word, 1) | 1) * 2.0**-31


@inline
def exponential(word: Lanes) -> Lanes:
    """Return an exponential variate with mean 1."""
    return 0.0 - log(uniform(word))


@inline
def normal(radius_word: Lanes, angle_word: Lanes) -> Lanes:
    """Return a standard normal variate, by Box and Muller's transform."""
    return sqrt(2.0 * exponential(radius_word)) * cos_turns(uniform(angle_word))


STREAM_WORDS = 4 * WIDTH
_TAKEN, _KEY, _PURPOSE = range(3)


class RandomStream(NamedTuple):
    """It draws words in vectors and hands them out singly, for loops that cannot be vectorised."""

    words: Indices  # STREAM_WORDS of them
    state: Longs  # how many words are _TAKEN, the _KEY and the _PURPOSE


def new_stream() -> RandomStream:
    """Return a stream that `start_stream` has yet to start."""
    return RandomStream(np.empty(STREAM_WORDS, np.uint32), np.zeros(3, np.int64))


@inline
def start_stream(stream: RandomStream, key: int, purpose: int) -> None:
    """Put the stream before the first word of this key and purpose."""
    stream.state[_TAKEN] = 0
    stream.state[_KEY] = key
    stream.state[_PURPOSE] = purpose


@stage
def _refill(stream: RandomStream) -> None:
    words = draw(stream.state[_KEY], stream.state[_PURPOSE], stream.state[_TAKEN] // 4, 0)
    for part in range(4):
        vstore(stream.words, part * WIDTH, words[part])


@inline
def next_uniform(stream: RandomStream) -> float:
    """Return the stream's next number, which is in (0, 1)."""
    at = stream.state[_TAKEN] & (STREAM_WORDS - 1)
    if at == 0:
        _refill(stream)
    stream.state[_TAKEN] += 1
    return (float(stream.words[at]) + 0.5) * 2.0**-32
