"""The look that all figures share, and their way to a file."""

import io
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
from ..escaping import literal

# Okabe and Ito's palette, which colour-blind readers can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
MARKERS = "osD^vPX<>ph*"
SF_COLOURS = {
    sf: COLOURS[at] for sf, at in zip(SFS, (0, 5, 2, 4, 1, 3), strict=True)
}  # cold to hot
OUTCOME_COLOURS = {
    "delivered": "#0072B2",
    "interference": "#E69F00",
    "no_path": "#CC79A7",
    "no_lock": "#D55E00",
    "gateway_busy": "#009E73",
    "below_sensitivity": "#BBBBBB",
}
PANEL_INCHES = (4.6, 3.4)
_MOST_NAMES = 13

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
    stem, _, suffix = key.rpartition("_")
    return _TITLES.get(key) or (f"{stem} ({_UNITS[suffix]})" if suffix in _UNITS else key)


def colours(count: int) -> Sequence[Any]:
    if count <= len(COLOURS):
        return COLOURS[:count]
    return list(mpl.colormaps["viridis"](np.linspace(0, 0.92, count)))


def new_figure(
    columns: int = 1,
    rows: int = 1,
    extra: tuple[float, float] = (1.4, 0.6),
    ax: Any = None,
    needed: int | None = None,
) -> tuple[Figure, list[Axes]]:
    """Or the user's own axes `ax`, whose look stays as it is."""
    if ax is not None:
        given, needed = list(np.ravel(np.array(ax, object))), needed or columns * rows
        if len(given) != needed or not all(isinstance(each, Axes) for each in given):
            raise InputError(
                f"This plot needs {needed} of Matplotlib's Axes as ax."
                + " With a kind, by or where it may need just one." * (needed > 1)
            )
        return given[0].figure.figure, given  # the whole, also from within a subfigure
    size = columns * PANEL_INCHES[0] + extra[0], rows * PANEL_INCHES[1] + extra[1]
    figure = Figure(figsize=size, layout="constrained", dpi=150)
    panels = list(figure.subplots(rows, columns, squeeze=False).ravel())
    for axes in panels:
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(color="#E6E6E6", linewidth=0.6)
        axes.set_axisbelow(True)
    return figure, panels


def _log_steps(axis: Any, decades: float) -> Sequence[int]:
    """The closest steps whose labels do not collide, but enough to read the axis by."""
    room = axis.get_tick_space() / decades * (0.7 if axis.axis_name == "x" else 1)
    if decades < 0.7:
        return range(1, 10) if room > 20 else (1, 2, 3, 5, 7)
    return (1, 2, 5) if room > 3.5 or decades < 1.2 else (1, 3) if room > 2 else (1,)


def _hide_bars_of_zeros(axes: Axes, name: str) -> None:
    """An interval's upper end would stand alone, and look like a value."""
    for bars in axes.containers if name == "y" else ():
        _, (lower, upper), _ = bars.lines  # type: ignore[attr-defined]
        is_zero = np.array(lower.get_ydata(), float) + np.array(upper.get_ydata(), float) <= 0
        upper.set_ydata(np.where(is_zero, np.nan, upper.get_ydata()))


def make_logarithmic(axes: Axes, which: str) -> None:
    if (axes.containers and axes.patches) or axes.get_aspect() != "auto":
        raise InputError(
            "Bars and maps have no log axes. Choose the kind metric, distance or time."
        )
    for name in which:
        axis = getattr(axes, f"{name}axis")
        if isinstance(axis.get_major_locator(), FixedLocator):
            raise InputError(f"The {name} axis has names, so it cannot be logarithmic.")
        values = np.concatenate(
            [np.array(getattr(line, f"get_{name}data")(), float) for line in axes.lines]
            or [np.zeros(0)]
        )
        if not (values > 0).any():
            raise InputError(
                f"No value on the {name} axis is above 0, so it cannot be logarithmic."
            )
        if (values <= 0).any():
            _hide_bars_of_zeros(axes, name)
            warn(f"Values of 0 cannot stand on a log axis, and are left out of this plot's {name}.")
        getattr(axes, f"set_{name}scale")("log", nonpositive="mask")
        low, high = values[values > 0].min() / 1.3, values[values > 0].max() * 1.3
        getattr(axes, f"set_{name}lim")(low, high)
        axis.set_major_locator(LogLocator(subs=_log_steps(axis, np.log10(high / low))))
        plain_ticks(axis)


def plain_ticks(axis: Any) -> None:
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}".replace("-", "−")))
    axis.set_minor_formatter(NullFormatter())


def name_ticks(axes: Axes, names: Sequence[str]) -> None:
    """Label the places 0, 1, 2 and so on: as many as fit, slanted where they are long."""
    step = -(-len(names) // _MOST_NAMES)
    slanted = sum(map(len, names[::step])) > 36
    labels = [literal(name) for name in names[::step]]
    axes.set_xticks(
        range(0, len(names), step),
        labels,
        rotation=35 * slanted,
        ha="right" if slanted else "center",
    )


def legend_below(axes: Axes, handles: Sequence[Any], labels: Sequence[str]) -> None:
    axes.figure.legend(
        handles, labels, loc="outside lower center", ncols=2, frameon=False, fontsize=10
    )


def legend(axes: Axes, handles: Sequence[Any], labels: Sequence[str], title: str = "") -> None:
    """Beside the plot, where it can hide no data."""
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
    """With no date in it, so that the same figure gives the same file."""
    metadata = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(file_format)
    content = io.BytesIO()
    # Publishers refuse the Type 3 fonts that are Matplotlib's default.
    with (
        mpl.rc_context({"pdf.fonttype": 42, "svg.hashsalt": "mcengine"}),
        warnings.catch_warnings(),
    ):
        warnings.filterwarnings("ignore", "Glyph .* missing")  # `find_fonts` has said so once
        figure.savefig(content, format=file_format, dpi=dpi, metadata=metadata, bbox_inches="tight")
    return content.getvalue()
