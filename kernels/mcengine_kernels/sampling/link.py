"""From a device to a gateway: path loss by a law, a table or a list of links, and shadowing."""

import math
from typing import NamedTuple

from ..codes import NO_SIGNAL_DB, Doubles, Floats, Ints
from ..jit import inline
from ..lanes import Lanes, bits, exp, gather, log, maximum, splat, where
from ..random import SHADOWING, Keys, normal, on_lattice, philox

_NEPERS_PER_DB = math.log(10) / 10


class ListedLinks(NamedTuple):
    """Each device's links by ascending gateway, closed by a gateway of -1. Empty without a list.

    Gateways are always visited in order, so a cursor finds a link with no search.
    """

    first: Ints  # by device
    gateway: Ints
    gain_db: Floats
    unmodelled: int  # devices below this number have no signal on any other link


class Link(NamedTuple):
    gateway_x_m: Floats  # from the network's centre, as are the devices
    gateway_y_m: Floats
    budget_db: Doubles  # by gateway: the mean SNR at 1 m from a device that sends 0 dBm
    exponent: Doubles  # by gateway
    # In place of the exponent, by straight piece: the log of the squared distance at which it
    # begins, the loss there beyond that at 1 m, and its slope.
    pieces: Floats
    listed: ListedLinks
    device_db: Floats  # what each device adds to all its gains; empty if nothing
    shadowing_db: float
    fading: int
    shape: float  # Rice's K as a ratio, Nakagami's m, or the log-normal's spread in dB
    blocked_share: float


@inline
def squared_distance(link: Link, gateway: int, x_m: Lanes, y_m: Lanes) -> Lanes:
    dx_m, dy_m = x_m - link.gateway_x_m[gateway], y_m - link.gateway_y_m[gateway]
    return dx_m * dx_m + dy_m * dy_m


@inline
def _modelled_db(link: Link, gateway: int, squared_m: Lanes) -> Lanes:
    level, pieces = log(maximum(squared_m, 1.0)), link.pieces
    if not len(pieces):
        return link.budget_db[gateway] - level * (link.exponent[gateway] / 2 / _NEPERS_PER_DB)
    begin, loss_db, slope = splat(pieces[0, 0]), splat(pieces[0, 1]), splat(pieces[0, 2])
    for piece in range(1, len(pieces)):
        beyond = level >= pieces[piece, 0]
        if not bits(beyond):
            break
        begin = where(beyond, pieces[piece, 0], begin)
        loss_db = where(beyond, pieces[piece, 1], loss_db)
        slope = where(beyond, pieces[piece, 2], slope)
    return link.budget_db[gateway] - loss_db - (level - begin) * slope


@inline
def first_links(link: Link, device: Lanes) -> Lanes:
    """The cursor for gateway 0."""
    return gather(link.listed.first, device) if len(link.listed.first) else splat(0)


@inline
def own_gain_db(link: Link, device: Lanes) -> Lanes:
    return gather(link.device_db, device) if len(link.device_db) else splat(0.0)


@inline
def gains_db(
    link: Link, keys: Keys, gateway: int, device: Lanes, squared_m: Lanes, cursor: Lanes
) -> tuple[Lanes, Lanes, Lanes]:
    """The mean SNR less the power and `own_gain_db`: with shadowing, and without. Then the cursor
    for the next gateway.

    Computed anew for each frame: a table of devices by gateways would not stay in the cache.
    """
    gain = plain = _modelled_db(link, gateway, squared_m)
    if link.shadowing_db > 0:
        words = philox(keys.devices, (device, splat(0), splat(SHADOWING), splat(gateway)))
        radius, angle = on_lattice(keys, words[0], words[2]), on_lattice(keys, words[1], words[3])
        gain = plain + normal(radius, angle) * link.shadowing_db
    if len(link.listed.first):
        is_listed = gather(link.listed.gateway, cursor) == gateway
        given = splat(NO_SIGNAL_DB)
        if bits(is_listed):
            given = where(is_listed, gather(link.listed.gain_db, cursor), given)
        is_given = is_listed | (device < link.listed.unmodelled)
        gain, plain = where(is_given, given, gain), where(is_given, given, plain)
        cursor = where(is_listed, cursor + 1, cursor)
    return gain, plain, cursor


@inline
def from_db(level_db: Lanes) -> Lanes:
    return exp(level_db * _NEPERS_PER_DB)


@inline
def mean_snr_of(level_db: Lanes) -> Lanes:
    return where(level_db > NO_SIGNAL_DB / 2, from_db(level_db), 0.0)
