"""The result of a simulation, from memory or from an archive."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from ..analysis.scope import outside_key
from ..errors import InputError
from ..outputs import PathLike, as_path, check_new, write_file
from ..radio import SFS
from ..results.counters import Records
from ..results.rows import BREAKDOWNS, NEEDS, Row, distance_rows_of_sf, rows_of
from ..results.store import Contents, Reading, Source
from ..scenario.point import Point
from ..scenario.scenario import scenario_of
from ..views.blocks import Block
from ..views.tables import simulation_blocks
from ..views.wording import counted, network_text, settings_text
from .result import PlotRequest, Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Made = TypeVar("Made")

_UNUSED_OPTIONS: dict[str | None, list[str]] = {
    "losses": ["metric"],
    "distance": ["x"],
    "map": ["x"],
}


def check_recorded(points: Sequence[Point], by: str | None) -> None:
    if by in NEEDS and not any(point.resolved.get(NEEDS[by]) for point in points):
        raise InputError(f"Results by {by} need a run with {NEEDS[by]} set.")


def _rows_beside_closed_form(reading: Reading, by: str | None) -> list[Row]:
    from ..analysis.cell import BESIDE_SIMULATION, closed_form_rows  # imports SciPy

    rows = rows_of(reading, by)
    if by not in (None, "sf"):
        return rows
    theory = [{}] * len(rows) if outside_key(reading.point) else closed_form_rows(reading.point)[by]
    return [
        row | {f"closed_form_{name}": values.get(name) for name in BESIDE_SIMULATION}
        for row, values in zip(rows, theory, strict=True)
    ]


class Simulation(Result):
    """A `Result` that has counters behind it: more breakdowns, more plots, and a report.

    `rows(by=...)` takes "sf", "distance", "gateway", "heard", "class", "device" or "seed".
    `archive` is the file that holds the counters, or None.
    """

    def __init__(
        self,
        contents: Contents,
        source: Callable[[], AbstractContextManager[Source]],
        archive: Path | None,
    ) -> None:
        scenario = scenario_of(contents.points, contents.swept_keys)
        super().__init__(scenario, list(BREAKDOWNS))
        self.archive, self._contents, self._source = archive, contents, source
        self._states: dict[int, tuple[str, float]] = {}  # why each stopped; its share out of range

    def report(self, path: PathLike, *, force: bool = False) -> None:
        """Write one HTML file that works offline."""
        from .report import report_page

        path = as_path(path)
        check_new(path, force, [self.archive] if self.archive else [])
        write_file(path, report_page(self))

    def _each(self, indices: Sequence[int], make: Callable[[Reading], Made]) -> list[Made]:
        groups = []
        with self._source() as source:
            for index in indices:
                reading = source.read(index)
                records = reading.seeds.records
                unreached = records["out_of_range"].sum() / max(records["devices"].sum(), 1)
                self._states[index] = reading.stopped, unreached
                groups.append(make(reading))
        return groups

    def _rows_at(self, indices: Sequence[int], by: str | None) -> list[list[Row]]:
        check_recorded(self._points, by)
        return self._each(indices, lambda reading: _rows_beside_closed_form(reading, by))

    def _all_states(self) -> list[tuple[str, float]]:
        self._each(
            [at for at in range(len(self._points)) if at not in self._states], lambda _: None
        )
        return list(self._states.values())

    def _unfinished(self) -> list[str]:
        count = sum(stopped == "unfinished" for stopped, _ in self._all_states())
        which = f"{count:,} of {counted(len(self._points), 'point')}" if self._keys else "the run"
        note = f"Unfinished: {which}. The figures rest on the seeds recorded so far."
        return [note] if count else []

    def _cautions(self) -> list[str]:
        states = self._all_states()
        found = []
        if (share := max(share for _, share in states)) > 0.5:
            found.append(
                f"{'Up to ' * bool(self._keys)}{share:.0%} of the devices are out of every "
                "gateway's range at their SF. Check the radius or the coordinates, the power and "
                "the propagation model."
            )
        if count := sum(stopped == "max_seeds" for stopped, _ in states):
            found.append(f"{counted(count, 'point')} reached run.max_seeds before run.precision.")
        return found

    def _blocks(self, rows: list[Row], by: str | None) -> list[Block]:
        return [*simulation_blocks(rows, by, self._keys, self._points), *self._unfinished()]

    def _has_frames(self, indices: Sequence[int]) -> bool:
        return any(self._each(indices, lambda reading: reading.seeds.records["frames"].any()))

    def _note(self, indices: Sequence[int]) -> str:
        unfinished = any(self._states[at][0] == "unfinished" for at in indices)
        about = [] if self._keys else [network_text(self._points[0])]
        return "; ".join(about + ["unfinished"] * unfinished)

    def _figure(self, request: PlotRequest, note: str = "") -> "Figure":
        from ..views.plots import figures

        kind, metric, x, by, points = request
        for name in _UNUSED_OPTIONS.get(kind, []):
            if getattr(request, name):
                raise InputError(f"The {kind} plot takes no {name}.")
        if kind == "map":
            return self._map(points[0], "sf" if metric is None else metric)
        if not self._has_frames(points):
            raise InputError("No frames have been counted yet, so there is nothing to plot.")
        note = self._note(points)
        if kind == "distance":
            return figures.metric_figure(
                self._distance_rows(points, bool(by)),
                self._keys + ["sf"] * bool(by),
                metric or "fsp",
                "distance_m",
                note,
            )
        if kind == "losses":
            if by and x:
                raise InputError("The losses plot has either x or the SFs along its axis.")
            by = by or (None if self._keys else "sf")
            return figures.losses_figure(
                self._rows(points, by), self._keys + ["sf"] * bool(by), "sf" if by else x, note
            )
        if kind or metric or by or self._keys:
            return super()._figure(request, note)
        return figures.overview_figure(
            self._rows(points, "sf"), self._rows(points, "distance"), note
        )

    def _distance_rows(self, points: Sequence[int], by_sf: bool) -> list[Row]:
        def per_sf(reading: Reading) -> list[Row]:
            swept = reading.point.values(self._keys)
            return [
                swept | {"sf": sf} | row for sf in SFS for row in distance_rows_of_sf(reading, sf)
            ]

        if not by_sf:
            return self._rows(points, "distance")
        return [row for rows in self._each(points, per_sf) for row in rows]

    def _map(self, index: int, colour: str) -> "Figure":
        from ..views.plots.figures import map_figure

        if colour not in ("sf", "fsp"):
            raise InputError(f"The map shows the SF, or the metric fsp, but not {colour}.")
        point, records = self._points[index], None
        if point.settings.run.per_device:
            with self._source() as source:
                records = source.read(index).seeds.records
        if records is None or not len(records):
            if colour == "fsp":
                raise InputError(
                    "A map of success needs seeds that were run with run.per_device = true."
                )
            records = self._placement(index)
        swept = settings_text(point.values(self._keys))
        return map_figure(point, records, colour, swept or network_text(point))

    def _placement(self, index: int) -> Records:
        """The first seed's devices, placed again."""
        from ..simulation.plan import plan_of
        from ..simulation.seed import placement

        return placement(plan_of(self._points[index]), 0)[None]
