"""What each command needs of a scenario, beyond its being valid."""

from collections.abc import Mapping, Sequence
from numbers import Integral, Real
from typing import cast

import numpy as np
from numpy.typing import NDArray

from ...errors import InputError, warn
from ...policies.making import is_built_in
from ...readers.traces import Trace
from ..files.sites import Sites
from ..point import Point
from ..point.frame_rate import longest_in_trace_us, most_frames_a_message, most_within
from ..scenario import Scenario, given_keys_of, points_of, swept_keys_of
from .limits import check_crowding
from .policies import check_functions_are_there

# The breakdowns that not every run records, each with the refusal where no point does.
_MISSING_BREAKDOWNS = {
    "class": "Results by class need a run with traffic.classes or devices.file set.",
    "device": "Results by device need a run with run.per_device set.",
    "time": (
        "Results by time need a network with feedback: confirmed messages, "
        "copies, replies, adr-live or an access policy. Any other is the same at all times."
    ),
}
# A replay reads only the keys that begin so.
_REPLAYED_KEYS = ("radio.", "receiver.", "run.block_frames")


def records_breakdown(point: Point, by: str | None) -> bool:
    """Tell whether a run of the point has results by time, class, device or whatever `by` is."""
    if by == "time":
        return point.engine.counts_exchanges
    if by == "class":
        return bool(point.devices.class_names or point.device_sites)
    if by == "device":
        return point.settings.run.per_device
    return True


def check_breakdown(points: Sequence[Point], by: str | None) -> None:
    """Refuse a breakdown that none of the points records."""
    if by in _MISSING_BREAKDOWNS and not any(records_breakdown(point, by) for point in points):
        raise InputError(_MISSING_BREAKDOWNS[by])


def _as_number(value: object) -> float | None:
    """Return a caller's argument as a float, or None if it is no number."""
    if isinstance(value, Real) and not isinstance(value, bool):
        return float(value)
    return None


def check_share(name: str, share: object, example: float) -> None:
    """Refuse an argument that is not strictly between 0 and 1. The message uses its `name`."""
    number = _as_number(share)
    if number is None or not 0 < number < 1:
        raise InputError(
            f"The {name} must be above 0 and below 1, such as {example}, not {share!r}."
        )


def check_allowed_outage(outage: object) -> None:
    """Refuse a share of devices that may miss the target, unless it is None or from 0 to 1."""
    if outage is None:
        return
    number = _as_number(outage)
    if number is None or not 0 <= number < 1:
        raise InputError(f"The outage must be 0 or more and below 1, such as 0.05, not {outage!r}.")


def check_outage(points: Sequence[Point], target: object) -> None:
    """Refuse to give the outage at a target for points that kept no results by device."""
    check_share("target", target, 0.9)
    for point in points:
        if not point.settings.run.per_device:
            needed = "run.per_device = true"
            if point.placements > 1:
                needed += ', and run.placements = 1 or "auto"'
            raise InputError(f"An outage at a target needs a run with {needed}.")


def _check_search_effort(point: Point, command: str) -> None:
    refused_keys = ["run.precision"]
    if not point.device_sites:
        refused_keys.append("run.duration_s")
    for key in refused_keys:
        if point.resolved.get(key):
            raise InputError(
                f"{command} does not take {key}. Remove it: run.seeds and run.frames set its work."
            )


def check_capacity(scenario: Scenario, targets: Mapping[str, float]) -> None:
    """Refuse a search for capacity that makes no sense. `targets` holds the shares by metric."""
    if len(targets) > 1:
        raise InputError(f"capacity takes one target, not {' and '.join(targets)}.")
    ((metric, share),) = targets.items()
    check_share(f"target {metric}", share, 0.7)
    if "devices.count" in swept_keys_of(scenario):
        raise InputError(
            "capacity finds devices.count, so it cannot be swept. Set it to one value."
        )
    check_functions_are_there(points_of(scenario))
    for point in points_of(scenario):
        _check_search_effort(point, "capacity")
        if metric == "ack_share" and not point.feedback.has_confirmed_devices:
            raise InputError(
                "The target ack_share needs confirmed devices, and at devices.count "
                "there are none. Raise traffic.confirmed, or confirm a class."
            )


def check_optimize(scenario: Scenario) -> None:
    """Refuse a search for ring edges that makes no sense."""
    for point in points_of(scenario):
        if point.device_sites:
            raise InputError(
                "optimize needs generated devices, but devices.file is set. Remove it."
            )
        _check_search_effort(point, "optimize")
        if point.policies_by_key:
            key = next(iter(point.policies_by_key))
            raise InputError(
                f"optimize does not apply to a policy, and {key} is {point.resolved[key]}. Find "
                "the rings without it, or sweep its parameters with `mcengine run`."
            )
        if point.has_downlinks:
            raise InputError(
                f"optimize does not apply to a network with feedback, which {point.feedback_cause} "
                "asks for. Find the rings without it, then run them with it."
            )
        allocation = point.devices.allocation
        if not allocation.sf_goes_by_ring:
            raise InputError(
                f"optimize moves the rings, but devices.allocation = {allocation.name} does not "
                "follow them. Use distance."
            )


def _check_candidates(candidates: Sites) -> None:
    for column in ("existing", "cost"):
        if column in candidates.faults:
            raise InputError(candidates.faults[column])
    if len(candidates.ids) == 1:
        raise InputError(
            "siting chooses among the scenario's gateways, and it has one. List the "
            "candidates in gateways.file."
        )
    if candidates.sets_any("cost"):
        exists = candidates.own("existing", 0) > 0
        lacks_cost = np.isnan(candidates.columns["cost"]) & ~exists
        if lacks_cost.any():
            raise InputError(
                f'The candidate "{candidates.ids[lacks_cost.argmax()]}" has no cost, though others '
                "have. Give each one."
            )


def _check_gateway_count(candidates: Sites, wanted: object) -> None:
    existing_count = int((candidates.own("existing", 0) > 0).sum())
    least, most = max(existing_count, 1), len(candidates.ids)
    if (
        isinstance(wanted, Integral)
        and not isinstance(wanted, bool)
        and least <= int(wanted) <= most
    ):
        return
    allowed = f"from {least:,} to {most:,}"
    if existing_count:
        allowed += f", and counts the {existing_count:,} existing ones"
    raise InputError(f"The number of gateways must be {allowed}, not {wanted!r}.")


def _check_target_in_reach(point: Point, target: float) -> None:
    blocked_share = point.settings.propagation.blocked_share
    always_blocked = blocked_share ** most_frames_a_message(point)
    if always_blocked >= 1 - target:
        raise InputError(
            f"propagation.blocked_share = {blocked_share:g} alone keeps every device below "
            f"the target of {target}, wherever the gateways stand. Lower the target, or "
            "raise traffic.copies."
        )


def _check_link_budget_holds(point: Point) -> None:
    """Refuse a policy that may choose SFs and powers, which the search cannot foresee."""
    for key, chosen in point.policies_by_key.items():
        only_waits = chosen is point.policies.access and is_built_in(chosen.policy)
        if not only_waits:
            raise InputError(
                f"siting does not apply to {key} = {chosen.policy.name}: its search goes by link "
                "budgets, and cannot foresee a policy's SFs and powers. Choose the sites without "
                "it, and then run them with it."
            )


def check_siting(scenario: Scenario, gateways: object, outage: object, target: object) -> None:
    """Refuse a search for sites that makes no sense. The arguments are those of `siting`."""
    check_share("target", target, 0.9)
    if (gateways is None) == (outage is None):
        raise InputError("siting takes one goal: a number of gateways, or an outage.")
    check_allowed_outage(outage)
    for point in points_of(scenario):
        _check_link_budget_holds(point)
        _check_candidates(point.gateways)
        if gateways is not None:
            _check_gateway_count(point.gateways, gateways)
        _check_target_in_reach(point, cast(float, target))
        if point.settings.run.precision:
            raise InputError(
                "siting does not take run.precision. Remove it: run.seeds sets its work."
            )
        if point.placements > 1 and not point.placements_are_auto:
            raise InputError(
                'An outage needs one placement a seed. Set run.placements to 1 or "auto".'
            )


def _check_modulation(point: Point, trace: Trace) -> None:
    stated_by_key = {
        "radio.bandwidth_khz": {f"{khz:g}" for khz in trace.bandwidths_khz},
        "radio.coding_rate": trace.coding_rates,
    }
    for key, stated in stated_by_key.items():
        ours = str(point.settings.get(key))
        if stated - {ours}:
            remedy = "Set it to that" if len(stated) == 1 else "One holds for all: split the trace"
            raise InputError(
                f"{trace.table.path} has frames at {' and '.join(sorted(stated))}, but {key} is "
                f"{ours}. {remedy}."
            )


def _check_channels(point: Point, trace: Trace, frames: NDArray[np.intp]) -> None:
    start_us = trace.start_us[frames]
    carrier = trace.carrier[frames]
    carriers = np.unique(carrier)
    channels = point.settings.radio.channels
    if len(carriers) > channels:
        raise InputError(
            f"{trace.table.path} has {len(carriers)} different channels, but radio.channels is "
            f"{channels}. Raise it."
        )
    longest_us = longest_in_trace_us(point.traffic, trace, frames)
    check_crowding(
        on_channel=max(most_within(start_us[carrier == each], longest_us) for each in carriers),
        on_air=most_within(start_us, longest_us),
        remedy=f"Check that the starts in {trace.table.path} are in seconds",
    )


def check_replay(scenario: Scenario, trace: Trace) -> None:
    """Refuse a trace that the receiver cannot take, and warn of keys that play no part."""
    unused = [key for key in given_keys_of(scenario) if not key.startswith(_REPLAYED_KEYS)]
    if unused:
        warn(f"The trace stands for the network, so these keys play no part: {', '.join(unused)}.")
    for point in points_of(scenario):
        if point.gateway_count > 1:
            raise InputError(
                "A trace holds the powers that were received, but the scenario has several "
                "gateways. Remove them: a column named gateway tells a trace's apart."
            )
        _check_modulation(point, trace)
        for frames in trace.by_gateway():
            _check_channels(point, trace, frames)
