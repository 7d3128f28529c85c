"""Keys that a user has set, but that have no effect. Most are refused rather than ignored."""

from collections.abc import Container, Sequence

from ...errors import InputError
from ..files.sites import Sites
from ..keys import Flat, with_presets
from ..point.idle_keys import IdleKey, unused_keys
from ..schema import DECLARATIONS, FIELDS


def _asks_for_nothing(key: str, value: object) -> bool:
    """Zero and false ask for nothing, unless they switch something off."""
    return not value and FIELDS[key].default is not True


def _waiting_keys(idle: dict[str, IdleKey], values: Flat, device_sites: Sites | None) -> set[str]:
    """Return the idle keys that wait for added devices, where devices.added = 0 is stated."""
    if device_sites is None or values.get("devices.added") != 0:
        return set()
    with_added = with_presets(values | {"devices.added": 1})
    return idle.keys() - unused_keys(with_added, device_sites).keys()


def reportable_idle_keys(
    idle: dict[str, IdleKey],
    values: Flat,
    device_sites: Sites | None,
    swept: Container[str],
    varied: Container[str],
) -> dict[str, IdleKey]:
    """Return those of a point's idle keys of which the user must be told.

    `values` holds all that the user has set at the point, and `idle` the idle keys among them.
    `varied` holds the keys that may not wait for added devices, since the user is studying them.
    """
    waiting = _waiting_keys(idle, values, device_sites)
    reportable = {}
    for key in idle:
        may_wait = key in waiting and key not in varied
        is_harmless = _asks_for_nothing(key, values[key]) and key not in swept
        if not may_wait and not is_harmless:
            reportable[key] = idle[key]
    return reportable


def idle_key_warnings(idle_by_point: Sequence[dict[str, IdleKey]]) -> list[str]:
    """Refuse a key that is idle at every point of a sweep. Return warnings for the others."""
    findings_by_key: dict[str, list[IdleKey]] = {}
    for idle in idle_by_point:
        for key, finding in idle.items():
            findings_by_key.setdefault(key, []).append(finding)

    warnings = []
    for key, findings in findings_by_key.items():
        reason = findings[0].reason
        if len(findings) < len(idle_by_point):
            warnings.append(f"{key} has no effect at the points where {reason}.")
        elif DECLARATIONS[key].only_warn or any(finding.is_dormant for finding in findings):
            warnings.append(f"{key} has no effect, because {reason}.")
        else:
            raise InputError(f"{key} has no effect, because {reason}. Remove one of them.")
    return warnings
