"""Draw what became of the frames, as bars that are stacked by outcome."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from ...results.columns import Row
from ..formatting import value_text
from .style import OUTCOME_COLOURS, key_title, legend, name_ticks

_MOST_OUTLINED_BARS = 40  # with more, their white edges would hide their colours


def _label_x_axis(axes: Axes, rows: Sequence[Row], x: str) -> None:
    names = []
    for row in rows:
        name = value_text(row[x])
        if row.get("stopped") == "unfinished":
            name += "*"
        names.append(name)
    name_ticks(axes, names)
    title = key_title(x)
    if any(name.endswith("*") for name in names):
        title += " (* unfinished)"
    axes.set_xlabel(title)


def draw_losses(
    axes: Axes, rows: Sequence[Row], x: str, outcomes: Sequence[str], with_legend: bool
) -> None:
    """Draw a bar for each row, named by its column `x`. The outcomes stack from the bottom up."""
    sent = np.array([max(row["sent"], 1) for row in rows])
    edge_width = 0.4 if len(rows) <= _MOST_OUTLINED_BARS else 0.0
    bottom = np.zeros(len(rows))
    layers = []
    for outcome in outcomes:
        share = np.array([row[outcome] for row in rows]) / sent
        layer = axes.bar(
            range(len(rows)),
            share,
            width=0.85,
            bottom=bottom,
            color=OUTCOME_COLOURS[outcome],
            edgecolor="white",
            linewidth=edge_width,
        )
        layers.append(layer)
        bottom = bottom + share
    _label_x_axis(axes, rows, x)
    axes.set_ylabel("Share of sent frames")
    axes.set_ylim(0, 1)
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.grid(visible=False, axis="x")
    if with_legend:
        legend(axes, layers[::-1], outcomes[::-1])
