"""Give all figures one look: their colours, panels, axes and legends. Render them as files."""

import io
import math
import warnings
from collections.abc import Sequence
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator, FuncFormatter, LogLocator, NullFormatter

from ...errors import InputError, warn
from ...radio import SFS
from ...results.statistics import Array
from ..escaping import literal

# Okabe and Ito's palette, which colour-blind readers can tell apart.
_BLUE = "#0072B2"
_VERMILION = "#D55E00"
_GREEN = "#009E73"
_PURPLE = "#CC79A7"
_ORANGE = "#E69F00"
_SKY_BLUE = "#56B4E9"
_BLACK = "#000000"
COLOURS = (_BLUE, _VERMILION, _GREEN, _PURPLE, _ORANGE, _SKY_BLUE, _BLACK)
MARKERS = "osD^vPX<>ph*"
_COLD_TO_HOT = (_BLUE, _SKY_BLUE, _GREEN, _ORANGE, _VERMILION, _PURPLE)
SF_COLOURS = dict(zip(SFS, _COLD_TO_HOT, strict=True))
OUTCOME_COLOURS = {
    "delivered": _BLUE,
    "interference": _ORANGE,
    "no_path": _PURPLE,
    "no_lock": _VERMILION,
    "gateway_busy": _GREEN,
    "below_sensitivity": "#BBBBBB",
}
PANEL_INCHES = (4.6, 3.4)
_MOST_NAMES = 13  # along an axis
_MOST_LEVEL_CHARACTERS = 36  # of all those names; more are slanted
_LOG_MARGIN = 1.3  # the factor by which a log axis goes past its values

# By the last word of a key.
_UNITS = {
    "m": "m", "s": "s", "db": "dB", "dbm": "dBm", "dbi": "dBi", "mhz": "MHz", "khz": "kHz",
    "bytes": "bytes", "ma": "mA", "ua": "µA", "mah": "mAh", "v": "V",
}  # fmt: skip
_TITLES = {
    "distance_m": "Distance to the nearest gateway (m)",
    "time_s": "Time (s)",
    "traffic.confirmed": "Share of devices that are confirmed",
    "sf": "Spreading factor",
    "devices.count": "Devices",
    "gateways.count": "Gateways",
    "gateways": "Gateways",
    "propagation.nakagami_m": "Nakagami m",
}


def key_title(key: str) -> str:
    """Return the title of an axis that shows this key or column, with its unit in brackets."""
    if key in _TITLES:
        return _TITLES[key]
    stem, _, suffix = key.rpartition("_")
    if suffix in _UNITS:
        return f"{stem} ({_UNITS[suffix]})"
    return key


def colours(count: int) -> Sequence[Any]:
    """Return so many different colours: from the palette, or from a colour map if it is short."""
    if count <= len(COLOURS):
        return COLOURS[:count]
    return list(mpl.colormaps["viridis"](np.linspace(0, 0.92, count)))


def _users_panels(ax: Any, needed: int) -> list[Axes]:
    panels = list(np.ravel(np.array(ax, object)))
    if len(panels) == needed and all(isinstance(panel, Axes) for panel in panels):
        return panels
    message = f"This plot needs {needed} of Matplotlib's Axes as ax."
    if needed > 1:
        message += " With a kind, by or where it may need just one."
    raise InputError(message)


def new_figure(
    columns: int = 1,
    rows: int = 1,
    extra: tuple[float, float] = (1.4, 0.6),
    ax: Any = None,
    needed: int | None = None,
) -> tuple[Figure, list[Axes]]:
    """Return a figure and its panels, row by row. `extra` is added width and height in inches.

    If the user gives their own Axes as `ax`, those are the panels, and their look stays as it is.
    There must be `needed` of them, or by default one for each place in the grid.
    """
    if ax is not None:
        panels = _users_panels(ax, needed or columns * rows)
        return panels[0].figure.figure, panels  # the whole figure, also from within a subfigure
    width_inches = columns * PANEL_INCHES[0] + extra[0]
    height_inches = rows * PANEL_INCHES[1] + extra[1]
    figure = Figure(figsize=(width_inches, height_inches), layout="constrained", dpi=150)
    panels = list(figure.subplots(rows, columns, squeeze=False).ravel())
    for axes in panels:
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(color="#E6E6E6", linewidth=0.6)
        axes.set_axisbelow(True)
    return figure, panels


def _log_steps(axis: Any, decades: float) -> Sequence[int]:
    """Return the multiples of each power of ten that get a tick.

    They are the closest whose labels do not collide, but enough to read the axis by.
    """
    ticks_per_decade = axis.get_tick_space() / decades
    if axis.axis_name == "x":
        ticks_per_decade *= 0.7  # labels are wider than they are high
    if decades < 0.7:
        return range(1, 10) if ticks_per_decade > 20 else (1, 2, 3, 5, 7)
    if ticks_per_decade > 3.5 or decades < 1.2:
        return (1, 2, 5)
    if ticks_per_decade > 2:
        return (1, 3)
    return (1,)


def _hide_intervals_of_zeros(axes: Axes) -> None:
    """Hide the upper cap of each zero's interval. It would stand alone, and look like a value."""
    for error_bars in axes.containers:
        _, (lower_caps, upper_caps), _ = error_bars.lines  # type: ignore[attr-defined]
        low = np.array(lower_caps.get_ydata(), float)
        high = np.array(upper_caps.get_ydata(), float)
        is_zero = low + high <= 0  # the value lies halfway between them
        upper_caps.set_ydata(np.where(is_zero, np.nan, high))


def _drawn_values(axes: Axes, name: str) -> Array:
    """Return the values that all lines have along the axis "x" or "y"."""
    values = [np.zeros(0)]
    for line in axes.lines:
        data = line.get_xdata() if name == "x" else line.get_ydata()
        values.append(np.array(data, float))
    return np.concatenate(values)


def _make_axis_logarithmic(axes: Axes, name: str) -> None:
    axis = axes.xaxis if name == "x" else axes.yaxis
    if isinstance(axis.get_major_locator(), FixedLocator):
        raise InputError(f"The {name} axis has names, so it cannot be logarithmic.")
    values = _drawn_values(axes, name)
    positive = values[values > 0]
    if not positive.size:
        raise InputError(f"No value on the {name} axis is above 0, so it cannot be logarithmic.")
    if (values <= 0).any():
        if name == "y":
            _hide_intervals_of_zeros(axes)
        warn(f"Values of 0 cannot stand on a log axis, and are left out of this plot's {name}.")

    low, high = positive.min() / _LOG_MARGIN, positive.max() * _LOG_MARGIN
    if name == "x":
        axes.set_xscale("log", nonpositive="mask")
        axes.set_xlim(low, high)
    else:
        axes.set_yscale("log", nonpositive="mask")
        axes.set_ylim(low, high)
    axis.set_major_locator(LogLocator(subs=_log_steps(axis, np.log10(high / low))))
    plain_ticks(axis)


def make_logarithmic(axes: Axes, which: str) -> None:
    """Give a finished panel a log scale. `which` is "x", "y" or "xy"."""
    has_bars = axes.containers and axes.patches
    is_map = axes.get_aspect() != "auto"
    if has_bars or is_map:
        raise InputError(
            "Bars and maps have no log axes. Choose the kind metric, distance, time or cdf."
        )
    for name in which:
        _make_axis_logarithmic(axes, name)


def plain_ticks(axis: Any) -> None:
    """Label an axis with plain numbers such as 10,000, and not with powers of ten or an offset."""
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}".replace("-", "−")))
    axis.set_minor_formatter(NullFormatter())


def name_ticks(axes: Axes, names: Sequence[str]) -> None:
    """Label the places 0, 1, 2 and so on: as many as fit, slanted where they are long."""
    step = math.ceil(len(names) / _MOST_NAMES)
    places = range(0, len(names), step)
    shown = names[::step]
    labels = [literal(name) for name in shown]
    if sum(map(len, shown)) > _MOST_LEVEL_CHARACTERS:
        axes.set_xticks(places, labels, rotation=35, ha="right")
    else:
        axes.set_xticks(places, labels, rotation=0, ha="center")


def legend_below(axes: Axes, handles: Sequence[Any], labels: Sequence[str]) -> None:
    """Put the legend under the figure, which keeps that narrow."""
    axes.figure.legend(
        handles, labels, loc="outside lower center", ncols=2, frameon=False, fontsize=10
    )


def legend(axes: Axes, handles: Sequence[Any], labels: Sequence[str], title: str = "") -> None:
    """Put the legend beside the plot, where it can hide no data."""
    axes.legend(
        handles,
        labels,
        title=title or None,
        loc="upper left",
        bbox_to_anchor=(1.01, 1),
        frameon=False,
        fontsize=8.5,
        title_fontsize=8.5,
        alignment="left",
    )


def render(figure: Figure, file_format: str, dpi: int = 200) -> bytes:
    """Return the bytes of a "png", "svg" or "pdf" file.

    It has no date and no random ids, so that the same figure always gives the same file.
    """
    metadata = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(file_format)
    content = io.BytesIO()
    options: Any = {
        "pdf.fonttype": 42,  # publishers refuse the Type 3 fonts that are Matplotlib's default
        "svg.hashsalt": "mcengine",
    }
    with mpl.rc_context(options), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # `find_fonts` has said so once
        figure.savefig(content, format=file_format, dpi=dpi, metadata=metadata, bbox_inches="tight")
    return content.getvalue()
