"""From a device to a gateway: path loss by a law, a table or a list of links, and shadowing."""

import math
from typing import NamedTuple

from ..codes import NO_SIGNAL_DB, Doubles, Floats, Ints
from ..jit import inline
from ..lanes import Lanes, bits, exp, gather, log, maximum, splat, where
from ..random import SHADOWING, Keys, normal, on_lattice, philox

_NEPERS_PER_DB = math.log(10) / 10

# The columns of `Link.pieces`.
_BEGIN = 0  # the natural log of the squared distance at which the piece begins
_LOSS_DB = 1  # the loss there, beyond the loss at 1 m
_SLOPE = 2


class ListedLinks(NamedTuple):
    """Each device's links stand by ascending gateway, and end in a gateway of -1.

    Gateways are always visited in order, so a cursor finds a link with no search. The arrays are
    empty if the scenario lists no links.
    """

    first: Ints  # by device
    gateway: Ints
    gain_db: Floats
    unmodelled: int  # devices below this number have no signal on any other link


class Link(NamedTuple):
    """A Link holds all that decides a frame's power at a gateway, but for its fading."""

    gateway_x_m: Floats  # from the network's centre, as are the devices
    gateway_y_m: Floats
    budget_db: Doubles  # by gateway: the mean SNR at 1 m from a device that sends 0 dBm
    exponent: Doubles  # by gateway
    pieces: Floats  # a row for each straight piece of a loss table; empty under a power law
    listed: ListedLinks
    device_db: Floats  # what each device adds to all its gains; empty if nothing
    shadowing_db: float
    blocked_share: float


@inline
def squared_distance(link: Link, gateway: int, x_m: Lanes, y_m: Lanes) -> Lanes:
    """Return the square of each position's distance from the gateway, in m²."""
    dx_m = x_m - link.gateway_x_m[gateway]
    dy_m = y_m - link.gateway_y_m[gateway]
    return dx_m * dx_m + dy_m * dy_m


@inline
def _modelled_db(link: Link, gateway: int, squared_m: Lanes) -> Lanes:
    """Return the gain by the path-loss model."""
    log_squared = log(maximum(squared_m, 1.0))
    pieces = link.pieces
    if not len(pieces):
        slope = link.exponent[gateway] / 2 / _NEPERS_PER_DB
        return link.budget_db[gateway] - log_squared * slope
    begin = splat(pieces[0, _BEGIN])
    loss_db = splat(pieces[0, _LOSS_DB])
    slopes = splat(pieces[0, _SLOPE])
    for piece in range(1, len(pieces)):
        is_beyond = log_squared >= pieces[piece, _BEGIN]
        if not bits(is_beyond):
            break
        begin = where(is_beyond, pieces[piece, _BEGIN], begin)
        loss_db = where(is_beyond, pieces[piece, _LOSS_DB], loss_db)
        slopes = where(is_beyond, pieces[piece, _SLOPE], slopes)
    return link.budget_db[gateway] - loss_db - (log_squared - begin) * slopes


@inline
def first_links(link: Link, device: Lanes) -> Lanes:
    """Return each device's cursor into the listed links, for gateway 0."""
    return gather(link.listed.first, device) if len(link.listed.first) else splat(0)


@inline
def own_gain_db(link: Link, device: Lanes) -> Lanes:
    """Return what each device's antenna, height and extra loss add to all its links."""
    return gather(link.device_db, device) if len(link.device_db) else splat(0.0)


@inline
def gains_db(
    link: Link, keys: Keys, gateway: int, device: Lanes, squared_m: Lanes, cursor: Lanes
) -> tuple[Lanes, Lanes, Lanes]:
    """Return the gain with shadowing, the gain without, and the cursor for the next gateway.

    A gain is the mean SNR, less the transmit power and `own_gain_db`. It is computed anew for each
    frame, because a table of devices by gateways would not stay in the processor's cache.
    """
    unshadowed_db = _modelled_db(link, gateway, squared_m)
    gain_db = unshadowed_db
    if link.shadowing_db > 0:
        words = philox(keys.devices, (device, splat(0), splat(SHADOWING), splat(gateway)))
        radius_word = on_lattice(keys, words[0], words[2])
        angle_word = on_lattice(keys, words[1], words[3])
        gain_db = unshadowed_db + normal(radius_word, angle_word) * link.shadowing_db
    if len(link.listed.first):
        is_listed = gather(link.listed.gateway, cursor) == gateway
        given_db = splat(NO_SIGNAL_DB)
        if bits(is_listed):
            given_db = where(is_listed, gather(link.listed.gain_db, cursor), given_db)
        is_given = is_listed | (device < link.listed.unmodelled)
        gain_db = where(is_given, given_db, gain_db)
        unshadowed_db = where(is_given, given_db, unshadowed_db)
        cursor = where(is_listed, cursor + 1, cursor)
    return gain_db, unshadowed_db, cursor


@inline
def from_db(level_db: Lanes) -> Lanes:
    """Return a level as a ratio of powers."""
    return exp(level_db * _NEPERS_PER_DB)


@inline
def mean_snr_of(level_db: Lanes) -> Lanes:
    """Do as `from_db` does, but return exactly 0 for a link without signal."""
    return where(level_db > NO_SIGNAL_DB / 2, from_db(level_db), 0.0)
