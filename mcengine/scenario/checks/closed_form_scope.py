"""Which points the closed form covers, by what each key declares."""

from ...errors import InputError
from ..keys import defaults_by_source, shown
from ..point import Point
from ..schema import DECLARATIONS, FIELDS
from ..schema.section import ClosedFormCase

# The keys of which some value is outside the closed form, in the order in which one is named.
_DOUBTFUL_KEYS = sorted(
    (key for key, declaration in DECLARATIONS.items() if declaration.closed_form is not True),
    key=lambda key: DECLARATIONS[key].refusal_rank,
)


def key_outside_closed_form(point: Point) -> str | None:
    """Return the key that puts a point outside the closed form, if any does."""
    # A class or a listed site can bring these two about while the key has its default.
    if point.has_downlinks:
        return point.feedback_cause
    if point.links.site_value_key:
        return point.links.site_value_key

    for key in _DOUBTFUL_KEYS:
        if key not in point.resolved:
            continue
        value = point.settings.get(key)
        if value == FIELDS[key].default:
            continue
        case = ClosedFormCase(
            value, point.gateway_count, point.layout.is_one_cell, point.has_downlinks
        )
        # A dormant key is resolved, but idle.
        if not DECLARATIONS[key].is_in_closed_form(case) and key not in point.idle_keys:
            return key
    return None


def _cause_text(point: Point, key: str) -> str:
    value = point.resolved[key]
    if value == FIELDS[key].default:
        _, name = key.split(".")
        return f"a class or device with its own {name}"
    for source, defaults in defaults_by_source(point.settings).items():
        if defaults.get(key) == value:
            return f"{key} = {shown(value)}, which {source} = {shown(point.resolved[source])} sets"
    return f"{key} = {shown(value)}"


def check_closed_form(point: Point) -> None:
    """Refuse a point that the closed form does not cover."""
    key = key_outside_closed_form(point)
    if key:
        raise InputError(
            f"The closed form does not cover {_cause_text(point, key)}. It is for one "
            "gateway, evenly spread devices of one kind, Poisson arrivals, Rayleigh fading and the "
            "SINR rule, with no downlinks or repeats. `mcengine run` simulates the rest."
        )


def has_lock_form(point: Point) -> bool:
    """Tell whether the receiver is the one that the paper describes, which `fsp_lock` is for."""
    receiver = point.settings.receiver
    return receiver.capture == "sinr" and receiver.searches_preamble and receiver.header_release
