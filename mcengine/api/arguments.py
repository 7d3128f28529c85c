"""What the public functions take."""

import os
from collections.abc import Mapping
from typing import Any

from ..outputs import PathLike
from ..scenario.scenario import (
    Scenario,
)

ScenarioLike = Scenario | Mapping[str, Any] | PathLike | None


def as_scenario(given: ScenarioLike) -> Scenario:
    if isinstance(given, Scenario):
        return given
    return Scenario.from_file(given) if isinstance(given, str | os.PathLike) else Scenario(given)
