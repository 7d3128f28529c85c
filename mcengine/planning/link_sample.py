"""This module draws a sample of devices with their links to every candidate, for siting to search.

A row of the sample is one device under one draw of its position and shadowing. A level is an SF and
a power: levels run from SF12 to SF7, and on through ADR's cuts in power.
"""

import math

import numpy as np

from mcengine_kernels.codes import (
    ADR_CUT_DB,
    NO_SIGNAL_DB,
    SF_COUNT,
    SF_MASK,
    SF_SHIFT,
    TIE_DB,
)
from mcengine_kernels.siting import REACH_DB, STEPS_PER_DB, LinkSample

from ..errors import InputError
from ..radio import SFS
from ..results.columns import Row
from ..results.statistics import Array
from ..scenario.allocations.record import CandidateLinks
from ..scenario.point import Point
from ..scenario.point.link_budget import MeanLinks, mean_links
from ..simulation.kernel_inputs import kernel_inputs
from ..simulation.seed import placed_devices

_WANTED_ROWS = 30_000
_MOST_LINKS = 40_000_000
_SF12 = SF_COUNT - 1  # its index
_MOST_CUTS = 19  # from the highest power that a device may have to ADR's least

# A link's weakness is a logistic function of its margin, as a whole number of up to this unit.
_WEAKNESS_UNIT = 1 << 30
_WEAKNESS_SCALE_DB = 6


class _DeviceNeeds:
    """This holds what each device of a point brings to the search. Its arrays are by device."""

    def __init__(self, point: Point, target: float) -> None:
        devices = point.devices
        self._point = point
        self.power_dbm = devices.by_device("devices.tx_power_dbm")

        # These are indices of SFs. An own SF is negative where the allocation decides.
        payload_bytes = devices.by_device("traffic.payload_bytes").astype(int)
        self.top_sf = point.traffic.allowed_top_sf[payload_bytes]
        self.own_sf = np.repeat(*devices.pinned_sfs(otherwise=0)).astype(int) - SFS[0]

        # The highest chance that all gateways miss a frame, at which it still meets the target.
        frames_per_message = np.where(
            point.traffic.confirmed,
            devices.by_device("traffic.attempts"),
            devices.by_device("traffic.copies"),
        )
        tolerated_loss = (1 - target) ** (1 / frames_per_message)
        blocked = point.settings.propagation.blocked_share
        self.tolerated_miss = (tolerated_loss - blocked) / max(1 - blocked, 1e-12)

    def levels(self, devices: Array, placed_sf: Array, links: MeanLinks, snr_db: Array) -> Array:
        """Return the level that each device would have if each link were its best."""
        point = self._point
        allocation = point.devices.allocation
        if allocation.assign is None:
            raise InputError(f"siting does not apply to devices.allocation = {allocation.name}.")
        assignment = allocation.assign(
            CandidateLinks(
                distance_m=links.distance_m,
                gain_db=links.gain_db,
                snr_db=snr_db,
                tx_power_dbm=self.power_dbm[devices],
                placed_sf=placed_sf,
                ring_edges_m=point.layout.ring_edges_m,
                ring_gains_db=point.links.ring_gains_db,
                adr_margin_db=point.settings.adr.margin_db,
            )
        )
        assigned_level = _SF12 - assignment.sf + assignment.power_cuts
        lowest_allowed = _SF12 - self.top_sf[devices, None]
        level = np.maximum(assigned_level, lowest_allowed)
        own_sf = self.own_sf[devices, None]
        return np.asarray(np.where(own_sf < 0, level, _SF12 - own_sf))


def _empty_sample(point: Point, rows: int) -> LinkSample:
    """Return a sample with its tables filled in, and room for this many rows."""
    by_sf_db = point.receiver.coverage_db
    by_cut_db = by_sf_db[0] + ADR_CUT_DB * np.arange(1, _MOST_CUTS + 1)
    by_level_db = np.append(by_sf_db[::-1], by_cut_db)

    step_middles = np.arange(2 * REACH_DB * STEPS_PER_DB + 1) + 0.5
    margin_db = step_middles / STEPS_PER_DB - REACH_DB
    weakness = _WEAKNESS_UNIT / (1 + np.exp(margin_db / _WEAKNESS_SCALE_DB))
    return LinkSample(
        snr_db=np.empty((rows, point.gateway_count), np.float32),
        level=np.empty((rows, point.gateway_count), np.uint8),
        tolerated=np.empty(rows, np.float32),
        needed_db=(by_level_db - TIE_DB).astype(np.float32),
        miss=point.links.miss_chance(margin_db).astype(np.float32),
        weakness=weakness.astype(np.int32),
    )


def _devices_and_draws(point: Point, random: np.random.Generator) -> tuple[Array, int]:
    """Return the devices that the sample holds, and how often each is drawn."""
    count = point.devices.count
    most_rows = _MOST_LINKS // point.gateway_count
    if count > most_rows:
        return np.sort(random.choice(count, most_rows, replace=False)), 1
    draws_differ = (
        point.devices.generated_count
        or point.settings.propagation.shadowing_db
        or point.devices.allocation.draws_sf
    )
    if not draws_differ:
        return np.arange(count), 1
    return np.arange(count), min(math.ceil(_WANTED_ROWS / count), most_rows // count)


def _placed(point: Point, chosen: Array, draws: int) -> tuple[Array, Array, Array]:
    """Return x, y and the SF's index for each row, as the kernels place the chosen devices."""
    inputs = kernel_inputs(point)
    placements = [placed_devices(inputs, 0, draw) for draw in range(draws)]
    x_m = np.concatenate([placed.x_m[chosen] for placed in placements])
    y_m = np.concatenate([placed.y_m[chosen] for placed in placements])
    tags = np.concatenate([placed.tag[chosen] for placed in placements])
    return x_m, y_m, (tags >> SF_SHIFT) & SF_MASK


def link_sample(point: Point, target: float) -> LinkSample:
    """Return the sample, for devices that must each deliver `target` of their messages.

    The point should have a root seed of its own, so that the scenario's seeds stay fresh.
    """
    needs = _DeviceNeeds(point, target)
    random = np.random.default_rng(point.settings.run.seed)
    shadowing_db = point.settings.propagation.shadowing_db
    chosen, draws = _devices_and_draws(point, random)
    x_m, y_m, placed_sf = _placed(point, chosen, draws)
    row_device = np.tile(chosen, draws)

    sample = _empty_sample(point, len(row_device))
    sample.tolerated[:] = needs.tolerated_miss[row_device]
    for links in mean_links(point, row_device, x_m, y_m):
        devices = row_device[links.rows]
        snr_db = links.gain_db + needs.power_dbm[devices, None]
        if shadowing_db:
            drawn_db = shadowing_db * random.standard_normal(snr_db.shape, np.float32)
            snr_db += np.where(links.is_modelled, drawn_db, 0)
        sample.snr_db[links.rows] = snr_db
        sample.level[links.rows] = needs.levels(devices, placed_sf[links.rows], links, snr_db)
    return sample


def _best_link_columns(gateway_ids: list[str], margin_db: Array) -> Row:
    best = margin_db.argmax()
    if margin_db[best] > NO_SIGNAL_DB / 2:
        return {"best_gateway": gateway_ids[best], "margin_db": round(float(margin_db[best]), 2)}
    return {"best_gateway": None, "margin_db": None}


def uncovered_rows(point: Point, target: float) -> list[Row]:
    """Return a row for each listed device that misses the target even with all the candidates.

    A device is judged at its most robust SF, without shadowing or collisions.
    """
    sites = point.device_sites
    if not sites:
        return []
    needs = _DeviceNeeds(point, target)
    sf = np.where(needs.own_sf < 0, needs.top_sf, needs.own_sf)
    power_over_threshold_db = needs.power_dbm - point.receiver.coverage_db[sf] + TIE_DB
    listed = np.arange(point.devices.listed_count)

    rows = []
    for links in mean_links(point, listed, *point.layout.offsets_m(sites)):
        devices = listed[links.rows]
        margin_db = links.gain_db + power_over_threshold_db[devices, None]
        all_miss = point.links.miss_chance(margin_db.clip(-REACH_DB)).prod(axis=1)
        for index in np.flatnonzero(all_miss > needs.tolerated_miss[devices]).tolist():
            device = devices[index]
            position = {name: float(values[device]) for name, values in sites.positions.items()}
            best_link = _best_link_columns(point.gateways.ids, margin_db[index])
            rows.append({"device": sites.ids[device], **position, **best_link})
    return rows
