"""A point's links and their fading."""

import math

import numpy as np

from mcengine_kernels.codes import WIDTH, Floats
from mcengine_kernels.jit import Step
from mcengine_kernels.sampling.fading import fading_step
from mcengine_kernels.sampling.link import Link, ListedLinks

from ...radio.loss_table import LossTable
from ...scenario.point import Point
from ...scenario.point.link_budget import LinkBudget, link_budget
from ...scenario.point.links import PointLinks
from .arrays import floats, padded


def _listed_links(point: Point, budget: LinkBudget) -> ListedLinks:
    pairs = point.links.pairs
    if not pairs:
        empty = np.zeros(0, np.int32)
        return ListedLinks(empty, empty, floats([]), unmodelled=0)
    # Each listed device's links end in an entry for no gateway. All others share the last one.
    size = len(pairs.device) + point.devices.listed_count
    places = np.arange(len(pairs.device)) + pairs.device
    gateway = np.full(size, -1, np.int32)
    gateway[places] = pairs.gateway
    gain_db = np.zeros(size, np.float32)
    gain_db[places] = budget.listed_db
    devices = np.arange(point.devices.count + WIDTH, dtype=np.int32)
    first = np.minimum(pairs.device.searchsorted(devices) + devices, size - 1).astype(np.int32)
    return ListedLinks(first, gateway, gain_db, budget.unmodelled)


def _pieces(links: PointLinks) -> Floats:
    law = links.path_loss
    if not isinstance(law, LossTable):
        return np.zeros((0, 3), np.float32)
    decades, loss_db, db_per_decade = law.pieces()
    per_decade = 2 * math.log(10)  # the kernels go by the natural log of the squared distance
    columns = [decades * per_decade, loss_db - law.at_1m_db, db_per_decade / per_decade]
    return floats(np.column_stack(columns))


def link_of(point: Point) -> Link:
    """Return all that decides a frame's power at a gateway, but for its fading."""
    propagation = point.settings.propagation
    budget = link_budget(point)
    x_m, y_m = point.layout.offsets_m(point.gateways)
    return Link(
        gateway_x_m=floats(x_m),
        gateway_y_m=floats(y_m),
        budget_db=budget.gateway_db,
        exponent=budget.exponent,
        pieces=_pieces(point.links),
        listed=_listed_links(point, budget),
        device_db=padded(budget.device_db, np.float32) if len(budget.device_db) else floats([]),
        shadowing_db=propagation.shadowing_db,
        blocked_share=propagation.blocked_share,
    )


def fading_of(links: PointLinks) -> Step:
    """Return the step that draws the fading."""
    return fading_step(links.fading.kernel, links.fading_shape)
