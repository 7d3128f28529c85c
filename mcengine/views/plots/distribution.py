"""Draw the cumulative distribution of message delivery over the devices.

Each row has its swept values, and a `Distribution` in the column DISTRIBUTION.
"""

from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from ...results.columns import Row
from ...results.fairness import Distribution
from ..formatting import counted
from .curves import curves_by
from .style import legend

DISTRIBUTION = "distribution"
_LINE_STYLES = ("-", "--", "-.", ":")  # lines have no markers, so these tell them apart in grey


def noise_text(rows: Sequence[Row]) -> str:
    """Return a sentence on the noisiest distribution that counting widens, or "" if it is none."""
    widened = [row[DISTRIBUTION] for row in rows if row[DISTRIBUTION].is_widened]
    if not widened:
        return ""
    noisiest = max(widened, key=lambda distribution: distribution.noise)
    messages = counted(round(noisiest.median_messages), "message")
    lines = "this curve" if len(rows) == 1 else f"{len(widened)} of the {len(rows)} curves"
    return (
        f"Counting noise widens {lines}: with about {messages} a device in a seed, its standard "
        f"deviation reaches {noisiest.noise:.2f}. Run longer seeds."
    )


def _corners(distribution: Distribution, from_zero: bool) -> tuple[list[float], list[float]]:
    """Return the x and y at which the steps begin. The last step goes on to a delivery of 1."""
    x = [*distribution.delivery, 1.0]
    y = [*distribution.share, 1.0]
    if from_zero:
        x.insert(0, x[0])
        y.insert(0, 0.0)
    return x, y


def draw_distributions(
    axes: Axes, rows: Sequence[Row], keys: Sequence[str], target: float | None, log_y: bool
) -> list[Row]:
    """Draw a line for each row, and return the rows that found room. `keys` tell them apart."""
    entries: dict[str, Line2D] = {}
    drawn_rows = []
    for index, curve in enumerate(curves_by(rows, keys, DISTRIBUTION)):
        (row,) = curve.rows
        x, y = _corners(row[DISTRIBUTION], from_zero=not log_y)
        style = _LINE_STYLES[index % len(_LINE_STYLES)]
        (line,) = axes.step(x, y, where="post", color=curve.colour, linestyle=style, linewidth=1.3)
        if curve.label:
            entries[curve.label] = line
        drawn_rows.append(row)

    if target:
        across_the_panel = axes.get_xaxis_transform()
        axes.vlines(target, 0, 1, transform=across_the_panel, color="#555555", linewidth=0.8)
        entries[f"target {target:g}"] = Line2D([], [], color="#555555", linewidth=0.8)
    axes.set(xlim=(-0.02, 1.02), ylim=(-0.02, 1.02))
    axes.set_xlabel("Message delivery of a device")
    axes.set_ylabel("Share of devices that deliver no more")
    if entries:
        title = ",\n".join(key for key in keys if key != "sf")
        legend(axes, list(entries.values()), list(entries), title)
    return drawn_rows
