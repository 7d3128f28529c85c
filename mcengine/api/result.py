"""What every public function returns."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from ..errors import InputError
from ..outputs import PathLike, as_path, check_new, write_file
from ..results.rows import Row
from ..scenario.fields import fold
from ..scenario.keys import dump, known_key, plain, shown, validate
from ..scenario.scenario import Scenario, points_of, swept_keys_of
from ..views.blocks import Block, as_text
from ..views.dataset import to_dataset
from ..views.wording import leading_key

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FIGURE_FORMATS = ("png", "svg", "pdf")
# The column that tells a breakdown's rows apart, where it is not named as the breakdown.
_DIMENSIONS = {"distance": "distance_m", "heard": "heard_by"}


class PlotRequest(NamedTuple):
    kind: str | None
    metric: str | None
    x: str | None
    by: str | None
    points: list[int]


def choice(name: str, value: str | None, choices: Sequence[str | None]) -> str | None:
    value = fold(value) if isinstance(value, str) else value
    if value is not None and value not in choices:
        offered = ", ".join(filter(None, choices)) or "nothing"
        raise InputError(f"{name} takes {offered} here, not {value}.")
    return value


class Result(ABC):
    """Rows of results for a scenario. Printing it gives the command's table."""

    def __init__(self, scenario: Scenario, breakdowns: Sequence[str | None]) -> None:
        self.scenario, self._breakdowns = scenario, breakdowns
        self._points, self._keys = points_of(scenario), swept_keys_of(scenario)

    @abstractmethod
    def _rows_at(self, indices: Sequence[int], by: str | None) -> list[list[Row]]:
        """Each of these points' rows, without the swept keys."""

    @abstractmethod
    def _blocks(self, rows: list[Row], by: str | None) -> list[Block]:
        """The rows as people read them."""

    def rows(self, by: str | None = None) -> list[dict[str, Any]]:
        """Flat dictionaries, as `--format json` prints them. A missing value is None."""
        return self._rows(range(len(self._points)), choice("by", by, self._breakdowns))

    def table(self, by: str | None = None) -> str:
        """The rows as text for people. Its layout may change between releases."""
        by = choice("by", by, self._breakdowns)
        return as_text(self._blocks(self.rows(by), by))

    def to_xarray(self, by: str | None = None) -> Any:
        """The rows as a Dataset, with a dimension for each swept key and one for `by`."""
        by = choice("by", by, self._breakdowns)
        rows, inner = self.rows(by), [_DIMENSIONS.get(by, by)] if by else []
        if by == "device" and any("seed" in row for row in rows):
            inner.insert(0, "seed")
        if not by and len(rows) > len(self._points):  # a replay
            frames = len(rows) // len(self._points)
            rows, inner = [row | {"frame": at % frames} for at, row in enumerate(rows)], ["frame"]
        return to_dataset(rows, self._keys + inner)

    def plot(
        self,
        path: PathLike | None = None,
        *,
        kind: str | None = None,
        metric: str | None = None,
        x: str | None = None,
        by: str | None = None,
        where: Mapping[str, Any] | None = None,
        force: bool = False,
    ) -> "Figure":
        """A Matplotlib figure, saved too if `path` names a .png, .svg or .pdf file.

        `kind` is "metric", "losses", "distance" or "map". `x` is the swept key along the axis,
        `by="sf"` gives a line per SF, and `where` keeps the points with these swept values.
        """
        from ..views.plots.style import render

        if path is not None:
            path = as_path(path)
            if path.suffix[1:].lower() not in FIGURE_FORMATS:
                raise InputError(f"{path} must end in .png, .svg or .pdf.")
            check_new(path, force)
        kind = choice("kind", kind, ("metric", "losses", "distance", "map"))
        x = x and self._swept(x)
        request = PlotRequest(
            kind, metric and fold(metric), x, choice("by", by, ["sf"]), self._matching(where or {})
        )
        figure = self._figure(request)
        if path is not None:
            write_file(path, render(figure, path.suffix[1:].lower()))
        return figure

    def __repr__(self) -> str:
        return self.table().rstrip()

    def _rows(self, indices: Sequence[int], by: str | None) -> list[Row]:
        swept = [self._points[at].values(self._keys) for at in indices]
        groups = self._rows_at(indices, by)
        return [values | row for values, rows in zip(swept, groups, strict=True) for row in rows]

    def _swept(self, name: str) -> str:
        if (key := known_key(name)) not in self._keys:
            raise InputError(f"{key} is not swept. Swept are: {', '.join(self._keys) or 'none'}.")
        return key

    def _matching(self, where: Mapping[str, Any]) -> list[int]:
        if not isinstance(where, Mapping):
            raise InputError('where must be a dictionary, such as {"devices.count": 100}.')
        wanted = {self._swept(name): plain(value) for name, value in where.items()}
        spelt = dump(validate(wanted))
        found = [
            at
            for at, point in enumerate(self._points)
            if all(point.resolved.get(key) == spelt.get(key) for key in wanted)
        ]
        if not found:
            raise InputError(f"No point of the sweep has {shown(wanted)}.")
        return found

    def _figure(self, request: PlotRequest, note: str = "") -> "Figure":
        from ..views.plots.figures import metric_figure

        by = request.by or (None if self._keys else "sf")
        if request.kind not in (None, "metric") or by not in self._breakdowns:
            raise InputError("This result has only a metric against a swept key to plot.")
        rows = self._rows(request.points, by)
        metric = request.metric or ("devices" if "target_fsp" in rows[0] else "fsp")
        x = request.x or (leading_key(rows, self._keys) if self._keys else "sf")
        return metric_figure(rows, self._keys + ["sf"] * bool(by), metric, x, note)


class Computed(Result):
    """A result whose rows are all known: by breakdown, then by point."""

    def __init__(
        self,
        scenario: Scenario,
        rows: Mapping[str | None, list[list[Row]]],
        view: Callable[[Sequence[Row], Sequence[str]], list[Block]],
    ) -> None:
        super().__init__(scenario, list(rows))
        self._known, self._view = rows, view

    def _rows_at(self, indices: Sequence[int], by: str | None) -> list[list[Row]]:
        return [self._known[by][at] for at in indices]

    def _blocks(self, rows: list[Row], by: str | None) -> list[Block]:
        return self._view(rows, self._keys)
