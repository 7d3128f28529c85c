"""Gateways, and devices coloured by SF, by success or by outage."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.lines import Line2D

from mcengine_kernels.codes import DELIVERED

from ...results.counters import Records
from ...results.exchanges import by_name
from ...results.outage import deliveries_of
from ...results.statistics import Array, divide
from ...scenario.point import Point
from ..escaping import literal, shortened
from ..labels import METRICS
from .style import SF_COLOURS, legend, legend_below, plain_ticks

_MOST_NAMES, _LONGEST_NAME, _MOST_DOTS = 20, 24, 200_000
# Both ends stand out on white, which viridis's yellow does not.
_SUCCESS = LinearSegmentedColormap.from_list("success", ["#7F2704", "#E69F00", "#56B4E9"])


# By the share of seeds in which a device is out: from here on, its name, colour and relative size.
_OUTAGE_BANDS = (
    (0.0, "meets the target", "#9DBFD6", 0.6),
    (0.1, "fails in 10–50% of seeds", "#E69F00", 1.2),
    (0.5, "fails in half or more", "#A8250B", 1.8),
)


def _dot(colour: str) -> Line2D:
    return Line2D([], [], color=colour, marker="o", linestyle="none")


def _pooled(point: Point, counts: Array) -> Array:
    """Listed devices stay put, so theirs are summed over the seeds. The others' are the first's."""
    return np.append(
        counts[:, : point.devices.listed_count].sum(axis=0), counts[0, point.devices.listed_count :]
    )


def _shares(point: Point, records: Records, target: float | None) -> Array:
    """By device: its outage at the target, or without one its success."""
    if target:
        deliveries = deliveries_of(point, records)
        part, whole = deliveries.out(target), deliveries.messages > 0
    else:
        part, whole = (
            records["device_frames"][..., DELIVERED],
            records["device_frames"].sum(axis=-1),
        )
        if point.engine.counts_exchanges:  # frames that met a busy gateway are counted there
            whole = by_name(records["device_exchanges"])["sent"]
    return divide(_pooled(point, part), _pooled(point, whole))


def draw_map(
    axes: Axes, point: Point, records: Records, colour: str, target: float | None, narrow: bool
) -> None:
    """Shows the first record's placement."""
    unit, per_m = ("km", 1e-3) if point.layout.radius_m > 2000 else ("m", 1.0)
    shown = slice(None, None, -(-point.devices.count // _MOST_DOTS))
    x, y = (records[f"device_{name}"][0, shown] * per_m for name in ("x_m", "y_m"))
    size = float(np.clip(45_000 / len(x), 0.5, 22)) * (0.5 if narrow else 1)
    dots: dict[str, Any] = {"linewidths": 0, "rasterized": len(x) > 2000}
    entries = {}

    def scatter(chosen: Array, label: str, tint: str, scale: float = 1) -> None:
        if chosen.any():
            axes.scatter(x[chosen], y[chosen], color=tint, s=size * scale, **dots)
            entries[label] = _dot(tint)

    if colour == "sf":
        for sf, tint in SF_COLOURS.items():
            scatter(records["device_sf"][0, shown] == sf, f"SF{sf}", tint)
    else:
        shares = _shares(point, records, target if colour == "outage" else None)[shown]
        scatter(np.isnan(shares), "sent nothing", "#CCCCCC")
    if colour == "outage":
        band = np.digitize(shares, [each[0] for each in _OUTAGE_BANDS]) - 1
        for at, (_, label, tint, scale) in enumerate(_OUTAGE_BANDS):
            label = "fails" if at == 2 and not point.devices.listed_count else label
            scatter((band == at) & ~np.isnan(shares), label, tint, scale)
    elif colour == "fsp":
        mapped = axes.scatter(x, y, c=shares, cmap=_SUCCESS, vmin=0, vmax=1, s=size, **dots)
        bar = axes.inset_axes((1.04, 0, 0.035, 0.75))
        axes.figure.colorbar(mapped, cax=bar, label=METRICS["fsp"])

    east, north = (offset * per_m for offset in point.layout.offsets_m(point.gateways))
    few = point.gateway_count <= _MOST_NAMES
    entries["gateway"] = axes.plot(
        east,
        north,
        "^",
        color="black",
        markeredgecolor="white",
        markersize=9 if few else 5,
        markeredgewidth=0.7,
    )[0]
    if few and ("gateways.file" in point.resolved or "gateways.sites" in point.resolved):
        _name_gateways(axes, point.gateways.ids, east, north, point.layout.radius_m * per_m)
    axes.set_aspect("equal")
    axes.set_xlabel(f"East of the centre ({unit})")
    axes.set_ylabel(f"North of the centre ({unit})")
    axes.locator_params("x", nbins=5)
    plain_ticks(axes.xaxis)
    plain_ticks(axes.yaxis)
    (legend_below if narrow else legend)(axes, list(entries.values()), list(entries))


def _name_gateways(
    axes: Axes, names: list[str], east: np.ndarray, north: np.ndarray, radius: float
) -> None:
    """A name that would cover an earlier one is left out; the gateway table has them all."""
    taken: list[tuple[float, float]] = []
    for name, x, y in zip(names, east, north, strict=True):
        if all(abs(x - a) > 0.35 * radius or abs(y - b) > 0.07 * radius for a, b in taken):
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
