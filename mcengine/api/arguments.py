"""The forms in which the public functions take a scenario or an optional path."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..outputs import PathLike, as_path
from ..scenario.scenario import Scenario

ScenarioLike = Scenario | Mapping[str, Any] | PathLike | None


def as_scenario(given: ScenarioLike) -> Scenario:
    """Return the scenario that a dictionary or a TOML file's path gives. None is the defaults."""
    if isinstance(given, Scenario):
        return given
    if isinstance(given, str | os.PathLike):
        return Scenario.from_file(given)
    return Scenario(given)


def optional_path(given: PathLike | None) -> Path | None:
    """Return a path or None, and refuse anything else."""
    return None if given is None else as_path(given)
