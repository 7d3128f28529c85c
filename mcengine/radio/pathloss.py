"""Noise and path loss. Every model is a straight line in the logarithm of distance, or several.

Sources: Sørensen, Razmi, Nielsen and Popovski (arXiv:1902.02866) for the noise and the loss at 1 m;
Hata, "Empirical formula for propagation loss in land mobile radio services" (1980).
"""

from math import log10
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

_THERMAL_NOISE_DBM_PER_HZ = -174

# Where Okumura-Hata holds: a quantity's unit, and its lowest and highest value.
HATA_VALID = (
    ("km", 1, 20),
    ("MHz", 150, 1500),
    ("m of gateway height", 30, 200),
    ("m of device height", 1, 10),
)


class PathLoss(NamedTuple):
    """A PathLoss rises by 10 × exponent dB for each tenfold of distance."""

    at_1m_db: float
    exponent: float

    def loss_db(self, distance_m: Any) -> Any:
        """Return the loss at these distances. Any under 1 m counts as 1 m."""
        return self.at_1m_db + 10 * self.exponent * np.log10(np.maximum(distance_m, 1))

    def reach_m(self, loss_db: NDArray[np.float64]) -> NDArray[np.float64]:
        """Return the distances at which the loss has these values."""
        return np.power(10.0, (loss_db - self.at_1m_db) / (10 * self.exponent))


def noise_dbm(bandwidth_khz: float, noise_figure_db: float) -> float:
    """Return the thermal noise in a channel, raised by the noise figure."""
    return _THERMAL_NOISE_DBM_PER_HZ + 10 * log10(bandwidth_khz * 1e3) + noise_figure_db


def paper_loss_at_1m_db(frequency_mhz: float) -> float:
    """Return the loss at 1 m that the paper assumes."""
    return 20 * log10(frequency_mhz) - 28


def log_distance(
    reference_loss_db: float, reference_distance_m: float, exponent: float
) -> PathLoss:
    """Return the law that has the reference loss at the reference distance."""
    return PathLoss(reference_loss_db - 10 * exponent * log10(reference_distance_m), exponent)


def hata_device_gain_db(frequency_mhz: float, height_m: Any) -> Any:
    """Return what a device at this height gains, by Hata's term for a small or medium city."""
    log_mhz = log10(frequency_mhz)
    return (1.1 * log_mhz - 0.7) * height_m - (1.56 * log_mhz - 0.8)


def okumura_hata(
    terrain: str, frequency_mhz: float, gateway_height_m: float, device_height_m: float
) -> PathLoss:
    """Return the law of Hata (1980). The terrain is "urban", "suburban" or "open"."""
    log_mhz = log10(frequency_mhz)
    log_height = log10(gateway_height_m)
    device_db = hata_device_gain_db(frequency_mhz, device_height_m)
    relief_by_terrain_db = {
        "urban": 0.0,
        "suburban": 2 * log10(frequency_mhz / 28) ** 2 + 5.4,
        "open": 4.78 * log_mhz**2 - 18.33 * log_mhz + 40.94,
    }
    relief_db = relief_by_terrain_db[terrain]
    at_1km_db = 69.55 + 26.16 * log_mhz - 13.82 * log_height - device_db - relief_db
    exponent = (44.9 - 6.55 * log_height) / 10
    return log_distance(at_1km_db, 1000, exponent)
