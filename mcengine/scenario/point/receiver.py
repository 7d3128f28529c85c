"""A point's receiver: its noise, and the SNR from which it covers a frame."""

from dataclasses import dataclass

import numpy as np

from ...radio import pathloss
from ...readers.positions import Column
from ..schema import Settings


@dataclass(frozen=True, eq=False)
class PointReceiver:
    """PointReceiver tells what follows from the keys of [receiver]."""

    settings: Settings

    @property
    def noise_dbm(self) -> float:
        settings = self.settings
        return pathloss.noise_dbm(settings.radio.bandwidth_khz, settings.receiver.noise_figure_db)

    @property
    def coverage_db(self) -> Column:
        """By SF: the SNR that coverage needs."""
        receiver = self.settings.receiver
        if receiver.coverage == "snr":
            return np.array(receiver.snr_threshold_db)
        return np.array([level - self.noise_dbm for level in receiver.sensitivity_dbm])
