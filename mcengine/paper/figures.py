"""Draw the paper's figures, and three that it lacks."""

from collections.abc import Callable, Sequence
from functools import partial

from matplotlib.figure import Figure
from matplotlib.patches import Wedge

from ..results.columns import PROBABILITIES, Row
from ..views.plots.curves import Curve, curves_by, draw_curves
from ..views.plots.style import COLOURS, MARKERS, SF_COLOURS, legend, new_figure, plain_ticks
from . import COVERAGE_LOCK_PRESET, PREAMBLE_LOCK_PRESET, PRESETS
from .claims import select

_X_KEY = "devices.count"
_PANEL_TITLES = {
    PREAMBLE_LOCK_PRESET: "Lock on 4 passing symbols (paper)",
    COVERAGE_LOCK_PRESET: "Lock on coverage (paper-coverage-lock)",
}
_CONTRIBUTING_SFS = (7, 10, 12)  # those whose load share the paper states

_CurveMaker = Callable[[list[Row]], list[Curve]]  # from the rows of one lock rule


def _by_lock_rule(rows: Sequence[Row], makers: Sequence[_CurveMaker], legend_title: str) -> Figure:
    """Draw the two lock rules side by side on one scale, with a row of panels for each maker."""
    figure, panels = new_figure(columns=2, rows=len(makers), extra=(1.4, 0.3))
    top_right = panels[1]
    for make_curves, left, right in zip(makers, panels[::2], panels[1::2], strict=True):
        for axes, preset in zip((left, right), PRESETS, strict=True):
            curves = make_curves(select(rows, preset=preset))
            title = legend_title if axes is top_right else None
            draw_curves(axes, curves, _X_KEY, title, both_forms=True)
            axes.set_title(_PANEL_TITLES[preset], fontsize=10)
        taller_limits = max(left.get_ylim(), right.get_ylim(), key=lambda limits: limits[1])
        left.set_ylim(taller_limits)
        right.set(ylim=taller_limits, ylabel="")
    return figure


def _probability_curves(rows: list[Row]) -> list[Curve]:
    return [
        Curve(metric.upper(), rows, metric, COLOURS[index], MARKERS[index])
        for index, metric in enumerate(PROBABILITIES)
    ]


def probabilities(rows: Sequence[Row], allocation: str) -> Figure:
    """Draw coverage, capture, drop and success against the device count, for one allocation."""
    own_rows = select(rows, allocation=allocation)
    return _by_lock_rule(own_rows, [_probability_curves], f"{allocation} allocation")


def throughput(rows: Sequence[Row]) -> Figure:
    """Draw each allocation's throughput against the device count."""
    make_curves = partial(curves_by, keys=["devices.allocation"], metric="throughput")
    return _by_lock_rule(rows, [make_curves], "Allocation")


def paths(rows: Sequence[Row]) -> Figure:
    """Draw drop and success against the device count, for each number of demodulation paths."""
    drops = partial(curves_by, keys=["receiver.paths"], metric="fdp")
    successes = partial(curves_by, keys=["receiver.paths"], metric="fsp")
    return _by_lock_rule(rows, [drops, successes], "Paths")


def _with_contribution(of_sf: Row, network: Row) -> Row:
    """Return an SF's row with its contribution to drops in place of its own drop probability.

    The contribution is its share of the path time, times the network's drop probability.
    """
    share = of_sf["load_share"]
    # The sum of the factors' errors is a bound, since the two are not independent.
    half_width = of_sf["load_share_ci"] * network["fdp"] + share * network["fdp_ci"]
    return of_sf | {
        "fdp": share * network["fdp"],
        "fdp_ci": half_width,
        "closed_form_fdp": of_sf["closed_form_load_share"] * network["closed_form_fdp"],
    }


def sf_contributions(overall: Sequence[Row], by_sf: Sequence[Row]) -> Figure:
    """Draw the capture probability of three SFs, and what each contributes to the drops."""
    wanted = {"allocation": "distance", "preset": COVERAGE_LOCK_PRESET}
    network_by_count = {row[_X_KEY]: row for row in select(overall, **wanted)}
    rows = [
        _with_contribution(row, network_by_count[row[_X_KEY]])
        for row in select(by_sf, **wanted)
        if row["sf"] in _CONTRIBUTING_SFS
    ]
    figure, (left, right) = new_figure(columns=2, extra=(1.4, 0.3))
    draw_curves(left, curves_by(rows, ["sf"], "fcp"), _X_KEY, legend_title=None)
    legend_title = "distance allocation,\nlock on coverage"
    draw_curves(right, curves_by(rows, ["sf"], "fdp"), _X_KEY, legend_title)
    right.set_ylabel("Contribution to FDP")
    return figure


def rings(theory_by_sf: Sequence[Row]) -> Figure:
    """Draw the rings of the distance allocation about the gateway, from the closed form's rows."""
    figure, (axes,) = new_figure(extra=(2.6, 1.2))
    entries: dict[str, object] = {}
    for row in select(theory_by_sf, allocation="distance"):
        ring = Wedge(
            center=(0, 0),
            r=row["outer_m"],
            theta1=0,
            theta2=360,
            width=row["outer_m"] - row["inner_m"],
            facecolor=SF_COLOURS[row["sf"]],
            linewidth=0,
        )
        label = f"SF{row['sf']}: to {row['outer_m']:,.0f} m, {row['share']:.0%} of the area"
        entries[label] = axes.add_patch(ring)
    (gateway,) = axes.plot(0, 0, "^", color="black", markeredgecolor="white", markersize=10)
    entries["gateway"] = gateway
    axes.set(aspect="equal", xlabel="East of the gateway (m)", ylabel="North of the gateway (m)")
    axes.locator_params(nbins=5)
    plain_ticks(axes.xaxis)
    plain_ticks(axes.yaxis)
    legend(axes, list(entries.values()), list(entries))
    return figure
