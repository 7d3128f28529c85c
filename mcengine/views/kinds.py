"""The kinds of result. Each brings its own table, Dataset and plot.

A public function names the kind of the result that it returns, so nothing has to tell it from the
columns. To add a kind, derive a class from ResultKind here.

A kind imports its plot only when asked for it, because Matplotlib is slow to import.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, ClassVar, Generic, TypeVar

from ..errors import InputError
from ..results.columns import Row
from ..results.input_columns import without_names
from ..results.metrics import METRICS, all_caveats
from ..results.sweep_rows import SweepRows
from ..results.trace import TraceRows
from ..simulation.comparison import ComparedRows
from ..simulation.simulated_rows import SimulatedRows
from .document import Element
from .export import batch_to_dataset
from .plots.request import PlotRequest
from .run_warnings import outage_warnings
from .tables.closed_form import closed_form_elements
from .tables.comparison import comparison_elements
from .tables.measurements import calibration_elements, observation_elements
from .tables.planning import capacity_elements, rings_elements
from .tables.replay import replay_elements
from .tables.simulation import simulation_elements
from .tables.siting import siting_elements
from .tables.trace import trace_elements
from .tables.workload import workload_elements
from .xarray_dataset import to_dataset

if TYPE_CHECKING:
    from matplotlib.figure import Figure

KindsRows = TypeVar("KindsRows", bound=SweepRows)

# By breakdown: the columns that tell the rows of one point apart.
Dimensions = Mapping[str | None, list[str]]

_NO_PLOT = "This result has no plot. Its rows have all the figures."


class ResultKind(ABC, Generic[KindsRows]):
    """A ResultKind says how one kind of result is shown. `by` is one of the result's breakdowns."""

    @abstractmethod
    def table(self, result: KindsRows, by: str | None) -> list[Element]:
        """Return the tables and sentences that the command prints."""

    @abstractmethod
    def dataset(self, result: KindsRows, by: str | None) -> Any:
        """Return the rows as an xarray Dataset."""

    @abstractmethod
    def figure(self, result: KindsRows, request: PlotRequest) -> "Figure":
        """Draw the plot that is asked for, or raise InputError if this kind has none like it."""

    def notes(self, rows: list[Row]) -> list[str]:
        """Return what a user who takes these rows, and sees no table, should be told."""
        return []

    def target_warnings(self, result: KindsRows) -> list[str]:
        """Return the doubts about the outage at the result's target."""
        return []


def _sweep_dataset(result: SweepRows, by: str | None, dimensions: Dimensions) -> Any:
    """Return a Dataset with a dimension for each swept key, and then those of the breakdown."""
    return to_dataset(result.rows(by), result.keys + dimensions[by], METRICS)


class SimulationKind(ResultKind[SimulatedRows]):
    """This is the kind of `simulate`, `load` and `merge`."""

    _dimensions: ClassVar[Dimensions] = {
        None: [],
        "sf": ["sf"],
        "distance": ["distance_m"],
        "gateway": ["gateway"],
        "heard": ["heard_by"],
        "class": ["class"],
        "device": ["device"],
        "seed": ["seed"],
        "time": ["time_s"],
    }

    def table(self, result: SimulatedRows, by: str | None) -> list[Element]:
        return simulation_elements(result, by)

    def dataset(self, result: SimulatedRows, by: str | None) -> Any:
        rows = result.rows(by)
        dimensions = self._dimensions[by]
        if by == "device" and any("seed" in row for row in rows):
            dimensions = ["seed", *dimensions]  # a generated device has a row for each seed
        return to_dataset(rows, result.keys + dimensions, METRICS)

    def figure(self, result: SimulatedRows, request: PlotRequest) -> "Figure":
        from .plots.selection import simulation_figure

        return simulation_figure(result, request)

    def notes(self, rows: list[Row]) -> list[str]:
        return all_caveats(rows)

    def target_warnings(self, result: SimulatedRows) -> list[str]:
        return outage_warnings(result)


class ComparisonKind(ResultKind[ComparedRows]):
    """This is the kind of `compare`. Its pairs of points form no grid, so its rows are numbered."""

    def table(self, result: ComparedRows, by: str | None) -> list[Element]:
        return comparison_elements(result, by)

    def dataset(self, result: ComparedRows, by: str | None) -> Any:
        rows = [row | {"row": index} for index, row in enumerate(result.rows(by))]
        return to_dataset(rows, ["row"], METRICS)

    def figure(self, result: ComparedRows, request: PlotRequest) -> "Figure":
        raise InputError(_NO_PLOT)

    def target_warnings(self, result: ComparedRows) -> list[str]:
        return [text for side in result.sides for text in outage_warnings(side)]


class DryRunKind(ResultKind[SweepRows]):
    """This is the kind of `dry_run`."""

    def table(self, result: SweepRows, by: str | None) -> list[Element]:
        return workload_elements(result)

    def dataset(self, result: SweepRows, by: str | None) -> Any:
        return _sweep_dataset(result, by, {None: []})

    def figure(self, result: SweepRows, request: PlotRequest) -> "Figure":
        raise InputError(_NO_PLOT)


class ClosedFormKind(ResultKind[SweepRows]):
    """This is the kind of `analyze`."""

    def table(self, result: SweepRows, by: str | None) -> list[Element]:
        return closed_form_elements(result, by)

    def dataset(self, result: SweepRows, by: str | None) -> Any:
        return _sweep_dataset(result, by, {None: [], "sf": ["sf"]})

    def figure(self, result: SweepRows, request: PlotRequest) -> "Figure":
        from .plots.selection import sweep_figure

        return sweep_figure(result, request, usual_metric="fsp", is_closed_form=True)


class ReplayKind(ResultKind[SweepRows]):
    """This is the kind of `replay`.

    Its rows hold the user's own columns, which may have any names. None of them is a metric.
    """

    def table(self, result: SweepRows, by: str | None) -> list[Element]:
        return replay_elements(result)

    def dataset(self, result: SweepRows, by: str | None) -> Any:
        rows = result.rows()
        frame_count = len(rows) // len(result.points)
        if frame_count == 1:
            return to_dataset(rows, result.keys, metrics={})
        rows = without_names(rows, ["frame"])
        rows = [row | {"frame": index % frame_count} for index, row in enumerate(rows)]
        return to_dataset(rows, [*result.keys, "frame"], metrics={})

    def figure(self, result: SweepRows, request: PlotRequest) -> "Figure":
        raise InputError(_NO_PLOT)


class TraceKind(ResultKind[TraceRows]):
    """This is the kind of `trace`."""

    def table(self, result: TraceRows, by: str | None) -> list[Element]:
        return trace_elements(result)

    def dataset(self, result: TraceRows, by: str | None) -> Any:
        return batch_to_dataset(result.columns())

    def figure(self, result: TraceRows, request: PlotRequest) -> "Figure":
        from .plots.timeline import timeline_figure

        request.refuse_choices()
        if request.log:
            raise InputError("A timeline has no log axes.")
        return timeline_figure(result, request.ax)


class CapacityKind(ResultKind[SweepRows]):
    """This is the kind of `capacity`. `metric` is the one that had to keep a target."""

    def __init__(self, metric: str) -> None:
        self._metric = metric

    def table(self, result: SweepRows, by: str | None) -> list[Element]:
        return capacity_elements(result, self._metric)

    def dataset(self, result: SweepRows, by: str | None) -> Any:
        return _sweep_dataset(result, by, {None: []})

    def figure(self, result: SweepRows, request: PlotRequest) -> "Figure":
        from .plots.selection import sweep_figure

        first_point = result.points[request.points[0]]
        answer = "traffic_factor" if first_point.device_sites else "devices"
        return sweep_figure(result, request, usual_metric=answer)


class RingsKind(ResultKind[SweepRows]):
    """This is the kind of `optimize`."""

    def table(self, result: SweepRows, by: str | None) -> list[Element]:
        return rings_elements(result)

    def dataset(self, result: SweepRows, by: str | None) -> Any:
        return _sweep_dataset(result, by, {None: []})

    def figure(self, result: SweepRows, request: PlotRequest) -> "Figure":
        from .plots.selection import sweep_figure

        return sweep_figure(result, request, usual_metric="fsp")


class SitingKind(ResultKind[SweepRows]):
    """This is the kind of `siting`."""

    _dimensions: ClassVar[Dimensions] = {
        None: ["gateway_id"],
        "count": ["gateways"],
        "uncovered": ["device"],
    }

    def table(self, result: SweepRows, by: str | None) -> list[Element]:
        return siting_elements(result, by)

    def dataset(self, result: SweepRows, by: str | None) -> Any:
        return _sweep_dataset(result, by, self._dimensions)

    def figure(self, result: SweepRows, request: PlotRequest) -> "Figure":
        from .plots.figures import siting_figure

        request.refuse_choices()
        return siting_figure(result.rows("count", request.points), result.keys, request.ax)


class ObservationKind(ResultKind[SweepRows]):
    """This is the kind of `observe`."""

    _dimensions: ClassVar[Dimensions] = {
        None: [],
        "device": ["device"],
        "gateway": ["gateway"],
        "link": ["device", "gateway"],
        "sf": ["sf"],
    }

    def table(self, result: SweepRows, by: str | None) -> list[Element]:
        return observation_elements(result, by)

    def dataset(self, result: SweepRows, by: str | None) -> Any:
        return _sweep_dataset(result, by, self._dimensions)

    def figure(self, result: SweepRows, request: PlotRequest) -> "Figure":
        from .plots.measurements import observation_figure

        request.refuse_choices()
        return observation_figure(result, request.ax)


class CalibrationKind(ResultKind[SweepRows]):
    """This is the kind of `calibrate`. A survey has rows by distance, and fixed links by link."""

    def __init__(self, is_survey: bool) -> None:
        self._is_survey = is_survey

    def table(self, result: SweepRows, by: str | None) -> list[Element]:
        return calibration_elements(result, by, self._is_survey)

    def dataset(self, result: SweepRows, by: str | None) -> Any:
        of_data = ["from_m"] if self._is_survey else ["device", "gateway"]
        dimensions = {None: of_data, "fit": of_data, "parameter": ["parameter"]}
        return _sweep_dataset(result, by, dimensions)

    def figure(self, result: SweepRows, request: PlotRequest) -> "Figure":
        from .plots.measurements import calibration_figure

        request.refuse_choices()
        return calibration_figure(result, self._is_survey, request.ax)
