"""Place the devices, and give each its SF and power."""

from typing import Any, NamedTuple

import numpy as np

from ..codes import (
    ADR_CUT_DB,
    ADR_LEAST_DBM,
    ADR_STEP_DB,
    BAND_SHIFT,
    BY_ADR,
    BY_LINK,
    BY_RING,
    BY_SHARE,
    BY_SHARE_IN_RING,
    CLASS_SHIFT,
    LEVEL_SHIFT,
    SF_COUNT,
    SF_SHIFT,
    WIDTH,
    Floats,
    Ints,
    power_level,
)
from ..jit import inline, stage
from ..lanes import (
    Lanes,
    bits,
    ceil,
    clamp,
    cos_turns,
    gather,
    indices,
    maximum,
    minimum,
    pick,
    shift_right,
    splat,
    sqrt,
    to_float,
    to_int,
    vload,
    vstore,
    where,
)
from ..random import PLACEMENT, Keys, draw, on_lattice, uniform
from .area import Triangles, position_in
from .link import Link, first_links, gains_db, mean_snr_of, own_gain_db, squared_distance

_power_level = inline(power_level)


class DeviceProfiles(NamedTuple):
    """What all seeds' devices share. A column of one value holds for every device."""

    payload_bytes: Ints
    device_class: Ints
    tx_power_dbm: Floats
    top_sf: Ints  # the highest that may carry the device's payload
    sf: Ints  # negative where the allocation decides
    listed: int  # the devices below this number have a position; the others draw one
    x_m: Floats
    y_m: Floats


class Allocation(NamedTuple):
    """The area that devices fill, and how they get their SF."""

    rule: int
    radius_m: float
    area: Triangles
    inner_edge_m: Floats  # by SF
    outer_edge_m: Floats
    share_below: Floats  # at payload · SF_COUNT + SF: the chance of a lower SF
    needed_db: Floats  # by SF: the gain that a link must have, under BY_LINK
    adr_floor_db: Floats
    adr_margin_db: float
    bands_per_m: float
    bands: int


class Devices(NamedTuple):
    tag: Ints
    snr: Floats  # the mean at the best gateway
    x_m: Floats  # these three are left empty where nothing needs them
    y_m: Floats
    tx_power_dbm: Floats


def new_devices(count: int, located: bool) -> Devices:
    rows = np.empty((5 if located else 2, count + WIDTH), np.float32)
    positions = rows[2:] if located else [rows[0, :0]] * 3
    return Devices(rows[0].view(np.int32), rows[1], *positions)


@inline
def level_of(power_dbm: Lanes) -> Lanes:
    return to_int(_power_level(power_dbm, where, ceil))


@inline
def _column(values: Any, at: int) -> Lanes:
    return splat(values[0]) if len(values) == 1 else vload(values, at)


@inline
def _chances(keys: Keys, first: int) -> tuple[Lanes, Lanes, Lanes]:
    area, angle, share, spare = draw(keys.devices, PLACEMENT, first, 0)
    return (
        uniform(on_lattice(keys, area, spare)),
        uniform(on_lattice(keys, angle, shift_right(spare, 11))),
        uniform(on_lattice(keys, share, shift_right(spare, 21))),
    )


@inline
def _in_area(
    area: Triangles, keys: Keys, first: int, by_area: Lanes, by_angle: Lanes
) -> tuple[Lanes, Lanes]:
    words = draw(keys.devices, PLACEMENT, first, 1)
    return position_in(area, by_area, by_angle, uniform(on_lattice(keys, words[0], words[1])))


@inline
def _sf_by_share(allocation: Allocation, payload_bytes: Lanes, chance: Lanes) -> Lanes:
    sf = splat(0)
    for higher in range(1, SF_COUNT):
        below = gather(allocation.share_below, payload_bytes * SF_COUNT + higher)
        sf = where(chance > below, higher, sf)
    return sf


@inline
def _adr_at_rest(
    allocation: Allocation, top_sf: Lanes, power_dbm: Lanes, gain: Lanes
) -> tuple[Lanes, Lanes]:
    """Spend the SNR margin on lower SFs, then on power cuts, until nothing more can be spent."""
    sf = top_sf
    while True:
        margin_db = power_dbm + gain - pick(allocation.adr_floor_db, sf) - allocation.adr_margin_db
        steps = maximum(to_int(margin_db / ADR_STEP_DB), 0)
        lowered = minimum(steps, sf)
        cuts_left = maximum(to_int((power_dbm - ADR_LEAST_DBM) / ADR_CUT_DB), 0)
        cuts = minimum(steps - lowered, cuts_left)
        if not bits(lowered + cuts > 0):
            return sf, power_dbm
        sf -= lowered
        power_dbm -= to_float(cuts) * ADR_CUT_DB


@stage
def place(
    profiles: DeviceProfiles,
    allocation: Allocation,
    link: Link,
    keys: Keys,
    span: tuple[int, int],
    devices: Devices,
) -> None:
    """Fill in the devices of `span`."""
    first, stop = span
    for at in range(first, stop, WIDTH):
        by_area, by_angle, by_share = _chances(keys, at)
        payload_bytes, top_sf = _column(profiles.payload_bytes, at), _column(profiles.top_sf, at)
        power_dbm = _column(profiles.tx_power_dbm, at)

        sf, inner_m, outer_m = splat(0), splat(0.0), splat(allocation.radius_m)
        if allocation.rule in (BY_SHARE, BY_SHARE_IN_RING):
            sf = _sf_by_share(allocation, payload_bytes, by_share)
        if allocation.rule == BY_SHARE_IN_RING:
            inner_m = pick(allocation.inner_edge_m, sf)
            outer_m = where(sf == top_sf, outer_m, pick(allocation.outer_edge_m, sf))

        if profiles.listed >= min(at + WIDTH, stop):
            x_m, y_m = splat(0.0), splat(0.0)
        elif len(allocation.area.x_m):
            x_m, y_m = _in_area(allocation.area, keys, at, by_area, by_angle)
        else:
            area = inner_m * inner_m + by_area * (outer_m * outer_m - inner_m * inner_m)
            x_m, y_m = sqrt(area) * cos_turns(by_angle), sqrt(area) * cos_turns(by_angle - 0.25)
        if at < profiles.listed:
            x_m = where(indices(at) < profiles.listed, vload(profiles.x_m, at), x_m)
            y_m = where(indices(at) < profiles.listed, vload(profiles.y_m, at), y_m)

        nearest, gain, plain = splat(3e38), splat(-3e38), splat(-3e38)
        cursor, own_db = first_links(link, indices(at)), own_gain_db(link, indices(at))
        for gateway in range(len(link.gateway_x_m)):
            squared_m = squared_distance(link, gateway, x_m, y_m)
            shadowed, unshadowed, cursor = gains_db(
                link, keys, gateway, indices(at), squared_m, cursor
            )
            nearest = minimum(nearest, squared_m)
            gain, plain = maximum(gain, shadowed), maximum(plain, unshadowed)
        gain += own_db
        distance_m = sqrt(nearest)

        own_sf = _column(profiles.sf, at)
        if allocation.rule == BY_RING:
            for higher in range(1, SF_COUNT):
                sf = where(distance_m > allocation.inner_edge_m[higher], higher, sf)
        elif allocation.rule == BY_LINK:
            for higher in range(1, SF_COUNT):
                sf = where(plain + own_db < allocation.needed_db[higher - 1], higher, sf)
        elif allocation.rule == BY_ADR:
            sf, adr_dbm = _adr_at_rest(allocation, top_sf, power_dbm, gain)
            power_dbm = where(own_sf < 0, adr_dbm, power_dbm)
        sf = where(own_sf < 0, minimum(sf, top_sf), own_sf)

        band = to_int(clamp(distance_m * allocation.bands_per_m, 0.0, allocation.bands - 1.0))
        tag = payload_bytes | sf << SF_SHIFT | band << BAND_SHIFT
        tag |= level_of(power_dbm) << LEVEL_SHIFT
        snr = mean_snr_of(power_dbm + gain)
        vstore(devices.tag, at, tag | _column(profiles.device_class, at) << CLASS_SHIFT)
        vstore(devices.snr, at, snr)
        if len(devices.x_m):
            vstore(devices.x_m, at, x_m)
            vstore(devices.y_m, at, y_m)
            vstore(devices.tx_power_dbm, at, power_dbm)
