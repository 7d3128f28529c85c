"""Which figure a request for a plot means, and from which rows it is drawn."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure

from ...errors import InputError, warn
from ...radio import SFS
from ...results.columns import Row
from ...results.fairness import delivery_distribution
from ...results.metrics import METRICS
from ...results.store import PointCounters
from ...results.sweep_rows import SweepRows
from ...scenario.checks.requirements import check_breakdown
from ...simulation.simulated_rows import SimulatedRows
from ..formatting import clauses, settings_text
from ..grouping import leading_key
from ..labels import network_text
from .distribution import DISTRIBUTION
from .figures import (
    cdf_figure,
    finish_figure,
    losses_figure,
    map_figure,
    metric_figure,
    overview_figure,
    plotted_metric,
    time_figure,
)
from .request import PlotRequest, plot_request

_MAP_COLOURS = ("sf", "fsp", "outage")


def _breakdown(result: SweepRows, request: PlotRequest) -> str | None:
    """Return the breakdown to plot. A single point has only its SFs to put along an axis."""
    return request.by if result.keys else "sf"


def _row_keys(result: SweepRows, by: str | None) -> list[str]:
    """Return the columns that tell the plotted rows apart."""
    return [*result.keys, by] if by else result.keys


def sweep_figure(
    result: SweepRows,
    request: PlotRequest,
    usual_metric: str,
    note: str = "",
    is_closed_form: bool = False,
) -> Figure:
    """Draw a metric against a swept key, or against the SF where there is no sweep.

    `usual_metric` is drawn unless the request names another. `note` goes into the title.
    """
    by = _breakdown(result, request)
    if request.kind not in (None, "metric") or by not in result.breakdowns:
        raise InputError("This result has only a metric against a swept key to plot.")
    rows = result.rows(by, request.points)
    metric = plotted_metric(rows, request.metric or usual_metric)
    if metric.needs_target:
        note = clauses([note, f"target {result.target}"])
    note = " ".join([note, *metric.caveats(rows)]).strip()
    x = request.x
    if x is None:
        x = leading_key(rows, result.keys) if result.keys else "sf"
    keys = _row_keys(result, by)
    return metric_figure(rows, keys, metric.name, x, note, request.ax, is_closed_form)


def _title_note(result: SimulatedRows, indices: Sequence[int]) -> str:
    parts = []
    if not result.keys:
        parts.append(network_text(result.points[0]))
    if any(state.stopped == "unfinished" for state in result.states(indices)):
        parts.append("unfinished")
    return clauses(parts)


def _metric_plot(result: SimulatedRows, request: PlotRequest) -> Figure:
    usual_metric = "outage" if result.target else "fsp"
    return sweep_figure(result, request, usual_metric, _title_note(result, request.points))


def _losses_plot(result: SimulatedRows, request: PlotRequest) -> Figure:
    if request.by and request.x:
        raise InputError("The losses plot has either x or the SFs along its axis.")
    by = _breakdown(result, request)
    rows = result.rows(by, request.points)
    note = _title_note(result, request.points)
    return losses_figure(rows, _row_keys(result, by), by or request.x, note, request.ax)


def _distance_plot(result: SimulatedRows, request: PlotRequest) -> Figure:
    if request.by:
        rows = result.rows_by_sf_and_distance(request.points)
    else:
        rows = result.rows("distance", request.points)
    keys = _row_keys(result, request.by)
    note = _title_note(result, request.points)
    return metric_figure(rows, keys, request.metric or "fsp", "distance_m", note, request.ax)


def _map_plot(result: SimulatedRows, request: PlotRequest) -> Figure:
    usual_colour = "outage" if result.target else "sf"
    colour = request.metric or usual_colour
    if colour not in _MAP_COLOURS:
        raise InputError(f"The map shows the SF, or the metric fsp or outage, but not {colour}.")
    index = request.points[0]
    records = result.device_records(index)
    if records is None:
        if colour != "sf":
            raise InputError(
                "A map of success needs seeds that were run with run.per_device = true."
            )
        records = result.first_placement(index)
    point = result.points[index]
    note = settings_text(point.values(result.keys)) or network_text(point)
    return map_figure(point, records, colour, note, result.target, ax=request.ax)


def _time_plot(result: SimulatedRows, request: PlotRequest) -> Figure:
    check_breakdown([result.points[index] for index in request.points], "time")
    first = next(index for index in request.points if result.points[index].engine.counts_exchanges)
    if not result.has_frames([first]):
        raise InputError("No frames have been counted yet at this point.")
    swept_values = settings_text(result.points[first].values(result.keys))
    note = clauses([swept_values, _title_note(result, [first])])
    return time_figure(result.rows("time", [first]), request.metric, note, request.ax)


def _check_per_device(result: SimulatedRows, indices: Sequence[int], shown: str) -> None:
    """Refuse a plot of what is `shown` unless one of these points kept results by device."""
    points = [result.points[index] for index in indices]
    if any(point.settings.run.per_device for point in points):
        return
    needed = "run.per_device = true"
    if any(point.placements > 1 and not point.placements_are_auto for point in points):
        needed += ', and run.placements = 1 or "auto"'
    raise InputError(f"A plot of {shown} needs a run with {needed}.")


def _distribution_rows(counters: PointCounters, by: str | None) -> list[Row]:
    """Return a row with the point's distribution, or one for each SF that has a distribution."""
    if not counters.point.settings.run.per_device:
        return []
    rows = []
    for sf in SFS if by else [None]:
        distribution = delivery_distribution(counters.point, counters.seeds.records, sf)
        if distribution is not None:
            rows.append({"sf": sf, DISTRIBUTION: distribution})
    return rows


def _cdf_plot(result: SimulatedRows, request: PlotRequest) -> Figure:
    _check_per_device(result, request.points, "delivery over devices")
    by_point = result.each(
        request.points, lambda counters: _distribution_rows(counters, request.by)
    )
    rows = result.with_swept_values(by_point, request.points)
    if not rows:
        raise InputError(
            "No device's messages have been counted yet, or some seeds did not keep their "
            "discards by device. A fresh run has them."
        )
    left_out = by_point.count([])
    if left_out:
        warn(
            f"The plot leaves out {left_out} of {len(by_point)} points. They were run without "
            "run.per_device, have no seed yet, or did not keep their discards by device."
        )
    note = _title_note(result, request.points)
    return cdf_figure(rows, _row_keys(result, request.by), note, result.target, request)


def _overview_plot(result: SimulatedRows, request: PlotRequest) -> Figure:
    by_sf = result.rows("sf", request.points)
    by_distance = result.rows("distance", request.points)
    return overview_figure(by_sf, by_distance, _title_note(result, request.points), request.ax)


class _SimulationPlot(NamedTuple):
    draw: Callable[[SimulatedRows, PlotRequest], Figure]
    refused_options: tuple[str, ...] = ()
    needs_frames: bool = True


# There is one for each of PLOT_KINDS, and the overview, which has no name for users.
_PLOTS = {
    "metric": _SimulationPlot(_metric_plot),
    "losses": _SimulationPlot(_losses_plot, refused_options=("metric",)),
    "distance": _SimulationPlot(_distance_plot, refused_options=("x",)),
    "map": _SimulationPlot(_map_plot, refused_options=("x",), needs_frames=False),
    "time": _SimulationPlot(_time_plot, refused_options=("x", "by")),
    "cdf": _SimulationPlot(_cdf_plot, refused_options=("metric", "x")),
    "overview": _SimulationPlot(_overview_plot),
}


def _usual_kind(result: SimulatedRows, request: PlotRequest) -> str:
    """Return the kind of plot for a request that names none."""
    if result.keys or request.by:
        return "metric"
    if result.target and request.metric in (None, "outage"):
        return "map"
    if request.metric:
        return "metric"
    has_one_panel = request.ax is not None and np.size(request.ax) == 1
    if request.log or has_one_panel:
        return "distance"  # the one panel of the overview that has a curve
    return "overview"


def simulation_figure(result: SimulatedRows, request: PlotRequest) -> Figure:
    """Draw the plot of a simulation that the request means."""
    plot = _PLOTS[request.kind or _usual_kind(result, request)]
    for option in plot.refused_options:
        if getattr(request, option):
            raise InputError(f"The {request.kind} plot takes no {option}.")
    if request.metric in METRICS and METRICS[request.metric].needs_target and not result.target:
        raise InputError(f"A plot of the {request.metric} needs a target, such as 0.9.")
    if request.metric in METRICS and METRICS[request.metric].needs_per_device:
        _check_per_device(result, request.points, request.metric)
    if plot.needs_frames and not result.has_frames(request.points):
        raise InputError("No frames have been counted yet, so there is nothing to plot.")
    return plot.draw(result, request)


def figure_of(result: SimulatedRows, **options: Any) -> Figure:
    """Return a simulation's finished figure. The options are those of `plot_request`."""
    request = plot_request(result, **options)
    figure = simulation_figure(result, request)
    finish_figure(figure, request)
    return figure
