"""Draw a network with feedback over time: its metrics, and its mix of spreading factors."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from ...errors import InputError
from ...radio import SFS
from ...results.columns import Row
from ...results.metrics import metric_named
from ...results.statistics import Array
from .style import COLOURS, SF_COLOURS, legend, plain_ticks

_SECONDS_BY_UNIT = {"days": 86_400, "h": 3600, "min": 60, "s": 1}
_LEAST_UNITS_ON_AXIS = 4


class _TimeAxis(NamedTuple):
    """A _TimeAxis holds the times of the rows, in its own unit."""

    unit: str
    times: Array  # one for each period
    edges: Array  # of the periods, so one more
    warm_up: float


def _column(rows: Sequence[Row], name: str) -> Array:
    return np.array([row[name] for row in rows], float)


def _time_unit(end_s: float) -> str:
    for unit, unit_s in _SECONDS_BY_UNIT.items():
        if end_s >= _LEAST_UNITS_ON_AXIS * unit_s:
            return unit
    return "s"


def _time_axis(rows: Sequence[Row]) -> _TimeAxis:
    end_s = rows[-1]["to_s"]
    unit = _time_unit(end_s)
    unit_s = _SECONDS_BY_UNIT[unit]
    return _TimeAxis(
        unit=unit,
        times=_column(rows, "time_s") / unit_s,
        edges=np.append(_column(rows, "from_s"), end_s) / unit_s,
        warm_up=rows[0]["warm_up_s"] / unit_s,
    )


def _draw_metrics(axes: Axes, rows: Sequence[Row], metrics: Sequence[str], time: _TimeAxis) -> None:
    entries: dict[str, Any] = {}
    for metric, colour in zip(metrics, COLOURS, strict=False):
        values = _column(rows, metric)
        half_widths = _column(rows, f"{metric}_ci")
        if np.isnan(values).all():
            continue
        (line,) = axes.plot(time.times, values, ".-", color=colour, linewidth=0.9)
        entries[metric_named(metric).label] = line
        low, high = values - half_widths, values + half_widths
        axes.fill_between(time.times, low, high, color=colour, alpha=0.2, linewidth=0)
    if not entries:
        raise InputError(f"There is no value of {metrics[0]} to plot.")

    top = axes.get_ylim()[1]
    are_shares = all(metric_named(metric).axis_reaches_one for metric in metrics)
    shows_whole_share = are_shares and top > 0.5
    axes.set_ylim(0, 1.02 if shows_whole_share else 1.05 * top)
    axes.set_ylabel(metric_named(metrics[0]).label if len(metrics) == 1 else "Share")
    if time.warm_up:
        entries["warm-up, not counted"] = axes.axvspan(0, time.warm_up, color="#EEEEEE", zorder=0)
    legend(axes, list(entries.values()), list(entries), "with 95% intervals")


def _draw_sf_mix(axes: Axes, rows: Sequence[Row], time: _TimeAxis) -> None:
    if time.warm_up:
        axes.axvline(time.warm_up, color="black", linewidth=0.8, linestyle="--")
    bands = []
    bottom = np.zeros(len(rows))
    for sf in SFS:
        top = bottom + np.nan_to_num(_column(rows, f"sf{sf}_share"))
        bands.append(axes.stairs(top, time.edges, baseline=bottom, fill=True, color=SF_COLOURS[sf]))
        bottom = top
    axes.set(ylim=(0, 1), ylabel="Share of sent frames", xlabel=f"Time ({time.unit})")
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    legend(axes, bands[::-1], [f"SF{sf}" for sf in reversed(SFS)])


def draw_history(upper: Axes, lower: Axes, rows: Sequence[Row], metrics: Sequence[str]) -> None:
    """Draw one point's rows by time: the metrics in `upper`, and the mix of SFs in `lower`."""
    time = _time_axis(rows)
    _draw_metrics(upper, rows, metrics, time)
    _draw_sf_mix(lower, rows, time)
    for axes in (upper, lower):
        axes.set_xlim(0, time.edges[-1])
        plain_ticks(axes.xaxis)
