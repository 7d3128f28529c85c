"""A fitted scenario and its lists, as files."""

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


def _write(scenario: Scenario, fitted: Fitted, output: Path, source: str) -> None:
    for key, rows in fitted.files.items():
        write_file(file_names(output)[key], to_csv(rows))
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
    write_file(output, comment + "\n" + toml_of(fitted_keys(scenario, fitted, output), {}, {}))


def write_fitted(scenario: Scenario, fitted: Fitted, output: Path | None, source: str) -> Scenario:
    """It is first tried elsewhere, so that one which cannot be run replaces nothing."""
    with (
        tempfile.TemporaryDirectory() as folder,
        warnings.catch_warnings(action="ignore", category=ModelWarning),
    ):
        _write(scenario, fitted, trial := Path(folder, "fitted.toml"), source)
        try:
            result = Scenario.from_file(trial)
        except InputError as error:
            cause = str(error).replace(folder + os.sep, "")
            raise InputError(
                f"What was fitted does not go with the given scenario. {cause}"
            ) from None
        if output:
            _write(scenario, fitted, output, source)
            result = Scenario.from_file(output)
    return result
