"""One seed's counters, as one NumPy record. Each field is a dataset of the archive."""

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

Records = NDArray[Any]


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
    axes: tuple[str, ...]  # only the first may vary between points, so that padding goes last
    meaning: str
    dtype: str = "<i8"
    only_with: str = ""  # the flag of AxisSizes without which it is not kept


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
        ("sf",), "Counted time, summed over devices", "<f8", "device_time"
    ),
    "sf_discarded": CounterLayout(("sf",), "Discarded messages", only_with="discards"),
    "class_discarded": CounterLayout(("device_class",), "Discarded messages", only_with="discards"),
    "device_discarded": CounterLayout(("device",), "Discarded messages", only_with="discards"),
    **{
        name: CounterLayout(axes, meaning, "<u4" if "delay" in name else "<i8", "feedback")
        for name, axes, meaning in (
            ("exchanges", ("half", "sf", "exchange"), "Frames, downlinks and messages"),
            ("class_exchanges", ("device_class", "exchange"), "The same of each device class"),
            ("device_exchanges", ("device", "exchange"), "The same of each device"),
            ("period_exchanges", ("period", "sf", "exchange"), "The same over time, from 0"),
            ("band_busy", ("band", "sf"), "Frames that only sending gateways covered"),
            ("gateway_busy", ("gateway",), "Covered frames that met the gateway's downlink"),
            ("gateway_downlinks", ("gateway",), "Downlinks sent"),
            ("gateway_sending_us", ("gateway",), "Their time on air"),
            ("delays", ("sf", "delay_bin"), "Received messages by their delay"),
            ("class_delays", ("device_class", "delay_bin"), "The same of each device class"),
            ("device_delays", ("device", "coarse_delay_bin"), "The same of each device"),
        )
    },
    "gateway_alone": CounterLayout(
        ("gateway",), "Frames that no other gateway delivered", only_with="several_gateways"
    ),
}
# An archive may lack the counters from this one on, or hold zeros for seeds that did not keep them.
_FIRST_OPTIONAL = "device_time_s"
OPTIONAL_COUNTERS = list(COUNTERS)[list(COUNTERS).index(_FIRST_OPTIONAL) :]


class AxisSizes(NamedTuple):
    """The lengths of the axes that vary between points, and the counters that only some keep."""

    band: int
    gateway: int
    heard_by: int
    device_class: int
    device: int
    device_time: bool = False
    discards: bool = False
    feedback: bool = False
    several_gateways: bool = False

    def shape(self, counter: CounterLayout) -> tuple[int, ...]:
        axes = counter.axes
        if counter.only_with and not getattr(self, counter.only_with):
            return (0,) * max(len(axes), 1)
        return tuple(len(FIXED_AXES[a]) if a in FIXED_AXES else getattr(self, a) for a in axes)


def sizes_of(*points: Point) -> AxisSizes:
    """Large enough for each of the points."""
    gateways = max(point.gateway_count for point in points)
    return AxisSizes(
        band=max(point.settings.run.distance_bands for point in points),
        gateway=gateways,
        heard_by=gateways + 1,
        device_class=max(len(point.devices.class_names) for point in points),
        device=max(point.devices.count * point.settings.run.per_device for point in points),
        device_time=any(point.placements > 1 or point.engine.counts_exchanges for point in points),
        discards=any(
            point.traffic.duty_cycle and not point.engine.counts_exchanges for point in points
        ),
        several_gateways=gateways > 1,
        feedback=any(point.engine.counts_exchanges for point in points),
    )


@lru_cache(maxsize=64)
def record_type(sizes: AxisSizes) -> np.dtype[Any]:
    return np.dtype([(name, c.dtype, sizes.shape(c)) for name, c in COUNTERS.items()])


def record_bytes(*points: Point) -> int:
    return record_type(sizes_of(*points)).itemsize


def sent_frames(records: Records) -> Any:
    """Of one seed, or by seed."""
    sent = records["frames"].sum(axis=(-3, -2, -1))
    return sent + records["band_busy"].sum(axis=(-2, -1))


def significant_bytes(record: Records) -> bytes:
    """Without zeros at the end of the optional counters, so that adding one changes no checksum."""
    data, first = record.tobytes(), record.dtype.fields[_FIRST_OPTIONAL][1]  # type: ignore[index]
    return data[:first] + data[first:].rstrip(b"\0")


def checksum(record: Records) -> int:
    return zlib.crc32(significant_bytes(record))


class SeedRecords(NamedTuple):
    """What is recorded of one point."""

    numbers: NDArray[np.int64]  # ascending
    records: Records


def seeds_of(point: Point, recorded: Mapping[int, Records]) -> SeedRecords:
    """From single records by their seed's number."""
    numbers = sorted(recorded)
    joined = b"".join(recorded[seed].tobytes() for seed in numbers)
    return SeedRecords(
        np.array(numbers, np.int64), np.frombuffer(joined, record_type(sizes_of(point)))
    )
