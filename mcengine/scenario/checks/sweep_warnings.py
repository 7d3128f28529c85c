"""Sweeps that change more than they seem to, or less."""

from collections.abc import Sequence

import numpy as np

from ..keys import implied_values, shown
from ..point import Point
from ..schema import FIELDS
from ..sweep.subsets import point_text

# These act through other keys, which the user may have pinned.
_INDIRECT = (
    "receiver.preset propagation.model radio.region radio.frequency_mhz "
    "receiver.sensitivity_dbm radio.dwell_limit"
).split()


def moving_disc_warnings(points: Sequence[Point], subject: str = "The sweep") -> list[str]:
    found, generated = [], [point for point in points if point.layout.fills_disc]
    radii_m = [point.layout.disc_radius_m for point in generated]
    is_pinned = all(point.settings.devices.radius_m for point in generated)
    if not is_pinned and max(radii_m) > min(radii_m) * (1 + 1e-9):
        found.append(
            f"{subject} moves the cell radius between {min(radii_m):,.0f} and {max(radii_m):,.0f} m"
            ", so its points describe different areas. Set devices.radius_m to pin it."
        )
    is_pinned = all(point.settings.devices.centre for point in generated)
    if (
        not is_pinned
        and np.ptp([point.layout.anchor.centre for point in generated], axis=0).max() > 1e-6
    ):
        found.append(
            f"{subject} moves the gateways' centroid, and the disc of devices with it. "
            "Set devices.centre to pin it."
        )
    return found


def _effect(point: Point) -> str:
    """Equal for points that simulate the same, whatever they are called."""
    direct = {k: v for k, v in point.identity.items() if k not in _INDIRECT}
    followed = [
        point.links.path_loss,
        point.traffic.allowed_top_sf[point.traffic.payloads_bytes].tolist(),
        point.receiver.coverage_db.tolist(),
        point.layout.radius_m,
        point.layout.ring_edges_m.tolist() if point.has_range_rings else None,
    ]
    return repr([direct, followed])


def _pinned(key: str, first: Point, second: Point) -> list[str]:
    """The keys through which `key` would have told these points apart."""
    ours, theirs = (implied_values(point.settings) for point in (first, second))
    through = {
        "radio.frequency_mhz": ["propagation.reference_loss_db"],
        "receiver.sensitivity_dbm": ["devices.radius_m", "devices.ring_edges_m", "devices.sf"],
    }.get(key) or [name for name in FIELDS if ours.get(name) != theirs.get(name)]
    return [name for name in through if name in first.resolved]


def _without_effect(points: Sequence[Point], keys: Sequence[str], key: str) -> list[str]:
    others = [other for other in keys if other != key]
    seen: dict[tuple[str, str], Point] = {}
    for point in points:
        twin = seen.setdefault((point.label(others), _effect(point)), point)
        if twin is not point:
            pinned = ", ".join(_pinned(key, twin, point))
            where = f"Where {point_text(point, others)}: " * bool(others)
            values = " and ".join(shown(each.resolved[key]) for each in (twin, point))
            cause = f", because these are set: {pinned}. Unset them to let it act" * bool(pinned)
            return [f"{where}Sweeping {key} has no effect between {values}{cause}."]
    return []


def sweep_warnings(points: Sequence[Point], keys: Sequence[str]) -> list[str]:
    idle = (text for key in keys if key in _INDIRECT for text in _without_effect(points, keys, key))
    return [*moving_disc_warnings(points), *idle]
