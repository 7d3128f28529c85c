"""Declare the counters that a seed fills in, and lay them out as one NumPy record.

Each field of the record is a dataset of the archive. A new counter goes at the end of `COUNTERS`.
"""

import zlib
from collections.abc import Mapping
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mcengine_kernels.codes import (
    COARSE_DELAY_SHIFT,
    DELAY_BINS,
    EXCHANGES,
    HIGHEST_LEVEL,
    LEDGER,
    OUTCOMES,
    PERIODS,
)

from ..radio import SFS
from ..scenario.point import Point

Records = NDArray[Any]  # one seed's record, or an array of them by seed


# The axes that are the same for every point, with their labels.
FIXED_AXES: dict[str, tuple[Any, ...]] = {
    "sf": SFS,
    "outcome": OUTCOMES,
    "ledger": LEDGER,
    "half": (0, 1),
    "exchange": EXCHANGES,
    "period": tuple(range(PERIODS)),
    "delay_bin": tuple(range(DELAY_BINS)),
    "coarse_delay_bin": tuple(range(DELAY_BINS >> COARSE_DELAY_SHIFT)),
    "power_level": tuple(range(HIGHEST_LEVEL + 1)),
}


class CounterLayout(NamedTuple):
    """A CounterLayout gives the shape and the type of one counter."""

    axes: tuple[str, ...]  # only the first may vary between points, so that padding goes last
    meaning: str  # the dataset's long_name
    dtype: str = "<i8"
    only_with: str = ""  # the flag of AxisSizes without which it is not kept


def _with_feedback(axes: tuple[str, ...], meaning: str, dtype: str = "<i8") -> CounterLayout:
    """Declare a counter that only an engine which counts exchanges keeps."""
    return CounterLayout(axes, meaning, dtype, only_with="feedback")


# Checksums go by this order, so it must never change.
COUNTERS = {
    "frames": CounterLayout(("band", "sf", "outcome"), "Frames by their outcome in the network"),
    "captured": CounterLayout(
        ("band", "sf"), "Frames captured at any gateway, with or without a path"
    ),
    "devices": CounterLayout(("band", "sf"), "Devices"),
    "out_of_range": CounterLayout(("sf",), "Devices whose mean power is covered at no gateway"),
    "payload_bytes": CounterLayout(("sf", "outcome"), "Payload bytes"),
    "airtime_us": CounterLayout(("sf", "power_level"), "Time on air by transmit power"),
    "path_time_us": CounterLayout(
        ("sf",), "Path time that locked frames ask for, over all gateways"
    ),
    "duration_us": CounterLayout((), "Counted time"),
    "messages": CounterLayout(("ledger",), "Messages before the duty cycle"),
    "gateway_frames": CounterLayout(
        ("gateway", "outcome"), "Frames by their outcome at each gateway"
    ),
    "gateway_captured": CounterLayout(("gateway",), "Frames captured at each gateway"),
    "heard": CounterLayout(("heard_by",), "Frames by the number of gateways that delivered them"),
    "class_frames": CounterLayout(("device_class", "outcome"), "Frames of each device class"),
    "class_captured": CounterLayout(("device_class",), "Captured frames of each device class"),
    "device_frames": CounterLayout(("device", "outcome"), "Frames of each device"),
    "device_captured": CounterLayout(("device",), "Captured frames of each device"),
    "device_sf": CounterLayout(("device",), "Each device's spreading factor", "<i4"),
    "device_tx_power_dbm": CounterLayout(("device",), "Each device's transmit power", "<f4"),
    "device_x_m": CounterLayout(("device",), "Metres east of the network's centre", "<f4"),
    "device_y_m": CounterLayout(("device",), "Metres north of the network's centre", "<f4"),
    "device_time_s": CounterLayout(
        ("sf",), "Counted time, summed over devices", "<f8", only_with="device_time"
    ),
    "sf_discarded": CounterLayout(("sf",), "Discarded messages", only_with="discards"),
    "class_discarded": CounterLayout(("device_class",), "Discarded messages", only_with="discards"),
    "device_discarded": CounterLayout(("device",), "Discarded messages", only_with="discards"),
    "exchanges": _with_feedback(("half", "sf", "exchange"), "Frames, downlinks and messages"),
    "class_exchanges": _with_feedback(
        ("device_class", "exchange"), "The same of each device class"
    ),
    "device_exchanges": _with_feedback(("device", "exchange"), "The same of each device"),
    "period_exchanges": _with_feedback(("period", "sf", "exchange"), "The same over time, from 0"),
    "band_busy": _with_feedback(("band", "sf"), "Frames that only sending gateways covered"),
    "gateway_busy": _with_feedback(("gateway",), "Covered frames that met the gateway's downlink"),
    "gateway_downlinks": _with_feedback(("gateway",), "Downlinks sent"),
    "gateway_sending_us": _with_feedback(("gateway",), "Their time on air"),
    "delays": _with_feedback(("sf", "delay_bin"), "Received messages by their delay", "<u4"),
    "class_delays": _with_feedback(
        ("device_class", "delay_bin"), "The same of each device class", "<u4"
    ),
    "device_delays": _with_feedback(
        ("device", "coarse_delay_bin"), "The same of each device", "<u4"
    ),
    "gateway_alone": CounterLayout(
        ("gateway",), "Frames that no other gateway delivered", only_with="several_gateways"
    ),
}
# An archive may lack the counters from this one on, or hold zeros for seeds that did not keep them.
_FIRST_OPTIONAL = "device_time_s"
OPTIONAL_COUNTERS = list(COUNTERS)[list(COUNTERS).index(_FIRST_OPTIONAL) :]


class AxisSizes(NamedTuple):
    """AxisSizes holds the lengths of the axes that vary between points.

    Its flags tell which of the optional counters are kept.
    """

    band: int
    gateway: int
    heard_by: int
    device_class: int
    device: int
    device_time: bool = False
    discards: bool = False
    feedback: bool = False
    several_gateways: bool = False

    def _length(self, axis: str) -> int:
        if axis in FIXED_AXES:
            return len(FIXED_AXES[axis])
        length: int = getattr(self, axis)
        return length

    def shape(self, counter: CounterLayout) -> tuple[int, ...]:
        """Return the counter's shape in one seed. One that is not kept has no elements."""
        if counter.only_with and not getattr(self, counter.only_with):
            return (0,) * max(len(counter.axes), 1)
        return tuple(self._length(axis) for axis in counter.axes)

    def kept_counters(self) -> dict[str, CounterLayout]:
        """Return the counters that have any elements. Only those are datasets of an archive."""
        return {name: counter for name, counter in COUNTERS.items() if 0 not in self.shape(counter)}


def _devices_with_own_counters(point: Point) -> int:
    return point.devices.count if point.settings.run.per_device else 0


def _keeps_device_time(point: Point) -> bool:
    return point.placements > 1 or point.engine.counts_exchanges


def _keeps_discards(point: Point) -> bool:
    """Tell whether discards have counters of their own. Otherwise the exchanges hold them."""
    return bool(point.traffic.duty_cycle) and not point.engine.counts_exchanges


def sizes_of(*points: Point) -> AxisSizes:
    """Return sizes that are large enough for each of the points."""
    gateways = max(point.gateway_count for point in points)
    return AxisSizes(
        band=max(point.settings.run.distance_bands for point in points),
        gateway=gateways,
        heard_by=gateways + 1,
        device_class=max(len(point.devices.class_names) for point in points),
        device=max(map(_devices_with_own_counters, points)),
        device_time=any(map(_keeps_device_time, points)),
        discards=any(map(_keeps_discards, points)),
        feedback=any(point.engine.counts_exchanges for point in points),
        several_gateways=gateways > 1,
    )


@lru_cache(maxsize=64)
def record_type(sizes: AxisSizes) -> np.dtype[Any]:
    """Return the type of one seed's record, which has a field for every counter."""
    fields = [(name, counter.dtype, sizes.shape(counter)) for name, counter in COUNTERS.items()]
    return np.dtype(fields)


def record_bytes(*points: Point) -> int:
    """Return the size of a record that is large enough for each of the points."""
    return record_type(sizes_of(*points)).itemsize


def sent_frames(records: Records) -> Any:
    """Return the number of frames that were sent in one seed, or an array of them by seed."""
    with_outcome = records["frames"].sum(axis=(-3, -2, -1))
    met_busy_gateway = records["band_busy"].sum(axis=(-2, -1))
    return with_outcome + met_busy_gateway


def significant_bytes(record: Records) -> bytes:
    """Return the record's bytes, without the zeros at the end of the optional counters.

    So a counter that is added, and is zero, changes no checksum.
    """
    data = record.tobytes()
    optional_offset = record.dtype.fields[_FIRST_OPTIONAL][1]  # type: ignore[index]
    return data[:optional_offset] + data[optional_offset:].rstrip(b"\0")


def checksum(record: Records) -> int:
    """Return the CRC-32 that the archive stores beside one seed's counters."""
    return zlib.crc32(significant_bytes(record))


class SeedRecords(NamedTuple):
    """SeedRecords holds the seeds that one point has recorded."""

    numbers: NDArray[np.int64]  # ascending
    records: Records  # in the same order


def seeds_of(point: Point, recorded: Mapping[int, Records]) -> SeedRecords:
    """Join a point's single records, which are given by their seed's number."""
    numbers = sorted(recorded)
    joined = b"".join(recorded[seed].tobytes() for seed in numbers)
    records = np.frombuffer(joined, record_type(sizes_of(point)))
    return SeedRecords(np.array(numbers, np.int64), records)
