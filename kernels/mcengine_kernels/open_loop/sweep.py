"""Sweep the timeline, block by block and gateway by gateway."""

from typing import Any, NamedTuple

import numpy as np

from ..codes import FINISHED, NO_ROOM, STOPPED, Longs
from ..counting.tally import Tally
from ..hooks import Nothing
from ..jit import Step, driver, kernel, step
from ..random import Keys
from ..receiver.settings import Receiver
from ..sampling.link import Link
from ..sampling.placement import Devices
from ..sampling.traffic.events import Events
from ..signals import Signals, must_stop
from .block import Block, Extent, lay_frames, lay_times, new_block, use_own_channels
from .path_requests import PathPools, new_path_pools, path_step
from .powers import PowerSteps, power_steps
from .reception import reception_step
from .tally import has_details, tally_details, tally_fates, tally_gateway


class Gateways(NamedTuple):
    """This is what a sweep needs to know of a network."""

    link: Link
    draw_fading: Step
    receiver: Receiver
    rule: Any  # the capture rule's constants
    channels: int
    block_frames: int
    context_frames: int  # on each side of a frame, on average
    common_tag: int  # see `finish_tally`


class Sweep(NamedTuple):
    """A Sweep holds the steps that decide a block, in their order."""

    lay_times: Step
    use_own_channels: Step
    lay_frames: Step
    powers: PowerSteps
    receive: Step
    assign_paths: Step
    tally_gateway: Step
    after_gateway: Step  # a hook: the block holds this gateway's powers and verdicts
    after_block: Step  # a hook: the block holds the network's outcomes
    tally_fates: Step
    tally_details: Step
    block: Block
    pools: PathPools
    block_frames: int
    # One element each, since a user's allocation sets them anew for each placement.
    common_tag: Longs
    has_own_channels: Longs


@step
def _after_gateway(nothing: Nothing, extent: Extent, gateway: int) -> None:
    """Stand for a step in the hook of this name."""


@step
def _after_block(nothing: Nothing, extent: Extent) -> None:
    """Stand for a step in the hook of this name."""


def new_sweep(
    gateways: Gateways, devices: Devices, events: Events, tally: Tally, room: int
) -> Sweep:
    """Return a sweep over these events, whose blocks have room for so many frames."""
    receiver = gateways.receiver
    block = new_block(room, gateways.channels)
    pools = new_path_pools(receiver, len(gateways.link.gateway_x_m), tally.path_time_us)
    has_user_allocation = len(devices.own.channel) > 0
    needs_details = has_details(tally, gateways.common_tag)
    return Sweep(
        lay_times=lay_times.bind(receiver, block),
        use_own_channels=use_own_channels.bind(events, devices).only_if(has_user_allocation),
        lay_frames=lay_frames.bind(receiver, events, devices, block),
        powers=power_steps(gateways.link, gateways.draw_fading, block),
        receive=reception_step(receiver, gateways.rule, block),
        assign_paths=path_step(receiver, block, pools),
        tally_gateway=tally_gateway.bind(block, tally),
        after_gateway=_after_gateway.bind(Nothing()).only_if(False),
        after_block=_after_block.bind(Nothing()).only_if(False),
        tally_fates=tally_fates.bind(block, tally),
        tally_details=tally_details.bind(block, tally).only_if(needs_details),
        block=block,
        pools=pools,
        block_frames=gateways.block_frames,
        common_tag=np.array([gateways.common_tag], np.int64),
        has_own_channels=np.zeros(1, np.int64),
    )


@driver
def decide_frames(
    sweep: Sweep,
    keys: Keys,
    start_us: Longs,
    number: int,
    span: tuple[int, int],
    first_counted: int,
    signals: Signals,
) -> int:
    """Decide the events of `span`, and count those from `first_counted` on. Return the status.

    `start_us` must hold their context too. Its first frame has this `number` in the placement.
    """
    first, stop = span
    while first < stop:
        own = (first, min(first + sweep.block_frames, stop))
        extent = sweep.lay_times(start_us, own, first_counted)
        if not extent.size:
            return NO_ROOM
        block_number = number + extent.offset
        if sweep.has_own_channels[0]:
            sweep.use_own_channels(extent)
        sweep.lay_frames(extent)
        sweep.powers.add_device_gains(extent.size)
        sweep.powers.silence_blocked(keys, extent.size, block_number)
        for gateway in range(len(sweep.pools.kept)):
            if must_stop(signals):
                return STOPPED
            sweep.powers.draw_powers(keys, extent.size, block_number, gateway)
            sweep.powers.hide_silent(extent.size)
            sweep.receive(extent.size)
            sweep.assign_paths(extent, gateway)
            sweep.tally_gateway(extent, gateway)
            sweep.after_gateway(extent, gateway)
        sweep.after_block(extent)
        sweep.tally_fates(extent)
        sweep.tally_details(extent, sweep.common_tag[0])
        first = extent.offset + extent.stop
    return FINISHED


@kernel
def sweep_trace(
    sweep: Sweep, start_us: Longs, number: int, span: tuple[int, int], signals: Signals
) -> int:
    """Do as `decide_frames` does, for given frames, all of which count."""
    return decide_frames(sweep, Keys(0, 0, 0), start_us, number, span, span[0], signals)
