"""Which keys have no effect on a point, by the conditions that the keys declare."""

from collections.abc import Iterable
from typing import NamedTuple

from ..files.sites import Sites
from ..schema import IDLE_CONDITIONS, Settings
from ..schema.conditions import KeyContext
from .devices import PointDevices
from .feedback import PointFeedback, feedback_of


class IdleKey(NamedTuple):
    """An IdleKey says why a key has no effect, and whether the point keeps it all the same.

    A point drops its idle keys, so that points which differ only in them are one. The exception is
    a dormant key: it is idle only because the feedback that the scenario requests comes to no
    device. It is kept and never refused, for two reasons. A search for capacity starts from the
    point and needs the key at other device counts. And archives of 1.1 tell points apart by it.
    """

    reason: str
    is_dormant: bool


def _reasons(keys: Iterable[str], context: KeyContext) -> dict[str, str]:
    reasons = {}
    for key in keys:
        for condition in IDLE_CONDITIONS.get(key, ()):
            reason = condition(context)
            if reason:
                reasons[key] = reason
                break
    return reasons


def find_idle_keys(
    devices: PointDevices, feedback: PointFeedback, among: Iterable[str] = IDLE_CONDITIONS
) -> dict[str, IdleKey]:
    """Return those of the keys that have no effect. By default all are judged, set or not."""
    actual = KeyContext(
        get=devices.settings.get,
        file_gives=devices.file_gives,
        has_downlinks=feedback.has_downlinks,
        has_confirmed_devices=feedback.has_confirmed_devices,
    )
    as_requested = actual._replace(
        has_downlinks=feedback.is_requested,
        has_confirmed_devices=feedback.confirmation_is_requested,
    )
    reasons = _reasons(among, actual)
    idle_anyway = reasons if as_requested == actual else _reasons(reasons, as_requested)
    return {key: IdleKey(reason, key not in idle_anyway) for key, reason in reasons.items()}


def idle_keys_of(
    settings: Settings, device_sites: Sites | None, among: Iterable[str] = IDLE_CONDITIONS
) -> dict[str, IdleKey]:
    """Return the idle keys of settings that are not yet a point, in the order of `among`."""
    devices = PointDevices(settings, device_sites)
    return find_idle_keys(devices, feedback_of(devices), among)


def unused_keys(settings: Settings, device_sites: Sites | None) -> dict[str, str]:
    """Return the keys that a point with these settings drops, each with the reason."""
    found = idle_keys_of(settings, device_sites)
    return {key: idle.reason for key, idle in found.items() if not idle.is_dormant}
