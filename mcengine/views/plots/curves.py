"""Draw a metric against a swept key or the distance: markers with intervals, over a closed form."""

import textwrap
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from ...errors import InputError, note, warn
from ...results.columns import Row
from ...results.metrics import metric_named
from ...results.statistics import Array
from ..closed_form import LOCK_FORM_NAME, PAPERS_FORM
from ..escaping import literal
from ..formatting import value_text
from ..grouping import grouped, is_numeric
from .closed_form_lines import (
    LINE_WIDTH,
    closed_form_style,
    closed_forms,
    draw_closed_form,
    uses_lock_form,
)
from .style import MARKERS, SF_COLOURS, colours, key_title, legend, name_ticks, plain_ticks

_LOG_FROM_RATIO = 50  # of the largest value on the x axis to the smallest
_LONGEST_LABEL = 36
_MARKER_SIZE = 4.2

_Group = tuple[Row, list[Row]]  # the values that some rows share, and those rows


class Curve(NamedTuple):
    """A Curve is one line of a plot: a metric of some rows, and its look."""

    label: str  # empty for no entry in the legend
    rows: Sequence[Row]
    metric: str
    colour: Any
    marker: str
    is_closed_form: bool = False  # its rows are those of `analyze`


def _note_long_values(groups: Sequence[_Group]) -> None:
    texts = [value_text(value) for shared, _ in groups for value in shared.values()]
    if any(len(text) > _LONGEST_LABEL for text in texts):
        note("Long swept values make a poor legend. [cases.NAME] gives each set of keys a name.")


def _one_for_each_marker(groups: list[_Group], keys: Sequence[str]) -> list[_Group]:
    """Return no more groups than there are markers to tell them apart."""
    most = len(MARKERS)
    if len(groups) <= most:
        return groups
    warn(f"The plot shows {most} of {len(groups)} lines. Choose others with --where.")
    if "sf" in keys:  # the SFs of a point stay together
        return groups[:most]
    evenly_spaced = np.linspace(0, len(groups) - 1, most).astype(int)
    return [groups[index] for index in evenly_spaced]


def _label_of(shared: Row) -> str:
    parts = []
    for key, value in shared.items():
        if key == "sf":
            parts.append(f"SF{value}")
        else:
            parts.append(textwrap.fill(literal(value_text(value)), _LONGEST_LABEL))
    return ", ".join(parts)


def curves_by(rows: Sequence[Row], keys: Sequence[str], metric: str) -> list[Curve]:
    """Return a curve of the metric for each combination of these keys' values."""
    groups = []
    for shared, members in grouped(rows, keys):
        if any(row[metric] is not None for row in members):
            groups.append((shared, members))
    if not groups:
        raise InputError(f"There is no value of {metric} to plot.")
    _note_long_values(groups)
    groups = _one_for_each_marker(groups, keys)

    palette = colours(len(groups))
    curves = []
    for index, (shared, members) in enumerate(groups):
        colour = SF_COLOURS[shared["sf"]] if list(keys) == ["sf"] else palette[index]
        curves.append(Curve(_label_of(shared), members, metric, colour, MARKERS[index]))
    return curves


def _column(rows: Sequence[Row], name: str) -> Array:
    return np.array([row.get(name) for row in rows], float)


def _marker_style(curve: Curve, linestyle: str) -> dict[str, Any]:
    return {
        "color": curve.colour,
        "marker": curve.marker,
        "markersize": _MARKER_SIZE,
        "linewidth": 0.8,
        "linestyle": linestyle,
    }


class _CurvePanel:
    """A _CurvePanel draws curves into one Axes, and collects what its legend must explain."""

    def __init__(self, axes: Axes, numeric_x: bool, both_forms: bool, shows_lock: bool) -> None:
        self._axes = axes
        self._numeric_x = numeric_x
        self._both_forms = both_forms
        self._shows_lock = shows_lock  # the preamble-lock form is drawn here or in a neighbour
        self._curve_entries: dict[str, Line2D] = {}
        self._mark_entries: dict[str, Line2D] = {}

    def explain_mark(self, label: str, **style: Any) -> None:
        """Give a kind of mark an entry in the legend, in grey."""
        self._mark_entries[label] = Line2D([], [], color="#555555", **style)

    def legend_entries(self) -> dict[str, Line2D]:
        """Return an entry for each curve that has a label, and then one for each kind of mark."""
        labelled = {label: line for label, line in self._curve_entries.items() if label}
        return labelled | dict(sorted(self._mark_entries.items()))

    def draw(self, curve: Curve, row_places: list[float]) -> None:
        """Draw a curve whose rows stand at these places along the x axis."""
        order = np.argsort(row_places, kind="stable")
        places = np.array(row_places)[order]
        curve = curve._replace(rows=[curve.rows[index] for index in order])
        joined = self._numeric_x and len(places) > 1
        has_intervals = f"{curve.metric}_ci" in curve.rows[0]

        forms = {}
        if has_intervals:
            forms = closed_forms(curve.rows, curve.metric, "closed_form_", self._both_forms)
        elif curve.is_closed_form:
            forms = closed_forms(curve.rows, curve.metric, "", both=True)
        for name, values in forms.items():
            style = closed_form_style(joined, secondary=name == PAPERS_FORM and self._shows_lock)
            draw_closed_form(self._axes, places, values, curve.colour, style)
            self.explain_mark(f"closed form ({name})", **style)

        if has_intervals:
            handle = self._draw_estimates(curve, places, joined)
        elif forms:  # they are all that there is to draw
            handle = Line2D([], [], color=curve.colour)
        else:
            style = _marker_style(curve, "-" if joined else "none")
            (handle,) = self._axes.plot(places, _column(curve.rows, curve.metric), **style)
        self._curve_entries[curve.label] = handle

    def _draw_estimates(self, curve: Curve, places: Array, joined: bool) -> Line2D:
        """Draw simulated values with their intervals, and return their handle for the legend."""
        values = _column(curve.rows, curve.metric)
        half_widths = _column(curve.rows, f"{curve.metric}_ci")
        self._axes.errorbar(
            places, values, half_widths, fmt="none", color=curve.colour, capsize=2, linewidth=0.8
        )
        style = _marker_style(curve, ":" if joined else "none")
        (markers,) = self._axes.plot(places, values, zorder=3, **style)
        dot: dict[str, Any] = {"marker": "o", "markersize": _MARKER_SIZE, "linestyle": "none"}
        self.explain_mark("simulated, 95% interval", **dot)

        unfinished = np.array([row.get("stopped") == "unfinished" for row in curve.rows])
        if unfinished.any():
            hollow = _marker_style(curve, "none")
            hollow["markerfacecolor"] = "white"
            self._axes.plot(places[unfinished], values[unfinished], zorder=4, **hollow)
            self.explain_mark("unfinished", markerfacecolor="white", **dot)
        return markers


def _suits_log_axis(ascending: Sequence[float]) -> bool:
    """Tell whether the values span enough to need a log axis, and lie more evenly on one."""
    smallest, largest = ascending[0], ascending[-1]
    if len(ascending) < 3 or smallest <= 0 or largest < _LOG_FROM_RATIO * smallest:
        return False
    steps = np.diff(ascending)
    log_steps = np.diff(np.log(ascending))
    return bool(log_steps.max() / log_steps.sum() < steps.max() / steps.sum())


def _scale_x(axes: Axes, values: list[float]) -> None:
    if _suits_log_axis(sorted(set(values))):
        axes.set_xscale("log")
    else:
        axes.locator_params("x", nbins=5, integer=all(type(value) is int for value in values))
    plain_ticks(axes.xaxis)


def _scale_y(axes: Axes, metrics: set[str]) -> None:
    if len(metrics) == 1:
        (metric,) = metrics
        axes.set_ylabel(metric_named(metric).label)
    else:
        axes.set_ylabel("Probability")
    top = axes.get_ylim()[1]
    are_shares = all(metric_named(metric).axis_reaches_one for metric in metrics)
    if are_shares and top > 0.5:
        top = 1.0
    axes.set_ylim(-0.02 * top, 1.02 * top)


def draw_curves(
    axes: Axes,
    curves: Sequence[Curve],
    x: str,
    legend_title: str | None = "",
    both_forms: bool = False,
) -> None:
    """Draw the curves against the column `x`, with the axes' scales and titles, and a legend.

    A `legend_title` of None leaves the legend to a neighbouring panel. `both_forms` shows the
    paper's closed form also where it is not the receiver's.
    """
    rows = [row for curve in curves for row in curve.rows]
    metrics = {curve.metric for curve in curves}
    numeric_x = is_numeric(rows, x) and x != "sf"
    shows_lock = both_forms or uses_lock_form(rows, metrics)
    panel = _CurvePanel(axes, numeric_x, both_forms, shows_lock)

    if numeric_x:
        for curve in curves:
            panel.draw(curve, [row[x] for row in curve.rows])
        _scale_x(axes, [row[x] for row in rows])
    else:
        names = list(dict.fromkeys(value_text(row[x]) for row in rows))
        for curve in curves:
            panel.draw(curve, [names.index(value_text(row[x])) for row in curve.rows])
        name_ticks(axes, names)
        axes.set_xlim(-0.5, len(names) - 0.5)
    axes.set_xlabel(key_title(x))
    _scale_y(axes, metrics)

    if both_forms:  # a neighbouring panel may have what this one lacks
        panel.explain_mark(f"closed form ({LOCK_FORM_NAME})", linewidth=LINE_WIDTH)
    entries = panel.legend_entries()
    if entries and legend_title is not None:
        legend(axes, list(entries.values()), list(entries), legend_title)
