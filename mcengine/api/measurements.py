"""The public functions that read logs of real networks."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from ..calibration.calibrate import file_names, fit, lists_in_memory
from ..calibration.doubts import read_messages
from ..calibration.observe import observed_rows
from ..errors import InputError
from ..outputs import PathLike, as_path, check_new
from ..readers.data_frames import FrameTable, frame_table, is_data_frame
from ..results.sweep_rows import ComputedRows
from ..scenario.scenario import Scenario, input_paths, points_of, swept_keys_of
from ..scenario.schema.field_types import chosen
from ..views.fitted_files import write_fitted
from ..views.tables.measurements import calibration_elements, observation_elements
from .arguments import ScenarioLike, as_scenario
from .result import Result

Paths = PathLike | Iterable[PathLike]


def _sources(given: Any) -> list[Path | FrameTable]:
    is_one = (
        isinstance(given, str | os.PathLike)
        or is_data_frame(given)
        or not isinstance(given, Iterable)
    )
    return [
        frame_table(each) if is_data_frame(each) else as_path(each)
        for each in ([given] if is_one else given)
    ]


def observe(logs: Paths) -> Result:
    """What a real network delivered, from one log or several.

    `rows(by=...)` takes "device", "gateway", "link" or "sf".
    """
    rows = observed_rows(read_messages(_sources(logs)))
    return Result(ComputedRows(Scenario(), rows), observation_elements)


def calibrate(
    data: Paths,
    output: PathLike | None = None,
    *,
    scenario: ScenarioLike = None,
    check: Paths | None = None,
    kind: str | None = None,
    force: bool = False,
) -> Result:
    """Fit the link to a survey or to a log of fixed links. `kind` overrules which they are.

    The result's `scenario` is the given one with the fitted keys, and is written to `output`.
    Its rows hold measured against predicted delivery: on the `check` data if there is any, with
    `rows(by="fit")` for the fitted data. `rows(by="parameter")` has the fitted values.
    """
    scenario, kind = as_scenario(scenario), chosen("kind", kind, ("survey", "links"))
    paths, unseen, target = (
        _sources(data),
        _sources([] if check is None else check),
        None if output is None else as_path(output),
    )
    inputs = [*paths, *unseen, *input_paths(scenario)]
    if swept_keys_of(scenario):
        raise InputError(
            "calibrate fits one scenario, and this has a sweep. Sweep the fitted one instead."
        )
    if target and target.suffix.lower() != ".toml":
        raise InputError(
            f"The output is a scenario, so {target} is no name for it: end it in .toml."
        )
    if target:
        check_new(target, force, inputs)
    if {Path(path).resolve() for path in paths} & {Path(path).resolve() for path in unseen}:
        raise InputError(
            "The check data is among the fitted data, so it would check nothing. Keep them apart."
        )
    fitted = fit(
        read_messages(paths),
        read_messages(unseen) if unseen else None,
        points_of(scenario)[0],
        kind,
    )
    fitted = fitted._replace(files=lists_in_memory(scenario) | fitted.files)
    for path in (file_names(target)[key] for key in fitted.files) if target else ():
        check_new(path, force, inputs)
    scenario = write_fitted(
        scenario, fitted, target, ", ".join(Path(path).name for path in paths[:5])
    )
    rows = {
        None: [fitted.check_rows or fitted.rows],
        "fit": [fitted.rows],
        "parameter": [fitted.parameters],
    }
    return Result(ComputedRows(scenario, rows), calibration_elements)
