"""Place the devices, and give each its SF and power."""

from typing import Any, NamedTuple

import numpy as np

from ..codes import BAND_SHIFT, CLASS_SHIFT, LEVEL_SHIFT, SF_SHIFT, WIDTH, Floats, Ints, Longs
from ..jit import Step, driver, inline, kernel, step
from ..lanes import (
    Lanes,
    clamp,
    indices,
    lane,
    maximum,
    minimum,
    shift_right,
    splat,
    sqrt,
    to_int,
    vload,
    vstore,
    where,
)
from ..random import PLACEMENT, Keys, draw, keys_of, on_lattice, uniform
from ..tags import level_of
from .allocation import DeviceVector, sf_and_power
from .area import UnplacedDevices, position_in
from .link import Link, first_links, gains_db, mean_snr_of, own_gain_db, squared_distance

HUGE = 3e38  # nearly the largest float32


class DeviceProfiles(NamedTuple):
    """This is what the devices have in every seed. A column of one value holds for them all."""

    payload_bytes: Ints
    device_class: Ints
    tx_power_dbm: Floats
    top_sf: Ints  # the highest that may carry the device's payload
    sf: Ints  # negative where the allocation decides
    listed: int  # the devices below this number have a position; the others draw one
    x_m: Floats
    y_m: Floats


class Population(NamedTuple):
    """A Population holds all that `place` needs."""

    device_count: int
    profiles: DeviceProfiles
    area: Any  # one of the tuples in area.py
    allocation: Any  # the tuple of a rule in allocation/
    link: Link
    bands: int  # of distance, in which frames are counted
    bands_per_m: float


class OwnChoices(NamedTuple):
    """A user's allocation may fix these by device, and leaves -1 where it does not.

    Under any other allocation the arrays are empty.
    """

    channel: Ints
    phase_us: Longs  # when its first periodic message comes


def new_own_choices(count: int) -> OwnChoices:
    """Return the choices for so many devices, with nothing fixed."""
    return OwnChoices(np.full(count, -1, np.int32), np.full(count, -1, np.int64))


class Devices(NamedTuple):
    """These are the devices of one placement."""

    tag: Ints
    snr: Floats  # the mean at the best gateway
    x_m: Floats  # these three are left empty where nothing needs them
    y_m: Floats
    tx_power_dbm: Floats
    gains: Floats  # by device and gateway: the mean SNR for each mW; empty where nothing needs it
    own: OwnChoices


def new_devices(count: int, located: bool, kept_gateways: int = 0) -> Devices:
    """Return room for the devices.

    Only `located` ones keep their position and power. `kept_gateways` is the number of gateways
    if the devices keep their gain to each, and else 0.
    """
    size = count + WIDTH
    optional_size = size if located else 0
    return Devices(
        tag=np.empty(size, np.int32),
        snr=np.empty(size, np.float32),
        x_m=np.empty(optional_size, np.float32),
        y_m=np.empty(optional_size, np.float32),
        tx_power_dbm=np.empty(optional_size, np.float32),
        gains=np.empty((count, kept_gateways), np.float32),
        own=new_own_choices(0),
    )


@inline
def _column(values: Any, at: int) -> Lanes:
    return splat(values[0]) if len(values) == 1 else vload(values, at)


@driver
def _unplaced_devices(profiles: DeviceProfiles, keys: Keys, first: int) -> UnplacedDevices:
    area_word, angle_word, sf_word, spare_word = draw(keys.devices, PLACEMENT, first, 0)
    return UnplacedDevices(
        first,
        _column(profiles.payload_bytes, first),
        _column(profiles.top_sf, first),
        uniform(on_lattice(keys, area_word, spare_word)),
        uniform(on_lattice(keys, angle_word, shift_right(spare_word, 11))),
        uniform(on_lattice(keys, sf_word, shift_right(spare_word, 21))),
    )


@driver
def _positions(
    population: Population, keys: Keys, unplaced: UnplacedDevices, stop: int
) -> tuple[Lanes, Lanes]:
    """Return the listed devices' own positions, and drawn ones for the others."""
    profiles = population.profiles
    first = unplaced.first
    if profiles.listed >= min(first + WIDTH, stop):
        x_m, y_m = splat(0.0), splat(0.0)
    else:
        x_m, y_m = position_in(population.area, keys, unplaced)
    if first < profiles.listed:
        is_listed = indices(first) < profiles.listed
        x_m = where(is_listed, vload(profiles.x_m, first), x_m)
        y_m = where(is_listed, vload(profiles.y_m, first), y_m)
    return x_m, y_m


@driver
def _best_links(
    link: Link, keys: Keys, first: int, x_m: Lanes, y_m: Lanes, gains: Floats
) -> tuple[Lanes, Lanes, Lanes]:
    """Return the distance to the nearest gateway, and the best gain with shadowing and without.

    If `gains` has a column for each gateway, these devices' rows are filled in.
    """
    device = indices(first)
    own_db = own_gain_db(link, device)
    nearest_m2 = splat(HUGE)
    best_db = splat(-HUGE)
    best_unshadowed_db = splat(-HUGE)
    cursor = first_links(link, device)
    for gateway in range(len(link.gateway_x_m)):
        squared_m = squared_distance(link, gateway, x_m, y_m)
        gain_db, unshadowed_db, cursor = gains_db(link, keys, gateway, device, squared_m, cursor)
        nearest_m2 = minimum(nearest_m2, squared_m)
        best_db = maximum(best_db, gain_db)
        best_unshadowed_db = maximum(best_unshadowed_db, unshadowed_db)
        if gains.shape[1]:
            gain = mean_snr_of(gain_db + own_db)
            for index in range(min(len(gains) - first, WIDTH)):
                gains[first + index, gateway] = lane(gain, index)
    return sqrt(nearest_m2), best_db + own_db, best_unshadowed_db + own_db


@step
def place(population: Population, devices: Devices, keys: Keys, span: tuple[int, int]) -> None:
    """Fill in the devices of `span`."""
    profiles = population.profiles
    first, stop = span
    for at in range(first, stop, WIDTH):
        unplaced = _unplaced_devices(profiles, keys, at)
        x_m, y_m = _positions(population, keys, unplaced, stop)
        distance_m, gain_db, unshadowed_db = _best_links(
            population.link, keys, at, x_m, y_m, devices.gains
        )

        full_power_dbm = _column(profiles.tx_power_dbm, at)
        placed = DeviceVector(
            unplaced.payload_bytes,
            unplaced.top_sf,
            full_power_dbm,
            unplaced.sf_uniform,
            distance_m,
            gain_db,
            unshadowed_db,
        )
        given_sf, given_power_dbm = sf_and_power(population.allocation, placed)
        own_sf = _column(profiles.sf, at)
        is_allocated = own_sf < 0
        sf = where(is_allocated, minimum(given_sf, unplaced.top_sf), own_sf)
        power_dbm = where(is_allocated, given_power_dbm, full_power_dbm)

        band = to_int(clamp(distance_m * population.bands_per_m, 0.0, population.bands - 1.0))
        tag = unplaced.payload_bytes
        tag |= sf << SF_SHIFT
        tag |= band << BAND_SHIFT
        tag |= level_of(power_dbm) << LEVEL_SHIFT
        tag |= _column(profiles.device_class, at) << CLASS_SHIFT
        vstore(devices.tag, at, tag)
        vstore(devices.snr, at, mean_snr_of(power_dbm + gain_db))
        if len(devices.x_m):
            vstore(devices.x_m, at, x_m)
            vstore(devices.y_m, at, y_m)
            vstore(devices.tx_power_dbm, at, power_dbm)


@kernel
def place_once(place_devices: Step, seed_key: int, placement: int, count: int) -> None:
    """Make one placement alone, as a seed makes it. `place_devices` is `place`, bound."""
    place_devices(keys_of(seed_key, placement), (0, count))
