"""A user's options for a plot, checked and in our own spelling."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from ...errors import InputError
from ...results.sweep_rows import SweepRows
from ...scenario.schema.field_types import chosen, fold
from . import PLOT_KINDS


class PlotRequest(NamedTuple):
    """A PlotRequest holds the options of `Result.plot`. None is an option that was not given."""

    kind: str | None
    metric: str | None
    x: str | None
    by: str | None
    points: list[int]  # the indices of those that `where` keeps
    log: str | None
    ax: Any

    def refuse_choices(self) -> None:
        """Refuse the options that choose among plots, for a result that has only one."""
        if self.kind or self.metric or self.x or self.by:
            raise InputError("This result has one plot, which takes no kind, metric, x or by.")


def plot_request(
    result: SweepRows,
    *,
    kind: str | None = None,
    metric: str | None = None,
    x: str | None = None,
    by: str | None = None,
    where: Mapping[str, Any] | None = None,
    log: str | None = None,
    ax: Any = None,
) -> PlotRequest:
    """Check the options of `Result.plot`, as far as they mean the same for every result."""
    return PlotRequest(
        kind=chosen("kind", kind, PLOT_KINDS),
        log=chosen("log", log, ("x", "y", "xy")),
        x=result.swept_key(x) if x else None,
        metric=fold(metric) if metric else None,
        by=chosen("by", by, ["sf"]),
        points=result.matching(where or {}),
        ax=ax,
    )
