"""A point's mean links: as the terms that the kernels add up, and for any devices in NumPy."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mcengine_kernels.codes import NO_SIGNAL_DB

from ...radio.loss_table import LossTable
from ...radio.pathloss import hata_device_gain_db
from ...readers.positions import Column
from . import Point

_LINKS_AT_ONCE = 1 << 20


class LinkBudget(NamedTuple):
    """A link's mean SNR is the power, its device's term, and its listed or its gateway's term."""

    gateway_db: Column  # at 1 m
    exponent: Column  # by gateway; 0 with a table
    device_db: Column  # empty if all would be 0
    listed_db: Column  # by pair
    unmodelled: int  # devices below this number have no signal but on their listed links


def link_budget(point: Point) -> LinkBudget:
    settings, pairs = point.settings, point.links.pairs
    laws = {
        height_m: point.links.path_loss_from(height_m)
        for height_m in set(point.links.gateway_heights_m.tolist())
    }
    by_gateway = [laws[height_m] for height_m in point.links.gateway_heights_m.tolist()]
    gains_db = point.links.device_gain_db + point.links.gateway_gains_dbi
    device_db = height_db = np.zeros(0)
    if point.links.site_value_key:
        own_db = point.devices.by_device("devices.antenna_gain_dbi") - point.devices.by_device(
            "devices.extra_loss_db"
        )
        height_db = np.zeros(point.devices.count)
        if settings.propagation.hata_terrain:
            heights_m = np.repeat(
                *point.devices.own_values("height_m", point.links.device_height_m)
            )
            height_db = hata_device_gain_db(settings.radio.frequency_mhz, heights_m)
            height_db -= hata_device_gain_db(
                settings.radio.frequency_mhz, point.links.device_height_m
            )
        device_db = own_db - point.links.device_gain_db + height_db
    listed_db = np.zeros(0)
    if pairs:  # the height is part of the model, which a listed loss replaces
        listed_db = (
            gains_db[pairs.gateway]
            - pairs.loss_db
            - point.receiver.noise_dbm
            - height_db[pairs.device]
        )
    return LinkBudget(
        gains_db - np.array([law.at_1m_db for law in by_gateway]) - point.receiver.noise_dbm,
        np.array([getattr(law, "exponent", 0.0) for law in by_gateway]),
        device_db if device_db.any() else np.zeros(0),
        listed_db,
        point.devices.listed_count
        * (bool(point.link_list) and settings.propagation.unlisted_links == "none"),
    )


class MeanLinks(NamedTuple):
    """For some rows of those asked for, by row and gateway."""

    rows: slice
    gain_db: Column  # the mean SNR from 0 dBm, shadowing aside
    distance_m: Column
    is_modelled: NDArray[np.bool_]  # and so shadowed


def mean_links(
    point: Point, devices: NDArray[np.intp], x_m: Column, y_m: Column
) -> Iterator[MeanLinks]:
    """Of the devices with these numbers and offsets from the centre, in parts that stay small."""
    budget, pairs, law = link_budget(point), point.links.pairs, point.links.path_loss
    gateway_x_m, gateway_y_m = point.layout.offsets_m(point.gateways)
    step = max(_LINKS_AT_ONCE // point.gateway_count, 1)
    for first in range(0, len(devices), step):
        rows = slice(first, first + step)
        distance_m = np.sqrt(
            (x_m[rows, None] - gateway_x_m) ** 2 + (y_m[rows, None] - gateway_y_m) ** 2
        )
        if isinstance(law, LossTable):
            gain_db = budget.gateway_db - (law.loss_db(distance_m) - law.at_1m_db)
        else:
            gain_db = budget.gateway_db - 10 * budget.exponent * np.log10(np.maximum(distance_m, 1))
        is_modelled = np.ones(gain_db.shape, bool)
        if pairs:
            is_modelled[devices[rows] < budget.unmodelled] = False
            gain_db[~is_modelled] = NO_SIGNAL_DB
            begin, end = (
                pairs.device.searchsorted(devices[rows].astype(np.int32), side)
                for side in ("left", "right")
            )
            row = np.repeat(np.arange(len(begin)), end - begin)
            pair = begin[row] + np.arange(len(row)) - row.searchsorted(row)
            gain_db[row, pairs.gateway[pair]] = budget.listed_db[pair]
            is_modelled[row, pairs.gateway[pair]] = False
        if len(budget.device_db):
            gain_db += budget.device_db[devices[rows], None]
        yield MeanLinks(rows, gain_db, distance_m, is_modelled)
