"""The public functions that need no seeds."""

from collections.abc import Iterable, Mapping
from typing import Any

from ..analysis.cell import closed_form_sweep
from ..outputs import PathLike
from ..results.sweep_rows import ComputedRows
from ..scenario.checks.closed_form_scope import check_closed_form
from ..scenario.checks.requirements import (
    check_replay,
)
from ..scenario.files.input_files import read_frames
from ..scenario.scenario import (
    issue_warnings,
    points_of,
)
from ..views.tables.closed_form import closed_form_elements
from ..views.tables.replay import replay_elements
from .arguments import ScenarioLike, as_scenario
from .result import Result


def analyze(scenario: ScenarioLike = None) -> Result:
    """The paper's closed form and the preamble-lock one. `rows(by="sf")` adds the link budget."""
    scenario = as_scenario(scenario)
    points = points_of(scenario)
    for point in points:
        check_closed_form(point)
    issue_warnings(scenario)
    return Result(ComputedRows(scenario, closed_form_sweep(points)), closed_form_elements)


def replay(
    frames: PathLike | Iterable[Mapping[str, Any]] | Iterable[PathLike],
    scenario: ScenarioLike = None,
) -> Result:
    """Put given frames through the scenario's receiver: a row with an `outcome` for each.

    `frames` is a table file, or dictionaries, with start_s, sf, channel, payload_bytes and
    rx_power_dbm. Other columns pass through. It may also be one or more logs, as for `observe`.
    """
    from ..simulation.replay import replay_rows

    scenario = as_scenario(scenario)
    trace = read_frames(frames, points_of(scenario)[0])
    check_replay(scenario, trace)
    rows = replay_rows(points_of(scenario), trace)
    return Result(ComputedRows(scenario, {None: rows}), replay_elements)
