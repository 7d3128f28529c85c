"""This module matches a log's devices and gateways to the sites of a scenario.

A log holds no transmit powers or antenna gains, and often no positions. The scenario supplies them.
"""

from functools import cached_property

import numpy as np

from ..errors import InputError, warn
from ..radio import SFS
from ..readers.logs.records import Names
from ..results.statistics import Array
from ..scenario.files.links import places_of
from ..scenario.files.sites import Sites
from ..scenario.point import Point
from .messages import Messages

NOT_FOUND = -1  # in place of an index
_BANDWIDTH_TOLERANCE_KHZ = 1


def values_at(indices: Array, values: Array, otherwise: float) -> Array:
    """Return `values[indices]`, with `otherwise` where an index is NOT_FOUND."""
    return np.where(indices == NOT_FOUND, otherwise, values[indices])


def distances_m(first: Array, second: Array, geographic: bool) -> Array:
    """Return the distances between places. The last axis of each array holds east and north."""
    if not geographic:
        return np.asarray(np.linalg.norm(first - second, axis=-1))
    from pyproj import Geod

    first, second = np.broadcast_arrays(first, second)
    _, _, lengths_m = Geod(ellps="WGS84").inv(
        first[..., 0].ravel().tolist(),
        first[..., 1].ravel().tolist(),
        second[..., 0].ravel().tolist(),
        second[..., 1].ravel().tolist(),
    )
    return np.reshape(lengths_m, first.shape[:-1])


def _site_indices(names: Names, sites: Sites | None) -> Array:
    """Return the index among the sites of each name in the log, or NOT_FOUND."""
    count = len(names.numbers)
    if sites is None:
        return np.full(count, NOT_FOUND)
    by_id = places_of(names.ids, sites)
    by_alias = places_of([names.aliases.get(number, "") for number in range(count)], sites)
    found = np.where(by_id == NOT_FOUND, by_alias, by_id)
    # Several names may have one alias. Then only the id counts.
    claims = np.bincount(found + 1)[found + 1]
    return np.where(claims > 1, by_id, found)


def _places(names: Names, sites: Sites | None, site_index: Array, uses_log: bool) -> Array:
    """Return each site's place: the scenario's if it has the site, or else the log's, or NaN."""
    places = np.full((len(site_index), 2), np.nan)
    if uses_log:
        for number, place in names.places.items():
            places[number] = place
    if sites:
        is_found = site_index != NOT_FOUND
        places[is_found] = sites.places[site_index[is_found]]
    return places


class MatchedLog:
    """A MatchedLog holds a log's messages, and what a scenario says of their senders and gateways.

    Arrays by device or gateway follow the log's numbers, not the scenario's.
    """

    def __init__(self, messages: Messages, point: Point) -> None:
        log = messages.log
        self.messages = messages
        self.point = point
        self.name = log.name
        self.heard_gateways = np.unique(messages.receptions["gateway"][messages.has_signal])

        # The scenario's gateways, or None if it has only the default one at the origin.
        given = point.settings.gateways
        lists_gateways = given.file or given.sites or given.count > 1
        self.given_gateways = point.gateways if lists_gateways else None

        # The index of each device and gateway in the scenario, or NOT_FOUND.
        self.device_site = _site_indices(log.devices, point.device_sites)
        self.gateway_site = _site_indices(log.gateways, self.given_gateways)
        both_have_one_gateway = point.gateway_count == 1 and len(self.heard_gateways) == 1
        if both_have_one_gateway and (lists_gateways or log.is_planar):
            self.gateway_site[self.heard_gateways] = 0

        # Whether places are in degrees, and not in metres.
        self.geographic = point.gateways.geographic if lists_gateways else not log.is_planar

    @cached_property
    def sf_index(self) -> Array:
        """Return the index of each message's SF, or -1 if the scenario's radio cannot send it."""
        uplinks = self.messages.first_uplink
        default_sf = self.point.devices.single_sf or 0
        sf = np.where(uplinks["sf"] == 0, default_sf, uplinks["sf"]).astype(int)
        if not sf.any():
            raise InputError(
                f"{self.name} gives no SF. Add a column sf, or set "
                "devices.allocation = fixed and devices.sf."
            )

        bandwidth_khz = self.point.settings.radio.bandwidth_khz
        is_other_width = np.abs(uplinks["bandwidth_khz"] - bandwidth_khz) > _BANDWIDTH_TOLERANCE_KHZ
        if is_other_width.mean() > 0.5:
            usual_khz = np.median(uplinks["bandwidth_khz"][is_other_width])
            raise InputError(
                f"{self.name} is mostly at {usual_khz:g} kHz, but "
                f"radio.bandwidth_khz is {bandwidth_khz}. Set it to that."
            )

        is_left_out = is_other_width | (sf < SFS[0]) | (sf > SFS[-1])
        if is_left_out.any():
            warn(
                f"{self.name}: {is_left_out.sum():,} messages are not at SF7 "
                f"to SF12 and {bandwidth_khz} kHz, and are left out."
            )
        return np.where(is_left_out, -1, sf - SFS[0])

    @property
    def sensitivity_dbm(self) -> Array:
        """Return the power from which a frame of each SF arrives."""
        return np.array(self.point.settings.receiver.sensitivity_dbm)

    @property
    def has_same_coordinates(self) -> bool:
        """Tell whether the log places its devices in the unit that the scenario's places have."""
        return self.geographic != self.messages.log.is_planar

    @cached_property
    def device_places(self) -> Array:
        """Return east and north of each device, or NaN."""
        names = self.messages.log.devices
        return _places(names, self.point.device_sites, self.device_site, self.has_same_coordinates)

    @cached_property
    def gateway_places(self) -> Array:
        """Return east and north of each gateway, or NaN. A log gives these only in degrees."""
        names = self.messages.log.gateways
        return _places(names, self.point.gateways, self.gateway_site, self.geographic)

    def link_lengths_m(self, device: Array, gateway: Array) -> Array:
        """Return the distance between each device and its gateway, or NaN."""
        device_places = self.device_places[device]
        return distances_m(device_places, self.gateway_places[gateway], self.geographic)

    def _device_values(self, key: str) -> Array:
        own_values = self.point.devices.by_device(key)
        return values_at(self.device_site, own_values, self.point.settings.get(key))

    @cached_property
    def radiated_dbm(self) -> Array:
        """Return the power that leaves each device, past its antenna and its walls."""
        power_dbm = self._device_values("devices.tx_power_dbm")
        gain_dbi = self._device_values("devices.antenna_gain_dbi")
        loss_db = self._device_values("devices.extra_loss_db")
        return np.asarray(power_dbm + gain_dbi - loss_db)

    @cached_property
    def gateway_gains_dbi(self) -> Array:
        default_dbi = self.point.settings.gateways.antenna_gain_dbi
        return values_at(self.gateway_site, self.point.links.gateway_gains_dbi, default_dbi)

    @cached_property
    def gateway_heights_m(self) -> Array:
        default_m = self.point.settings.propagation.gateway_height_m
        return values_at(self.gateway_site, self.point.links.gateway_heights_m, default_m)

    def lossless_dbm(self, device: Array, gateway: Array) -> Array:
        """Return the power that each link would receive if its path had no loss."""
        return np.asarray(self.radiated_dbm[device] + self.gateway_gains_dbi[gateway])
