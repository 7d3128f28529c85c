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
        return self.settings.devices.height_m or self.settings.propagation.device_height_m

    def path_loss_from(self, gateway_height_m: float) -> pathloss.PathLoss | LossTable:
        given, frequency_mhz = self.settings.propagation, self.settings.radio.frequency_mhz
        if given.table:
            return LossTable(given.table)
        if given.hata_terrain:
            heights_m = gateway_height_m, self.device_height_m
            return pathloss.okumura_hata(given.hata_terrain, frequency_mhz, *heights_m)
        if given.reference_loss_db is None:
            return pathloss.PathLoss(pathloss.paper_loss_at_1m_db(frequency_mhz), given.exponent)
        reference = given.reference_loss_db, given.reference_distance_m
        return pathloss.log_distance(*reference, given.exponent)

    @cached_property
    def path_loss(self) -> pathloss.PathLoss | LossTable:
        """Between sites that have no values of their own."""
        return self.path_loss_from(self.settings.propagation.gateway_height_m)

    @property
    def gateway_heights_m(self) -> Column:
        return self.gateways.own("height_m", self.settings.propagation.gateway_height_m)

    @property
    def gateway_gains_dbi(self) -> Column:
        return self.gateways.own("antenna_gain_dbi", self.settings.gateways.antenna_gain_dbi)

    @property
    def device_gain_db(self) -> float:
        return self.settings.devices.antenna_gain_dbi - self.settings.devices.extra_loss_db

    @property
    def antenna_gains_db(self) -> float:
        return self.device_gain_db + self.settings.gateways.antenna_gain_dbi

    @property
    def budget_db(self) -> float:
        """The mean SNR at 1 m from a device that sends 0 dBm."""
        return self.antenna_gains_db - self.path_loss.at_1m_db - self.receiver.noise_dbm

    @cached_property
    def site_value_key(self) -> str | None:
        """The key that makes some link depend on more than its length, if any does."""
        names = ["antenna_gain_dbi", "extra_loss_db"]
        if self.settings.propagation.hata_terrain:  # heights act through no other model
            names.append("height_m")
        classes = self.settings.traffic.classes or ()
        causes = {
            "propagation.links_file": self.link_list,
            "gateways.file" if self.settings.gateways.file else "gateways.sites": any(
                map(self.gateways.sets_any, names)
            ),
            "devices.file": self.device_sites and any(map(self.device_sites.sets_any, names)),
            "traffic.classes": any(getattr(each, n) is not None for each in classes for n in names),
        }
        return next((key for key, is_cause in causes.items() if is_cause), None)

    @property
    def pairs(self) -> Pairs | None:
        """The listed links between this point's sites."""
        if not (self.link_list and self.device_sites):
            return None
        return pairs_of(self.link_list, self.device_sites, self.gateways)

    def _reach_m(self, height_m: float, gain_dbi: float, margin_db: float) -> Column:
        """By SF: where a gateway's mean power is this far above the sensitivity."""
        power_dbm = self.settings.devices.tx_power_dbm + (self.device_gain_db + gain_dbi)
        loss_db, law = (
            power_dbm - np.array(self.settings.receiver.sensitivity_dbm),
            self.path_loss_from(height_m),
        )
        if isinstance(law, LossTable):
            return law.reach_m(loss_db - margin_db)
        reach_m: Column = law.reach_m(loss_db) * 10 ** (-margin_db / (10 * law.exponent))
        return reach_m

    def gateway_reaches_m(self, margin_db: float) -> Column:
        """By gateway and SF."""
        kinds, kind = np.unique(
            [self.gateway_heights_m, self.gateway_gains_dbi], axis=1, return_inverse=True
        )
        return np.array([self._reach_m(m, dbi, margin_db) for m, dbi in kinds.T.tolist()])[
            kind.ravel()
        ]

    @cached_property
    def range_m(self) -> Column:
        """By SF: where the mean power equals the sensitivity, at the best of the gateways."""
        range_m: Column = self.gateway_reaches_m(0).max(axis=0)
        return range_m

    @cached_property
    def ring_range_m(self) -> Column:
        """Likewise where it is devices.ring_margin_db above the sensitivity."""
        range_m: Column = self.gateway_reaches_m(self.settings.devices.ring_margin_db).max(axis=0)
        return range_m

    @property
    def ring_gains_db(self) -> Column:
        """By SF: the mean SNR from 0 dBm that `distance` asks of a link."""
        devices = self.settings.devices
        needed_dbm: Column = (
            np.array(self.settings.receiver.sensitivity_dbm) + devices.ring_margin_db
        )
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
