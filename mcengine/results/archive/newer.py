"""Find what an archive holds that this release does not know, and say so.

The release that wrote the archive tells what such a thing means. If that release is newer than
ours, the user must upgrade. If it is not, the archive is damaged.
"""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from ...errors import InputError
from ...scenario.keys import Flat, shown
from ...scenario.schema import Settings
from ...version import __version__
from ..counters import COUNTERS, FIXED_AXES
from ..stopping import REASONS

# The datasets by point and seed that are not counters.
_BOOKKEEPING = ("done", "checksum")


def _release_numbers(version: str) -> list[int]:
    """Return [1, 10, 0] for "1.10" and for "1.10.0rc1", and zeros for what is no version."""
    found = re.match(r"(\d+)(?:\.(\d+))?(?:\.(\d+))?", version)
    if not found:
        return [0, 0, 0]
    return [int(number) for number in found.groups(default="0")]


def is_newer(code_version: str) -> bool:
    """Tell whether a release with this version came after ours."""
    return _release_numbers(code_version) > _release_numbers(__version__)


def needs_newer(path: Path, code_version: str, what: str, purpose: str = "read") -> InputError:
    """Return the refusal of an archive that has `what`, which is a phrase such as "the key x".

    `purpose` is what cannot be done with the archive, such as "extended".
    """
    return InputError(
        f"{path} needs a newer mcengine to be {purpose}: it has {what}. "
        f"It was written by mcengine {code_version}, and this is {__version__}. Upgrade mcengine."
    )


def _dotted_key(location: Sequence[str | int]) -> str:
    """Return a key such as traffic.classes[1].share for the location of a pydantic error."""
    key = ""
    for part in location:
        key += f"[{part + 1}]" if isinstance(part, int) else f".{part}"
    return key.removeprefix(".")


def _first_fault(stored: Flat) -> Any:
    """Return pydantic's first error in these settings, or None. Their sections must be known."""
    sections: dict[str, Flat] = {section: {} for section in Settings.model_fields}
    for key, value in stored.items():
        section, _, name = key.partition(".")
        sections[section][name] = value
    try:
        Settings.model_validate(sections)
    except ValidationError as error:
        return error.errors()[0]
    return None


def unknown_setting(stored: Flat) -> str | None:
    """Return a phrase for the first section, key or value that our schema does not accept."""
    for key in stored:
        section = key.partition(".")[0]
        if section not in Settings.model_fields:
            return f"the unknown section [{section}], with the key {key}"
    fault = _first_fault(stored)
    if fault is None:
        return None
    key = _dotted_key(fault["loc"])
    if fault["type"] == "extra_forbidden":
        return f"the unknown key {key}"
    if fault["type"] == "missing":
        return f"no value for the key {key}"
    return f"the unknown value {shown(fault['input'])} for the key {key}"


def _unknown_site_column(file: Any, section: str, dataset: str) -> str | None:
    """Return a column of the stored site lists that the section's `columns` key cannot name."""
    digests = set(file[dataset].asstr()[:]) - {""}
    for digest in sorted(digests):
        for column in file["sites"][digest]:
            if _first_fault({f"{section}.columns": {column: column}}):
                return str(column)
    return None


def unknown_label(file: Any) -> str | None:
    """Return a phrase for a label in the open HDF5 file that we would misread, or None.

    That is an axis with other entries than ours, a reason to stop, or a column of a site list.
    """
    for axis, our_labels in FIXED_AXES.items():
        if axis not in file:
            continue
        dataset = file[axis].asstr() if file[axis].dtype == object else file[axis]
        if dataset[:].tolist() != list(our_labels):
            return f"unknown entries on the axis {axis}"
    highest_reason = file["stopped"][:].max()
    if highest_reason >= len(REASONS):
        return f"the unknown value {highest_reason} in the dataset stopped"
    for section, name in (("gateways", "gateway_sites"), ("devices", "device_sites")):
        column = _unknown_site_column(file, section, name)
        if column:
            return f"the unknown column {column} in its list of {section}"
    return None


def unknown_counters(file: Any) -> list[str]:
    """Return the names of the datasets by point and seed that are none of our counters."""
    points_and_seeds = file["done"].shape
    names = []
    for name, item in file.items():
        shape = getattr(item, "shape", None) or ()  # a group has none
        is_known = name in COUNTERS or name in _BOOKKEEPING
        if shape[:2] == points_and_seeds and not is_known:
            names.append(name)
    return names
