"""The figures of `observe` and `calibrate`: what a log shows, and a fit against it."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...calibration.outcome import mean_error
from ...results.columns import Row
from ...results.statistics import Array
from ...results.sweep_rows import SweepRows
from ..escaping import shortened
from .style import COLOURS, legend, name_ticks, new_figure, plain_ticks

_MOST_GATEWAYS = 13
_LONGEST_NAME = 14
_SHARE_LIMITS = (-0.02, 1.02)  # with room for the dots at 0 and 1
_MOST_VECTOR_DOTS = 2000  # more would make an SVG or PDF file slow to show


def _values(rows: Sequence[Row], name: str) -> Array:
    """Return a column as numbers, with NaN for what is missing."""
    return np.array([row.get(name) for row in rows], float)


def _dot_style(count: int) -> dict[str, Any]:
    """Return the options for a scatter of so many dots. The more there are, the smaller."""
    size = float(np.clip(3000 / count, 3, 28))
    return {"s": size, "linewidths": 0, "rasterized": count > _MOST_VECTOR_DOTS}


def _draw_signals(axes: Axes, links: Sequence[Row]) -> None:
    signal_dbm = _values(links, "signal_dbm")
    if links[0]["message_delivery"] is None:  # the log does not tell of losses
        axes.hist(signal_dbm, 20, color=COLOURS[0])
        axes.set_ylabel("Links")
    else:
        delivery = _values(links, "message_delivery")
        axes.scatter(signal_dbm, delivery, color=COLOURS[0], **_dot_style(len(links)))
        axes.set(ylabel="Share of messages that a link delivered", ylim=_SHARE_LIMITS)
    axes.set_xlabel("Median signal of the link (dBm)")


def _draw_gateways(axes: Axes, gateways: Sequence[Row]) -> None:
    busiest = sorted(gateways, key=lambda row: -row["messages"])[:_MOST_GATEWAYS]
    places = range(len(busiest))
    bars = {"received": axes.bar(places, _values(busiest, "messages"), color=COLOURS[5])}
    if busiest[0]["delivered_only_here"] is not None:
        only_here = _values(busiest, "delivered_only_here")
        bars["only here"] = axes.bar(places, only_here, color=COLOURS[1])
    name_ticks(axes, [shortened(row["gateway"], _LONGEST_NAME) for row in busiest])
    x_label = "Gateway"
    if len(gateways) > len(busiest):
        x_label += f" (the busiest {len(busiest)} of {len(gateways):,})"
    axes.set(ylabel="Messages", xlabel=x_label)
    axes.grid(visible=False, axis="x")
    plain_ticks(axes.yaxis)
    legend(axes, list(bars.values()), list(bars))


def observation_figure(result: SweepRows, ax: Any = None) -> Figure:
    """Draw each link's delivery against its signal, and the messages of the busiest gateways."""
    figure, (left, right) = new_figure(2, extra=(0.6, 0.8), ax=ax)
    _draw_signals(left, result.rows("link"))
    _draw_gateways(right, result.rows("gateway"))
    return figure


def _draw_bands(axes: Axes, rows: Sequence[Row]) -> None:
    distance_m = _values(rows, "distance_m")
    observed = _values(rows, "observed")
    unfitted = _values(rows, "unfitted")
    axes.plot(distance_m, unfitted, "--", color="#888888", linewidth=1, label="unfitted")
    axes.plot(distance_m, _values(rows, "predicted"), color=COLOURS[0], label="predicted")
    if not np.isnan(observed).all():
        axes.plot(distance_m, observed, "o", color=COLOURS[1], label="measured")
    axes.set(xlabel="Distance (m)", ylabel="Share of frames delivered")
    plain_ticks(axes.xaxis)


def _draw_links(axes: Axes, rows: Sequence[Row]) -> None:
    dots = _dot_style(len(rows))
    observed = _values(rows, "observed")
    if np.isnan(observed).all():  # the log does not tell of losses
        loss_db = _values(rows, "loss_db")
        predicted = _values(rows, "predicted")
        axes.scatter(loss_db, predicted, color=COLOURS[0], label="predicted", **dots)
        axes.set(xlabel="Fitted loss of a link (dB)", ylabel="Predicted delivery")
        return
    axes.plot([0, 1], [0, 1], color="#BBBBBB", linewidth=0.8, zorder=0)  # a perfect prediction
    for name, colour in (("unfitted", "#AAAAAA"), ("predicted", COLOURS[0])):
        predicted = _values(rows, name)
        if not np.isnan(predicted).all():
            axes.scatter(observed, predicted, color=colour, label=name, **dots)
    axes.set(xlabel="Measured delivery of a link", ylabel="Predicted delivery", xlim=_SHARE_LIMITS)


def calibration_figure(result: SweepRows, is_survey: bool, ax: Any = None) -> Figure:
    """Draw predicted against measured delivery: on the fitted data, and on any check data."""
    rows_by_title = {"Fitted data": result.rows("fit")}
    rows = result.rows()
    if rows[0]["data"] == "check":
        rows_by_title["Unseen data"] = rows

    draw = _draw_bands if is_survey else _draw_links
    figure, panels = new_figure(len(rows_by_title), extra=(1.2, 0.6), ax=ax)
    for axes, (title, rows) in zip(panels, rows_by_title.items(), strict=True):
        draw(axes, rows)
        error = mean_error(rows, "predicted")
        score = "no losses are known" if error is None else f"mean error {100 * error:.1f} points"
        axes.set_title(f"{title}: {score}", fontsize=9, loc="left")
        axes.set_ylim(*_SHARE_LIMITS)
    handles, labels = panels[-1].get_legend_handles_labels()
    legend(panels[-1], handles, labels)
    return figure
