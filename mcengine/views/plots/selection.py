"""Which figure a request means, and from which rows."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure

from ...errors import InputError
from ...results.sweep_rows import SweepRows
from ...scenario.checks.requirements import check_breakdown
from ...scenario.schema.field_types import chosen, fold
from ...simulation.simulated_rows import SimulatedRows
from ..formatting import settings_text
from ..grouping import leading_key
from ..labels import battery_notes, network_text
from . import PLOT_KINDS
from .figures import (
    losses_figure,
    map_figure,
    metric_figure,
    overview_figure,
    siting_figure,
    time_figure,
)
from .fonts import find_fonts
from .measurements import calibration_figure, observation_figure
from .style import make_logarithmic

_UNUSED_OPTIONS: dict[str | None, list[str]] = {
    "losses": ["metric"],
    "distance": ["x"],
    "map": ["x"],
    "time": ["x", "by"],
}


class _Request(NamedTuple):
    kind: str | None
    metric: str | None
    x: str | None
    by: str | None
    points: list[int]
    ax: Any


def _metric(result: SweepRows, request: _Request, note: str = "") -> Figure:
    own: dict[str | None, Callable[[], Figure]] = {
        "count": lambda: siting_figure(
            result.rows("count", request.points), result.keys, ax=request.ax
        ),
        "link": lambda: observation_figure(result, ax=request.ax),
        "parameter": lambda: calibration_figure(result, ax=request.ax),
    }
    for breakdown in own.keys() & result.breakdowns:  # which tells the command
        if any(request[:4]):
            raise InputError("This result has one plot, which takes no kind, metric, x or by.")
        return own[breakdown]()
    by = request.by or (None if result.keys else "sf")
    if request.kind not in (None, "metric") or by not in result.breakdowns:
        raise InputError("This result has only a metric against a swept key to plot.")
    rows = result.rows(by, request.points)
    if "paired" in rows[0] or "cpu_s" in rows[0]:
        raise InputError("This result has no plot. Its rows have all the figures.")
    usual = next((name for name in ("traffic_factor", "outage") if name in rows[0]), None)
    metric = request.metric or usual or ("devices" if "target_fsp" in rows[0] else "fsp")
    if metric == "outage":
        note = "; ".join(filter(None, [note, f"target {rows[0].get('target')}"]))
    if metric == "battery_life_years":
        note = " ".join([note, *battery_notes(rows)]).strip()
    x = request.x or (leading_key(rows, result.keys) if result.keys else "sf")
    return metric_figure(rows, result.keys + ["sf"] * bool(by), metric, x, note, ax=request.ax)


def _map(result: SimulatedRows, index: int, colour: str, ax: Any) -> Figure:
    if colour not in ("sf", "fsp", "outage"):
        raise InputError(f"The map shows the SF, or the metric fsp or outage, but not {colour}.")
    point, records = result.points[index], result.device_records(index)
    if records is None:
        if colour != "sf":
            raise InputError(
                "A map of success needs seeds that were run with run.per_device = true."
            )
        records = result.first_placement(index)
    swept = settings_text(point.values(result.keys))
    return map_figure(point, records, colour, swept or network_text(point), result.target, ax=ax)


def _note(result: SimulatedRows, indices: Sequence[int]) -> str:
    unfinished = any(state.stopped == "unfinished" for state in result.states(indices))
    about = [] if result.keys else [network_text(result.points[0])]
    return "; ".join(about + ["unfinished"] * unfinished)


def _of_simulation(result: SimulatedRows, request: _Request) -> Figure:
    (kind, metric, x, by, points, _), keys = request, result.keys
    for name in _UNUSED_OPTIONS.get(kind, []):
        if getattr(request, name):
            raise InputError(f"The {kind} plot takes no {name}.")
    if metric == "outage" and not result.target:
        raise InputError("A plot of the outage needs a target, such as 0.9.")
    if kind == "map" or (result.target and not (kind or keys or by) and metric in (None, "outage")):
        return _map(result, points[0], metric or ("outage" if result.target else "sf"), request.ax)
    if not result.has_frames(points):
        raise InputError("No frames have been counted yet, so there is nothing to plot.")
    note = _note(result, points)
    if kind == "time":
        check_breakdown([result.points[at] for at in points], "time")
        first = next(at for at in points if result.points[at].engine.counts_exchanges)
        if not result.has_frames([first]):
            raise InputError("No frames have been counted yet at this point.")
        swept = settings_text(result.points[first].values(keys))
        about = "; ".join(filter(None, [swept, _note(result, [first])]))
        return time_figure(result.rows("time", [first]), metric, about, ax=request.ax)
    if kind == "distance":
        rows = result.rows_by_sf_and_distance(points) if by else result.rows("distance", points)
        return metric_figure(
            rows, keys + ["sf"] * bool(by), metric or "fsp", "distance_m", note, ax=request.ax
        )
    if kind == "losses":
        if by and x:
            raise InputError("The losses plot has either x or the SFs along its axis.")
        by = by or (None if keys else "sf")
        rows = result.rows(by, points)
        return losses_figure(rows, keys + ["sf"] * bool(by), "sf" if by else x, note, ax=request.ax)
    if kind or metric or by or keys:
        return _metric(result, request, note)
    return overview_figure(
        result.rows("sf", points), result.rows("distance", points), note, ax=request.ax
    )


def figure_of(
    result: SweepRows,
    *,
    kind: str | None = None,
    metric: str | None = None,
    x: str | None = None,
    by: str | None = None,
    where: Mapping[str, Any] | None = None,
    log: str | None = None,
    ax: Any = None,
) -> Figure:
    kind, log = chosen("kind", kind, PLOT_KINDS), chosen("log", log, ("x", "y", "xy"))
    x = x and result.swept_key(x)
    if (
        not (result.keys or kind or metric or by or result.target)
        and isinstance(result, SimulatedRows)
        and (log or (ax is not None and np.size(ax) == 1))
    ):
        kind = "distance"  # the one panel of the overview that has a curve
    request = _Request(
        kind, metric and fold(metric), x, chosen("by", by, ["sf"]), result.matching(where or {}), ax
    )
    figure = (
        _of_simulation(result, request)
        if isinstance(result, SimulatedRows)
        else _metric(result, request)
    )
    panels = figure.axes if ax is None else list(np.ravel(np.array(ax, object)))
    if log and kind == "time" and "x" in log:
        raise InputError("Time begins at 0, so only y can be logarithmic here.")
    if log:
        make_logarithmic(panels[0], log)
    find_fonts(panels)
    return figure
