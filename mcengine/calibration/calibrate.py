"""Which kind of fit the data call for, and the scenario that comes of it."""

import os
from pathlib import Path

import numpy as np

from ..errors import warn
from ..readers.data_frames import FrameTable
from ..results.columns import Row
from ..results.statistics import Array
from ..scenario.files.sites import Sites
from ..scenario.keys import Flat, with_presets
from ..scenario.point import Point
from ..scenario.scenario import Scenario, given_values_of, paths_by_key
from ..scenario.schema import READING_NAMES
from ..scenario.schema.feedback import idle_feedback_keys
from ..scenario.schema.unused_keys import unused_keys
from ..scenario.sweep.subsets import listed
from .fixed_links import fit_fixed_links
from .groups import medians, pair_keys
from .matched_log import Ground, distances_m
from .messages import Messages
from .outcome import Fitted
from .survey import fit_survey

_MOVES_M, _MOVES_SHARE, _FEW_REPEATS = 100, 0.1, 10


def _moves(ground: Ground) -> Array:
    """By device: whether a fifth of its positions or distances are far from its usual ones."""
    messages = ground.messages
    device, count = messages.first["device"], messages.device_count
    places = np.column_stack([messages.first["east"], messages.first["north"]])
    home = np.column_stack([medians(device, each, count) for each in places.T])
    is_away = np.zeros(len(device), bool)
    if (placed := ~np.isnan(places[:, 0])).any():
        is_away[placed] = (
            distances_m(places[placed], home[device[placed]], not messages.log.is_planar) > _MOVES_M
        )
    pairs, link = np.unique(
        pair_keys(device[messages.message], messages.heard["gateway"]),
        return_inverse=True,
    )
    usual_m = medians(link, messages.heard["distance_m"], len(pairs))[link]
    is_away[
        messages.message[np.abs(messages.heard["distance_m"] - usual_m) > _MOVES_SHARE * usual_m]
    ] = True
    return messages.by_device(is_away) > messages.by_device(None) / 5


def _is_survey(ground: Ground, kind: str | None) -> bool:
    """Whether most messages are from devices that move, or that send too little for links."""
    messages, moves = ground.messages, _moves(ground)
    ids, counts = messages.log.devices.ids, messages.by_device(None)
    sources = messages.first["east"], messages.heard["distance_m"], ground.device_places
    is_sparse = np.median(messages.sent) < _FEW_REPEATS and not all(
        np.isnan(each).all() for each in sources
    )
    moving_share = counts[moves].sum() / counts.sum()
    is_survey = kind == "survey" if kind else bool(moving_share > 0.5 or is_sparse)
    if moves.any() and not is_sparse and (moving_share < 1 - _MOVES_SHARE or not is_survey):
        warn(
            f"{messages.log.name}: device "
            f"{listed([ids[at] for at in np.flatnonzero(moves)], 'and')} moves, with "
            f"{moving_share:.0%} of the messages. "
            f"All are fitted as {'a survey' if is_survey else 'fixed links'}, which "
            "misleads: fit moving and fixed devices apart."
        )
    return is_survey


def fit(messages: Messages, check: Messages | None, point: Point, kind: str | None) -> Fitted:
    ground = Ground(messages, point)
    if share := messages.first["is_confirmed"].mean():
        warn(
            f"{messages.log.name}: {100 * share:.3g}% of the messages are confirmed. The fit "
            "leaves that out, and takes a repeat that arrived for a first frame. To simulate "
            "acknowledgements, set traffic.confirmed."
        )
    fit_kind = fit_survey if _is_survey(ground, kind) else fit_fixed_links
    return fit_kind(ground, Ground(check, point) if check else None)


def file_names(output: Path) -> dict[str, Path]:
    """Of the lists that go beside a scenario of fixed links."""
    names = {
        "devices.file": "devices",
        "gateways.file": "gateways",
        "propagation.links_file": "links",
    }
    return {key: output.with_name(f"{output.stem}-{name}.csv") for key, name in names.items()}


def lists_in_memory(scenario: Scenario) -> dict[str, list[Row]]:
    """Data frames, which a written scenario needs as files."""
    tables = {
        key: list(value.sheet.rows)
        for key, value in given_values_of(scenario).items()
        if isinstance(value, FrameTable)
    }
    return {
        key: [dict(zip(lines[0][1], cells, strict=True)) for _, cells in lines[1:]]
        for key, lines in tables.items()
    }


def _centroid(rows: list[Row]) -> dict[str, float]:
    names = [name for name in ("x_m", "y_m", "latitude", "longitude") if name in rows[0]]
    sites = Sites([""] * len(rows), {name: np.array([row[name] for row in rows]) for name in names})
    return dict(zip(sites.positions, np.round(sites.centre, 6).tolist(), strict=True))


def fitted_keys(scenario: Scenario, fitted: Fitted, output: Path) -> Flat:
    """The given keys and the fitted ones, with paths from the output's folder."""
    given = given_values_of(scenario)
    for key, path in paths_by_key(scenario).items():
        given[key] = Path(os.path.relpath(path, output.absolute().parent)).as_posix()
    given |= fitted.keys | {"receiver.coverage": "sensitivity"}
    given |= {key: file_names(output)[key].name for key in fitted.files}
    devices = fitted.files["devices.file"] if fitted.kind == "links" else []
    if devices:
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
        # Their disc must not move when a gateway is taken out.
        given.setdefault("devices.centre", _centroid(fitted.files["gateways.file"]))
    given = {key: value for key, value in given.items() if value is not None}
    with_added = with_presets(given | {"devices.added": 1} if devices else given)
    unused = unused_keys(with_added, None).keys() - idle_feedback_keys(with_added, None).keys()
    return {key: value for key, value in given.items() if key not in unused}
