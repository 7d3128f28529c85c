"""Draw a map of the gateways, with the devices coloured by SF, by success or by outage."""

import math
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.lines import Line2D

from mcengine_kernels.codes import DELIVERED

from ...results.counters import Records
from ...results.exchanges import by_name
from ...results.metrics import metric_named
from ...results.outage import deliveries_of
from ...results.statistics import Array, divide
from ...scenario.point import Point
from ...scenario.point.devices import PointDevices
from ..escaping import literal, shortened
from .style import SF_COLOURS, legend, legend_below, plain_ticks

_MOST_NAMED_GATEWAYS = 20
_LONGEST_NAME = 24
_NAME_WIDTH, _NAME_HEIGHT = 0.35, 0.07  # the room that a name takes, in radii of the network
_MOST_DOTS = 200_000
_MOST_VECTOR_DOTS = 2000  # more become a bitmap, also in SVG and PDF
_LARGEST_RADIUS_IN_METRES = 2000  # a larger network is drawn in km
# Both ends stand out on white, which viridis's yellow does not.
_SUCCESS = LinearSegmentedColormap.from_list("success", ["#7F2704", "#E69F00", "#56B4E9"])


class _OutageBand(NamedTuple):
    """An _OutageBand gives the look of the devices that fail about equally often."""

    least_share: float  # of the seeds, in which a device misses the target
    label: str
    colour: str
    relative_size: float


_RARELY = _OutageBand(0.0, "meets the target", "#9DBFD6", 0.6)
_SOMETIMES = _OutageBand(0.1, "fails in 10–50% of seeds", "#E69F00", 1.2)
_OFTEN = _OutageBand(0.5, "fails in half or more", "#A8250B", 1.8)


class _DeviceDots:
    """This draws the devices where they stood in the first seed, and collects their legend.

    Its methods take arrays over all devices. Of very many, it draws only every n-th.
    """

    def __init__(self, axes: Axes, records: Records, units_per_m: float, narrow: bool) -> None:
        self._axes = axes
        device_count = records["device_x_m"].shape[1]
        self._shown = slice(None, None, math.ceil(device_count / _MOST_DOTS))
        self._x = records["device_x_m"][0, self._shown] * units_per_m
        self._y = records["device_y_m"][0, self._shown] * units_per_m
        self._size = float(np.clip(45_000 / len(self._x), 0.5, 22))  # in square points
        if narrow:
            self._size *= 0.5
        self._style: dict[str, Any] = {
            "linewidths": 0,
            "rasterized": len(self._x) > _MOST_VECTOR_DOTS,
        }
        self.legend_entries: dict[str, Line2D] = {}

    def draw_group(self, members: Array, label: str, colour: str, relative_size: float = 1) -> None:
        """Draw the devices for which `members` is true, in one colour."""
        chosen = members[self._shown]
        if not chosen.any():
            return
        size = self._size * relative_size
        self._axes.scatter(self._x[chosen], self._y[chosen], color=colour, s=size, **self._style)
        self.legend_entries[label] = Line2D([], [], color=colour, marker="o", linestyle="none")

    def draw_silent(self, shares: Array) -> None:
        """Draw the devices that have no share, in grey."""
        self.draw_group(np.isnan(shares), "sent nothing", "#CCCCCC")

    def draw_on_scale(self, shares: Array, label: str) -> None:
        """Colour each device by a share from 0 to 1, and put the scale beside the map."""
        dots = self._axes.scatter(
            self._x,
            self._y,
            c=shares[self._shown],
            cmap=_SUCCESS,
            vmin=0,
            vmax=1,
            s=self._size,
            **self._style,
        )
        bar = self._axes.inset_axes((1.04, 0, 0.035, 0.75))
        self._axes.figure.colorbar(dots, cax=bar, label=label)


def _shares_by_device(devices: PointDevices, part: Array, whole: Array) -> Array:
    """Return part / whole for each device, from counts by seed and device.

    Listed devices stay in place, so their counts are summed over the seeds. The others have the
    counts of the first seed.
    """

    def pooled(counts: Array) -> Array:
        listed = counts[:, : devices.listed_count].sum(axis=0)
        generated = counts[0, devices.listed_count :]
        return np.append(listed, generated)

    return divide(pooled(part), pooled(whole))


def _colour_by_sf(dots: _DeviceDots, records: Records) -> None:
    for sf, colour in SF_COLOURS.items():
        dots.draw_group(records["device_sf"][0] == sf, f"SF{sf}", colour)


def _colour_by_success(dots: _DeviceDots, point: Point, records: Records) -> None:
    delivered = records["device_frames"][..., DELIVERED]
    if point.engine.counts_exchanges:  # only they include the frames that met a busy gateway
        sent = by_name(records["device_exchanges"])["sent"]
    else:
        sent = records["device_frames"].sum(axis=-1)
    shares = _shares_by_device(point.devices, delivered, sent)
    dots.draw_silent(shares)
    dots.draw_on_scale(shares, metric_named("fsp").label)


def _colour_by_outage(dots: _DeviceDots, point: Point, records: Records, target: float) -> None:
    deliveries = deliveries_of(point, records)
    shares = _shares_by_device(point.devices, deliveries.out(target), deliveries.messages > 0)
    dots.draw_silent(shares)
    # A generated device is judged by one seed, in which it fails or does not.
    often = _OFTEN if point.devices.listed_count else _OFTEN._replace(label="fails")
    bands = (_RARELY, _SOMETIMES, often)
    band_by_device = np.digitize(shares, [band.least_share for band in bands]) - 1
    for index, band in enumerate(bands):
        members = (band_by_device == index) & ~np.isnan(shares)
        dots.draw_group(members, band.label, band.colour, band.relative_size)


def _name_gateways(axes: Axes, names: list[str], east: Array, north: Array, radius: float) -> None:
    """Leave out a name that would cover an earlier one. The table by gateway has them all."""
    taken: list[tuple[float, float]] = []
    for name, x, y in zip(names, east, north, strict=True):
        covers_another = any(
            abs(x - other_x) <= _NAME_WIDTH * radius and abs(y - other_y) <= _NAME_HEIGHT * radius
            for other_x, other_y in taken
        )
        if covers_another:
            continue
        taken.append((x, y))
        axes.annotate(
            literal(shortened(name, _LONGEST_NAME)),
            (x, y),
            xytext=(0, 8),
            textcoords="offset points",
            ha="center",
            fontsize=7,
            bbox={"facecolor": "white", "alpha": 0.85, "pad": 1, "linewidth": 0},
        )


def _draw_gateways(axes: Axes, point: Point, units_per_m: float) -> Line2D:
    """Draw the gateways, and return their handle for the legend."""
    east_m, north_m = point.layout.offsets_m(point.gateways)
    east, north = east_m * units_per_m, north_m * units_per_m
    are_few = point.gateway_count <= _MOST_NAMED_GATEWAYS
    (triangles,) = axes.plot(
        east,
        north,
        "^",
        color="black",
        markeredgecolor="white",
        markersize=9 if are_few else 5,
        markeredgewidth=0.7,
    )
    are_listed = "gateways.file" in point.resolved or "gateways.sites" in point.resolved
    if are_few and are_listed:
        _name_gateways(axes, point.gateways.ids, east, north, point.layout.radius_m * units_per_m)
    return triangles


def draw_map(
    axes: Axes, point: Point, records: Records, colour: str, target: float | None, narrow: bool
) -> None:
    """Draw the point's gateways, and its devices as the first of the records places them.

    `colour` is "sf", "fsp" or "outage", which needs a `target`. A `narrow` map has smaller dots,
    and its legend below it.
    """
    if point.layout.radius_m > _LARGEST_RADIUS_IN_METRES:
        unit, units_per_m = "km", 1e-3
    else:
        unit, units_per_m = "m", 1.0

    dots = _DeviceDots(axes, records, units_per_m, narrow)
    if colour == "sf":
        _colour_by_sf(dots, records)
    elif colour == "fsp":
        _colour_by_success(dots, point, records)
    elif colour == "outage" and target:
        _colour_by_outage(dots, point, records, target)
    else:
        raise ValueError(f"A map cannot be coloured by {colour} with the target {target}.")
    entries = dots.legend_entries | {"gateway": _draw_gateways(axes, point, units_per_m)}

    axes.set_aspect("equal")
    axes.set_xlabel(f"East of the centre ({unit})")
    axes.set_ylabel(f"North of the centre ({unit})")
    axes.locator_params("x", nbins=5)
    plain_ticks(axes.xaxis)
    plain_ticks(axes.yaxis)
    draw_legend = legend_below if narrow else legend
    draw_legend(axes, list(entries.values()), list(entries))
