"""A seed's frames, as a window that moves along the endless stream."""

from collections.abc import Callable
from typing import Any

import numpy as np

from mcengine_kernels import random
from mcengine_kernels.codes import WIDTH, Ints, Longs
from mcengine_kernels.traffic import Events
from mcengine_kernels.traffic.duty import Gate, pass_gate, start_gate
from mcengine_kernels.traffic.periodic import Periodic, Schedule, draw_periodic, start_periodic
from mcengine_kernels.traffic.poisson import Poisson, draw_poisson

from .plan import Plan
from .workspace import Workspace, new_events

_MESSAGES_AT_ONCE = 1 << 17

Fill = Callable[[Events, tuple[int, int]], None]
Checkpoint = Callable[[], None]  # called between kernels; raises to abandon the seed


def _pool(key: int, purpose: int) -> random.Pool:
    return random.Pool(key, purpose, np.empty(random.POOL_WORDS, np.uint32), np.zeros(1, np.int64))


def _poisson(source: Poisson, key: int) -> Fill:
    state = np.zeros(2, np.int64)
    return lambda out, span: draw_poisson(source, key, state, out, span)


def _periodic(source: Periodic, plan: Plan, key: int, last_message_us: Longs) -> Fill:
    expected = int(source.window_us / 1e6 * plan.messages_per_s) + 1
    # Phase and jitter add at most two messages a device; rounded intervals, a part in 2,000.
    room = expected + expected // 1000 + 2 * plan.devices + 2
    schedule = Schedule(
        pool=_pool(key, random.SCHEDULE),
        slot_us=np.empty(plan.devices, np.int64),
        due_us=np.empty(plan.devices, np.int64),
        unsorted=new_events(room),
        window=new_events(room),
        bucket_start=np.empty(2 * expected + 2, np.uint32),
        state=np.zeros(3, np.int64),
    )
    start_periodic(source, schedule, last_message_us)
    return lambda out, span: draw_periodic(source, schedule, out, span)


class Timeline:
    """`events[:size]` are the frames from `number` on."""

    def __init__(
        self, plan: Plan, key: int, tags: Ints, workspace: Workspace, checkpoint: Checkpoint
    ) -> None:
        self._plan, self._workspace, self._checkpoint = plan, workspace, checkpoint
        self.number = self.size = 0
        self.events = workspace.events(0)
        self._ledger: Longs = np.empty((0, 3), np.int64)
        self._gate = None
        periodic, gated = isinstance(plan.source, Periodic), plan.barred_us is not None
        last_us = np.zeros(plan.devices * (periodic or gated), np.int64)
        if isinstance(plan.source, Periodic):
            self._fill = _periodic(plan.source, plan, key, last_us)
        else:
            self._fill = _poisson(plan.source, key)
        if plan.barred_us is not None:
            heap_us, heap_sender = np.zeros((2, plan.devices + 1), np.int64)
            totals = np.zeros(3, np.int64)
            self._gate = Gate(plan.barred_us, tags, last_us, heap_us, heap_sender, totals)
            pool = _pool(key, random.DUTY_START)
            start_gate(self._gate, pool, plan.interval_us, periodic, plan.listening.channels)
            self._messages, self._unread = new_events(_MESSAGES_AT_ONCE), (0, 0)

    @property
    def start_us(self) -> Longs:
        return self.events.start_us[: self.size]

    def ledger(self, frame: int) -> list[int]:
        """Messages generated, discarded and waiting, just before the frame at this index."""
        totals: list[int] = (
            self._ledger[frame].tolist() if self._gate else [self.number + frame, 0, 0]
        )
        return totals

    def move(self, drop: int, add: int) -> None:
        """Forget the first frames, and draw more."""
        old, kept = self._columns(), slice(drop, self.size)
        self.number, self.size = self.number + drop, self.size - drop
        self.events = self._workspace.events(self.size + add)
        if self._gate and len(self._ledger) < self.size + add:
            self._ledger = np.empty(((self.size + add) * 65 // 64, 3), np.int64)
        if self.size:
            for source, target in zip(old, self._columns(), strict=True):
                target[: self.size] = source[kept]
        if self._gate:
            self._fill_through(self._gate, self.size + add)
        else:
            self._fill(self.events, (self.size, self.size + add))
            self.size += add

    def _columns(self) -> list[Any]:
        return [*self.events, self._ledger]

    def _fill_through(self, gate: Gate, stop: int) -> None:
        messages_per_frame = self._plan.messages_per_s / self._plan.listening.load.most_frames_per_s
        while self.size < stop:
            self._checkpoint()
            if self._unread[0] == self._unread[1]:
                wanted = int((stop - self.size) * messages_per_frame) + WIDTH
                self._unread = 0, min(wanted, _MESSAGES_AT_ONCE)
                self._fill(self._messages, self._unread)
            read, self.size = pass_gate(
                gate, self._messages, self._unread, self.events, (self.size, stop), self._ledger
            )
            self._unread = read, self._unread[1]
