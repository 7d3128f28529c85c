"""This module runs the fit that a log calls for, and makes a scenario's keys of the result."""

import os
from pathlib import Path

import numpy as np

from ..errors import InputError, warn
from ..readers.data_frames import FrameTable
from ..readers.headers import GEOGRAPHIC, PLANAR
from ..results.columns import Row
from ..scenario.files.sites import Sites
from ..scenario.keys import Flat, with_presets
from ..scenario.point import Point
from ..scenario.point.idle_keys import unused_keys
from ..scenario.scenario import Scenario, given_values_of, paths_by_key
from ..scenario.schema import DECLARATIONS, READING_NAMES
from ..scenario.schema.policy_values import PolicyName
from .fit_kind import choose_kind
from .fixed_links import fit_fixed_links
from .matched_log import MatchedLog
from .messages import Messages
from .outcome import FIXED_LINKS, SURVEY, Fitted
from .survey import fit_survey

_FITS = {SURVEY: fit_survey, FIXED_LINKS: fit_fixed_links}
_LIST_NAMES = {
    "devices.file": "devices",
    "gateways.file": "gateways",
    "propagation.links_file": "links",
}


def fit(messages: Messages, check: Messages | None, point: Point, kind: str | None) -> Fitted:
    """Fit the link to these messages, and score it on `check` if that is given.

    `point` is the scenario as it was given. `kind` is "survey" or "links", or None to let the
    messages decide.
    """
    if not messages.has_signal.any():
        raise InputError(f"{messages.log.name} gives no RSSI, which a fit needs.")
    matched = MatchedLog(messages, point)
    confirmed_share = messages.first_uplink["is_confirmed"].mean()
    if confirmed_share:
        warn(
            f"{matched.name}: {100 * confirmed_share:.3g}% of the messages are confirmed. The fit "
            "takes a repeat that arrived for a first frame, so their links may seem too good."
        )
    fit_of_kind = _FITS[choose_kind(matched, kind)]
    return fit_of_kind(matched, MatchedLog(check, point) if check else None)


def file_names(output: Path) -> dict[str, Path]:
    """Return the paths of the lists that go beside the scenario `output`, by scenario key."""
    return {key: output.with_name(f"{output.stem}-{name}.csv") for key, name in _LIST_NAMES.items()}


def lists_in_memory(scenario: Scenario) -> dict[str, list[Row]]:
    """Return the rows of the scenario's data frames, by key. Once written, it needs files."""
    lists = {}
    for key, value in given_values_of(scenario).items():
        if isinstance(value, FrameTable):
            header, *body = (cells for _, cells in value.sheet.rows)
            lists[key] = [dict(zip(header, cells, strict=True)) for cells in body]
    return lists


def _centroid(site_rows: list[Row]) -> dict[str, float]:
    names = [name for name in (*PLANAR, *GEOGRAPHIC) if name in site_rows[0]]
    columns = {name: np.array([row[name] for row in site_rows]) for name in names}
    sites = Sites([""] * len(site_rows), columns)
    return dict(zip(sites.positions, np.round(sites.centre, 6).tolist(), strict=True))


def _with_fitted_lists(keys: Flat, files: dict[str, list[Row]]) -> Flat:
    """Return the keys as they should be where the fit has written the site lists."""
    keys = dict(keys)
    # These told how to read the given lists, and do not hold for ours.
    for section in ("devices", "gateways"):
        for name in READING_NAMES:
            keys[f"{section}.{name}"] = None

    # Added devices are like those that are there, unless the scenario says otherwise.
    for name in ("interval_s", "payload_bytes"):
        values = [row[name] for row in files["devices.file"] if row.get(name)]
        if values:
            keys.setdefault(f"traffic.{name}", float(np.quantile(values, 0.5, method="lower")))
    keys.setdefault("devices.added", 0)
    # Their disc must not move when a gateway is taken out.
    keys.setdefault("devices.centre", _centroid(files["gateways.file"]))
    return keys


def check_policies_have_files(scenario: Scenario) -> None:
    """Refuse a policy that the fitted scenario's file could not name. The fit itself ignores it."""
    for key, value in given_values_of(scenario).items():
        if isinstance(value, PolicyName) and value.path is None:
            raise InputError(
                f"calibrate writes a scenario file, which cannot hold the function {value}. No "
                f"policy bears on the fit, so leave {key} out, and set it in the fitted scenario."
            )


def _policy_references(keys: Flat, folder: Path) -> Flat:
    """Return "file.py:function" for each of the user's policies, with paths from this folder."""
    references = {}
    for key, value in keys.items():
        if isinstance(value, PolicyName) and value.path:
            _, _, function = value.rpartition(":")
            references[key] = f"{Path(os.path.relpath(value.path, folder)).as_posix()}:{function}"
    return references


def fitted_keys(scenario: Scenario, fitted: Fitted, output: Path) -> Flat:
    """Return the given keys and the fitted ones, with paths from the folder of `output`."""
    keys = given_values_of(scenario)
    for key, path in paths_by_key(scenario).items():
        keys[key] = Path(os.path.relpath(path, output.absolute().parent)).as_posix()
    keys |= fitted.keys
    keys["receiver.coverage"] = "sensitivity"  # as the fit has taken it
    for key in fitted.files:
        keys[key] = file_names(output)[key].name

    has_fitted_lists = fitted.kind == FIXED_LINKS
    if has_fitted_lists:
        keys = _with_fitted_lists(keys, fitted.files)
    keys = {key: value for key, value in keys.items() if value is not None}

    # A key without effect goes, unless it only waits for added devices or for feedback.
    settings = with_presets(keys | {"devices.added": 1} if has_fitted_lists else keys)
    unused = {key for key in unused_keys(settings, None) if not DECLARATIONS[key].only_warn}
    keys |= _policy_references(keys, output.absolute().parent)
    return {key: value for key, value in keys.items() if key not in unused}
