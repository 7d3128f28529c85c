"""Takes from a batch the values that need more than one field: ids, rates, sizes and places."""

from math import nan
from typing import NamedTuple

import numpy as np

from ..headers import GEOGRAPHIC, PLANAR
from ..point_text import point_in
from . import cells
from .batch import Batch
from .cells import Array, each
from .fields import Part

# The lowest and the highest value of each number.
LIMITS = {
    "rssi_dbm": (-165, 0),
    "snr_db": (-60, 60),
    "sf": (5, 12),
    "counter": (0, 2**32),
    "distance_m": (0, 10**7),
    "frequency": (0, 10**10),
    "payload_bytes": (0, 255),
    "x_m": (-(10**8), 10**8),
    "y_m": (-(10**8), 10**8),
    "longitude": (-180, 180),
    "gateway_longitude": (-180, 180),
    "latitude": (-90, 90),
    "gateway_latitude": (-90, 90),
}
_UNKNOWN_MARKS = {"counter": (-1,), "payload_bytes": (-1,), "sf": (-1, 0)}  # as exports write them
_BANDWIDTH_IS_HZ_FROM = 5000


class Frames(NamedTuple):
    """What tells each row's frame from others, out of its fields or else of its raw bytes."""

    address: Array
    counter: Array  # NaN if not known
    size: Array
    is_confirmed: Array
    is_raw: Array
    is_other: Array  # whether it is corrupt, or no uplink with data
    is_damaged: Array


class Values:
    """Reads a batch's numbers within their limits. Rows that are left out may hold anything."""

    def __init__(self, batch: Batch) -> None:
        self._batch = batch
        self._is_other = batch.says("crc", cells.is_failed_crc)
        self._is_other |= batch.says("kind", cells.is_other_kind)
        self.is_outside: dict[str, Array] = {}  # by field: the rows whose number is impossible

    def number(self, name: str, in_payload: bool | None = None) -> Array:
        """Return a field's numbers, with NaN for those that are not given or not possible."""
        return self._checked(name, self._batch.numbers(name, in_payload))

    def _checked(self, name: str, values: Array) -> Array:
        low, high = LIMITS[name]
        for mark in _UNKNOWN_MARKS.get(name, ()):
            values[values == mark] = nan
        is_outside = (values < low) | (values > high)
        is_wrong = is_outside & ~self._is_other
        if self._batch.error and is_wrong.any():
            row = int(is_wrong.argmax())
            source = self._batch.sources(name)[0]
            cell = self._batch.columns[source][row]
            text = cell if isinstance(cell, str) else f"{cell:.15g}"
            raise self._batch.error(
                row, f'{source.title} "{text}" is not from {low:,} to {high:,}.'
            )
        self.is_outside[name] = is_wrong
        return np.where(is_outside, nan, values)

    def frames(self, has_device: Array) -> Frames:
        """Return what identifies the frames."""
        batch = self._batch
        address, _ = batch.ids("address")
        counter = self.number("counter")
        size = self.number("payload_bytes")
        is_confirmed = batch.says("confirmed", cells.is_true)
        is_confirmed |= batch.says("kind", cells.is_confirmed_kind)
        is_other = self._is_other.copy()
        is_damaged = self.is_outside["counter"] | (counter % 1 > 0)
        is_raw = np.zeros(len(counter), bool)

        # A gateway has no keys. So beside its own clock, and no device, "data" is the whole frame.
        is_of_gateway = batch.sources("clock_us") and not has_device.any()
        field = "contents" if is_of_gateway and not batch.sources("phy_payload") else "phy_payload"
        frames = batch.cells(field)
        is_unread = np.isnan(counter) & ~is_other & ~is_damaged & bool(batch.sources(field))
        for row in np.flatnonzero(is_unread).tolist():
            if not frames[row]:
                continue
            try:
                header = cells.frame_header(frames[row])
            except ValueError:
                is_damaged[row] = True
                continue
            if header is None:
                is_other[row] = True
            else:
                address[row], counter[row], size[row], is_confirmed[row] = header
                is_raw[row] = True
        if is_raw.any():
            title = batch.sources(field)[0].title
            batch.used.update(address=title, counter=title)
        if batch.sources("contents") and not batch.error:  # A table's may be in any notation.
            size = np.where(np.isnan(size), cells.sizes_of_contents(batch.cells("contents")), size)
        size[size > LIMITS["payload_bytes"][1]] = nan
        return Frames(address, counter, size, is_confirmed, is_raw, is_other, is_damaged)

    def frequency_mhz(self) -> Array:
        """Return the frequencies, whose size shows whether they are in Hz, kHz or MHz."""
        frequency = self.number("frequency")
        units_per_mhz = np.select([frequency > 1e7, frequency > 1e4], [1e6, 1e3], default=1)
        return np.asarray(frequency / units_per_mhz)

    def rates(self, frequency_mhz: Array) -> tuple[Array, Array]:
        """Return the SFs and the bandwidths in kHz, or NaN. An SF is 0 if the frame is not LoRa."""
        batch = self._batch
        sf = batch.numbers("sf")
        bandwidth = batch.numbers("bandwidth")
        bandwidth[~((bandwidth > 1) & (bandwidth < 1e7))] = nan
        bandwidth_khz = np.where(bandwidth >= _BANDWIDTH_IS_HZ_FROM, bandwidth / 1e3, bandwidth)
        if np.isinf(sf).any():  # The column may hold texts such as SF7BW125.
            written_sf, written_khz = np.array(each(cells.lora_rate, batch.cells("sf"))).T
            sf = np.where(np.isnan(written_sf), sf, written_sf)
            bandwidth_khz = np.where(np.isnan(written_khz), bandwidth_khz, written_khz)
        sf = self._checked("sf", sf)

        if batch.sources("data_rate") and np.isnan(sf + bandwidth_khz).any():
            whole_mhz = np.nan_to_num(frequency_mhz).astype(int).tolist()
            keys = list(
                zip(batch.cells("data_rate"), batch.texts("region"), whole_mhz, strict=True)
            )
            rate_sf, rate_khz = np.array(each(lambda key: cells.data_rate(*key), keys)).T
            sf = np.where(np.isnan(sf), rate_sf, sf)
            takes_rate = np.isnan(bandwidth_khz) & (sf == rate_sf)
            bandwidth_khz = np.where(takes_rate, rate_khz, bandwidth_khz)
        is_other = batch.says("modulation", cells.is_other_modulation)
        return np.where(is_other, 0, sf), np.where(is_other, nan, bandwidth_khz)

    @property
    def is_planar(self) -> bool:
        """Return whether the devices' positions are x and y, and not degrees."""
        has_plane = all(map(self._batch.sources, PLANAR))
        has_degrees = all(map(self._batch.sources, GEOGRAPHIC))
        is_in_server_event = self._batch.is_listed.any()  # There x and y are a sensor's axes.
        return has_plane and not has_degrees and not is_in_server_event

    def device_places(self, in_payload: bool) -> Array:
        """Return east and north by row, or NaN: as a tracker sent them, or as the log has them."""
        if self.is_planar:
            return _whole_places(np.column_stack([self.number(x, in_payload) for x in PLANAR]))
        places = np.column_stack([self.number(name, in_payload) for name in GEOGRAPHIC])
        for source in self._batch.sources("position"):
            if in_payload == (source.part is Part.PAYLOAD):
                points = np.array(each(_degrees_in, self._batch.columns[source]))
                places = np.where(np.isnan(places), points, places)
        places[self._batch.says("fix", cells.is_false)] = nan
        return _true_degrees(places)

    def gateway_places(self) -> Array:
        """Return the longitude and the latitude of each row's gateway, or NaN."""
        names = ("gateway_longitude", "gateway_latitude")
        return _true_degrees(np.column_stack([self.number(name) for name in names]))


def _degrees_in(cell: object) -> tuple[float, float]:
    point = point_in(str(cell))
    if point is None:
        return nan, nan
    longitude, latitude = cells.number_of(point.east), cells.number_of(point.north)
    return (longitude, latitude) if abs(longitude) <= 180 and abs(latitude) <= 90 else (nan, nan)


def _whole_places(places: Array) -> Array:
    places[np.isnan(places).any(axis=1)] = nan
    return places


def _true_degrees(places: Array) -> Array:
    places[~places.any(axis=1)] = nan  # Servers and trackers put at 0, 0 what has no position.
    return _whole_places(places)
