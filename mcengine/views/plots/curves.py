"""A metric against a swept key or the distance: markers with intervals, over the closed form."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from ...errors import warn
from ...results.rows import PROBABILITIES, Row
from ..wording import METRICS, grouped, is_numeric, value_text
from .style import MARKERS, SF_COLOURS, colours, key_title, legend, literal, plain_ticks

_LOG_FROM_RATIO = 50
_AXIS_TITLES = {"distance_m": "Distance to the nearest gateway (m)", "sf": "Spreading factor"}


class Curve(NamedTuple):
    label: str
    rows: Sequence[Row]
    metric: str
    colour: Any
    marker: str


def curves_by(rows: Sequence[Row], keys: Sequence[str], metric: str) -> list[Curve]:
    """One for each combination of these keys' values."""
    groups = [g for g in grouped(rows, keys) if any(row[metric] is not None for row in g[1])]
    if len(groups) > len(MARKERS):
        warn(f"The plot shows {len(MARKERS)} of {len(groups)} lines. Choose others with --where.")
        groups = [groups[at] for at in np.linspace(0, len(groups) - 1, len(MARKERS)).astype(int)]
    return [
        Curve(
            ", ".join(f"SF{v}" if key == "sf" else value_text(v) for key, v in values.items()),
            group,
            metric,
            SF_COLOURS[values["sf"]] if list(keys) == ["sf"] else colour,
            marker,
        )
        for (values, group), colour, marker in zip(
            groups, colours(len(groups)), MARKERS, strict=False
        )
    ]


def _column(rows: Sequence[Row], name: str) -> Any:
    return np.array([row.get(name) for row in rows], float)


def _is_logarithmic(values: Sequence[float]) -> bool:
    """Where the values are spaced more evenly on a log axis, and span enough to need one."""
    if len(values) < 3 or values[0] <= 0 or values[-1] < _LOG_FROM_RATIO * values[0]:
        return False
    steps, log_steps = np.diff(values), np.diff(np.log(values))
    return bool(log_steps.max() / log_steps.sum() < steps.max() / steps.sum())


def draw_curves(axes: Axes, curves: Sequence[Curve], x: str, legend_title: str | None = "") -> None:
    """`legend_title` None leaves the legend to a neighbouring panel."""
    rows = [row for curve in curves for row in curve.rows]
    numeric = is_numeric(rows, x) and x != "sf"
    names = list(dict.fromkeys(value_text(row[x]) for row in rows))
    entries: dict[str, Any] = {}
    notes: dict[str, Any] = {}
    for label, given, metric, colour, marker in curves:
        places = [row[x] if numeric else names.index(value_text(row[x])) for row in given]
        order = np.argsort(places, kind="stable")
        at, line = np.array(places)[order], [given[index] for index in order]
        value, theory = _column(line, metric), _column(line, f"closed_form_{metric}")
        simulated, has_theory = "seeds" in line[0], not np.isnan(theory).all()
        joined = "-" if numeric and not has_theory else "none"
        if has_theory:
            shape: Any = (
                {"marker": "_", "markersize": 16, "linestyle": "none"}
                if len(line) < 2 or not numeric
                else {}
            )
            axes.plot(at, theory, color=colour, linewidth=1.1, **shape)
            notes["closed form (approximate)"] = Line2D(
                [], [], color="#555555", linewidth=1.1, **shape
            )
        look: Any = {
            "color": colour,
            "marker": marker if simulated or joined == "none" else "",
            "markersize": 4.2,
        }
        if simulated:
            axes.errorbar(
                at,
                value,
                _column(line, f"{metric}_ci"),
                fmt="none",
                color=colour,
                capsize=2,
                linewidth=0.8,
            )
            notes["simulated, 95% interval"] = Line2D(
                [], [], color="#555555", marker="o", markersize=4.2, linestyle="none"
            )
        style = ":" if simulated and joined == "-" else joined
        entries[label] = axes.plot(at, value, linestyle=style, linewidth=1.1, zorder=3, **look)[0]
        unfinished = np.array([row.get("stopped") == "unfinished" for row in line])
        if unfinished.any():
            hollow = axes.plot(
                at[unfinished],
                value[unfinished],
                linestyle="none",
                markerfacecolor="white",
                zorder=4,
                **look,
            )
            notes["unfinished"] = hollow[0]

    if numeric:
        if _is_logarithmic(sorted({row[x] for row in rows})):
            axes.set_xscale("log")
        elif all(type(row[x]) is int for row in rows):
            axes.xaxis.get_major_locator().set_params(integer=True, nbins=5)  # type: ignore[call-arg]
        plain_ticks(axes.xaxis)
    else:
        slanted: Any = {"rotation": 25, "ha": "right"} if sum(map(len, names)) > 45 else {}
        axes.set_xticks(range(len(names)), [literal(name) for name in names], **slanted)
        axes.set_xlim(-0.5, max(len(names), 1) - 0.5)
    axes.set_xlabel(_AXIS_TITLES.get(x) or key_title(x))
    metrics = {curve.metric for curve in curves}
    axes.set_ylabel(METRICS.get(min(metrics), "") if len(metrics) == 1 else "Probability")
    top = axes.get_ylim()[1]
    top = 1.0 if metrics <= set(PROBABILITIES) and top > 0.5 else top
    axes.set_ylim(-0.02 * top, 1.02 * top)
    entries.pop("", None)
    if legend_title is not None and (entries := entries | notes):
        legend(axes, list(entries.values()), list(entries), legend_title)
