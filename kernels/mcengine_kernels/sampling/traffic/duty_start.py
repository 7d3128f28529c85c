"""Each device's duty-cycle state at time 0.

A device that is always barred never forgets how it began, so no warm-up of the network would do.
The state is drawn from its stationary law where that is known. Otherwise each device runs alone.
"""

import math
from typing import Any, NamedTuple

from ...codes import AIRTIME_MASK
from ...jit import Step, implements, inline, step
from ...random import next_uniform
from .duty_cycle import DutyCycle, push_waiting, reset_duty_cycle, schedule_in_sub_bands
from .events import interval_of
from .periodic import Periodic, Schedule
from .poisson import Poisson, PoissonState


class DutyStart(NamedTuple):
    """A DutyStart holds an arrival process and the duty cycle behind it."""

    start_messages: Step
    source: Any
    source_state: Any
    duty: DutyCycle


def draw_stationary_state(source: Any, duty: DutyCycle, device: int) -> None:
    """Draw the state of a device that has one budget. Each arrival process implements this."""
    raise TypeError("compiled code only")


def run_alone(source: Any, state: Any, duty: DutyCycle, device: int) -> None:
    """Run a device by itself from some cycles ago. Each arrival process implements this."""
    raise TypeError("compiled code only")


@step
def start_from_law(start: DutyStart, key: int) -> None:
    """Start the messages, and draw each device's state from the stationary law."""
    start.start_messages(key, start.duty.sent_us)
    reset_duty_cycle(start.duty, key)
    for device in range(len(start.duty.sent_us)):
        draw_stationary_state(start.source, start.duty, device)


@step
def start_by_running_up(start: DutyStart, key: int) -> None:
    """Start the messages, and run each device alone up to time 0."""
    start.start_messages(key, start.duty.sent_us)
    reset_duty_cycle(start.duty, key)
    for device in range(len(start.duty.sent_us)):
        run_alone(start.source, start.source_state, start.duty, device)


@inline
def _draw_age(
    duty: DutyCycle, device: int, cycle_us: float, message_age_us: float, channels: int
) -> None:
    """Draw when in its cycle the device last sent. A message that has come since then waits."""
    barred_us = duty.rules.barred_us[duty.tag[device] & AIRTIME_MASK]
    age_us = int(next_uniform(duty.stream) * cycle_us)
    duty.sent_us[device] = -age_us
    has_newer_message = message_age_us < age_us
    if has_newer_message and age_us < barred_us:
        duty.sent_us[device] += barred_us
        channel = int(next_uniform(duty.stream) * channels)
        push_waiting(duty, duty.sent_us[device], device, channel)


@implements(draw_stationary_state, Poisson)
def _poisson_state(source: Poisson, duty: DutyCycle, device: int) -> None:
    gap_us = interval_of(source.interval_us, device)
    barred_us = duty.rules.barred_us[duty.tag[device] & AIRTIME_MASK]
    cycle_us = barred_us + gap_us * math.exp(-barred_us / gap_us)
    message_age_us = -gap_us * math.log(next_uniform(duty.stream))
    _draw_age(duty, device, cycle_us, message_age_us, source.channels)


@implements(draw_stationary_state, Periodic)
def _periodic_state(source: Periodic, duty: DutyCycle, device: int) -> None:
    """This law leaves jitter out. `sent_us` holds the time of the device's last message."""
    barred_us = duty.rules.barred_us[duty.tag[device] & AIRTIME_MASK]
    if interval_of(source.interval_us, device) < barred_us:  # or else it never has to wait
        message_age_us = float(-duty.sent_us[device])
        _draw_age(duty, device, float(barred_us), message_age_us, source.channels)


@inline
def _draw_early_bars(duty: DutyCycle, device: int) -> int:
    """Give the device random bars some cycles before time 0, and return that time."""
    bands = duty.sub_bands
    frame_kind = duty.tag[device] & AIRTIME_MASK
    barred_us = duty.rules.barred_us[frame_kind]
    airtime_us = bands.airtime_us[frame_kind]
    cycle_us = max(barred_us, len(bands.channels) * airtime_us)
    begin_us = -int((duty.rules.run_up_cycles + next_uniform(duty.stream)) * cycle_us)
    duty.sent_us[device] = begin_us - airtime_us
    for band in range(len(bands.channels)):
        bands.free_us[device, band] = begin_us + int(next_uniform(duty.stream) * barred_us)
    return begin_us


@inline
def _send_early(duty: DutyCycle, device: int, message_us: int) -> int:
    """Return when a message from before time 0 is sent. If that is later, the message waits."""
    send_us, channel = schedule_in_sub_bands(duty, device, message_us)
    duty.sent_us[device] = send_us
    if send_us >= 0:
        push_waiting(duty, send_us, device, channel)
    return send_us


# In both runs, only the first message after a frame's start matters. Later ones merely replace it.


@implements(run_alone, Poisson)
def _run_poisson(source: Poisson, state: PoissonState, duty: DutyCycle, device: int) -> None:
    gap_us = interval_of(source.interval_us, device)
    sent_us = _draw_early_bars(duty, device)
    while True:
        message_us = sent_us - int(gap_us * math.log(next_uniform(duty.stream)))
        if message_us >= 0:
            return
        sent_us = _send_early(duty, device, message_us)
        if sent_us >= 0:
            return


@implements(run_alone, Periodic)
def _run_periodic(source: Periodic, schedule: Schedule, duty: DutyCycle, device: int) -> None:
    gap_us = interval_of(source.interval_us, device)
    next_slot_us = schedule.slot_us[device]
    last_message_us = duty.sent_us[device]
    sent_us = _draw_early_bars(duty, device)
    slots_back = 1 << 62  # from the next slot. The device's last message is one slot back.
    while True:
        slots_since_frame = int((next_slot_us + source.jitter_us - sent_us) / gap_us)
        slots_back = min(slots_back - 1, slots_since_frame)
        if slots_back < 1:
            return
        jitter_us = (2 * next_uniform(duty.stream) - 1) * source.jitter_us
        message_us = last_message_us
        if slots_back > 1:
            message_us = int(next_slot_us - slots_back * gap_us + jitter_us)
        if message_us < sent_us:
            continue
        if message_us >= 0:
            return
        sent_us = _send_early(duty, device, message_us)
        if sent_us >= 0:
            return
