"""Whole figures from a result's rows."""

import textwrap
from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...errors import InputError, warn
from ...results.columns import Row
from ...results.counters import Records
from ...scenario.keys import suggestion
from ...scenario.point import Point
from ..escaping import literal
from ..formatting import settings_text, value_text
from ..grouping import grouped, leading_key
from ..labels import METRICS, outcomes_of
from .curves import curves_by, draw_curves
from .history import draw_history
from .losses import draw_losses
from .sitemap import draw_map
from .style import OUTCOME_COLOURS, new_figure

_MOST_PANELS, _PANELS_ACROSS = 12, 3


def _title(axes: Axes, text: str) -> None:
    axes.set_title(textwrap.fill(literal(text), 72), fontsize=9, loc="left")


def _axes_keys(
    rows: Sequence[Row], keys: Sequence[str], x: str | None
) -> tuple[str, list[str], str]:
    """The key along the axis, those that tell lines or panels apart, and a caption for the rest."""
    x = x or leading_key(rows, keys)
    varying = [key for key in keys if key != x and len(grouped(rows, [key])) > 1]
    fixed = {key: rows[0][key] for key in keys if key != x and key not in varying}
    return x, varying, settings_text(fixed)


def check_metric(rows: Sequence[Row], metric: str) -> None:
    known = [name for name in METRICS if name in rows[0]]
    if metric not in known:
        raise InputError(
            f"This plot has no metric {metric}, only {', '.join(known)}.{suggestion(metric, known)}"
        )


def metric_figure(
    rows: Sequence[Row], keys: Sequence[str], metric: str, x: str | None, note: str, ax: Any = None
) -> Figure:
    """`keys` are all that tell the rows apart, "sf" and "distance_m" among them."""
    check_metric(rows, metric)
    figure, (axes,) = new_figure(extra=(2.4, 0.6), ax=ax)
    x, varying, caption = _axes_keys(rows, keys, x)
    title = ",\n".join(key for key in varying if key != "sf")
    draw_curves(axes, curves_by(rows, varying, metric), x, title)
    _title(axes, "; ".join(filter(None, [caption, note])))
    return figure


def losses_figure(
    rows: Sequence[Row], keys: Sequence[str], x: str | None, note: str, ax: Any = None
) -> Figure:
    x, varying, caption = _axes_keys(rows, keys, x)
    groups = grouped(rows, varying)
    if len(groups) > _MOST_PANELS:
        warn(f"The plot shows {_MOST_PANELS} of {len(groups)} panels. Choose others with --where.")
        groups = groups[:_MOST_PANELS]
    across = 2 if len(groups) == 4 else min(len(groups), _PANELS_ACROSS)
    figure, panels = new_figure(
        across, -(-len(groups) // across), extra=(2.0, 0.6), ax=ax, needed=len(groups)
    )
    for at, (values, group) in enumerate(groups):
        draw_losses(panels[at], group, x, outcomes_of(rows, OUTCOME_COLOURS), at == across - 1)
        _title(panels[at], "; ".join(filter(None, [settings_text(values), caption, note])))
    for spare in panels[len(groups) :]:
        spare.remove()
    return figure


def overview_figure(
    by_sf: Sequence[Row], by_distance: Sequence[Row], note: str, ax: Any = None
) -> Figure:
    """For a single point: where frames are lost, and why."""
    figure, (left, right) = new_figure(2, extra=(1.6, 0.6), ax=ax)
    draw_curves(left, curves_by(by_distance, [], "fsp"), "distance_m", None)
    draw_losses(right, by_sf, "sf", outcomes_of(by_sf, OUTCOME_COLOURS), with_legend=True)
    _title(left, note)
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
    """A `narrow` one can be read on a phone."""
    figure, (axes,) = new_figure(extra=(0.0, 1.8) if narrow else (2.4, 2.4), ax=ax)
    draw_map(axes, point, records, colour, target, narrow)
    _title(axes, note)
    return figure


def siting_figure(rows: Sequence[Row], keys: Sequence[str], ax: Any = None) -> Figure:
    figure, (axes,) = new_figure(extra=(2.4, 0.6), ax=ax)
    curves = curves_by(rows, keys, "outage")
    simulated = [
        each._replace(rows=[row for row in each.rows if row["outage"] is not None])
        for each in curves
    ]
    for each in curves:
        counts, outages = ([row[name] for row in each.rows] for name in ("gateways", "link_outage"))
        axes.plot(counts, outages, color=each.colour, linewidth=1)
    draw_curves(axes, simulated, "gateways", ",\n".join(keys))
    for row in rows:
        if row["chosen"]:
            axes.plot(
                row["gateways"], row["outage"], "o", markersize=12, color="black", fillstyle="none"
            )
        if row["total_cost"] is not None and row["outage"] is not None and not keys:
            axes.annotate(
                value_text(row["total_cost"]),
                (row["gateways"], row["outage"]),
                xytext=(7, 7),
                textcoords="offset points",
                fontsize=8,
            )
    if (goal := rows[0]["goal_outage"]) is not None:
        axes.axhline(goal, color="#555555", linewidth=0.8, linestyle="--")
    costs = " Numbers are costs; only the chosen set minds them." * (
        rows[0]["total_cost"] is not None
    )
    _title(
        axes,
        (
            "Solid: by the link budget. Ringed: "
            f"chosen.{' Dashed: the goal.' * (goal is not None)}{costs}"
        ),
    )
    return figure


def time_figure(rows: Sequence[Row], metric: str | None, note: str, ax: Any = None) -> Figure:
    """For a single point: how it fares from time 0, over the mix of SFs."""
    shares = ("message_delivery", "fsp", "ack_share")
    if metric:
        check_metric(rows, metric)
    figure, (upper, lower) = new_figure(1, 2, extra=(3.4, -1.0), ax=ax)
    draw_history(upper, lower, rows, [metric] if metric else shares)
    _title(upper, note)
    return figure
