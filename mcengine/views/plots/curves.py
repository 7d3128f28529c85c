"""A metric against a swept key or the distance: markers with intervals, over the closed form."""

import textwrap
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from ...analysis.cell import LOCK_FORM
from ...errors import InputError, note, warn
from ...results.columns import Row
from ...results.statistics import Array
from ..closed_form import LOCK_FORM_NAME, PAPERS_FORM, closed_form_value, form_of
from ..escaping import literal
from ..formatting import value_text
from ..grouping import grouped, is_numeric
from ..labels import METRICS, SHARES
from .style import MARKERS, SF_COLOURS, colours, key_title, legend, name_ticks, plain_ticks

_LOG_FROM_RATIO, _LONGEST_LABEL = 50, 36


class Curve(NamedTuple):
    label: str
    rows: Sequence[Row]
    metric: str
    colour: Any
    marker: str


def curves_by(rows: Sequence[Row], keys: Sequence[str], metric: str) -> list[Curve]:
    """One for each combination of these keys' values."""
    groups = [g for g in grouped(rows, keys) if any(row[metric] is not None for row in g[1])]
    if not groups:
        raise InputError(f"There is no value of {metric} to plot.")
    if any(
        len(value_text(value)) > _LONGEST_LABEL for values, _ in groups for value in values.values()
    ):
        note("Long swept values make a poor legend. [cases.NAME] gives each set of keys a name.")
    if len(groups) > len(MARKERS):
        warn(f"The plot shows {len(MARKERS)} of {len(groups)} lines. Choose others with --where.")
        spaced = np.linspace(0, len(groups) - 1, len(MARKERS)).astype(int)
        groups = groups[: len(MARKERS)] if "sf" in keys else [groups[at] for at in spaced]
    return [
        Curve(
            ", ".join(
                f"SF{v}" if k == "sf" else textwrap.fill(literal(value_text(v)), _LONGEST_LABEL)
                for k, v in values.items()
            ),
            group,
            metric,
            SF_COLOURS[values["sf"]] if list(keys) == ["sf"] else colour,
            marker,
        )
        for (values, group), colour, marker in zip(
            groups, colours(len(groups)), MARKERS, strict=False
        )
    ]


def _column(rows: Sequence[Row], name: str) -> Array:
    return np.array([row.get(name) for row in rows], float)


def _is_logarithmic(values: Sequence[float]) -> bool:
    """Where the values are spaced more evenly on a log axis, and span enough to need one."""
    if len(values) < 3 or values[0] <= 0 or values[-1] < _LOG_FROM_RATIO * values[0]:
        return False
    steps, log_steps = np.diff(values), np.diff(np.log(values))
    return bool(log_steps.max() / log_steps.sum() < steps.max() / steps.sum())


class _Legend:
    """The legend: an entry for each curve, then one for each kind of mark."""

    def __init__(self, both_forms: bool, has_lock_form: bool) -> None:
        self.both_forms, self.has_lock_form = both_forms, has_lock_form
        self.curves: dict[str, Any] = {}
        self.marks: dict[str, Any] = {}

    def explain(self, label: str, **look: Any) -> None:
        self.marks[label] = Line2D([], [], color="#555555", **look)


def _draw_closed_form(
    axes: Axes, at: Array, values: Array, colour: Any, joined: bool, dashed: bool
) -> dict[str, Any]:
    look: dict[str, Any] = {"linewidth": 1.1, "linestyle": (0, (6, 2, 1, 2)) if dashed else "-"}
    if not joined:
        look |= {
            "marker": "x" if dashed else "_",
            "markersize": 6 if dashed else 16,
            "linestyle": "none",
        }
    # Receivers can share a closed form. Gaps let the colour beneath show through.
    repeated = any(
        np.array_equal(line.get_ydata(), values)
        for line in axes.lines
        if line.get_gid() == "theory"
    )
    gaps: dict[str, Any] = {"linestyle": (0, (4, 4))} if repeated and joined else {}
    axes.plot(at, values, color=colour, gid="theory", **(look | gaps))
    return look


def _closed_forms(rows: Sequence[Row], metric: str, prefix: str, both: bool) -> dict[str, Array]:
    """By name: the form of each row's receiver, and with `both` the paper's as well."""
    papers, own = (
        _column(rows, prefix + metric),
        np.array([closed_form_value(row, metric, prefix) for row in rows], float),
    )
    locks = np.array([form_of(row, prefix) != PAPERS_FORM and metric in LOCK_FORM for row in rows])
    forms = {
        PAPERS_FORM: papers if both else np.where(locks, np.nan, papers),
        LOCK_FORM_NAME: np.where(locks, own, np.nan),
    }
    return {name: values for name, values in forms.items() if not np.isnan(values).all()}


def _draw_curve(axes: Axes, curve: Curve, places: list[float], numeric: bool, key: _Legend) -> None:
    order = np.argsort(places, kind="stable")
    at, rows = np.array(places)[order], [curve.rows[index] for index in order]
    values, joined = _column(rows, curve.metric), numeric and len(rows) > 1
    look: dict[str, Any] = {
        "color": curve.colour,
        "marker": curve.marker,
        "markersize": 4.2,
        "linewidth": 0.8,
        "linestyle": ":" if joined else "none",
    }
    simulated = f"{curve.metric}_ci" in rows[0]
    if simulated or "fdp_lock" in rows[0]:
        forms = _closed_forms(
            rows, curve.metric, "closed_form_" * simulated, key.both_forms or not simulated
        )
        for name, theory in forms.items():
            dashed = name == PAPERS_FORM and key.has_lock_form
            key.explain(
                f"closed form ({name})",
                **_draw_closed_form(axes, at, theory, curve.colour, joined, dashed),
            )
        if forms and not simulated:
            key.curves[curve.label] = Line2D([], [], color=curve.colour)
            return
    if not simulated:
        key.curves[curve.label] = axes.plot(
            at, values, **(look | {"linestyle": "-"} if joined else look)
        )[0]
        return
    widths = _column(rows, f"{curve.metric}_ci")
    axes.errorbar(at, values, widths, fmt="none", color=curve.colour, capsize=2, linewidth=0.8)
    key.curves[curve.label] = axes.plot(at, values, zorder=3, **look)[0]
    dot: dict[str, Any] = {"marker": "o", "markersize": 4.2, "linestyle": "none"}
    key.explain("simulated, 95% interval", **dot)
    unfinished = np.array([row.get("stopped") == "unfinished" for row in rows])
    if unfinished.any():
        hollow: dict[str, Any] = look | {
            "linestyle": "none",
            "markerfacecolor": "white",
            "zorder": 4,
        }
        axes.plot(at[unfinished], values[unfinished], **hollow)
        key.explain("unfinished", markerfacecolor="white", **dot)


def _scale_x(axes: Axes, values: list[float]) -> None:
    if _is_logarithmic(sorted(set(values))):
        axes.set_xscale("log")
    else:
        axes.locator_params("x", nbins=5, integer=all(type(value) is int for value in values))
    plain_ticks(axes.xaxis)


def _scale_y(axes: Axes, metrics: set[str]) -> None:
    axes.set_ylabel(METRICS[min(metrics)] if len(metrics) == 1 else "Probability")
    top = axes.get_ylim()[1]
    top = 1.0 if metrics <= SHARES and top > 0.5 else top
    axes.set_ylim(-0.02 * top, 1.02 * top)


def draw_curves(
    axes: Axes,
    curves: Sequence[Curve],
    x: str,
    legend_title: str | None = "",
    both_forms: bool = False,
) -> None:
    """`legend_title` None leaves the legend to a neighbouring panel.

    `both_forms` shows the paper's closed form also where it is not the receiver's.
    """
    rows = [row for curve in curves for row in curve.rows]
    locks = any(LOCK_FORM_NAME in (form_of(row), form_of(row, "")) for row in rows)
    locks &= any(curve.metric in LOCK_FORM for curve in curves)
    numeric, key = is_numeric(rows, x) and x != "sf", _Legend(both_forms, locks or both_forms)
    names = list(dict.fromkeys(value_text(row[x]) for row in rows))
    for curve in curves:
        places = [row[x] if numeric else names.index(value_text(row[x])) for row in curve.rows]
        _draw_curve(axes, curve, places, numeric, key)
    if numeric:
        _scale_x(axes, [row[x] for row in rows])
    else:
        name_ticks(axes, names)
        axes.set_xlim(-0.5, len(names) - 0.5)
    axes.set_xlabel(key_title(x))
    _scale_y(axes, {curve.metric for curve in curves})
    key.curves.pop("", None)
    if both_forms:  # a neighbouring panel may have what this one lacks
        key.explain(f"closed form ({LOCK_FORM_NAME})", linewidth=1.1)
    if legend_title is not None and (entries := key.curves | dict(sorted(key.marks.items()))):
        legend(axes, list(entries.values()), list(entries), legend_title)
