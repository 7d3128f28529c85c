"""The public function that lists a seed's frames, and its result."""

from collections.abc import Iterable, Iterator
from contextlib import closing
from numbers import Integral
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..outputs import PathLike, check_new
from ..results.counters import record_bytes
from ..results.trace import RowBatch, TraceRows, TraceSummary, column_types
from ..scenario.checks.limits import check_limits
from ..scenario.point import Point, values_of
from ..scenario.scenario import (
    Scenario,
    input_paths,
    issue_warnings,
    points_of,
    scenario_of,
    scenario_text,
    swept_keys_of,
)
from ..scenario.schema import CASE
from ..scenario.schema.field_types import chosen
from ..scenario.schema.limits import MAX_SEEDS
from ..views.export import batch_to_data_frame, batches_as_csv, batches_as_json
from ..views.kinds import TraceKind
from ..views.progress import progress_bar
from ..views.trace_files import TraceOrigin, keep_in_file, keep_in_memory, trace_format
from .arguments import ScenarioLike, as_scenario, optional_path
from .result import Result, Where


class TraceResult(Result):
    """This is the Result of `trace`. Its exports go by column, since a trace has many rows."""

    def __init__(self, rows: TraceRows, output: Path | None) -> None:
        super().__init__(rows, TraceKind())
        self._trace = rows
        self._output_files = [output.resolve()] if output else []

    def to_pandas(
        self, by: str | None = None, *, target: float | None = None, where: Where = None
    ) -> Any:
        self._breakdown(by)
        return batch_to_data_frame(self._selected(by, target, where).columns())

    def to_geojson(
        self, by: str | None = None, *, target: float | None = None, where: Where = None
    ) -> str:
        raise InputError("A trace has no GeoJSON. A simulation's rows by device have.")

    def _source_files(self) -> list[Path]:
        return self._output_files

    def _breakdown(self, by: str | None) -> str | None:
        if chosen("by", by, ["gateway"]) and not self._trace.is_by_gateway:
            raise InputError('This trace is by frame. Make one with trace(..., by="gateway").')
        return None


def trace_as_text(result: Result, form: str) -> Iterator[str]:
    """Yield the rows of a trace's result as "csv" or "json", piece by piece."""
    rows = result._rows
    assert isinstance(rows, TraceRows)
    pieces_by_form = {
        "csv": batches_as_csv(column_types(rows.point), rows.batches()),
        "json": batches_as_json(rows.batches()),
    }
    return pieces_by_form[form]


def only_case(scenario: Scenario, name: str) -> Scenario:
    """Return the scenario with this one of its cases, and without the others."""
    points = points_of(scenario)
    of_case = [point for point in points if point.case == name]
    if not of_case:
        names = ", ".join(values_of(points, CASE)) or "none"
        raise InputError(f"The scenario has no case {name}. Its cases are: {names}.")
    return scenario_of(of_case, swept_keys_of(scenario))


def _only_point(scenario: Scenario) -> Point:
    points = points_of(scenario)
    if len(points) == 1:
        return points[0]
    swept_keys = swept_keys_of(scenario)
    keys = [key for key in swept_keys if len({point.label([key]) for point in points}) > 1]
    flags = " ".join(f"--set {key}=..." for key in keys)
    raise InputError(
        f"A trace is of one point, but the scenario sweeps {', '.join(keys)}. Choose one with "
        f"{flags} (in Python, Scenario.replace sets a key, or gives other cases)."
    )


def _checked_seed(seed: object) -> int:
    if isinstance(seed, Integral) and not isinstance(seed, bool) and 0 <= int(seed) < MAX_SEEDS:
        return int(seed)
    raise InputError(
        f"seed is a seed's number, from 0 to {MAX_SEEDS - 1:,}, and not {seed!r}. "
        "The root of all random numbers is the key run.seed."
    )


def _summed_up(batches: Iterable[RowBatch], summary: TraceSummary) -> Iterator[RowBatch]:
    for batch in batches:
        summary.add(batch)
        yield batch


def trace(
    scenario: ScenarioLike = None,
    output: PathLike | None = None,
    *,
    seed: int = 0,
    by: str | None = None,
    force: bool = False,
    progress: bool = True,
) -> Result:
    """List the frames of one seed, in the order of their starts within each placement.

    The seed is run just as `simulate` runs it, so the outcomes add up to its counters exactly.

    Parameters
    ----------
    scenario : Scenario, dict or path, optional
        A single point. A path names a TOML file. The default is the paper's cell.
    output : path, optional
        A .csv or .h5 file, which is written as the seed runs. The result then reads its rows from
        there when it is asked for them. Without it, up to 10 million rows are kept in memory.
    seed : int, default 0
        The seed's number, as in a simulation's rows by seed. This is not the key run.seed.
    by : {"gateway"}, optional
        Give a row for each frame at each gateway that has a link to it, with that gateway's power
        and outcome. By default a frame has one row, at the gateway where it was strongest.
    force : bool, default False
        Replace the output if it exists.
    progress : bool, default True
        Show a progress bar, in a terminal or a notebook.

    Returns
    -------
    Result
        docs/traces.md lists its columns. Its table has the first rows and the totals, and its plot
        is a timeline of a few seconds.

    Raises
    ------
    InputError
        If the scenario is a sweep or cannot be used, or the output exists or has another ending.
    RunError
        If the work fails on the way, as on a full disk. The output is then left as it was.

    Warns
    -----
    ModelWarning
        Wherever `simulate` would warn of the scenario before it runs.

    Examples
    --------
    >>> scenario = {"run.frames": 1000}
    >>> frames = mcengine.trace(scenario, seed=3).rows()
    >>> delivered = sum(frame["outcome"] == "delivered" for frame in frames)
    >>> delivered == mcengine.simulate(scenario).rows(by="seed")[3]["delivered"]
    True
    """
    from ..simulation.trace_rows import trace_batches

    scenario = as_scenario(scenario)
    point = _only_point(scenario)
    seed = _checked_seed(seed)
    by = chosen("by", by, ["gateway"])
    check_limits([point.with_setting("run.seeds", 1)], record_bytes)
    path = optional_path(output)
    if path:
        trace_format(path)
        check_new(path, force, input_paths(scenario))
    issue_warnings(scenario)

    summary = TraceSummary()
    with (
        progress_bar("frames", progress) as update,
        closing(trace_batches(point, seed, by is not None, update)) as batches,
    ):
        if path:
            origin = TraceOrigin(point, scenario_text(scenario), seed, by)
            source = keep_in_file(path, origin, _summed_up(batches, summary))
        else:
            source = keep_in_memory(_summed_up(batches, summary))
    return TraceResult(TraceRows(scenario, seed, by, summary, source), path)
