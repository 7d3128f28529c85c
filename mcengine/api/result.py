"""What the public functions return."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..errors import InputError, note, warn
from ..outputs import PathLike, as_path, check_new, write_file
from ..results.outage import OUTAGE_BREAKDOWNS
from ..results.sweep_rows import SweepRows
from ..scenario.checks.requirements import check_allowed_outage
from ..scenario.schema.field_types import chosen
from ..simulation.comparison import ComparedRows
from ..simulation.simulated_rows import SimulatedRows
from ..views.document import Element, Heading, as_html, as_text
from ..views.export import to_data_frame, to_geojson
from ..views.formatting import settings_text
from ..views.labels import battery_notes
from ..views.plots import figure_format
from ..views.run_warnings import outage_warnings
from ..views.tables.simulation import simulation_elements
from ..views.xarray_dataset import netcdf_bytes, to_dataset

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Where = Mapping[str, Any] | None
TableView = Callable[[Any, str | None], list[Element]]  # of a SweepRows and a breakdown


class Result:
    """Rows of results for a scenario. Printing it gives the command's table."""

    def __init__(self, rows: SweepRows, view: TableView) -> None:
        self.scenario, self._rows, self._view = rows.scenario, rows, view

    def _breakdown(self, by: str | None) -> str | None:
        return chosen("by", by, self._rows.breakdowns)

    def _chosen(self, by: str | None, target: float | None, where: Where) -> Any:
        rows = self._rows.narrowed(where).at_target(target)
        if target and self._breakdown(by) not in OUTAGE_BREAKDOWNS:
            note(f"Rows by {by} have no outage, so the target plays no part in them.")
        elif target:
            for side in rows.sides if isinstance(rows, ComparedRows) else [rows]:
                for text in outage_warnings(side):
                    warn(text)
        return rows

    def _elements(self, by: str | None, target: float | None, where: Where) -> list[Element]:
        rows = self._chosen(by, target, where)
        return [
            *[Heading(f"{settings_text(rows.fixed)}.")] * bool(rows.fixed),
            *self._view(rows, self._breakdown(by)),
        ]

    def rows(
        self, by: str | None = None, *, target: float | None = None, where: Where = None
    ) -> list[dict[str, Any]]:
        """Flat dictionaries, as `--format json` prints them. A missing value is None.

        A `target` adds the `outage`: the share of devices that deliver less than it. `where` keeps
        the points with these swept values.
        """
        rows: list[dict[str, Any]] = self._chosen(by, target, where).rows(self._breakdown(by))
        for text in battery_notes(rows):
            note(text)
        return rows

    def table(
        self, by: str | None = None, *, target: float | None = None, where: Where = None
    ) -> str:
        """The rows as text for people. Its layout may change between releases."""
        return as_text(self._elements(by, target, where))

    def to_pandas(
        self, by: str | None = None, *, target: float | None = None, where: Where = None
    ) -> Any:
        """The rows as a DataFrame. A missing number is NaN."""
        return to_data_frame(self.rows(by, target=target, where=where))

    def to_xarray(
        self, by: str | None = None, *, target: float | None = None, where: Where = None
    ) -> Any:
        """The rows as a Dataset, with a dimension for each swept key and one for `by`."""
        return to_dataset(self._chosen(by, target, where), self._breakdown(by))

    def to_netcdf(
        self,
        path: PathLike,
        by: str | None = None,
        *,
        target: float | None = None,
        where: Where = None,
        force: bool = False,
    ) -> None:
        """Write that Dataset. Labels of mixed kinds, such as 8 and "unlimited", become text."""
        check_new(path := as_path(path), force, filter(None, [getattr(self, "archive", None)]))
        write_file(path, netcdf_bytes(self.to_xarray(by, target=target, where=where)))

    def to_geojson(
        self, by: str | None = None, *, target: float | None = None, where: Where = None
    ) -> str:
        """Rows that have positions, such as those by device or gateway, as points for a GIS."""
        return to_geojson(self.rows(by, target=target, where=where))

    def plot(
        self,
        path: PathLike | None = None,
        *,
        kind: str | None = None,
        metric: str | None = None,
        x: str | None = None,
        by: str | None = None,
        where: Where = None,
        target: float | None = None,
        log: str | None = None,
        ax: Any = None,
        force: bool = False,
    ) -> "Figure":
        """A Matplotlib figure, saved too if `path` names a .png, .svg or .pdf file.

        `kind` is "metric", "losses", "distance", "map" or "time". `x` is the swept key along the
        axis, `by="sf"` gives a line per SF, and `where` keeps the points with these swept values.
        `log` is "x", "y" or "xy". `ax` is your own Axes to draw in, or one for each panel.
        """
        from ..views.plots.selection import figure_of
        from ..views.plots.style import render

        if path is not None:
            path = as_path(path)
            file_format = figure_format(path)
            check_new(path, force)
        rows = self._chosen(None, target, None)
        figure = figure_of(rows, kind=kind, metric=metric, x=x, by=by, where=where, log=log, ax=ax)
        if path is not None:
            write_file(path, render(figure, file_format))
        return figure

    def _repr_html_(self) -> str:
        return as_html(self._elements(None, None, None))

    def __repr__(self) -> str:
        return self.table().rstrip()


class Simulation(Result):
    """A `Result` that has counters behind it: more breakdowns, more plots, and a report.

    `rows(by=...)` takes "sf", "distance", "gateway", "heard", "class", "device", "seed" or "time".
    `archive` is the file that holds the counters, or None.
    """

    _rows: SimulatedRows

    def __init__(self, rows: SimulatedRows, archive: Path | None) -> None:
        super().__init__(rows, simulation_elements)
        self.archive = archive

    def report(
        self,
        path: PathLike,
        *,
        target: float | None = None,
        outage: float | None = None,
        where: Where = None,
        force: bool = False,
    ) -> None:
        """Write one HTML file that works offline.

        With a `target` it is written for whoever decides. The network meets that if no device
        delivers less, or no larger share of them than `outage`.
        """
        from ..views.report.contents import report_page

        if outage is not None and target is None:
            raise InputError("An allowed outage needs a target, such as 0.9.")
        check_allowed_outage(outage)
        path = as_path(path)
        check_new(path, force, [self.archive] if self.archive else [])
        name = self.archive.name if self.archive else "simulation"
        write_file(path, report_page(self._chosen(None, target, where), name, outage or 0.0))
