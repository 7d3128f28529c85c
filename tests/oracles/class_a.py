"""A Class A network, word for word as docs/model.md has it. Each device is a coroutine.

Nothing is forgotten, no event is skipped, and a path is found by asking who else holds one.
"""

import heapq
import itertools
import math
from collections import Counter, defaultdict
from dataclasses import dataclass, field

import numpy as np

from mcengine.radio.airtime import Modulation, airtime_us
from mcengine_kernels.random import ARRIVALS, SCHEDULE

from . import receiver, sampling
from .receiver import Frame, ratio

DOWNLINK_END, WINDOW, START = range(3)
RANKS = ["below_sensitivity", "gateway_busy", *receiver.OUTCOMES[1:]]
FLOORS_DB = {7: -7.5, 8: -10, 9: -12.5, 10: -15, 11: -17.5, 12: -20}
NEAR = 150  # frames or downlinks further apart in the lists than this never meet in the tests


@dataclass
class Uplink:
    device: int
    start: int
    end: int
    sf: int
    channel: int
    snrs: list
    outcomes: list = None
    locks: dict = field(default_factory=dict)
    pools: dict = field(default_factory=dict)

    def at(self, gateway):
        return Frame(self.start, self.end, self.sf, self.channel, self.snrs[gateway])


@dataclass
class Downlink:
    gateway: int
    start: int
    end: int
    sf: int
    channel: int
    power_dbm: float


@dataclass
class Message:
    birth: int
    sf: int
    frames: int = 0
    delay: int = None
    has_reply: bool = False
    answered: bool = False
    asks: bool = False  # for a downlink, under ADR


class Device:
    def __init__(self, network, number):
        point, self.number = network.point, number
        x, y, self.sf, self.full_dbm = sampling.place(point, network.key, number)
        self.position = x, y
        self.gains_db = sampling.gains_db(point, network.key, number, x, y)
        self.adaptive = point.settings.devices.allocation == "adr-live"
        self.power_dbm, self.confirmed = (
            self.full_dbm,
            point.traffic.confirmed[number % len(point.traffic.confirmed)],
        )
        self.interval_s, self.payload, self.attempts, self.copies = (
            np.repeat(*point.devices.by_group(f"traffic.{name}"))[number].item()
            for name in ("interval_s", "payload_bytes", "attempts", "copies")
        )
        self.top_sf = 7 + point.traffic.top_sf(int(self.payload))
        self.sf = self.top_sf if self.adaptive else min(self.sf, self.top_sf)
        self.free = [0] * len(point.traffic.sub_bands)
        self.counter = self.unanswered = 0
        self.listed, self.listed_settings = [], None  # at the server

    @property
    def settings(self):
        return self.sf, self.power_dbm, self.copies

    def back_off(self):
        if self.unanswered >= 96:
            self.power_dbm = self.full_dbm
        if self.unanswered >= 128 and self.unanswered % 32 == 0:
            if self.sf < self.top_sf:
                self.sf += 1
            else:
                self.copies = 1

    def wanted(self, adr):
        (sf, power, copies), full = self.settings, len(self.listed) == 20
        best_db = 10 * math.log10(max(snr for _, snr in self.listed))
        steps = math.trunc((best_db - FLOORS_DB[sf] - adr.margin_db) / 3)
        for _ in range(steps):
            if sf > 7:
                sf -= 1
            elif power >= 4:
                power -= 2
        for _ in range(-steps * full):
            power = min(power + 2, self.full_dbm)
        if adr.set_copies:
            loss = (self.listed[-1][0] - self.listed[0][0] - 19) / 20 if full else 0
            table = {0.05: (1, 1, 2), 0.1: (1, 2, 3), 0.3: (2, 3, 3), math.inf: (3, 3, 3)}
            copies = next(row for under, row in table.items() if loss < under)[
                int(min(copies, 3)) - 1
            ]
        return sf, power, copies


def float32_uniform(key, purpose, number, word, device=0):
    return float(np.float32(sampling.uniforms(key, purpose, number, device)[word]))


class Network:
    """`exponential` takes a random word to the kernels' float32, so that the times are the same."""

    def __init__(self, point, key, exponential):
        self.point, self.key, self.exponential = point, key, exponential
        self.given, self.gateways = point.settings.downlink, range(point.gateway_count)
        self.uplinks, self.downlinks, self.budgets = [], [], defaultdict(int)
        self.counts, self.delays, self.seen = Counter(), [], Counter()
        self.begin = round(point.settings.run.warm_up_s * 1e6)
        self.end = self.begin + round(point.settings.run.duration_s * 1e6)
        self.band_of = [at for at, size in enumerate(point.traffic.sub_bands) for _ in range(size)]
        self.american = point.settings.radio.region in ("US915", "AU915")
        self.khz = 500 if self.american else point.settings.radio.bandwidth_khz

    # The network under policies overrides these six.

    def new_device(self, number):
        return Device(self, number)

    def phase_of(self, device):
        return int(
            float32_uniform(self.key, ARRIVALS, 0, 0, device.number) * (device.interval_s * 1e6)
        )

    def usable_channels(self, device, now):
        return [at for at, band in enumerate(self.band_of) if device.free[band] <= now]

    def first_free(self, device):
        return min(device.free)

    def wanted(self, device, frame, heard):
        return device.wanted(self.point.settings.adr)

    def note_outcome(self, device, message, frame, counts, power_dbm):
        pass

    def run(self, until_us):
        lives = (self.life(self.new_device(at)) for at in range(self.point.devices.count))
        events = sorted((next(life), life) for life in lives)
        while events[0][0][0] <= until_us:
            life = events[0][1]
            heapq.heapreplace(events, (next(life), life))
        return self

    def count(self, time, device, sf, **amounts):
        if self.begin <= time < self.end:
            for what, amount in amounts.items():
                # NumPy's True plus True is True, not 2.
                self.counts[device.number, sf, what] += int(amount)

    def births(self, device):
        traffic, interval = self.point.settings.traffic, device.interval_s * 1e6
        time = phase = self.phase_of(device)
        if traffic.arrivals == "periodic":
            yield time
            for n in itertools.count(1):
                chance = float32_uniform(self.key, ARRIVALS, n, 0, device.number)
                jitter = int((2 * chance - 1) * traffic.jitter_s * 1e6)
                yield (time := max(time, phase + n * round(interval) + jitter))
        time = 0
        for n in itertools.count():
            word = sampling.words(self.key, ARRIVALS, n, device.number)[0]
            yield (time := time + int(self.exponential(word) * interval + 0.5))

    def settle(self, device, message):
        received = message.delay is not None
        self.count(
            message.birth, device, message.sf,
            generated=1, discarded=not message.frames, received=received,
            confirmed=device.confirmed, acknowledged=device.confirmed and message.answered,
            message_frames=message.frames, received_bytes=device.payload * received,
            delay_us=message.delay or 0,
        )  # fmt: skip
        if received and self.begin <= message.birth < self.end:
            self.delays.append(message.delay)

    def life(self, device):
        births = self.births(device)
        coming, close = next(births), 0
        while True:
            start = max(coming, close, self.first_free(device))
            yield start, START, device.number
            message = Message(coming, device.sf)
            while (coming := next(births)) < start:
                self.settle(device, message)
                message = Message(coming, device.sf)
            asks = device.adaptive and device.unanswered >= 64
            if device.adaptive:
                before = device.settings
                device.back_off()
                self.seen["back-off"] += device.settings != before
            message.sf = device.sf
            device.counter, device.unanswered = device.counter + 1, device.unanswered + 1
            while True:
                number = len(self.uplinks)
                close, rx2 = yield from self.exchange(device, message, start, asks)
                wait = 1_000_000 + int(float32_uniform(self.key, SCHEDULE, number, 1) * 2_000_000)
                start = max(close, self.first_free(device)) + wait
                if self.point.settings.traffic.retry_from == "rx2":
                    start = max(close, self.first_free(device), rx2 + wait)
                most = device.attempts if device.confirmed else device.copies
                if coming < start or message.answered or message.frames >= most:
                    break
                yield start, START, device.number
            self.settle(device, message)

    def send(self, device, start, channel):
        number, point = len(self.uplinks), self.point
        if channel is None:
            usable = self.usable_channels(device, start)
            drawn = sampling.words(self.key, SCHEDULE, number)[0] >> 8
            channel = usable[drawn * len(usable) >> 24]
        airtime = int(point.traffic.airtime_us[device.sf - 7, int(device.payload)])
        if point.traffic.duty_cycle:
            device.free[self.band_of[channel]] = start + round(airtime / point.traffic.duty_cycle)
        snrs = [
            ratio(device.power_dbm + device.gains_db[at])
            * sampling.fading(point.settings.propagation, self.key, number, at)
            * (not sampling.is_blocked(point.settings.propagation, self.key, number))
            for at in self.gateways
        ]
        self.uplinks.append(Uplink(device.number, start, start + airtime, device.sf, channel, snrs))
        return number, self.uplinks[-1]

    def exchange(self, device, message, start, asks, channel=None):
        number, frame = self.send(device, start, channel)
        given = self.given
        power_dbm = device.power_dbm
        message.frames += 1
        rx1 = frame.end + round(given.rx1_delay_s * 1e6)
        yield rx1, WINDOW, number
        frame.outcomes = [self.outcome(number, at) for at in self.gateways]
        heard = [at for at in self.gateways if frame.outcomes[at] == "delivered"]
        heard.sort(key=lambda at: -frame.snrs[at])
        size, command = self.answer(device, message, number, heard, asks) if heard else (0, None)
        busy = max(frame.outcomes, key=RANKS.index) == "gateway_busy"
        counts = Counter(
            sent=1, delivered=bool(heard), gateway_busy=busy, sending_us=frame.end - start
        )

        close, rx2 = 0, rx1 + 1_000_000
        for window, opens, sf in (("rx1", rx1, frame.sf), ("rx2", rx2, given.rx2_sf)):
            open_us = given.window_symbols * 2**sf * 1000 // self.khz
            if size and window == "rx2":
                yield opens, WINDOW, number
            if size and (downlink := self.try_to_send(frame, heard, window, opens, sf, size)):
                size, counts[window], at = 0, 1, len(self.downlinks) - 1
                yield downlink.end, DOWNLINK_END, number
                open_us, message.answered = downlink.end - opens, self.hears(device, at)
                close = downlink.end
            counts["listening_us"] += open_us
            if message.answered:
                device.unanswered = 0
                device.sf, device.power_dbm, device.copies = command or device.settings
                self.seen["command"] += bool(command)
                break
        else:
            close = max(close, rx2 + given.window_symbols * 2**sf * 1000 // self.khz)
        counts.update(unsent=bool(size), downlinks_received=message.answered)
        self.count(start, device, frame.sf, **counts)
        self.note_outcome(device, message, frame, counts, power_dbm)
        return close, rx2

    def answer(self, device, message, number, heard, asks):
        """The bytes of the downlink that is due, if any, and its command."""
        frame = self.uplinks[number]
        is_first = message.delay is None
        if is_first:
            message.delay = frame.end - message.birth
            message.has_reply = (
                float32_uniform(self.key, SCHEDULE, number, 2) <= self.given.reply_share
            )
        elif self.given.answer == "first-frame":
            return 0, None
        is_stale = device.listed_settings != device.settings
        if is_first or is_stale:
            kept = [] if is_stale else device.listed[-19:]
            device.listed = [*kept, (device.counter, frame.snrs[heard[0]])]
            device.listed_settings = device.settings
        command = self.wanted(device, frame, heard) if device.adaptive else None
        command = None if command == device.settings else command
        if not (device.confirmed or message.has_reply or asks or command):
            return 0, None
        return 12 + 5 * bool(command) + (1 + self.given.reply_bytes) * message.has_reply, command

    def try_to_send(self, frame, heard, window, now, sf, size):
        channel, budget = (
            frame.channel % 8 if self.american else frame.channel,
            self.band_of[frame.channel],
        )
        if window == "rx2":
            shares = self.point.settings.radio.region == "AS923"
            channel, budget = 0 if self.american or shares else "rx2", 0 if shares else "rx2"
        for gateway in heard:
            sending = any(d.gateway == gateway and d.end > now for d in self.downlinks[-NEAR:])
            if not sending and self.budgets[gateway, budget] <= now:
                airtime = airtime_us(sf, size, Modulation(self.khz, "4/5", 8, True, False, None))
                if (duty := getattr(self.given, f"{window}_duty_cycle")) != "none":
                    self.budgets[gateway, budget] = now + round(airtime / duty)
                power_dbm = getattr(self.given, f"{window}_power_dbm")
                self.downlinks.append(Downlink(gateway, now, now + airtime, sf, channel, power_dbm))
                return self.downlinks[-1]
        return None

    def hears(self, device, number):
        def at_device(at):
            each, settings = self.downlinks[at], self.point.settings
            fading = sampling.fading(
                settings.propagation, self.key ^ 0x5DEECE66D, at, device.number
            )
            snr = ratio(each.power_dbm + device.gains_db[each.gateway]) * fading
            return Frame(each.start, each.end, each.sf, each.channel, snr)

        own = at_device(number)
        others = [at_device(at) for at in self.beside(self.downlinks, number)]
        self.seen["downlinks meet"] += bool(others)
        floor = ratio(self.given.sensitivity_dbm[own.sf - 7] - self.point.receiver.noise_dbm - 1e-4)
        rule = self.point.settings.receiver.model_copy(update={"capture": "energy"})
        return own.snr >= floor and receiver.passes(own, others, others, rule)

    @staticmethod
    def beside(sent, number, any_channel=False):
        own = sent[number]
        return [
            at
            for at in range(max(number - NEAR, 0), min(number + NEAR, len(sent)))
            if at != number
            and receiver.overlap(sent[at], own.start, own.end)
            and (any_channel or sent[at].channel == own.channel)
        ]

    def listen(self, number, gateway):
        others = [self.uplinks[at].at(gateway) for at in self.beside(self.uplinks, number)]
        return receiver.listen(self.uplinks[number].at(gateway), others, self.point)

    def held(self, number, gateway):
        """Its times of lock and release, which are known once its header is over."""
        frame = self.uplinks[number]
        if gateway not in frame.locks:
            covered = receiver.is_covered(frame.at(gateway), self.point)
            frame.locks[gateway] = self.listen(number, gateway)[1] if covered else None
        return frame.locks[gateway]

    def is_deaf(self, gateway, first_us, last_us):
        return self.given.half_duplex and any(
            each.gateway == gateway and each.start <= last_us and each.end > first_us
            for each in self.downlinks[-NEAR:]
        )

    def pool(self, number, gateway):
        """Where a frame found a path, if it did."""
        frame, settings = self.uplinks[number], self.point.settings.receiver
        if gateway in frame.pools:
            return frame.pools[gateway]
        lock, _ = self.held(number, gateway)
        taken = Counter(
            self.pool(at, gateway)
            for at in self.beside(self.uplinks, number, any_channel=True)
            if self.uplinks[at].start <= lock
            and (times := self.held(at, gateway))
            and (times[0], at) < (lock, number)
            and times[1] > lock
            and not self.is_deaf(gateway, self.uplinks[at].start, lock)
        )
        frame.pools[gateway] = None
        if frame.sf <= 10 and taken["low"] < settings.low_sf_paths:
            frame.pools[gateway] = "low"
        elif settings.paths == "unlimited" or taken["shared"] < settings.paths:
            frame.pools[gateway] = "shared"
        return frame.pools[gateway]

    def outcome(self, number, gateway):
        frame = self.uplinks[number]
        if not receiver.is_covered(frame.at(gateway), self.point):
            return "below_sensitivity"
        if self.is_deaf(gateway, frame.start, frame.end - 1):
            return "gateway_busy"
        captured, times = self.listen(number, gateway)
        if not times:
            return "no_lock"
        if not self.pool(number, gateway):
            return "no_path"
        return "delivered" if captured else "interference"
