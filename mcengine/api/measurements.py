"""The public functions that read logs of real networks."""

import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from ..calibration.calibrate import check_policies_have_files, file_names, fit, lists_in_memory
from ..calibration.doubts import read_messages
from ..calibration.observe import observed_rows
from ..errors import InputError
from ..outputs import PathLike, as_path, check_new
from ..readers.data_frames import FrameTable, frame_table, is_data_frame
from ..readers.logs.log import files_in
from ..results.sweep_rows import ComputedRows
from ..scenario.scenario import Scenario, input_paths, points_of, swept_keys_of
from ..scenario.schema.field_types import chosen
from ..views.fitted_files import write_fitted
from ..views.kinds import CalibrationKind, ObservationKind
from .arguments import ScenarioLike, as_scenario, optional_path
from .result import Result

Paths = PathLike | Iterable[PathLike]
_Source = Path | FrameTable

_MOST_NAMED_SOURCES = 5  # in the comment that heads a fitted scenario


def _sources(given: Any) -> list[_Source]:
    """Return a list of logs, from one or several paths or data frames."""
    is_one = isinstance(given, str | os.PathLike) or is_data_frame(given)
    if is_one or not isinstance(given, Iterable):
        given = [given]
    return [frame_table(each) if is_data_frame(each) else as_path(each) for each in given]


def _files(sources: Sequence[_Source]) -> list[Path]:
    return [path for source in sources for path in files_in(Path(source))]


def observe(logs: Paths, *, columns: Mapping[str, str] | None = None) -> Result:
    """Count what a real network delivered, from its logs.

    Parameters
    ----------
    logs : path, data frame, or a list of them
        Logs of a network server or a packet forwarder, or tables of receptions. Several are taken
        as parts of one log, and so are the files in a folder.
        docs/measurements.md lists the formats.
    columns : dict, optional
        Where a log has a field that is not recognised, as in {"rssi": "meta.level"}.
        A value is a header or a JSON path, "" for none, or "@file" for the name of the file.

    Returns
    -------
    Result
        One row, with the `messages` that arrived, those `missing` by their frame counters, the
        `message_delivery` and the median signal levels. `by` takes "device", "gateway", "link" or
        "sf".

    Raises
    ------
    InputError
        If a log cannot be read, or holds no uplink.

    Warns
    -----
    ModelWarning
        If something in the logs casts doubt on the counts, such as damaged lines.

    Examples
    --------
    >>> (row,) = mcengine.observe("runs/monday.ndjson.gz").rows()
    >>> row["devices"], row["gateways"], round(row["message_delivery"], 2)
    (70, 3, 0.96)
    """
    rows = observed_rows(read_messages(_sources(logs), columns))
    return Result(ComputedRows(Scenario(), rows), ObservationKind())


def _check_output(output: Path, force: bool, inputs: Sequence[PathLike]) -> None:
    if output.suffix.lower() != ".toml":
        raise InputError(
            f"The output is a scenario, so {output} is no name for it: end it in .toml."
        )
    check_new(output, force, inputs)


def _check_apart(data: Sequence[_Source], check_data: Sequence[_Source]) -> None:
    fitted_paths = {path.resolve() for path in _files(data)}
    if any(path.resolve() in fitted_paths for path in _files(check_data)):
        raise InputError(
            "The check data is among the fitted data, so it would check nothing. Keep them apart."
        )


def calibrate(
    data: Paths,
    output: PathLike | None = None,
    *,
    scenario: ScenarioLike = None,
    check: Paths | None = None,
    kind: str | None = None,
    force: bool = False,
    columns: Mapping[str, str] | None = None,
) -> Result:
    """Fit the model of the radio link to a survey, or to a log of fixed links.

    Parameters
    ----------
    data : path, data frame, or a list of them
        The measurements to fit, in any format that `observe` takes.
    output : path, optional
        A .toml file to write the fitted scenario to. For fixed links, its lists of devices,
        gateways and links are written beside it as CSV.
    scenario : Scenario, dict or path, optional
        What logs do not tell, such as the transmit power and the antenna gains. It has no sweep.
    check : path, data frame, or a list of them, optional
        Other measurements, which the fit does not see, to test its predictions on.
    kind : {"survey", "links"}, optional
        Fit a law of distance to moving devices, or a loss to each link of fixed ones. By default
        the data decide.
    force : bool, default False
        Replace the output and its lists if they exist.
    columns : dict, optional
        As for `observe`. It holds for the data and the check data.

    Returns
    -------
    Result
        Its `scenario` is the given one with the fitted keys. Its rows hold the `observed` and the
        `predicted` delivery of each band of distance or each link, on the check data if there is
        any. `by="fit"` gives those of the fitted data, and `by="parameter"` the fitted values.

    Raises
    ------
    InputError
        If the data cannot be read or are too few, the check data is among them, the scenario has a
        sweep or does not go with the fit, or an output exists.
    RunError
        If an output cannot be written, as on a full disk.

    Warns
    -----
    ModelWarning
        If the fit is in doubt, as when the distances span too little.

    Examples
    --------
    >>> result = mcengine.calibrate("runs/monday.ndjson.gz", "fitted.toml")
    >>> result.scenario["propagation.links_file"]
    'fitted-links.csv'
    >>> [row["parameter"] for row in result.rows(by="parameter")]
    ['fading_db', 'blocked_share', 'reference_loss_db', 'exponent', 'shadowing_db']
    """
    scenario = as_scenario(scenario)
    kind = chosen("kind", kind, ("survey", "links"))
    sources = _sources(data)
    check_sources = [] if check is None else _sources(check)
    path = optional_path(output)
    inputs = [*_files(sources), *_files(check_sources), *input_paths(scenario)]
    if swept_keys_of(scenario):
        raise InputError(
            "calibrate fits one scenario, and this has a sweep. Sweep the fitted one instead."
        )
    check_policies_have_files(scenario)
    if path:
        _check_output(path, force, inputs)
    _check_apart(sources, check_sources)

    messages = read_messages(sources, columns)
    check_messages = read_messages(check_sources, columns) if check_sources else None
    fitted = fit(messages, check_messages, points_of(scenario)[0], kind)
    fitted = fitted._replace(files=lists_in_memory(scenario) | fitted.files)
    if path:  # only the fit tells which lists go beside the scenario
        for key in fitted.files:
            check_new(file_names(path)[key], force, inputs)
    source_names = ", ".join(Path(source).name for source in sources[:_MOST_NAMED_SOURCES])
    fitted_scenario = write_fitted(scenario, fitted, path, source_names)

    rows = {
        None: [fitted.check_rows or fitted.rows],
        "fit": [fitted.rows],
        "parameter": [fitted.parameters],
    }
    is_survey = fitted.kind == "survey"
    return Result(ComputedRows(fitted_scenario, rows), CalibrationKind(is_survey))
