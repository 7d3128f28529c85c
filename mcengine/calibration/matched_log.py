"""A log beside a scenario: which sites are which, where they stand, and what they send and need."""

from functools import cached_property

import numpy as np

from ..errors import InputError, warn
from ..radio import SFS
from ..radio.fading import lognormal_miss
from ..readers.logs.log import Names
from ..results.statistics import Array
from ..scenario.files.links import places_of
from ..scenario.files.sites import Sites
from ..scenario.point import Point
from .messages import Messages

_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(41)


def _matched(names: Names, sites: Sites | None) -> Array:
    """By the log's number: the scenario's, or -1."""
    if sites is None:
        return np.full(len(names.numbers), -1)
    by_id, by_alias = (
        places_of(each, sites)
        for each in (names.ids, [names.aliases.get(at, "") for at in range(len(names.numbers))])
    )
    found = np.where(by_id < 0, by_alias, by_id)
    return np.where(np.bincount(found + 1)[found + 1] > 1, by_id, found)  # an alias may be shared


def distances_m(first: Array, second: Array, geographic: bool) -> Array:
    """Between places, whose east and north are the last axis."""
    if not geographic:
        return np.asarray(np.linalg.norm(first - second, axis=-1))
    from pyproj import Geod

    first, second = np.broadcast_arrays(first, second)
    ends = [each[..., axis].ravel().tolist() for each in (first, second) for axis in range(2)]
    return np.reshape(
        Geod(ellps="WGS84").inv(ends[0], ends[1], ends[2], ends[3])[2], first.shape[:-1]
    )


class Ground:
    def __init__(self, messages: Messages, point: Point) -> None:
        self.messages, self.point, log = messages, point, messages.log
        given = point.settings.gateways
        self.has_gateways = bool(given.file or given.sites or given.count > 1)
        self.device_at = _matched(log.devices, point.device_sites)
        self.gateway_at = _matched(log.gateways, point.gateways if self.has_gateways else None)
        self.heard_gateways = np.unique(messages.heard["gateway"][~np.isnan(messages.signal_dbm)])
        is_lone = point.gateway_count == 1 == len(self.heard_gateways)
        if is_lone and (self.has_gateways or log.is_planar):
            self.gateway_at[self.heard_gateways] = 0
        self.geographic = point.gateways.geographic if self.has_gateways else not log.is_planar

    @cached_property
    def kind(self) -> Array:
        """By message: the index of its SF, or -1 for one that the scenario's radio cannot send."""
        first, settings = self.messages.first, self.point.settings
        sf = np.where(first["sf"] == 0, self.point.devices.single_sf or 0, first["sf"]).astype(int)
        if not sf.any():
            raise InputError(
                f"{self.messages.log.name} gives no SF. Add a column sf, or set "
                "devices.allocation = fixed and devices.sf."
            )
        is_other = np.abs(first["bandwidth_khz"] - settings.radio.bandwidth_khz) > 1
        if is_other.mean() > 0.5:
            raise InputError(
                f"{self.messages.log.name} is mostly at "
                f"{np.median(first['bandwidth_khz'][is_other]):g} kHz, but "
                f"radio.bandwidth_khz is {settings.radio.bandwidth_khz}. Set it to that."
            )
        kind = np.where(is_other | (sf < SFS[0]) | (sf > SFS[-1]), -1, sf - SFS[0])
        if (kind < 0).any():
            warn(
                f"{self.messages.log.name}: {(kind < 0).sum():,} messages are not at SF7 "
                f"to SF12 and {settings.radio.bandwidth_khz} kHz, and are left out."
            )
        return kind

    @property
    def threshold_dbm(self) -> Array:
        return np.array(self.point.settings.receiver.sensitivity_dbm)

    def _places(self, names: Names, sites: Sites | None, at: Array, is_comparable: bool) -> Array:
        """The scenario's where it has the site, or else the log's, or NaN."""
        places = np.array(
            [names.places.get(each, (np.nan, np.nan)) for each in range(len(at))], float
        )
        places[:] = places if is_comparable else np.nan
        if sites:
            places[at >= 0] = sites.places[at[at >= 0]]
        return places

    @cached_property
    def gateway_places(self) -> Array:
        return self._places(
            self.messages.log.gateways, self.point.gateways, self.gateway_at, self.geographic
        )

    @cached_property
    def device_places(self) -> Array:
        log = self.messages.log
        return self._places(
            log.devices, self.point.device_sites, self.device_at, self.geographic != log.is_planar
        )

    def of_devices(self, key: str) -> Array:
        """By the log's device."""
        return np.where(
            self.device_at < 0,
            self.point.settings.get(key),
            self.point.devices.by_device(key)[self.device_at],
        )

    @cached_property
    def radiated_dbm(self) -> Array:
        """By the log's device."""
        power_dbm, gain_dbi, loss_db = (
            self.of_devices(f"devices.{name}")
            for name in ("tx_power_dbm", "antenna_gain_dbi", "extra_loss_db")
        )
        return np.asarray(power_dbm + gain_dbi - loss_db)

    @cached_property
    def gateway_gains_dbi(self) -> Array:
        return np.where(
            self.gateway_at < 0,
            self.point.settings.gateways.antenna_gain_dbi,
            self.point.links.gateway_gains_dbi[self.gateway_at],
        )

    def unfitted_chance(
        self, device: Array, gateway: Array, distance_m: Array, kind: Array
    ) -> Array:
        """That a frame arrives by the scenario as it was given, over its shadowing and fading."""
        point, given = self.point, self.point.settings.propagation
        heights_m = np.where(
            self.gateway_at < 0,
            given.gateway_height_m,
            point.links.gateway_heights_m[self.gateway_at],
        )[gateway]
        margin_db = (
            self.radiated_dbm[device]
            + self.gateway_gains_dbi[gateway]
            - point.receiver.noise_dbm
            - point.receiver.coverage_db[kind]
        )
        for height_m in np.unique(heights_m).tolist():
            margin_db[heights_m == height_m] -= point.links.path_loss_from(height_m).loss_db(
                distance_m[heights_m == height_m]
            )
        if given.shadowing_db and not point.links.fading.fades:
            missed = lognormal_miss(given.shadowing_db, margin_db)
        else:
            nodes = (
                zip(_NODES, _WEIGHTS / _WEIGHTS.sum(), strict=True)
                if given.shadowing_db
                else [(0, 1)]
            )
            missed = sum(
                weight
                * point.links.miss_chance(np.clip(margin_db + node * given.shadowing_db, -99, 99))
                for node, weight in nodes
            )
        return np.where(np.isnan(distance_m), np.nan, (1 - given.blocked_share) * (1 - missed))
