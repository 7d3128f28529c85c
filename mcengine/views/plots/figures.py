"""Whole figures from a result's rows.

In each function, `note` goes into the title, and `ax` is the user's own Axes to draw in, or one for
each panel. `keys` are the columns that tell the rows apart.
"""

import math
import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...errors import InputError, warn
from ...results.columns import Row
from ...results.counters import Records
from ...results.metrics import METRICS, Metric
from ...scenario.keys import suggestion
from ...scenario.point import Point
from ..escaping import literal
from ..formatting import clauses, settings_text, value_text
from ..grouping import grouped, leading_key
from ..labels import outcomes_of
from .curves import curves_by, draw_curves
from .distribution import draw_distributions, noise_text
from .fonts import find_fonts
from .history import draw_history
from .losses import draw_losses
from .request import PlotRequest
from .sitemap import draw_map
from .style import OUTCOME_COLOURS, make_logarithmic, new_figure

_MOST_PANELS = 12
_MOST_PANELS_ACROSS = 3
_TITLE_WIDTH = 72  # in characters
_METRICS_OVER_TIME = ("message_delivery", "fsp", "ack_share")


def _set_title(axes: Axes, *paragraphs: str) -> None:
    filled = [textwrap.fill(literal(text), _TITLE_WIDTH) for text in paragraphs if text]
    axes.set_title("\n".join(filled), fontsize=9, loc="left")


def _other_keys(rows: Sequence[Row], keys: Sequence[str], x: str | None) -> tuple[list[str], str]:
    """Return the keys beside `x` that vary, and a caption with the values of those that do not."""
    others = [key for key in keys if key != x]
    varying = [key for key in others if len(grouped(rows, [key])) > 1]
    fixed = {key: rows[0][key] for key in others if key not in varying}
    return varying, settings_text(fixed)


def plotted_metric(rows: Sequence[Row], name: str) -> Metric:
    """Return the record of the metric that a user names, or refuse one that these rows lack."""
    known = [each.name for each in METRICS.values() if each.is_plotted and each.name in rows[0]]
    if name not in known:
        raise InputError(
            f"This plot has no metric {name}, only {', '.join(known)}.{suggestion(name, known)}"
        )
    return METRICS[name]


def metric_figure(
    rows: Sequence[Row],
    keys: Sequence[str],
    metric: str,
    x: str,
    note: str,
    ax: Any = None,
    is_closed_form: bool = False,
) -> Figure:
    """Draw a metric against the column `x`, with a line for each value of the other keys."""
    plotted_metric(rows, metric)
    figure, (axes,) = new_figure(extra=(2.4, 0.6), ax=ax)
    line_keys, caption = _other_keys(rows, keys, x)
    legend_title = ",\n".join(key for key in line_keys if key != "sf")
    curves = curves_by(rows, line_keys, metric)
    curves = [curve._replace(is_closed_form=is_closed_form) for curve in curves]
    draw_curves(axes, curves, x, legend_title)
    _set_title(axes, clauses([caption, note]))
    return figure


def losses_figure(
    rows: Sequence[Row], keys: Sequence[str], x: str | None, note: str, ax: Any = None
) -> Figure:
    """Draw the outcomes as bars along `x`, with a panel for each value of the other keys."""
    x = x or leading_key(rows, keys)
    panel_keys, caption = _other_keys(rows, keys, x)
    groups = grouped(rows, panel_keys)
    if len(groups) > _MOST_PANELS:
        warn(f"The plot shows {_MOST_PANELS} of {len(groups)} panels. Choose others with --where.")
        groups = groups[:_MOST_PANELS]

    across = 2 if len(groups) == 4 else min(len(groups), _MOST_PANELS_ACROSS)
    down = math.ceil(len(groups) / across)
    figure, panels = new_figure(across, down, extra=(2.0, 0.6), ax=ax, needed=len(groups))
    outcomes = outcomes_of(rows, OUTCOME_COLOURS)
    for index, (values, group) in enumerate(groups):
        is_top_right = index == across - 1
        draw_losses(panels[index], group, x, outcomes, with_legend=is_top_right)
        _set_title(panels[index], clauses([settings_text(values), caption, note]))
    for spare in panels[len(groups) :]:
        spare.remove()
    return figure


def overview_figure(
    by_sf: Sequence[Row], by_distance: Sequence[Row], note: str, ax: Any = None
) -> Figure:
    """Draw where a single point's frames are lost, and why."""
    figure, (left, right) = new_figure(2, extra=(1.6, 0.6), ax=ax)
    draw_curves(left, curves_by(by_distance, [], "fsp"), "distance_m", None)
    draw_losses(right, by_sf, "sf", outcomes_of(by_sf, OUTCOME_COLOURS), with_legend=True)
    _set_title(left, note)
    return figure


def map_figure(
    point: Point,
    records: Records,
    colour: str,
    note: str,
    target: float | None = None,
    narrow: bool = False,
    ax: Any = None,
) -> Figure:
    """Draw the gateways and the devices. A `narrow` map can be read on a phone.

    `colour` is what the devices show: "sf", "fsp", or the "outage" at `target`.
    """
    figure, (axes,) = new_figure(extra=(0.0, 1.8) if narrow else (2.4, 2.4), ax=ax)
    draw_map(axes, point, records, colour, target, narrow)
    _set_title(axes, note)
    return figure


def _mark_choices(axes: Axes, rows: Sequence[Row], with_costs: bool) -> None:
    """Ring the chosen sets of gateways, and write the cost beside each that was simulated."""
    for row in rows:
        position = (row["gateways"], row["outage"])
        if row["chosen"]:
            axes.plot(*position, "o", markersize=12, color="black", fillstyle="none")
        if with_costs and row["total_cost"] is not None and row["outage"] is not None:
            cost = value_text(row["total_cost"])
            axes.annotate(cost, position, xytext=(7, 7), textcoords="offset points", fontsize=8)


def siting_figure(rows: Sequence[Row], keys: Sequence[str], ax: Any = None) -> Figure:
    """Draw the outage against the number of gateways: by the link budget, and simulated."""
    figure, (axes,) = new_figure(extra=(2.4, 0.6), ax=ax)
    simulated_curves = []
    for curve in curves_by(rows, keys, "outage"):
        counts = [row["gateways"] for row in curve.rows]
        link_outages = [row["link_outage"] for row in curve.rows]
        axes.plot(counts, link_outages, color=curve.colour, linewidth=1)
        simulated_rows = [row for row in curve.rows if row["outage"] is not None]
        simulated_curves.append(curve._replace(rows=simulated_rows))
    draw_curves(axes, simulated_curves, "gateways", ",\n".join(keys))
    _mark_choices(axes, rows, with_costs=not keys)  # a sweep leaves no room for costs

    title = "Solid: by the link budget. Ringed: chosen."
    goal = rows[0]["goal_outage"]
    if goal is not None:
        axes.axhline(goal, color="#555555", linewidth=0.8, linestyle="--")
        title += " Dashed: the goal."
    if rows[0]["total_cost"] is not None:
        title += " Numbers are costs; only the chosen set minds them."
    _set_title(axes, title)
    return figure


def time_figure(rows: Sequence[Row], metric: str | None, note: str, ax: Any = None) -> Figure:
    """Draw how a single point fares from time 0, above its mix of SFs."""
    metrics = [plotted_metric(rows, metric).name] if metric else _METRICS_OVER_TIME
    figure, (upper, lower) = new_figure(1, 2, extra=(3.4, -1.0), ax=ax)
    draw_history(upper, lower, rows, metrics)
    _set_title(upper, note)
    return figure


def cdf_figure(
    rows: Sequence[Row], keys: Sequence[str], note: str, target: float | None, request: PlotRequest
) -> Figure:
    """Draw the distribution of delivery over the devices, with a line for each row."""
    figure, (axes,) = new_figure(extra=(2.4, 0.9), ax=request.ax)
    line_keys, caption = _other_keys(rows, keys, x=None)
    log_y = "y" in (request.log or "")
    drawn_rows = draw_distributions(axes, rows, line_keys, target, log_y)
    _set_title(axes, clauses([caption, note]), noise_text(drawn_rows))
    return figure


def finish_figure(figure: Figure, request: PlotRequest) -> None:
    """Do what every kind of plot needs at the end: set its log axes, and find its fonts."""
    panels = figure.axes
    if request.ax is not None:  # the user's figure may have other panels too
        panels = list(np.ravel(np.array(request.ax, object)))
    if request.log:
        if request.kind == "time" and "x" in request.log:
            raise InputError("Time begins at 0, so only y can be logarithmic here.")
        make_logarithmic(panels[0], request.log)
    find_fonts(panels)
