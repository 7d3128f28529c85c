"""The gateways of one seed or trace, fed with frames in calls short enough to interrupt."""

from mcengine_kernels.placement import Devices
from mcengine_kernels.sweep import Network, sweep
from mcengine_kernels.tally import Tally
from mcengine_kernels.traffic import Events

from ..results.counters import Records
from .plan import Listening
from .timeline import Checkpoint
from .workspace import own_workspace

_LIGHT_FRAMES_PER_CALL = 2_000_000  # about 50 ms
_NEIGHBOURS_PER_LIGHT_FRAME = 30


class Reception:
    def __init__(
        self,
        listening: Listening,
        key: int,
        devices: Devices,
        record: Records,
        checkpoint: Checkpoint,
    ) -> None:
        link, receiver, load = listening.link, listening.receiver, listening.load
        gateways = len(link.gateway_x_m)
        self._listening, self._checkpoint = listening, checkpoint
        self._network = Network(key, link, receiver, devices, listening.idle_pools.copy())
        self._tally = Tally._make(record[name] for name in Tally._fields)
        self._room = listening.block_frames + int(3 * load.context_frames) + 64
        self._block = own_workspace().block(self._room, listening.channels)
        crowding = load.context_frames / listening.channels / _NEIGHBOURS_PER_LIGHT_FRAME
        light_frames = gateways * (1 + crowding)
        self._frames_per_call = max(
            int(_LIGHT_FRAMES_PER_CALL / light_frames), listening.block_frames
        )

    def receive(self, events: Events, number: int, first: int, stop: int) -> None:
        """Decide and count these frames, which must follow on from the last call's."""
        block_frames = self._listening.block_frames
        while first < stop:
            self._checkpoint()
            span = first, min(first + self._frames_per_call, stop)
            first = sweep(
                self._network,
                self._listening.rule,
                events,
                number,
                span,
                self._block,
                block_frames,
                self._tally,
            )
            if first < span[1]:  # a burst denser than the block has room for
                self._room *= 2
                self._block = own_workspace().block(self._room, self._listening.channels)

    def forget(self) -> None:
        """Clear the counters, and keep the state of the paths."""
        for counter in self._tally:
            counter.fill(0)
