"""Which kind of fit the data call for, and the scenario that comes of it."""

import os
from pathlib import Path

import numpy as np

from ..scenario.feedback import idle_feedback_keys
from ..scenario.keys import Flat, with_presets
from ..scenario.point import Point
from ..scenario.scenario import Scenario, given_values_of, paths_by_key
from ..scenario.schema import READING_NAMES
from ..scenario.unused_keys import unused_keys
from .fixed_links import fit_fixed_links
from .ground import Ground, distances_m
from .messages import Messages, medians
from .outcome import Fitted
from .survey import fit_survey

_MOVES_M, _MOVES_SHARE, _FEW_REPEATS = 100, 0.1, 10


def _is_survey(ground: Ground) -> bool:
    """Whether most receptions are from devices that move, or that send too little for links."""
    messages = ground.messages
    device, count = messages.first["device"], messages.device_count
    places = np.column_stack([messages.first["east"], messages.first["north"]])
    home = np.column_stack([medians(device, each, count) for each in places.T])
    placed = ~np.isnan(places[:, 0])
    away_m = distances_m(places[placed], home[device[placed]], not messages.log.is_planar)
    pairs, link = np.unique(
        device[messages.message].astype(np.int64) << 32 | messages.heard["gateway"],
        return_inverse=True,
    )
    distance_m = messages.heard["distance_m"][known := ~np.isnan(messages.heard["distance_m"])]
    usual_m = medians(link[known], distance_m, len(pairs))[link[known]]
    if (away_m > _MOVES_M).sum() > len(device) / 5 or (
        np.abs(distance_m - usual_m) > _MOVES_SHARE * usual_m
    ).sum() > len(known) / 5:
        return True
    is_located = placed.any() or known.any() or not np.isnan(ground.device_places).all()
    return bool(is_located and np.median(messages.sent) < _FEW_REPEATS)


def fit(messages: Messages, check: Messages | None, point: Point, kind: str | None) -> Fitted:
    ground = Ground(messages, point)
    is_survey = kind == "survey" if kind else _is_survey(ground)
    return (fit_survey if is_survey else fit_fixed_links)(
        ground, Ground(check, point) if check else None
    )


def file_names(output: Path) -> dict[str, Path]:
    """Of the lists that go beside a scenario of fixed links."""
    names = {
        "devices.file": "devices",
        "gateways.file": "gateways",
        "propagation.links_file": "links",
    }
    return {key: output.with_name(f"{output.stem}-{name}.csv") for key, name in names.items()}


def fitted_keys(scenario: Scenario, fitted: Fitted, output: Path) -> Flat:
    """The given keys and the fitted ones, with paths from the output's folder."""
    given = given_values_of(scenario)
    for key, path in paths_by_key(scenario).items():
        given[key] = Path(os.path.relpath(path, output.absolute().parent)).as_posix()
    given |= fitted.keys | {"receiver.coverage": "sensitivity"}
    if devices := fitted.files.get("devices.file"):
        given |= {key: path.name for key, path in file_names(output).items()}
        given |= {
            f"{section}.{name}": None
            for section in ("devices", "gateways")
            for name in READING_NAMES
        }
        # Added devices are like those that are there, unless the scenario says otherwise.
        for name in ("interval_s", "payload_bytes"):
            if values := [row[name] for row in devices if row.get(name)]:
                given.setdefault(f"traffic.{name}", float(np.quantile(values, 0.5, method="lower")))
        given.setdefault("devices.added", 0)
    given = {key: value for key, value in given.items() if value is not None}
    with_added = with_presets(given | {"devices.added": 1} if devices else given)
    unused = unused_keys(with_added, None).keys() - idle_feedback_keys(with_added, None).keys()
    return {key: value for key, value in given.items() if key not in unused}
