"""A point's mean links: as the terms that the kernels add up, and for any devices in NumPy."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mcengine_kernels.codes import NO_SIGNAL_DB

from ...radio.loss_table import LossTable
from ...radio.pathloss import hata_device_gain_db
from ...readers.positions import Column
from ..files.links import Pairs
from . import Point
from .devices import PointDevices
from .links import PointLinks

_LINKS_AT_ONCE = 1 << 20


class LinkBudget(NamedTuple):
    """A link's mean SNR is the power, its device's term, and its listed or its gateway's term."""

    gateway_db: Column  # by gateway, at 1 m
    exponent: Column  # by gateway; 0 with a table
    device_db: Column  # by device; empty if all would be 0
    listed_db: Column  # by listed pair
    unmodelled: int  # devices below this number have no signal but on their listed links


def _height_gains_db(devices: PointDevices, links: PointLinks) -> Column:
    """Return by device what its own height gains over the scenario's."""
    if not links.settings.propagation.hata_terrain:
        return np.zeros(devices.count)
    frequency_mhz = links.settings.radio.frequency_mhz
    heights_m = np.repeat(*devices.own_values("height_m", links.device_height_m))
    own_db: Column = hata_device_gain_db(frequency_mhz, heights_m)
    usual_db: float = hata_device_gain_db(frequency_mhz, links.device_height_m)
    return own_db - usual_db


def _antenna_gains_db(devices: PointDevices, links: PointLinks) -> Column:
    """Return by device what its own antenna and extra loss gain over the scenario's."""
    gains_dbi = devices.by_device("devices.antenna_gain_dbi")
    losses_db = devices.by_device("devices.extra_loss_db")
    return gains_dbi - losses_db - links.device_gain_db


def link_budget(point: Point) -> LinkBudget:
    """Return the terms that make up the mean SNR of each of the point's links."""
    links = point.links
    noise_dbm = point.receiver.noise_dbm
    gains_db = links.device_gain_db + links.gateway_gains_dbi

    heights_m = links.gateway_heights_m.tolist()
    law_by_height = {height_m: links.path_loss_from(height_m) for height_m in set(heights_m)}
    laws = [law_by_height[height_m] for height_m in heights_m]
    losses_at_1m_db = np.array([law.at_1m_db for law in laws])
    exponents = [0.0 if isinstance(law, LossTable) else law.exponent for law in laws]

    device_db = np.zeros(0)
    listed_db = np.zeros(0)
    if links.site_value_key:
        height_db = _height_gains_db(point.devices, links)
        device_db = _antenna_gains_db(point.devices, links) + height_db
        pairs = links.pairs
        if pairs:
            # A listed loss replaces the model, of which the height is a part. So this takes back
            # what `device_db` adds for the height.
            listed_db = gains_db[pairs.gateway] - pairs.loss_db - noise_dbm
            listed_db -= height_db[pairs.device]

    only_listed_links = point.link_list and point.settings.propagation.unlisted_links == "none"
    return LinkBudget(
        gateway_db=gains_db - losses_at_1m_db - noise_dbm,
        exponent=np.array(exponents),
        device_db=device_db if device_db.any() else np.zeros(0),
        listed_db=listed_db,
        unmodelled=point.devices.listed_count if only_listed_links else 0,
    )


class MeanLinks(NamedTuple):
    """MeanLinks are the links of some of the devices asked for. Arrays are by row and gateway."""

    rows: slice  # where these devices stand among those asked for
    gain_db: Column  # the mean SNR from 0 dBm, shadowing aside
    distance_m: Column
    is_modelled: NDArray[np.bool_]  # and so shadowed


def _modelled_gains_db(links: PointLinks, budget: LinkBudget, distance_m: Column) -> Column:
    law = links.path_loss
    if isinstance(law, LossTable):
        loss_past_1m_db: Column = law.loss_db(distance_m) - law.at_1m_db
    else:
        loss_past_1m_db = 10 * budget.exponent * np.log10(np.maximum(distance_m, 1))
    return budget.gateway_db - loss_past_1m_db


def _pairs_of_devices(
    pairs: Pairs, devices: NDArray[np.intp]
) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Return for each listed link of these devices its place among them, and among the pairs."""
    numbers = devices.astype(np.int32)
    first_pair = pairs.device.searchsorted(numbers, "left")
    pair_counts = pairs.device.searchsorted(numbers, "right") - first_pair
    row = np.repeat(np.arange(len(devices)), pair_counts)
    place_in_row = np.arange(len(row)) - row.searchsorted(row)
    return row, first_pair[row] + place_in_row


def mean_links(
    point: Point, devices: NDArray[np.intp], x_m: Column, y_m: Column
) -> Iterator[MeanLinks]:
    """Yield the links of some devices to all gateways, in parts that stay small.

    `devices` holds their numbers, and `x_m` and `y_m` their offsets from the network's centre.
    """
    budget = link_budget(point)
    pairs = point.links.pairs
    gateway_x_m, gateway_y_m = point.layout.offsets_m(point.gateways)
    rows_at_once = max(_LINKS_AT_ONCE // point.gateway_count, 1)
    for first in range(0, len(devices), rows_at_once):
        rows = slice(first, first + rows_at_once)
        numbers = devices[rows]
        east_m = x_m[rows, None] - gateway_x_m
        north_m = y_m[rows, None] - gateway_y_m
        distance_m = np.sqrt(east_m**2 + north_m**2)
        gain_db = _modelled_gains_db(point.links, budget, distance_m)
        is_modelled = np.ones(gain_db.shape, bool)
        if pairs:
            is_modelled[numbers < budget.unmodelled] = False
            gain_db[~is_modelled] = NO_SIGNAL_DB
            row, pair = _pairs_of_devices(pairs, numbers)
            gain_db[row, pairs.gateway[pair]] = budget.listed_db[pair]
            is_modelled[row, pairs.gateway[pair]] = False
        if len(budget.device_db):
            gain_db += budget.device_db[numbers, None]
        yield MeanLinks(rows, gain_db, distance_m, is_modelled)
