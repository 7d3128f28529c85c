"""All that changes as a Class A seed runs."""

from typing import Any, NamedTuple

import numpy as np

from ..codes import WIDTH, Floats
from ..counting.tally import Tally
from ..hooks import NO_DEVICE_HOOK
from ..jit import Step, inline
from ..lanes import prefetch
from ..sampling.placement import Devices
from ..sampling.traffic.sub_bands import SubBands, new_sub_bands
from .adr import LiveAdr, new_live_adr
from .air import RecentAir, new_air
from .device import END_DEVICE, LAST_FRAME
from .downlink import hears_downlink
from .frame_draws import FrameDraws, draw_for_frames, new_frame_draws
from .gateway import GatewayState, admit_until, new_gateway_state
from .judge import Judge, new_judge
from .queue import EventQueue, new_queue
from .radios import RADIO, Radios
from .settings import ClassANetwork
from .tally import ExchangeTally
from .timeline import Timeline, new_timeline


class LoopState(NamedTuple):
    """It holds the loop's arrays and steps. What an earlier seed left there changes nothing."""

    placed: Devices
    devices: Any  # END_DEVICE records
    radios: Radios
    adr: LiveAdr
    last_frames: Any  # LAST_FRAME records; empty without an access policy
    arrival_variates: Floats  # WIDTH for each device
    sub_bands: SubBands
    queue: EventQueue
    air: RecentAir
    draws: FrameDraws
    gateways: GatewayState
    timeline: Timeline
    tally: Tally
    exchanges: ExchangeTally

    draw_for_frames: Step
    judge: Judge
    admit: Step
    hears_downlink: Step
    after_exchange: Step  # a hook: the device still has its frame's settings and its message


def new_loop_state(
    network: ClassANetwork, placed: Devices, tally: Tally, exchanges: ExchangeTally, room: int
) -> LoopState:
    """Return a state with rings for `room` uplinks, which is a power of two."""
    settings = network.settings
    receiver = settings.receiver
    windows = settings.windows
    link = network.population.link
    gateway_count = len(link.gateway_x_m)
    devices = np.zeros(settings.devices, END_DEVICE)
    timeline = new_timeline(settings.period_us)
    can_change = settings.server.has_adr or settings.has_access_policy
    radio_states = np.zeros(settings.devices if can_change else 0, RADIO)
    radios = Radios(radio_states, devices, timeline, tally.device_time_s)

    air = new_air(room, gateway_count, channels=windows.channel.shape[1])
    draws = new_frame_draws(gateway_count)
    gateways = new_gateway_state(receiver, gateway_count, int(windows.budget.max()) + 1, room)
    judge = new_judge(receiver, network.rule, network.harmless, air)
    return LoopState(
        placed=placed,
        devices=devices,
        radios=radios,
        adr=new_live_adr(settings.server, radios),
        last_frames=np.zeros(settings.devices if settings.has_access_policy else 0, LAST_FRAME),
        arrival_variates=np.zeros(settings.devices * WIDTH, np.float32),
        sub_bands=new_sub_bands(
            settings.senders.sub_bands, receiver.airtime_us, settings.devices, placed.own.channel
        ),
        queue=new_queue(settings.devices, settings.event_gap_us),
        air=air,
        draws=draws,
        gateways=gateways,
        timeline=timeline,
        tally=tally,
        exchanges=exchanges,
        draw_for_frames=draw_for_frames.bind(link, network.draw_fading, draws),
        judge=judge,
        admit=admit_until.bind(receiver, judge, air, gateways),
        hears_downlink=hears_downlink.bind(windows, network.draw_fading, air),
        after_exchange=NO_DEVICE_HOOK,
    )


@inline
def fetch_early(state: LoopState, device: int) -> None:
    """Ask the processor for a device's memory, which its next event will need."""
    prefetch(state.queue.entries, device)
    prefetch(state.devices, device)
    prefetch(state.placed.gains, device)
    prefetch(state.sub_bands.free_us, device)
