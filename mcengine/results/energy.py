"""Energy from counters: voltage × current × time, for sending, listening and sleeping."""

import numpy as np

from mcengine_kernels.codes import DELIVERED

from ..radio.energy import tx_current_ma
from ..scenario.schema import EnergySettings
from .counters import FIXED_AXES
from .exchanges import by_name
from .statistics import Array, Estimate, divide, like, ratio

_DAY_S = 86_400
_YEAR_DAYS = 365.25


def currents_ma(energy: EnergySettings) -> Array:
    """By power level."""
    return np.array([tx_current_ma(dbm, energy.tx_current_ma) for dbm in FIXED_AXES["power_level"]])


def energy_metrics(
    energy: EnergySettings,
    sent: Array,
    delivered: Array,
    sending_s: Array,
    sending_mas: Array,
    device_s: Array,
    listening_s: Array | None = None,
) -> dict[str, Estimate]:
    """All arguments are by seed. `device_s` is the counted time, summed over the devices."""
    listening_s = sent * energy.rx_time_s if listening_s is None else listening_s
    asleep_s = np.maximum(device_s - sending_s - listening_s, 0)
    other_mas = listening_s * energy.rx_current_ma + asleep_s * energy.sleep_current_ua / 1000
    total_mj = energy.voltage_v * (sending_mas + other_mas)
    # Devices that happened to send nothing have not shown what they consume.
    daily_j = ratio(total_mj / 1000, device_s / _DAY_S * sent.any(axis=0))
    years = divide(energy.battery_mah * 3.6 * energy.voltage_v / _YEAR_DAYS, daily_j.value)
    return {
        "tx_energy_mj": ratio(energy.voltage_v * sending_mas, sent),
        "energy_per_delivered_mj": ratio(total_mj, delivered),
        "energy_per_day_j": daily_j,
        "battery_life_years": like(
            daily_j,
            years,
            years * divide(daily_j.half_width, daily_j.value),
            -divide(years, daily_j.value),
        ),
    }


def device_energy(
    energy: EnergySettings, frames: Array, airtime_s: Array, current_ma: Array, frames_per_s: Array
) -> dict[str, Estimate]:
    """As `energy_metrics`, for devices that each send at their own rate. By seed and device."""

    def over(sent: Array, duration_s: Array) -> dict[str, Estimate]:
        sending_s = sent * airtime_s
        return energy_metrics(
            energy, sent, frames[..., DELIVERED], sending_s, sending_s * current_ma, duration_s
        )

    sent = frames.sum(axis=-1)
    one_second, its_frames = (
        over(frames_per_s, np.ones_like(frames_per_s)),
        over(sent, sent / frames_per_s),
    )
    return one_second | {"energy_per_delivered_mj": its_frames["energy_per_delivered_mj"]}


def exchange_energy(
    energy: EnergySettings, exchanges: Array, interval_s: Array, is_known: Array
) -> dict[str, Estimate]:
    """As `device_energy`, with feedback: its messages' cost, over the time that they stand for."""
    of = by_name(exchanges)

    def of_messages(name: str) -> Array:
        """Frames are counted by their start and messages by their birth, so the sets differ."""
        pooled = divide(of[name].sum(axis=0), of["sent"].sum(axis=0))
        each = np.where(of["sent"] > 0, divide(of[name], of["sent"]), pooled)
        return np.array(each * of["message_frames"])

    return energy_metrics(
        energy,
        of["message_frames"],
        of_messages("delivered"),
        of_messages("sending_us") / 1e6,
        np.where(is_known, of_messages("sending_uas") / 1e3, np.nan),
        of["generated"] * interval_s,
        of_messages("listening_us") / 1e6,
    )
