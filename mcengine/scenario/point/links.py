"""A point's links: path loss, gains, fading, and how far each SF reaches."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from mcengine_kernels.codes import TIE_DB

from ...radio import pathloss
from ...radio.fading import FADING_LAWS, FadingLaw
from ...radio.loss_table import LossTable
from ...readers.positions import Column
from ..files.links import Links, Pairs, pairs_of
from ..files.sites import Sites
from ..schema import Settings
from .receiver import PointReceiver


@dataclass(frozen=True, eq=False)
class PointLinks:
    """PointLinks tells what lies between a point's devices and its gateways."""

    settings: Settings
    gateways: Sites
    device_sites: Sites | None
    link_list: Links | None
    receiver: PointReceiver

    @property
    def device_height_m(self) -> float:
        """Return the height of a device that has none of its own."""
        return self.settings.devices.height_m or self.settings.propagation.device_height_m

    def path_loss_from(self, gateway_height_m: float) -> pathloss.PathLoss | LossTable:
        """Return the law of path loss between a gateway of this height and a usual device."""
        given = self.settings.propagation
        frequency_mhz = self.settings.radio.frequency_mhz
        if given.table:
            return LossTable(given.table)
        if given.hata_terrain:
            return pathloss.okumura_hata(
                given.hata_terrain, frequency_mhz, gateway_height_m, self.device_height_m
            )
        if given.reference_loss_db is None:
            return pathloss.PathLoss(pathloss.paper_loss_at_1m_db(frequency_mhz), given.exponent)
        return pathloss.log_distance(
            given.reference_loss_db, given.reference_distance_m, given.exponent
        )

    @cached_property
    def path_loss(self) -> pathloss.PathLoss | LossTable:
        """Return the law of path loss between sites that have no values of their own."""
        return self.path_loss_from(self.settings.propagation.gateway_height_m)

    @property
    def gateway_heights_m(self) -> Column:
        """Return each gateway's own height, or else the scenario's."""
        return self.gateways.own("height_m", self.settings.propagation.gateway_height_m)

    @property
    def gateway_gains_dbi(self) -> Column:
        """Return each gateway's own antenna gain, or else the scenario's."""
        return self.gateways.own("antenna_gain_dbi", self.settings.gateways.antenna_gain_dbi)

    @property
    def device_gain_db(self) -> float:
        """Return a usual device's antenna gain, less its extra loss."""
        return self.settings.devices.antenna_gain_dbi - self.settings.devices.extra_loss_db

    @property
    def antenna_gains_db(self) -> float:
        """Return the gains at both ends of a link whose sites have no values of their own."""
        return self.device_gain_db + self.settings.gateways.antenna_gain_dbi

    @property
    def budget_db(self) -> float:
        """Return the mean SNR at 1 m from a device that sends 0 dBm."""
        return self.antenna_gains_db - self.path_loss.at_1m_db - self.receiver.noise_dbm

    @cached_property
    def site_value_key(self) -> str | None:
        """Return the key that makes some link depend on more than its length, if any does."""
        names = ["antenna_gain_dbi", "extra_loss_db"]
        if self.settings.propagation.hata_terrain:  # heights act through no other model
            names.append("height_m")

        if self.link_list:
            return "propagation.links_file"
        if any(self.gateways.sets_any(name) for name in names):
            return "gateways.file" if self.settings.gateways.file else "gateways.sites"
        if self.device_sites and any(self.device_sites.sets_any(name) for name in names):
            return "devices.file"
        for device_class in self.settings.traffic.classes or ():
            if any(getattr(device_class, name) is not None for name in names):
                return "traffic.classes"
        return None

    @property
    def pairs(self) -> Pairs | None:
        """Return the listed links between this point's sites, or None if there is no list."""
        if self.link_list is None or self.device_sites is None:
            return None
        return pairs_of(self.link_list, self.device_sites, self.gateways)

    def _reach_m(self, height_m: float, gain_dbi: float, margin_db: float) -> Column:
        """Return by SF where the mean power at a gateway is this margin above the sensitivity."""
        power_dbm = self.settings.devices.tx_power_dbm + (self.device_gain_db + gain_dbi)
        allowed_loss_db = power_dbm - np.array(self.settings.receiver.sensitivity_dbm)
        law = self.path_loss_from(height_m)
        if isinstance(law, LossTable):
            return law.reach_m(allowed_loss_db - margin_db)
        shrinkage = 10 ** (-margin_db / (10 * law.exponent))
        reach_m: Column = law.reach_m(allowed_loss_db) * shrinkage
        return reach_m

    def gateway_reaches_m(self, margin_db: float) -> Column:
        """Return by gateway and SF where the mean power is this margin above the sensitivity."""
        # Thousands of gateways are mostly of a few kinds, by their height and gain.
        heights_and_gains = [self.gateway_heights_m, self.gateway_gains_dbi]
        kinds, kind_of_gateway = np.unique(heights_and_gains, axis=1, return_inverse=True)
        reaches_m = [
            self._reach_m(height_m, gain_dbi, margin_db) for height_m, gain_dbi in kinds.T.tolist()
        ]
        return np.array(reaches_m)[kind_of_gateway.ravel()]

    @cached_property
    def range_m(self) -> Column:
        """Return by SF where the mean power equals the sensitivity, at the best gateway."""
        range_m: Column = self.gateway_reaches_m(0).max(axis=0)
        return range_m

    @cached_property
    def ring_range_m(self) -> Column:
        """Return by SF where it is devices.ring_margin_db above that, at the best gateway."""
        range_m: Column = self.gateway_reaches_m(self.settings.devices.ring_margin_db).max(axis=0)
        return range_m

    @property
    def ring_gains_db(self) -> Column:
        """Return by SF the least mean SNR from 0 dBm that puts a link in that SF's ring."""
        devices = self.settings.devices
        sensitivity_dbm = np.array(self.settings.receiver.sensitivity_dbm)
        needed_dbm: Column = sensitivity_dbm + devices.ring_margin_db
        return needed_dbm - self.receiver.noise_dbm - devices.tx_power_dbm - TIE_DB

    @property
    def fading(self) -> FadingLaw:
        """Return the record of the fading law."""
        return FADING_LAWS[self.settings.propagation.fading]

    @property
    def fading_shape(self) -> float:
        """Return the law's parameter as its kernel takes it, or 0 if it has none."""
        if self.fading.key is None:
            return 0.0
        return self.fading.shape_of(self.settings.get(self.fading.key))

    def miss_chance(self, margin_db: Any) -> Any:
        """Return the chance that fading takes a frame below a threshold this far under its mean."""
        return self.fading.miss_chance(self.fading_shape, margin_db)
