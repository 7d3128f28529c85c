"""From the kernels' traced frames to a trace's rows: ids in place of numbers, and our units."""

from collections.abc import Callable, Generator
from contextlib import closing
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mcengine_kernels.counting.trace import RANKED_OUTCOMES

from ..radio import SFS
from ..results.trace import TEXT, RowBatch, column_types
from ..scenario.point import Point
from .kernel_inputs import KernelInputs, kernel_inputs
from .trace import TracedFrames, traced_frames
from .workers import check_compiler

# With so many, a replay comes back to the very float32 that the kernel had.
_POWER_DECIMALS = 7
_OUTCOMES = np.array(RANKED_OUTCOMES, TEXT)


class _RowMaker:
    """A _RowMaker makes the rows of one point's frames."""

    def __init__(self, point: Point, inputs: KernelInputs) -> None:
        self._point = point
        self._gateway_ids = np.array(point.gateways.ids, TEXT)
        self._listed_ids = np.array(point.device_sites.ids if point.device_sites else [], TEXT)
        # The devices below this number have only their listed links.
        self._unmodelled: int = inputs.network.population.link.listed.unmodelled
        self._listed_pairs = np.zeros(0, np.int64)
        if point.links.pairs:
            pairs = point.links.pairs
            self._listed_pairs = np.sort(self._pair_keys(pairs.device, pairs.gateway))

    def by_frame(self, traced: TracedFrames) -> RowBatch:
        """Return a row for each frame, at the gateway where it was strongest."""
        frames = traced.frames
        gateway_ids = self._gateway_ids[frames["gateway"]]
        gateway_ids[frames["snr"] == 0] = ""
        columns = self._frame_columns(frames) | self._reception(frames["snr"], frames["rank"])
        columns["gateway"] = gateway_ids
        columns["best_of"] = np.full(len(frames), self._point.gateway_count)
        return self._in_order(columns)

    def by_gateway(self, traced: TracedFrames) -> RowBatch:
        """Return a row for each frame at each gateway that has a link to it."""
        links = np.nonzero(self._has_link(traced.frames["device"]))
        frame, gateway = links
        of_frames = self._frame_columns(traced.frames)
        columns = {name: values[frame] for name, values in of_frames.items()}
        columns |= self._reception(traced.snr[links], traced.ranks[links])
        columns["gateway"] = self._gateway_ids[gateway]
        columns["best_of"] = np.ones(len(frame))
        return self._in_order(columns)

    def _in_order(self, columns: RowBatch) -> RowBatch:
        types = column_types(self._point)
        return {name: columns[name].astype(dtype) for name, dtype in types.items()}

    def _pair_keys(self, device: NDArray[Any], gateway: NDArray[Any]) -> NDArray[np.int64]:
        keys: NDArray[np.int64] = device.astype(np.int64) * self._point.gateway_count + gateway
        return keys

    def _has_link(self, devices: NDArray[Any]) -> NDArray[np.bool_]:
        """Tell by frame and gateway whether there is a link. A blocked frame keeps its links."""
        gateways = np.arange(self._point.gateway_count)
        keys = self._pair_keys(devices[:, None], gateways)
        first = self._listed_pairs.searchsorted(keys, side="left")
        stop = self._listed_pairs.searchsorted(keys, side="right")
        is_modelled = devices[:, None] >= self._unmodelled
        has_link: NDArray[np.bool_] = is_modelled | (stop > first)
        return has_link

    def _device_ids(self, devices: NDArray[Any]) -> NDArray[Any]:
        """Return the ids that the rows by device have."""
        listed_count = len(self._listed_ids)
        prefix = "added-" if listed_count else ""
        is_listed = devices < listed_count
        numbers = devices[~is_listed] - listed_count + 1
        ids = np.empty(len(devices), TEXT)
        ids[is_listed] = self._listed_ids[devices[is_listed]]
        ids[~is_listed] = [f"{prefix}{number}" for number in numbers.tolist()]
        return ids

    def _frame_columns(self, frames: NDArray[Any]) -> RowBatch:
        """Return the columns that are the same at every gateway."""
        point = self._point
        east_m, north_m = (0.0, 0.0) if point.gateways.geographic else point.layout.anchor.centre
        return {
            "placement": frames["placement"],
            "start_s": frames["start_us"] / 1e6,
            "airtime_s": frames["airtime_us"] / 1e6,
            "device": self._device_ids(frames["device"]),
            "x_m": (frames["x_m"].astype(float) + east_m).round(2),
            "y_m": (frames["y_m"].astype(float) + north_m).round(2),
            "sf": frames["sf"] + SFS[0],
            "channel": frames["channel"],
            "payload_bytes": frames["payload_bytes"],
            "tx_power_dbm": frames["tx_power_dbm"].round(3),
            "heard_by": frames["heard_by"],
            "counter": frames["counter"],
            "attempt": frames["attempt"],
            "acknowledged": frames["acknowledged"],
        }

    def _reception(self, snr: NDArray[Any], ranks: NDArray[Any]) -> RowBatch:
        snr_db = 10 * np.log10(np.where(snr > 0, snr.astype(float), np.nan))
        return {
            "rx_power_dbm": (snr_db + self._point.receiver.noise_dbm).round(_POWER_DECIMALS),
            "snr_db": snr_db.round(3),
            "outcome": _OUTCOMES[ranks],
        }


def trace_batches(
    point: Point, seed: int, by_gateway: bool, update: Callable[[float, int | None], None] | None
) -> Generator[RowBatch, None, None]:
    """Run a seed, and yield its trace. `update` is told the frames so far, and their total."""
    check_compiler()
    inputs = kernel_inputs(point)
    maker = _RowMaker(point, inputs)
    run = point.settings.run
    total_frames = None if run.duration_s else run.frames
    done_frames = 0
    with closing(traced_frames(inputs, seed, by_gateway)) as batches:
        for traced in batches:
            yield maker.by_gateway(traced) if by_gateway else maker.by_frame(traced)
            done_frames += len(traced.frames)
            if update:
                update(done_frames, total_frames)
