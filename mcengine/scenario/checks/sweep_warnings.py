"""Sweeps that change more than they seem to, or less."""

from collections.abc import Sequence

import numpy as np

from ..keys import implied_values, shown
from ..point import Point
from ..schema import DECLARATIONS, FIELDS
from ..sweep.subsets import point_text

_INDIRECT_KEYS = {key for key, declaration in DECLARATIONS.items() if declaration.is_indirect}
# Radii and centres that differ by no more than this differ only by rounding.
_SAME_RADIUS_RATIO = 1 + 1e-9
_SAME_CENTRE_WITHIN = 1e-6  # in metres or degrees


def moving_disc_warnings(points: Sequence[Point], subject: str = "The sweep") -> list[str]:
    """Return warnings if the points' devices fill different discs. `subject` begins each."""
    with_disc = [point for point in points if point.layout.fills_disc]
    warnings = []
    if not all(point.settings.devices.radius_m for point in with_disc):
        radii_m = [point.layout.disc_radius_m for point in with_disc]
        if max(radii_m) > min(radii_m) * _SAME_RADIUS_RATIO:
            warnings.append(
                f"{subject} moves the cell radius between {min(radii_m):,.0f} and "
                f"{max(radii_m):,.0f} m, so its points describe different areas. "
                "Set devices.radius_m to pin it."
            )
    if not all(point.settings.devices.centre for point in with_disc):
        centres = [point.layout.anchor.centre for point in with_disc]
        if np.ptp(centres, axis=0).max() > _SAME_CENTRE_WITHIN:
            warnings.append(
                f"{subject} moves the gateways' centroid, and the disc of devices with it. "
                "Set devices.centre to pin it."
            )
    return warnings


def _fingerprint(point: Point) -> str:
    """Return a text that is equal for points that simulate the same, whatever they are called."""
    direct = {key: value for key, value in point.identity.items() if key not in _INDIRECT_KEYS}
    # These are all the ways in which an indirect key acts, beside giving defaults.
    derived = [
        point.links.path_loss,
        point.traffic.allowed_top_sf[point.traffic.payloads_bytes].tolist(),
        point.receiver.coverage_db.tolist(),
        point.layout.radius_m,
        point.layout.ring_edges_m.tolist() if point.has_range_rings else None,
    ]
    return repr([direct, derived])


def _pinning_keys(key: str, first: Point, second: Point) -> list[str]:
    """Return the keys through which `key` would have told these points apart."""
    candidates: Sequence[str] = DECLARATIONS[key].pinned_by
    if not candidates:
        of_first = implied_values(first.settings)
        of_second = implied_values(second.settings)
        candidates = [name for name in FIELDS if of_first.get(name) != of_second.get(name)]
    return [name for name in candidates if name in first.resolved]


def _twins_warning(key: str, other_keys: Sequence[str], first: Point, second: Point) -> str:
    text = (
        f"Sweeping {key} has no effect between {shown(first.resolved[key])} and "
        f"{shown(second.resolved[key])}"
    )
    pinning = _pinning_keys(key, first, second)
    if pinning:
        text += f", because these are set: {', '.join(pinning)}. Unset them to let it act"
    if other_keys:
        text = f"Where {point_text(second, other_keys)}: {text}"
    return f"{text}."


def _without_effect(points: Sequence[Point], keys: Sequence[str], key: str) -> str | None:
    """Return a warning if two points differ only in this swept key, and simulate the same."""
    other_keys = [other for other in keys if other != key]
    seen: dict[tuple[str, str], Point] = {}
    for point in points:
        likeness = (point.label(other_keys), _fingerprint(point))
        twin = seen.setdefault(likeness, point)
        if twin is not point:
            return _twins_warning(key, other_keys, twin, point)
    return None


def sweep_warnings(points: Sequence[Point], keys: Sequence[str]) -> list[str]:
    """Return the warnings about a sweep of these keys as a whole."""
    warnings = moving_disc_warnings(points)
    for key in keys:
        if key in _INDIRECT_KEYS:
            warning = _without_effect(points, keys, key)
            if warning:
                warnings.append(warning)
    return warnings
