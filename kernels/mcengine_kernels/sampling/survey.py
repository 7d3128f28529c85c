"""What a user's allocation may ask about placed devices: their distances and their links."""

from typing import NamedTuple

import numpy as np

from ..codes import WIDTH, Floats, Ints
from ..jit import kernel
from ..lanes import indices, lane, minimum, splat, sqrt, vload, vstore, where
from ..random import keys_of
from .link import Link, first_links, gains_db, own_gain_db, squared_distance
from .placement import HUGE, Devices


class LinkSurvey(NamedTuple):
    """The first three are by device, with a vector's spare slots."""

    distance_m: Floats  # from the nearest gateway
    best_db: Floats  # the mean SNR from 0 dBm, at the best gateway
    best_gateway: Ints
    gains_db: Floats  # the same by device and gateway; it has no columns unless it is asked for


def new_survey(devices: int, kept_gateways: int) -> LinkSurvey:
    """Return room for a survey. `kept_gateways` is 0, or all of them to keep each link's gain."""
    size = devices + WIDTH
    return LinkSurvey(
        distance_m=np.empty(size, np.float32),
        best_db=np.empty(size, np.float32),
        best_gateway=np.empty(size, np.int32),
        gains_db=np.empty((devices, kept_gateways), np.float32),
    )


@kernel
def survey_links(
    link: Link, devices: Devices, seed_key: int, placement: int, survey: LinkSurvey
) -> None:
    """Fill in the survey of these located devices, with the numbers that `place` had for them."""
    keys = keys_of(seed_key, placement)
    count, kept_gateways = survey.gains_db.shape
    for at in range(0, count, WIDTH):
        device = indices(at)
        x_m = vload(devices.x_m, at)
        y_m = vload(devices.y_m, at)
        own_db = own_gain_db(link, device)
        cursor = first_links(link, device)
        nearest_m2 = splat(HUGE)
        best_db = splat(-HUGE)
        best_gateway = splat(0)
        for gateway in range(len(link.gateway_x_m)):
            squared_m = squared_distance(link, gateway, x_m, y_m)
            gain_db, _, cursor = gains_db(link, keys, gateway, device, squared_m, cursor)
            nearest_m2 = minimum(nearest_m2, squared_m)
            best_gateway = where(gain_db > best_db, gateway, best_gateway)
            best_db = where(gain_db > best_db, gain_db, best_db)
            if kept_gateways:
                for index in range(min(count - at, WIDTH)):
                    survey.gains_db[at + index, gateway] = lane(gain_db + own_db, index)
        vstore(survey.distance_m, at, sqrt(nearest_m2))
        vstore(survey.best_db, at, best_db + own_db)
        vstore(survey.best_gateway, at, best_gateway)
