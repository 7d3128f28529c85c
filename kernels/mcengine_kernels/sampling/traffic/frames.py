"""A placement's endless stream of frames: its messages, through the duty cycle if there is one."""

from importlib import import_module
from typing import Any, NamedTuple

import numpy as np

from ...codes import Longs
from ...jit import Step, step
from ..placement import Devices
from . import duty_cycle, duty_start
from .duty_cycle import DutyRules
from .events import CountedRange, Events, MessageRates, MessageTally


class Traffic(NamedTuple):
    """This is the traffic that all of a point's seeds share."""

    module: str  # of the arrival process
    source: Any  # that module's constants
    devices: int
    duty_rules: DutyRules | None


class FrameSource(NamedTuple):
    """A FrameSource is the same type for all traffic, so that one compiled engine serves it all."""

    start: Step  # (key): put the traffic at time 0. The devices must be placed.
    draw: Step  # (key, span, counted): fill a span of the frames, and return how far it came
    keeps_ledger: bool  # otherwise the engine counts one message for each frame


class _EachMessageIsAFrame(NamedTuple):
    start_messages: Step
    draw_messages: Step
    no_last_messages: Longs


def build_traffic(module: str, rates: MessageRates, duty_rules: DutyRules | None) -> Traffic:
    """Return the traffic of the arrival process in this module."""
    source = import_module(f".{module}", __package__).build(rates)
    return Traffic(module, source, rates.devices, duty_rules)


def new_frame_source(
    traffic: Traffic, devices: Devices, out: Events, tally: MessageTally
) -> FrameSource:
    """Return the steps that fill `out` with frames."""
    process = import_module(f".{traffic.module}", __package__)
    source = traffic.source
    state = process.new_state(source, devices.own.phase_us)
    start_messages = process.start_messages.bind(source, state)

    if traffic.duty_rules is None:
        draw_messages = process.draw_messages.bind(source, state, out)
        messages = _EachMessageIsAFrame(start_messages, draw_messages, np.zeros(0, np.int64))
        return FrameSource(_start.bind(messages), _draw.bind(messages), keeps_ledger=False)

    duty = duty_cycle.new_duty_cycle(
        traffic.duty_rules, devices.tag, devices.own.channel, traffic.devices
    )
    draw_messages = process.draw_messages.bind(source, state, duty.messages)
    runs_up = traffic.duty_rules.run_up_cycles > 0
    start = duty_start.start_by_running_up if runs_up else duty_start.start_from_law
    return FrameSource(
        start=start.bind(duty_start.DutyStart(start_messages, source, state, duty)),
        draw=duty_cycle.draw_frames.bind(duty_cycle.DutyGate(draw_messages, duty, out, tally)),
        keeps_ledger=True,
    )


@step
def _start(messages: _EachMessageIsAFrame, key: int) -> None:
    messages.start_messages(key, messages.no_last_messages)


@step
def _draw(
    messages: _EachMessageIsAFrame, key: int, span: tuple[int, int], counted: CountedRange
) -> int:
    messages.draw_messages(key, span)
    return span[1]
