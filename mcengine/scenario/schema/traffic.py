"""The keys of [traffic]: what devices send, how often, and whether they repeat it."""

from typing import Annotated, Any

from ...policies.making import BUILT_IN_FUNCTIONS
from ...policies.record import ACCESS
from ..arrivals import ARRIVAL_PROCESSES
from .conditions import Condition, KeyContext, file_gives, has_no_feedback, no_device_is_generated
from .field_types import Flag, Text, between, one_of
from .limits import (
    FRAMES_A_MESSAGE,
    INTERVAL_S,
    PAYLOAD_BYTES,
    AntennaGain,
    DeviceHeight,
    DutyCycle,
    ExtraLoss,
    Share,
)
from .policy_values import policy_or
from .section import Section, setting

NO_ACCESS_POLICY = "aloha"  # a device sends as soon as it may
_ACCESS_NAMES = (NO_ACCESS_POLICY, *BUILT_IN_FUNCTIONS[ACCESS])

_Interval = Annotated[float, between(*INTERVAL_S)]
_Payload = Annotated[int, between(*PAYLOAD_BYTES, whole=True)]
_Frames = Annotated[int, between(*FRAMES_A_MESSAGE, whole=True)]


def _classes_give(name: str) -> Condition:
    """Return the condition that every device is of a class that has its own value."""

    def condition(context: KeyContext) -> str | None:
        classes = context.get("traffic.classes")
        if not classes or context.get("devices.file"):
            return None
        if all(getattr(each, name) for each in classes):
            return "every class has its own"
        return None

    return condition


def _no_device_is_confirmed(context: KeyContext) -> str | None:
    return None if context.has_confirmed_devices else "no device is confirmed"


class DeviceClass(Section):
    """A DeviceClass is a share of the generated devices. A value left out is the scenario's."""

    name: Text | None = None
    share: Share
    payload_bytes: _Payload | None = None
    interval_s: _Interval | None = None
    confirmed: Flag | None = None
    attempts: _Frames | None = None
    copies: _Frames | None = None
    height_m: DeviceHeight | None = None
    antenna_gain_dbi: AntennaGain | None = None
    extra_loss_db: ExtraLoss | None = None


class TrafficSettings(Section):
    interval_s: _Interval = setting(
        600.0,
        "Mean time between a device's messages.",
        idle_if=[file_gives("interval_s"), _classes_give("interval_s")],
        closed_form=True,
    )
    payload_bytes: _Payload = setting(
        50,
        "The PHY payload: a LoRaWAN application's bytes + 13.",
        idle_if=[file_gives("payload_bytes"), _classes_give("payload_bytes")],
        closed_form=True,
    )
    arrivals: Annotated[str, one_of(*ARRIVAL_PROCESSES)] = setting(
        "poisson",
        "poisson, or periodic with a random phase.",
        records=ARRIVAL_PROCESSES,
        refusal_rank=9,
    )
    jitter_s: Annotated[float, between(0, INTERVAL_S[1])] = setting(
        0.0, "A periodic message is up to this early or late, evenly. At most half the interval."
    )
    duty_cycle: DutyCycle = setting(
        "none", "The enforced share of time on air, such as 0.01, or none.", refusal_rank=10
    )
    access: Annotated[Any, policy_or(*_ACCESS_NAMES)] = setting(
        NO_ACCESS_POLICY,
        f'When and how a device sends: {", ".join(_ACCESS_NAMES)}, or "file.py:function".',
        policy_kind=ACCESS,
        is_stored_at_default=False,
    )
    confirmed: Share = setting(
        0.0,
        "The share of devices whose messages ask for an acknowledgement.",
        closed_form=lambda case: not case.has_downlinks,  # a share may come to no device
    )
    attempts: _Frames = setting(
        8,
        "The most frames for a confirmed message.",
        idle_if=[_no_device_is_confirmed],
        only_warn=True,
    )
    copies: _Frames = setting(1, "The most frames for an unconfirmed one (NbTrans).")
    retry_from: Annotated[str, one_of("release", "rx2")] = setting(
        "release",
        "A repeat waits 1 to 3 s from the duty cycle's release, or as in ns-3 from rx2.",
        idle_if=[has_no_feedback],
        only_warn=True,
    )
    classes: tuple[DeviceClass, ...] | None = setting(
        None,
        "A mix of devices: tables of share, and any of name, payload_bytes, interval_s, "
        "confirmed, attempts, copies, height_m, antenna_gain_dbi, extra_loss_db.",
        example=[{"share": 0.8}, {"share": 0.2, "interval_s": 3600}],
        idle_if=[no_device_is_generated],
        refusal_rank=8,
    )
