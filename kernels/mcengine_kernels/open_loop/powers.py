"""The power of a block's frames at each gateway. `number` is that of the block's first frame."""

from typing import NamedTuple

from ..codes import NO_SIGNAL_DB, WIDTH
from ..jit import Step, step
from ..lanes import vload, vstore, where
from ..random import Keys
from ..sampling.frame_power import faded, is_blocked
from ..sampling.link import Link, first_links, gains_db, mean_snr_of, own_gain_db, squared_distance
from .block import Block


class PowerSteps(NamedTuple):
    """The first two run once for a block. The others then run for each gateway in turn."""

    add_device_gains: Step
    silence_blocked: Step
    draw_powers: Step
    hide_silent: Step


def power_steps(link: Link, draw_fading: Step, block: Block) -> PowerSteps:
    """Return the steps that this link needs."""
    has_one_gateway = len(link.gateway_x_m) == 1
    devices_differ = len(link.device_db) > 0 or len(link.listed.first) > 0
    has_silent_frames = link.blocked_share > 0 or link.listed.unmodelled > 0
    draw_powers = _powers_at_only_gateway if has_one_gateway else _powers_at_any_gateway
    return PowerSteps(
        _add_device_gains.bind(link, block).only_if(devices_differ and not has_one_gateway),
        _silence_blocked.bind(link, block).only_if(link.blocked_share > 0),
        draw_powers.bind(link, draw_fading, block),
        _hide_silent.bind(block).only_if(has_silent_frames),
    )


@step
def _add_device_gains(link: Link, block: Block, size: int) -> None:
    """Add each device's own gain to its frames, and point them to its listed links."""
    for at in range(0, size, WIDTH):
        device = vload(block.device, at)
        vstore(block.level_dbm, at, vload(block.level_dbm, at) + own_gain_db(link, device))
        vstore(block.cursor, at, first_links(link, device))


@step
def _silence_blocked(link: Link, block: Block, keys: Keys, size: int, number: int) -> None:
    """Take all power from the frames that are blocked."""
    for at in range(0, size, WIDTH):
        blocked = is_blocked(link, keys.frames, number + at)
        vstore(block.mean_snr, at, where(blocked, 0.0, vload(block.mean_snr, at)))
        vstore(block.level_dbm, at, where(blocked, NO_SIGNAL_DB, vload(block.level_dbm, at)))


@step
def _powers_at_only_gateway(
    link: Link, draw_fading: Step, block: Block, keys: Keys, size: int, number: int, gateway: int
) -> None:
    """Fill `block.power` from the mean power that each device has had since it was placed."""
    draw_fading(keys.frames, number, gateway, size, block.power, block.verdict)
    for at in range(0, size, WIDTH):
        vstore(block.power, at, faded(vload(block.mean_snr, at), vload(block.power, at)))


@step
def _powers_at_any_gateway(
    link: Link, draw_fading: Step, block: Block, keys: Keys, size: int, number: int, gateway: int
) -> None:
    """Fill `block.power` from each frame's link to this gateway."""
    draw_fading(keys.frames, number, gateway, size, block.power, block.verdict)
    for at in range(0, size, WIDTH):
        squared_m = squared_distance(link, gateway, vload(block.x_m, at), vload(block.y_m, at))
        gain_db, _, cursor = gains_db(
            link, keys, gateway, vload(block.device, at), squared_m, vload(block.cursor, at)
        )
        vstore(block.cursor, at, cursor)
        mean_snr = mean_snr_of(vload(block.level_dbm, at) + gain_db)
        vstore(block.power, at, faded(mean_snr, vload(block.power, at)))


@step
def _hide_silent(block: Block, size: int) -> None:
    """Let a frame without power at this gateway end at time 0, so that it overlaps no other."""
    for slot in range(size):
        frame = block.frame[slot]
        has_power = block.power[frame] > 0
        block.air.end_us[slot] = block.end_us[frame] * has_power  # a product, not a branch
