"""Write what a calibration has fitted as a scenario file, with its lists beside it."""

import os
import tempfile
import warnings
from pathlib import Path

from ..calibration.calibrate import file_names, fitted_keys
from ..calibration.outcome import Fitted
from ..errors import InputError, ModelWarning
from ..outputs import write_file
from ..scenario.scenario import Scenario
from ..scenario.toml_text import toml_of
from .escaping import printable
from .export import to_csv


def _opening_comment(fitted: Fitted, source: str) -> str:
    comment = (
        f"# Fitted to {printable(source)}. Its losses hold any error in the power and the gains.\n"
    )
    if fitted.kind == "links":
        comment += (
            "# Each listed device has its own SF, interval and size, in devices.file. The keys\n"
            "# for those here hold for devices.added alone.\n"
        )
    if "propagation.exponent" not in fitted.keys:
        comment += "# No law of distance was fitted: added devices have the given path loss.\n"
    return comment


def _write_and_read_back(scenario: Scenario, fitted: Fitted, output: Path, source: str) -> Scenario:
    for key, rows in fitted.files.items():
        write_file(file_names(output)[key], to_csv(rows))
    settings_text = toml_of(fitted_keys(scenario, fitted, output), {}, {})
    write_file(output, _opening_comment(fitted, source) + "\n" + settings_text)
    return Scenario.from_file(output)


def _try_in_temporary_folder(scenario: Scenario, fitted: Fitted, source: str) -> Scenario:
    with tempfile.TemporaryDirectory() as folder:
        try:
            return _write_and_read_back(scenario, fitted, Path(folder, "fitted.toml"), source)
        except InputError as error:
            cause = str(error).replace(folder + os.sep, "")
            raise InputError(
                f"What was fitted does not go with the given scenario. {cause}"
            ) from None


def write_fitted(scenario: Scenario, fitted: Fitted, output: Path | None, source: str) -> Scenario:
    """Return the scenario with the fitted values, and write it to `output` if that is given.

    `source` names the measurements, for a comment. The files are first tried elsewhere, so that a
    scenario which cannot be run replaces nothing.
    """
    with warnings.catch_warnings(action="ignore", category=ModelWarning):
        trial = _try_in_temporary_folder(scenario, fitted, source)
        if output is None:
            return trial
        return _write_and_read_back(scenario, fitted, output, source)
