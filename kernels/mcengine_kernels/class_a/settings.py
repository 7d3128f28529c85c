"""What a Class A network's seeds share."""

from typing import Any, NamedTuple

from ..codes import Doubles, Floats, Ints, Longs
from ..counting.length import SeedLength
from ..jit import Step
from ..receiver.settings import Receiver
from ..sampling.placement import Population

RX1, RX2 = range(2)
RX2_AFTER_US = 1_000_000  # after RX1

# What a downlink carries. The sum of these indexes its airtime.
WITH_LINK_ADR_REQ = 1
WITH_REPLY = 2


class Senders(NamedTuple):
    """This is how devices send. A column of one value holds for every device."""

    confirmed: Ints
    attempts: Ints
    copies: Ints  # NbTrans
    adaptive: Ints  # whether the server sets the device's SF and power
    full_dbm: Floats
    top_sf: Ints
    interval_us: Doubles
    is_periodic: bool  # otherwise messages are a Poisson process
    jitter_us: float
    barred_us: Longs  # by SF and payload; zeros without a duty cycle
    sub_bands: Longs  # the channels of each
    retry_from_rx2: bool
    current_ma: Doubles  # by power level


class Windows(NamedTuple):
    """These are the receive windows. The first index of a table is RX1 or RX2."""

    rx1_delay_us: int
    sf: Ints  # by the uplink's SF
    channel: Ints  # by the uplink's channel
    budget: Ints  # likewise: which of the gateway's duty-cycle budgets it uses
    airtime_us: Ints  # by its own SF and its contents
    barred_us: Longs  # likewise
    empty_us: Ints  # by its own SF: how long a device listens if nothing comes
    power_mw: Floats
    sensitivity: Floats  # by SF alone, over the uplink's noise as all powers are
    rule: Any  # the energy rule, by which a device receives
    longest_us: int
    half_duplex: bool


class Server(NamedTuple):
    """This is how the network server answers."""

    answers_every_frame: bool
    reply_share: float
    has_adr: bool
    adr_floor_db: Floats  # by SF
    adr_margin_db: float
    sets_copies: bool


class LoopSettings(NamedTuple):
    """The loop of events reads these. Their types are the same for every scenario."""

    receiver: Receiver
    senders: Senders
    windows: Windows
    server: Server
    length: SeedLength
    devices: int
    has_access_policy: bool
    warm_up_us: int
    period_us: float
    event_gap_us: float  # between any two events, roughly
    memory_us: int  # a frame or downlink that started longer ago bears on nothing


class ClassANetwork(NamedTuple):
    """Only steps see the first three, so the loop is compiled once for all their variants."""

    population: Population
    draw_fading: Step
    rule: Any  # the capture rule's constants
    harmless: Floats  # see `harmless_ratios`
    settings: LoopSettings
