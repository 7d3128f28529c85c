"""The plain Class A network under users' policies, which it calls uncompiled."""

import math
from collections import defaultdict

import numpy as np

from mcengine.policies import DeviceView, UplinkView
from mcengine.radio.energy import tx_current_ma
from mcengine_kernels.random import ACCESS_CHANNEL, ACCESS_POLICY, ADR_POLICY, SCHEDULE

from . import sampling
from .class_a import FLOORS_DB, NEAR, START, Device, Message, Network, float32_uniform

SFS = range(7, 13)


def nearest_us(time_s):
    return math.floor(time_s * 1e6 + 0.5)


class PlainPolicy:
    """A PlainPolicy is a function with its memory and its random numbers."""

    def __init__(self, chosen, key, purpose):
        self.policy = chosen.policy
        self.parameters = chosen.parameters
        self.function = chosen.policy.thaw().function
        self.memory = defaultdict(lambda: np.zeros(self.policy.memory))
        self.shared = np.zeros(self.policy.shared)
        self.stream = sampling.stream(key, purpose, 0)

    def call(self, view_class, number, **fields):
        uniform = np.array([next(self.stream) for _ in range(self.policy.uniform)])
        view = view_class(memory=self.memory[number], shared=self.shared, uniform=uniform, **fields)
        self.function(view, **self.parameters)
        return view


class PolicyNetwork(Network):
    """`allocated` is what the user's allocation returned for this placement, if there is one."""

    def __init__(self, point, key, exponential, allocated=None):
        super().__init__(point, key, exponential)
        rule, access = point.policies.adr_rule, point.policies.access
        self.rule = rule and PlainPolicy(rule, key, ADR_POLICY)
        self.access = access and PlainPolicy(access, key, ACCESS_POLICY)
        self.allocated = allocated or {}
        self.channel_stream = sampling.stream(key, ACCESS_CHANNEL, 0)
        self.offered_frames = set()  # whose own channel draw a call has had
        self.devices = {}

    def new_device(self, number):
        device = Device(self, number)
        given = {name: values[number] for name, values in self.allocated.items()}
        device.sf = int(given.get("sf", device.sf))
        device.power_dbm = float(given.get("tx_power_dbm", device.power_dbm))
        device.own_channel = int(given.get("channel", -1))
        device.phase = nearest_us(given["phase_s"]) if "phase_s" in given else None
        device.top_sf = 7 + int(self.point.traffic.allowed_top_sf[int(device.payload)])
        device.last = {}
        device.new_outcome = False
        device.frames = 0
        if "memory" in given and self.access and self.access.policy.memory:
            self.access.memory[number][0] = given["memory"]
        self.devices[number] = device
        return device

    def phase_of(self, device):
        return super().phase_of(device) if device.phase is None else device.phase

    def usable_channels(self, device, now):
        if device.own_channel >= 0:
            return [device.own_channel]
        return super().usable_channels(device, now)

    def first_free(self, device):
        if device.own_channel >= 0:
            return device.free[self.band_of[device.own_channel]]
        return super().first_free(device)

    def wanted(self, device, frame, heard):
        if not self.rule:
            return super().wanted(device, frame, heard)
        size = len(device.listed)
        snrs_db = [10 * math.log10(snr) for _, snr in device.listed]
        view = self.rule.call(
            UplinkView,
            device.number,
            sf=device.sf,
            tx_power_dbm=device.power_dbm,
            copies=int(device.copies),
            device=device.number,
            time_s=frame.end / 1e6,
            counter=device.counter - 1,
            snr_db=10 * math.log10(frame.snrs[heard[0]]),
            gateways=len(heard),
            history_size=size,
            history_snr_db=np.array(snrs_db + [math.nan] * (20 - size)),
            history_counter=np.array([n - 1 for n, _ in device.listed] + [-1] * (20 - size)),
            max_sf=device.top_sf,
            max_power_dbm=device.full_dbm,
            snr_floor_db=np.array(list(FLOORS_DB.values()), float),
            margin_db=self.point.settings.adr.margin_db,
            set_copies=self.point.settings.adr.set_copies,
        )
        return view.sf, view.tx_power_dbm, view.copies

    def offered_channel(self, device, now):
        next_frame = len(self.uplinks)
        if next_frame in self.offered_frames:
            uniform = next(self.channel_stream)
        else:
            uniform = (sampling.words(self.key, SCHEDULE, next_frame)[0] >> 8) / 2**24
        self.offered_frames.add(next_frame)
        usable = self.usable_channels(device, now)
        return usable[int(uniform * len(usable))]

    def symbol_us(self, sf):
        return 2**sf * 1000 // self.point.settings.radio.bandwidth_khz

    def nearest_senders_m(self, device, now):
        nearest_m = np.full(len(self.band_of), math.inf)
        for frame in self.uplinks[-NEAR:]:
            is_heard = frame.start + 2 * self.symbol_us(device.sf) <= now < frame.end
            if is_heard and frame.sf == device.sf and frame.device != device.number:
                distance_m = math.dist(device.position, self.devices[frame.device].position)
                nearest_m[frame.channel] = min(nearest_m[frame.channel], distance_m)
        return nearest_m

    def ask(self, device, message, now, calls):
        view = self.access.call(
            DeviceView,
            device.number,
            sf=device.sf,
            tx_power_dbm=device.power_dbm,
            channel=self.offered_channel(device, now),
            send_at_s=now / 1e6,
            index=device.number,
            time_s=now / 1e6,
            x_m=device.position[0],
            y_m=device.position[1],
            confirmed=bool(device.confirmed),
            max_sf=device.top_sf,
            channels=len(self.band_of),
            airtime_s=self.point.traffic.airtime_us[:, int(device.payload)] / 1e6,
            symbol_s=np.array([self.symbol_us(sf) / 1e6 for sf in SFS]),
            free_at_s=np.array([device.free[band] / 1e6 for band in self.band_of]),
            calls=calls,
            new_outcome=device.new_outcome,
            attempt=message.frames,
            frames=device.frames,
            nearest_sender_m=self.nearest_senders_m(device, now),
            **device.last,
        )
        device.new_outcome = False
        self.count(now, device, device.sf, listening_us=nearest_us(view.listen_s))
        device.sf = int(view.sf)
        device.power_dbm = float(view.tx_power_dbm)
        return view

    def note_outcome(self, device, message, frame, counts, power_dbm):
        energy = self.point.settings.energy
        current_ma = tx_current_ma(min(max(math.ceil(power_dbm), 1), 21), energy.tx_current_ma)
        charge_mas = (
            counts["sending_us"] * current_ma + counts["listening_us"] * energy.rx_current_ma
        )
        device.frames += 1
        device.new_outcome = True
        device.last = {
            "last_sf": frame.sf,
            "last_channel": frame.channel,
            "last_energy_mj": energy.voltage_v * charge_mas / 1e6,
            "last_acknowledged": bool(device.confirmed and message.answered),
            "last_delivered": bool(counts["delivered"]),
        }

    def life(self, device):
        if not self.access:
            yield from super().life(device)
            return
        births = self.births(device)
        message = Message(next(births), device.sf)
        coming = next(births)
        now = message.birth
        calls = 0
        booked_channel = None
        has_backed_off = False
        while True:
            yield now, START, device.number
            while coming < now:
                self.seen["displaced"] += 1
                self.settle(device, message)
                message, coming = Message(coming, device.sf), next(births)
            if device.adaptive and not message.frames and not has_backed_off:
                device.back_off()
                has_backed_off = True

            channel = booked_channel
            if channel is None:
                view = self.ask(device, message, now, calls)
                calls += 1
                channel = int(view.channel)
                send = max(nearest_us(view.send_at_s), now)
                if view.discard:
                    self.seen["given up"] += 1
                    self.settle(device, message)
                    message, coming = Message(coming, device.sf), next(births)
                    now, calls = max(now, message.birth), 0
                    continue
                if nearest_us(view.wait_s):
                    self.seen["waited"] += 1
                    now += nearest_us(view.wait_s)
                    continue
                if device.free[self.band_of[channel]] > send:
                    self.seen["barred"] += 1
                    now = device.free[self.band_of[channel]]
                    continue
                if send > now:
                    self.seen["booked"] += 1
                    now, booked_channel = send, channel
                    continue

            calls, booked_channel, has_backed_off = 0, None, False
            if not message.frames:
                message.sf = device.sf
                message.asks = device.adaptive and device.unanswered >= 64
                device.counter += 1
                device.unanswered += 1
            number = len(self.uplinks)
            close, rx2 = yield from self.exchange(device, message, now, message.asks, channel)
            wait = 1_000_000 + int(float32_uniform(self.key, SCHEDULE, number, 1) * 2_000_000)
            ready = max(close, self.first_free(device))
            now = ready + wait
            if self.point.settings.traffic.retry_from == "rx2":
                now = max(ready, rx2 + wait)
            most = device.attempts if device.confirmed else device.copies
            if coming < now or message.answered or message.frames >= most:
                self.settle(device, message)
                message, coming = Message(coming, device.sf), next(births)
                now = max(ready, message.birth)
