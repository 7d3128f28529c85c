"""Draw the closed form under a curve: the paper's form, the preamble-lock form, or both."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ...analysis.cell import LOCK_FORM
from ...results.columns import Row
from ...results.statistics import Array
from ..closed_form import LOCK_FORM_NAME, PAPERS_FORM, closed_form_value, form_of

LINE_WIDTH = 1.1
_LINE_ID = "theory"  # by which these lines are told from a panel's others
_DASH_DOT = (0, (6, 2, 1, 2))
_WITH_GAPS = (0, (4, 4))


def uses_lock_form(rows: Sequence[Row], metrics: set[str]) -> bool:
    """Tell whether any of these metrics of any row goes by the preamble-lock form."""
    if metrics.isdisjoint(LOCK_FORM):
        return False
    # The rows are those of a simulation or, with no prefix, those of `analyze`.
    return any(LOCK_FORM_NAME in (form_of(row), form_of(row, "")) for row in rows)


def closed_forms(rows: Sequence[Row], metric: str, prefix: str, both: bool) -> dict[str, Array]:
    """Return each form's values by its name, with NaN in the rows that it is not shown for.

    A row shows the form of its receiver, and with `both` the paper's as well. `prefix` is that of
    the closed form's columns. A form that has no value is left out.
    """
    papers = np.array([row.get(prefix + metric) for row in rows], float)
    receivers_own = np.array([closed_form_value(row, metric, prefix) for row in rows], float)
    goes_by_lock = np.array(
        [metric in LOCK_FORM and form_of(row, prefix) != PAPERS_FORM for row in rows]
    )
    forms = {
        PAPERS_FORM: papers if both else np.where(goes_by_lock, np.nan, papers),
        LOCK_FORM_NAME: np.where(goes_by_lock, receivers_own, np.nan),
    }
    return {name: values for name, values in forms.items() if not np.isnan(values).all()}


def closed_form_style(joined: bool, secondary: bool) -> dict[str, Any]:
    """Return Matplotlib's options for a form: a line if `joined`, and otherwise separate marks.

    The `secondary` look tells the paper's form from the preamble-lock one, where both are drawn.
    """
    style: dict[str, Any] = {"linewidth": LINE_WIDTH}
    if joined:
        style["linestyle"] = _DASH_DOT if secondary else "-"
    elif secondary:
        style.update(linestyle="none", marker="x", markersize=6)
    else:
        style.update(linestyle="none", marker="_", markersize=16)
    return style


def draw_closed_form(
    axes: Axes, places: Array, values: Array, colour: Any, style: dict[str, Any]
) -> None:
    """Draw one form's values in a style from `closed_form_style`."""
    # Receivers can share a closed form. Gaps let the colour beneath show through.
    earlier_lines = [line for line in axes.lines if line.get_gid() == _LINE_ID]
    covers_another = any(np.array_equal(line.get_ydata(), values) for line in earlier_lines)
    if covers_another and style["linestyle"] != "none":
        style = style | {"linestyle": _WITH_GAPS}
    axes.plot(places, values, color=colour, gid=_LINE_ID, **style)
