"""The keys of [traffic]."""

from typing import Annotated

from ..arrivals import ARRIVAL_PROCESSES
from .field_types import (
    Flag,
    Text,
    between,
    one_of,
    setting,
)
from .limits import (
    INTERVAL_S,
    _DeviceHeight,
    _DutyCycle,
    _ExtraLoss,
    _Frames,
    _Gain,
    _Interval,
    _Payload,
)
from .section import Section


class DeviceClass(Section):
    name: Text | None = None
    share: Annotated[float, between(0, 1)]
    payload_bytes: _Payload | None = None
    interval_s: _Interval | None = None
    confirmed: Flag | None = None
    attempts: _Frames | None = None
    copies: _Frames | None = None
    height_m: _DeviceHeight | None = None
    antenna_gain_dbi: _Gain | None = None
    extra_loss_db: _ExtraLoss | None = None


class TrafficSettings(Section):
    interval_s: _Interval = setting(600.0, "Mean time between a device's messages.")
    payload_bytes: _Payload = setting(50, "The PHY payload: a LoRaWAN application's bytes + 13.")
    arrivals: Annotated[str, one_of(*ARRIVAL_PROCESSES)] = setting(
        "poisson", "poisson, or periodic with a random phase."
    )
    jitter_s: Annotated[float, between(0, INTERVAL_S[1])] = setting(
        0.0, "A periodic message is up to this early or late, evenly. At most half the interval."
    )
    duty_cycle: _DutyCycle = setting(
        "none", "The enforced share of time on air, such as 0.01, or none."
    )
    confirmed: Annotated[float, between(0, 1)] = setting(
        0.0, "The share of devices whose messages ask for an acknowledgement."
    )
    attempts: _Frames = setting(8, "The most frames for a confirmed message.")
    copies: _Frames = setting(1, "The most frames for an unconfirmed one (NbTrans).")
    retry_from: Annotated[str, one_of("release", "rx2")] = setting(
        "release", "A repeat waits 1 to 3 s from the duty cycle's release, or as in ns-3 from rx2."
    )
    classes: tuple[DeviceClass, ...] | None = setting(
        None,
        (
            "A mix of devices: tables of share, and any of name, payload_bytes, interval_s, "
            "confirmed, attempts, copies, height_m, antenna_gain_dbi, extra_loss_db."
        ),
    )
