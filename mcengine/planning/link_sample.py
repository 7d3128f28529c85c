"""A sample of devices with their links to every candidate: what siting searches on."""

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

_ROWS, _MOST_LINKS = 30_000, 40_000_000
_TOP, _MOST_CUTS = SF_COUNT - 1, 19
_WEAKNESS_DB, _WEAKNESS_UNIT = 6, 1 << 30


def _by_level(by_sf: Array) -> Array:
    """Levels run from SF12 to SF7, and on through ADR's cuts in power."""
    return np.append(by_sf[::-1], by_sf[0] + ADR_CUT_DB * np.arange(1, _MOST_CUTS + 1))


class _Population:
    """What each device of a point brings to the search."""

    def __init__(self, point: Point, target: float) -> None:
        self.point, self.power_dbm = point, point.devices.by_device("devices.tx_power_dbm")
        self.top_sf = point.traffic.allowed_top_sf[
            point.devices.by_device("traffic.payload_bytes").astype(int)
        ]
        self.own_sf = np.repeat(*point.devices.pinned_sfs(otherwise=0)).astype(int) - SFS[0]
        frames = np.where(
            point.traffic.confirmed,
            point.devices.by_device("traffic.attempts"),
            point.devices.by_device("traffic.copies"),
        )
        blocked = point.settings.propagation.blocked_share
        self.tolerated = ((1 - target) ** (1 / frames) - blocked) / max(1 - blocked, 1e-12)

    def levels(self, devices: Array, drawn_sf: Array, links: MeanLinks, snr_db: Array) -> Array:
        """Return the level that each device would have if each link were its best."""
        point = self.point
        allocation = point.devices.allocation
        if allocation.assign is None:
            raise InputError(f"siting does not apply to devices.allocation = {allocation.name}.")
        assignment = allocation.assign(
            CandidateLinks(
                distance_m=links.distance_m,
                gain_db=links.gain_db,
                snr_db=snr_db,
                tx_power_dbm=self.power_dbm[devices],
                placed_sf=drawn_sf,
                ring_edges_m=point.layout.ring_edges_m,
                ring_gains_db=point.links.ring_gains_db,
                adr_margin_db=point.settings.adr.margin_db,
            )
        )
        level = _TOP - assignment.sf + assignment.power_cuts
        own_sf, level = (
            self.own_sf[devices, None],
            np.maximum(level, _TOP - self.top_sf[devices, None]),
        )
        return np.asarray(np.where(own_sf < 0, level, _TOP - own_sf))


def _empty_sample(point: Point, rows: int) -> LinkSample:
    margin_db = (np.arange(2 * REACH_DB * STEPS_PER_DB + 1) + 0.5) / STEPS_PER_DB - REACH_DB
    return LinkSample(
        snr_db=np.empty((rows, point.gateway_count), np.float32),
        level=np.empty((rows, point.gateway_count), np.uint8),
        tolerated=np.empty(rows, np.float32),
        needed_db=(_by_level(point.receiver.coverage_db) - TIE_DB).astype(np.float32),
        miss=point.links.miss_chance(margin_db).astype(np.float32),
        weakness=(_WEAKNESS_UNIT / (1 + np.exp(margin_db / _WEAKNESS_DB))).astype(np.int32),
    )


def link_sample(point: Point, target: float) -> LinkSample:
    """`point` has a root seed of its own, so that the scenario's seeds stay fresh."""
    population, count = _Population(point, target), point.devices.count
    random, shadowing_db = (
        np.random.default_rng(point.settings.run.seed),
        point.settings.propagation.shadowing_db,
    )
    varies = point.devices.generated_count or shadowing_db or point.devices.allocation.draws_sf
    most_rows = _MOST_LINKS // point.gateway_count
    draws = max(min(math.ceil(_ROWS / count), most_rows // count), 1) if varies else 1
    chosen = (
        np.sort(random.choice(count, most_rows, replace=False))
        if count > most_rows
        else np.arange(count)
    )

    inputs = kernel_inputs(point)
    placed = [placed_devices(inputs, 0, draw) for draw in range(draws)]
    x_m, y_m, tags = (
        np.concatenate([getattr(each, name)[chosen] for each in placed])
        for name in ("x_m", "y_m", "tag")
    )
    devices, sample = np.tile(chosen, draws), _empty_sample(point, len(tags))
    for links in mean_links(point, devices, x_m, y_m):
        these = devices[links.rows]
        snr_db = links.gain_db + population.power_dbm[these, None]
        if shadowing_db:
            snr_db += (
                shadowing_db * random.standard_normal(snr_db.shape, np.float32) * links.is_modelled
            )
        sample.snr_db[links.rows] = snr_db
        sample.level[links.rows] = population.levels(
            these, tags[links.rows] >> SF_SHIFT & SF_MASK, links, snr_db
        )
    sample.tolerated[:] = population.tolerated[devices]
    return sample


def uncovered_rows(point: Point, target: float) -> list[Row]:
    """Listed devices that miss the target with all candidates, at their most robust SF, shadowing
    and collisions aside.
    """
    if not (sites := point.device_sites):
        return []
    population = _Population(point, target)
    rows = []
    devices = np.arange(point.devices.listed_count)
    sfs = np.where(population.own_sf < 0, population.top_sf, population.own_sf)
    for links in mean_links(point, devices, *point.layout.offsets_m(sites)):
        these = devices[links.rows]
        margin_db = (
            links.gain_db
            + (population.power_dbm[these] - point.receiver.coverage_db[sfs[these]] + TIE_DB)[
                :, None
            ]
        )
        missed = point.links.miss_chance(margin_db.clip(-REACH_DB)).prod(axis=1)
        for at in np.flatnonzero(missed > population.tolerated[these]).tolist():
            best_db, device = float(margin_db[at].max()), these[at]
            has_signal = best_db > NO_SIGNAL_DB / 2
            rows.append(
                {
                    "device": sites.ids[device],
                    **{name: float(values[device]) for name, values in sites.positions.items()},
                    "best_gateway": point.gateways.ids[margin_db[at].argmax()]
                    if has_signal
                    else None,
                    "margin_db": round(best_db, 2) if has_signal else None,
                }
            )
    return rows
