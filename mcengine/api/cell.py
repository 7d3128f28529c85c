"""The public functions that draw no random numbers: the closed form, and the replay of frames."""

from collections.abc import Iterable, Mapping
from typing import Any

from ..analysis.cell import closed_form_sweep
from ..outputs import PathLike
from ..results.input_columns import without_names
from ..results.sweep_rows import ComputedRows
from ..scenario.checks.closed_form_scope import check_closed_form
from ..scenario.checks.requirements import check_replay
from ..scenario.files.input_files import read_frames
from ..scenario.scenario import issue_warnings, points_of, swept_keys_of
from ..views.kinds import ClosedFormKind, ReplayKind
from .arguments import ScenarioLike, as_scenario
from .result import Result


def analyze(scenario: ScenarioLike = None) -> Result:
    """Compute a single cell by the paper's closed form, and by the preamble-lock one if it applies.

    Parameters
    ----------
    scenario : Scenario, dict or path, optional
        The cell. A path names a TOML file. The default is the paper's cell.

    Returns
    -------
    Result
        A row for each point, with `cp`, `fcp`, `fdp`, `fsp` and `throughput`. The columns of the
        preamble-lock form end in `_lock`. `by` takes "sf", which adds the link budget.

    Raises
    ------
    InputError
        If the scenario cannot be used, or sets a key that the closed form does not cover.

    Examples
    --------
    >>> (row,) = mcengine.analyze({"devices.count": 5000}).rows()
    >>> round(row["cp"], 3), round(row["fsp_lock"], 3)
    (0.848, 0.536)
    """
    scenario = as_scenario(scenario)
    points = points_of(scenario)
    for point in points:
        check_closed_form(point)
    issue_warnings(scenario)
    return Result(ComputedRows(scenario, closed_form_sweep(points)), ClosedFormKind())


def replay(
    frames: PathLike | Iterable[Mapping[str, Any]] | Iterable[PathLike],
    scenario: ScenarioLike = None,
    *,
    columns: Mapping[str, str] | None = None,
) -> Result:
    """Put given frames through the scenario's receiver, and tell what becomes of each.

    Parameters
    ----------
    frames : path, data frame, list of dicts or list of paths
        A table with the columns start_s, sf, channel, payload_bytes and rx_power_dbm. With a column
        `gateway`, each gateway is judged alone. It may also be one or more logs, as for `observe`.
    scenario : Scenario, dict or path, optional
        Its sections [radio] and [receiver] apply, and may be swept. The frames stand for the rest.
    columns : dict, optional
        For logs, as for `observe`.

    Returns
    -------
    Result
        A row for each point and frame, with its `outcome`. Your other columns pass through. One
        that is named `outcome`, or as a swept key, gets `input_` before its name. So does one named
        `frame` in a Dataset that has this dimension. The result has no plot.

    Raises
    ------
    InputError
        If the frames cannot be read, or do not fit the scenario's bandwidth, coding rate or number
        of channels, or if the scenario has several gateways.

    Warns
    -----
    ModelWarning
        If the scenario sets keys that play no part, or the frames come from a log, which lacks the
        frames that were lost.

    Examples
    --------
    >>> frame = {"sf": 7, "channel": 0, "payload_bytes": 20}
    >>> strong = frame | {"start_s": 0, "rx_power_dbm": -90}
    >>> faint = frame | {"start_s": 1, "rx_power_dbm": -140}
    >>> [row["outcome"] for row in mcengine.replay([strong, faint]).rows()]
    ['delivered', 'below_sensitivity']
    """
    from ..simulation.replay import replay_rows

    scenario = as_scenario(scenario)
    points = points_of(scenario)
    trace = read_frames(frames, points[0], columns)
    check_replay(scenario, trace)
    swept_keys = swept_keys_of(scenario)
    rows = [without_names(of_point, swept_keys) for of_point in replay_rows(points, trace)]
    return Result(ComputedRows(scenario, {None: rows}), ReplayKind())
