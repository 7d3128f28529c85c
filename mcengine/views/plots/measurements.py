"""What a log shows, and a fit against it."""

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

_MOST_GATEWAYS, _LONGEST_NAME = 13, 14


def _values(rows: Sequence[Row], name: str) -> Array:
    return np.array([row.get(name) for row in rows], float)


def _dots(count: int) -> dict[str, Any]:
    return {"s": float(np.clip(3000 / count, 3, 28)), "linewidths": 0, "rasterized": count > 2000}


def observation_figure(result: SweepRows, ax: Any = None) -> Figure:
    figure, (left, right) = new_figure(2, extra=(0.6, 0.8), ax=ax)
    links, gateways = (
        result.rows("link"),
        sorted(result.rows("gateway"), key=lambda row: -row["messages"]),
    )
    if links[0]["message_delivery"] is None:
        left.hist(_values(links, "signal_dbm"), 20, color=COLOURS[0])
        left.set_ylabel("Links")
    else:
        left.scatter(
            _values(links, "signal_dbm"),
            _values(links, "message_delivery"),
            color=COLOURS[0],
            **_dots(len(links)),
        )
        left.set(ylabel="Share of messages that a link delivered", ylim=(-0.02, 1.02))
    left.set_xlabel("Median signal of the link (dBm)")
    shown = gateways[:_MOST_GATEWAYS]
    bars = {"received": right.bar(range(len(shown)), _values(shown, "messages"), color=COLOURS[5])}
    if shown[0]["delivered_only_here"] is not None:
        bars["only here"] = right.bar(
            range(len(shown)), _values(shown, "delivered_only_here"), color=COLOURS[1]
        )
    name_ticks(right, [shortened(row["gateway"], _LONGEST_NAME) for row in shown])
    right.set(
        ylabel="Messages",
        xlabel="Gateway"
        + f" (the busiest {len(shown)} of {len(gateways):,})" * (len(gateways) > len(shown)),
    )
    right.grid(visible=False, axis="x")
    plain_ticks(right.yaxis)
    legend(right, list(bars.values()), list(bars))
    return figure


def _draw_bands(axes: Axes, rows: Sequence[Row]) -> None:
    distance_m, observed = _values(rows, "distance_m"), _values(rows, "observed")
    axes.plot(
        distance_m, _values(rows, "unfitted"), "--", color="#888888", linewidth=1, label="unfitted"
    )
    axes.plot(distance_m, _values(rows, "predicted"), color=COLOURS[0], label="predicted")
    if not np.isnan(observed).all():
        axes.plot(distance_m, observed, "o", color=COLOURS[1], label="measured")
    axes.set(xlabel="Distance (m)", ylabel="Share of frames delivered")
    plain_ticks(axes.xaxis)


def _draw_links(axes: Axes, rows: Sequence[Row]) -> None:
    observed = _values(rows, "observed")
    if np.isnan(observed).all():
        axes.scatter(
            _values(rows, "loss_db"),
            _values(rows, "predicted"),
            color=COLOURS[0],
            label="predicted",
            **_dots(len(rows)),
        )
        axes.set(xlabel="Fitted loss of a link (dB)", ylabel="Predicted delivery")
        return
    axes.plot([0, 1], [0, 1], color="#BBBBBB", linewidth=0.8, zorder=0)
    for name, colour in (("unfitted", "#AAAAAA"), ("predicted", COLOURS[0])):
        if not np.isnan(values := _values(rows, name)).all():
            axes.scatter(observed, values, color=colour, label=name, **_dots(len(rows)))
    axes.set(xlabel="Measured delivery of a link", ylabel="Predicted delivery", xlim=(-0.02, 1.02))


def calibration_figure(result: SweepRows, ax: Any = None) -> Figure:
    parts = {rows[0]["data"]: rows for rows in (result.rows("fit"), result.rows())}
    figure, panels = new_figure(len(parts), extra=(1.2, 0.6), ax=ax)
    for axes, (data, rows) in zip(panels, parts.items(), strict=True):
        (_draw_bands if "from_m" in rows[0] else _draw_links)(axes, rows)
        error = mean_error(rows, "predicted")
        score = "no losses are known" if error is None else f"mean error {100 * error:.1f} points"
        axes.set_title(
            f"{'Fitted' if data == 'fit' else 'Unseen'} data: {score}", fontsize=9, loc="left"
        )
        axes.set_ylim(-0.02, 1.02)
    legend(panels[-1], *panels[-1].get_legend_handles_labels())
    return figure
