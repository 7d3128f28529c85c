"""A point's links and area, as plain arrays."""

import math

import numpy as np

from mcengine_kernels import codes
from mcengine_kernels.codes import Floats
from mcengine_kernels.sampling.area import Triangles
from mcengine_kernels.sampling.link import Link, ListedLinks

from ..radio.loss_table import LossTable
from ..scenario.point import Point
from ..scenario.point.link_budget import LinkBudget, link_budget
from .arrays import floats, padded


def _listed_links(point: Point, budget: LinkBudget) -> ListedLinks:
    pairs, none = point.links.pairs, np.zeros(0, np.int32)
    if not pairs:
        return ListedLinks(none, none, floats([]), 0)
    # Each listed device's links end in an entry for no gateway. All others share the last one.
    places, size = (
        np.arange(len(pairs.device)) + pairs.device,
        len(pairs.device) + point.devices.listed_count,
    )
    gateway, gain_db = np.full(size, -1, np.int32), np.zeros(size, np.float32)
    gateway[places], gain_db[places] = pairs.gateway, budget.listed_db
    devices = np.arange(point.devices.count + codes.WIDTH, dtype=np.int32)
    first = np.minimum(pairs.device.searchsorted(devices) + devices, size - 1).astype(np.int32)
    return ListedLinks(first, gateway, gain_db, budget.unmodelled)


def _pieces(point: Point) -> Floats:
    if not isinstance(law := point.links.path_loss, LossTable):
        return np.zeros((0, 3), np.float32)
    (decades, loss_db, slope), per_decade = law.pieces(), 2 * math.log(10)
    return floats(
        np.column_stack([decades * per_decade, loss_db - law.at_1m_db, slope / per_decade])
    )


def link_of(point: Point) -> Link:
    propagation, budget = point.settings.propagation, link_budget(point)
    x_m, y_m = point.layout.offsets_m(point.gateways)
    return Link(
        gateway_x_m=floats(x_m),
        gateway_y_m=floats(y_m),
        budget_db=budget.gateway_db,
        exponent=budget.exponent,
        pieces=_pieces(point),
        listed=_listed_links(point, budget),
        device_db=padded(budget.device_db, np.float32) if len(budget.device_db) else floats([]),
        shadowing_db=propagation.shadowing_db,
        fading=codes.FADINGS.index(propagation.fading),
        shape=point.links.fading_shape,
        blocked_share=propagation.blocked_share,
    )


def triangles_of(point: Point) -> Triangles:
    if not point.area:
        return Triangles(floats([]), floats([]), floats([]))
    share_below = np.append(0, np.cumsum(point.area.share)[:-1])
    return Triangles(floats(share_below), *map(floats, point.layout.offsets_m(point.area.corners)))
