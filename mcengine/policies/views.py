"""The views: what each kind of policy sees of the simulation.

They are plain dataclasses, for editors and `help()`, and for calling a policy by hand. Devices,
gateways and channels count from 0. An array by SF has six entries, so its index is the SF less 7.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..radio.adr import ADR_FLOOR_DB

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]


@dataclass(kw_only=True, eq=False, repr=False)
class NetworkView:
    """An allocation is given a NetworkView once for each placement of the devices.

    It returns a dictionary with `sf` by device. That may also hold `tx_power_dbm`, `channel` (-1
    leaves a device free) and `phase_s` by device, and the first entries of the access policy's
    `memory` and `shared`.

    Attributes
    ----------
    x_m, y_m : array by device
        Its position.
    distance_m : array by device
        The distance to the nearest gateway.
    rx_power_dbm : array by device
        The mean power at its best gateway, with shadowing and gains, when it sends `tx_power_dbm`.
        It is -inf for a device that has no link.
    best_gateway : array by device
        That gateway's number, or -1 for a device that has no link.
    tx_power_dbm, interval_s, payload_bytes : array by device
        As the scenario or the device list gives them.
    max_sf : array by device
        The highest SF that the region allows for its payload.
    device_id, device_class : array by device
        Its id or its number, and the name of its class, both as text.
    listed_sf : array by device
        The SF that the device list fixes, or 0. Such a device keeps that SF.
    airtime_s : array by device and SF
        The time on air of its frames.
    threshold_dbm : array by SF
        The power from which this receiver counts a frame as covered.
    loss_db : array by device and gateway
        The power sent less the mean power received. It is computed only if it is read.
    gateway_x_m, gateway_y_m : array by gateway
        Its position.
    sensitivity_dbm : array by SF
        The receiver's sensitivity.
    noise_dbm : float
        The noise in one channel.
    channels : int
        How many channels there are.
    scenario : mapping
        This point's keys, as in `network.scenario["receiver.paths"]`.
    rng : numpy.random.Generator
        The random numbers of this root seed, seed and placement.
    """

    x_m: Floats
    y_m: Floats
    distance_m: Floats
    rx_power_dbm: Floats
    best_gateway: Integers
    tx_power_dbm: Floats
    interval_s: Floats
    payload_bytes: Integers
    max_sf: Integers
    device_id: NDArray[np.str_]
    device_class: NDArray[np.str_]
    listed_sf: Integers
    airtime_s: Floats
    threshold_dbm: Floats
    loss_db: Floats
    gateway_x_m: Floats
    gateway_y_m: Floats
    sensitivity_dbm: Floats
    noise_dbm: float
    channels: int
    scenario: Mapping[str, Any]
    rng: np.random.Generator


@dataclass(kw_only=True, eq=False, slots=True)
class UplinkView:
    """An ADR rule is given an UplinkView for each frame that the server does not ignore.

    It may set the first three attributes. Any change is a command, which costs a downlink and
    takes effect only if the device receives that.

    Attributes
    ----------
    sf : int
        The frame's SF. It may be set, from 7 to `max_sf`.
    tx_power_dbm : float
        The frame's transmit power. It may be set, up to `max_power_dbm`.
    copies : int
        The device's NbTrans. It may be set.
    device : int
        The sender's number.
    time_s : float
        When the frame ended.
    counter : int
        The message's counter (FCnt).
    snr_db : float
        The frame's best SNR at a gateway that delivered it.
    gateways : int
        How many gateways delivered it.
    history_size : int
        How many messages the server remembers of the present settings, this one included.
    history_snr_db, history_counter : array of 20
        Those messages' SNRs and counters, oldest first. The empty slots hold NaN and -1.
    max_sf : int
        The highest SF that the region allows for the device's payload.
    max_power_dbm : float
        The device's full power.
    snr_floor_db : array by SF
        The SNR that ADR takes each SF to need.
    margin_db : float
        The key adr.margin_db.
    set_copies : bool
        The key adr.set_copies.
    memory, shared : array
        Floats that are kept between calls: the device's own, and the whole network's.
    uniform : array
        Fresh random numbers between 0 and 1.
    """

    sf: int = 12
    tx_power_dbm: float = 14.0
    copies: int = 1
    device: int = 0
    time_s: float = 0.0
    counter: int = 0
    snr_db: float = 0.0
    gateways: int = 1
    history_size: int = 1
    history_snr_db: Floats = field(default_factory=lambda: np.append(0.0, np.full(19, np.nan)))
    history_counter: Integers = field(default_factory=lambda: np.append(0, np.full(19, -1)))
    max_sf: int = 12
    max_power_dbm: float = 14.0
    snr_floor_db: Floats = field(default_factory=lambda: np.array(ADR_FLOOR_DB, float))
    margin_db: float = 10.0
    set_copies: bool = True
    memory: Floats = field(default_factory=lambda: np.zeros(64))
    shared: Floats = field(default_factory=lambda: np.zeros(1024))
    uniform: Floats = field(default_factory=lambda: np.full(4, 0.5))


@dataclass(kw_only=True, eq=False, slots=True)
class DeviceView:
    """An access policy is given a DeviceView whenever a device would start a frame.

    It may set the first seven attributes. If it sets none, the frame starts at once.

    Attributes
    ----------
    sf : int
        From 7 to `max_sf`. It holds for later frames too.
    tx_power_dbm : float
        It holds for later frames too.
    channel : int
        It is drawn anew for each call, among those that are not barred. If the one that is set is
        barred, the device waits until it is free, and the policy is called again.
    wait_s : float
        Set it to send nothing now, and be called again after so long.
    send_at_s : float
        Set it to start the frame then, with no further call. It cannot be set with `wait_s`.
    discard : bool
        Set it to give the message up.
    listen_s : float
        Set it to charge so much receiver time to the device's energy.
    index : int
        The device's number.
    time_s : float
        The time since the placement began.
    x_m, y_m : float
        The device's position.
    confirmed : bool
        Whether its messages ask for an acknowledgement.
    max_sf : int
        The highest SF that the region allows for its payload.
    channels : int
        How many channels there are.
    airtime_s, symbol_s : array by SF
        The time on air of its frames, and of one symbol.
    free_at_s : array by channel
        When the duty cycle lets the device use that channel.
    calls : int
        The earlier calls since it last sent or discarded.
    new_outcome : bool
        True on the first call after each of its frames, so that a learner credits a frame once.
    attempt : int
        The earlier frames of this message.
    frames : int
        The device's earlier frames in this placement.
    last_sf, last_channel : int
        Of its last frame, or -1 before the first.
    last_energy_mj : float
        What that frame and its receive windows cost, or -1 before the first. It is NaN at a power
        whose current is not known.
    last_acknowledged, last_delivered : bool
        Of its last frame. A real device cannot know `last_delivered`.
    nearest_sender_m : array by channel
        The distance to the nearest other device that is sending there at this device's SF, and
        began at least 2 symbols ago. It is infinite if there is none.
    memory, shared : array
        Floats that are kept between calls: the device's own, and the whole network's.
    uniform : array
        Fresh random numbers between 0 and 1.
    """

    sf: int = 7
    tx_power_dbm: float = 14.0
    channel: int = 0
    wait_s: float = 0.0
    send_at_s: float = 0.0
    discard: bool = False
    listen_s: float = 0.0
    index: int = 0
    time_s: float = 0.0
    x_m: float = 0.0
    y_m: float = 0.0
    confirmed: bool = False
    max_sf: int = 12
    channels: int = 8
    airtime_s: Floats = field(default_factory=lambda: np.full(6, 0.1))
    symbol_s: Floats = field(default_factory=lambda: 2.0 ** np.arange(7, 13) / 125e3)
    free_at_s: Floats = field(default_factory=lambda: np.zeros(8))
    calls: int = 0
    new_outcome: bool = False
    attempt: int = 0
    frames: int = 0
    last_sf: int = -1
    last_channel: int = -1
    last_energy_mj: float = -1.0
    last_acknowledged: bool = False
    last_delivered: bool = False
    nearest_sender_m: Floats = field(default_factory=lambda: np.full(8, np.inf))
    memory: Floats = field(default_factory=lambda: np.zeros(64))
    shared: Floats = field(default_factory=lambda: np.zeros(1024))
    uniform: Floats = field(default_factory=lambda: np.full(4, 0.5))
