"""A point's receiver: its noise, and the SNR from which it covers a frame."""

from dataclasses import dataclass

import numpy as np

from ...radio import SFS, pathloss
from ...radio.airtime import symbol_us
from ...readers.positions import Column
from ..schema import Settings


@dataclass(frozen=True, eq=False)
class PointReceiver:
    """PointReceiver tells what follows from the keys of [receiver]."""

    settings: Settings

    @property
    def noise_dbm(self) -> float:
        """Return the noise power in one channel, with the noise figure."""
        settings = self.settings
        return pathloss.noise_dbm(settings.radio.bandwidth_khz, settings.receiver.noise_figure_db)

    @property
    def coverage_db(self) -> Column:
        """Return by SF the SNR that coverage needs."""
        receiver = self.settings.receiver
        if receiver.coverage == "snr":
            return np.array(receiver.snr_threshold_db)
        sensitivity_dbm: Column = np.array(receiver.sensitivity_dbm)
        return sensitivity_dbm - self.noise_dbm

    def latest_lock_us(self, longest_us: int) -> int:
        """Return the most time from a frame's start to its lock, given the longest airtime."""
        radio = self.settings.radio
        receiver = self.settings.receiver
        symbols = radio.preamble_symbols if receiver.searches_preamble else receiver.lock_symbols
        return min(symbols * symbol_us(SFS[-1], radio.bandwidth_khz), longest_us)
