"""The formulas for energy: voltage × current × time, for sending, listening and sleeping.

A name that ends in `_mas` holds a charge in milliampere-seconds.
"""

import numpy as np

from mcengine_kernels.codes import DELIVERED

from ..radio.energy import tx_current_ma
from ..scenario.schema import EnergySettings
from .counters import FIXED_AXES
from .exchanges import by_name
from .statistics import Array, Estimate, divide, like, ratio

_DAY_S = 86_400
_YEAR_DAYS = 365.25
_COULOMBS_PER_MAH = 3.6


def currents_ma(energy: EnergySettings) -> Array:
    """Return the sending current at each power level, with NaN where it is not known."""
    return np.array([tx_current_ma(dbm, energy.tx_current_ma) for dbm in FIXED_AXES["power_level"]])


def _battery_life_years(energy: EnergySettings, daily_j: Estimate) -> Estimate:
    battery_j = energy.battery_mah * _COULOMBS_PER_MAH * energy.voltage_v
    years = divide(battery_j / _YEAR_DAYS, daily_j.value)
    # Life is inverse to consumption, so to first order both have the same relative error.
    half_width = years * divide(daily_j.half_width, daily_j.value)
    slope = -divide(years, daily_j.value)
    return like(daily_j, years, half_width, slope)


def energy_metrics(
    energy: EnergySettings,
    *,
    sent: Array,
    delivered: Array,
    sending_s: Array,
    sending_mas: Array,
    device_s: Array,
    listening_s: Array | None = None,
) -> dict[str, Estimate]:
    """Return the metrics of energy, from arrays by seed and row.

    `sent` and `delivered` count frames. `device_s` is the counted time, summed over the devices.
    Without `listening_s`, a device listens for energy.rx_time_s after each frame.
    """
    if listening_s is None:
        listening_s = sent * energy.rx_time_s
    asleep_s = np.maximum(device_s - sending_s - listening_s, 0)
    other_mas = listening_s * energy.rx_current_ma + asleep_s * energy.sleep_current_ua / 1000
    total_mj = energy.voltage_v * (sending_mas + other_mas)
    # Devices that happened to send nothing have not shown what they consume.
    device_days = np.where(sent.any(axis=0), device_s / _DAY_S, 0)
    daily_j = ratio(total_mj / 1000, device_days)
    return {
        "tx_energy_mj": ratio(energy.voltage_v * sending_mas, sent),
        "energy_per_delivered_mj": ratio(total_mj, delivered),
        "energy_per_day_j": daily_j,
        "battery_life_years": _battery_life_years(energy, daily_j),
    }


def device_energy(
    energy: EnergySettings, frames: Array, airtime_s: Array, current_ma: Array, frames_per_s: Array
) -> dict[str, Estimate]:
    """Return the metrics of energy for single devices without feedback.

    The arrays are by seed and device. A device's consumption goes by its long-run rate
    `frames_per_s`, and not by the number of frames that it happened to send.
    """

    def metrics_of(sent: Array, duration_s: Array) -> dict[str, Estimate]:
        sending_s = sent * airtime_s
        return energy_metrics(
            energy,
            sent=sent,
            delivered=frames[..., DELIVERED],
            sending_s=sending_s,
            sending_mas=sending_s * current_ma,
            device_s=duration_s,
        )

    metrics = metrics_of(frames_per_s, np.ones_like(frames_per_s))  # of an average second
    # Only the frames that it did send can tell what a delivered one costs.
    sent = frames.sum(axis=-1)
    of_sent_frames = metrics_of(sent, sent / frames_per_s)
    metrics["energy_per_delivered_mj"] = of_sent_frames["energy_per_delivered_mj"]
    return metrics


def exchange_energy(
    energy: EnergySettings, exchanges: Array, interval_s: Array, is_current_known: Array
) -> dict[str, Estimate]:
    """Return the metrics of energy for single devices with feedback.

    The arrays are by seed and device. A device's consumption is the cost of its messages, over the
    time that they stand for.
    """
    counts = by_name(exchanges)

    def for_messages(name: str) -> Array:
        """Scale a total over the counted frames to the frames of the counted messages.

        Frames are counted by their start and messages by their birth, so the two sets differ.
        """
        over_all_seeds = divide(counts[name].sum(axis=0), counts["sent"].sum(axis=0))
        in_each_seed = divide(counts[name], counts["sent"])
        per_frame = np.where(counts["sent"] > 0, in_each_seed, over_all_seeds)
        return np.array(per_frame * counts["message_frames"])

    return energy_metrics(
        energy,
        sent=counts["message_frames"],
        delivered=for_messages("delivered"),
        sending_s=for_messages("sending_us") / 1e6,
        sending_mas=np.where(is_current_known, for_messages("sending_uas") / 1e3, np.nan),
        device_s=counts["generated"] * interval_s,
        listening_s=for_messages("listening_us") / 1e6,
    )
