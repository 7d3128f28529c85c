"""What each command needs of a scenario, beyond its being valid."""

from collections.abc import Mapping, Sequence
from numbers import Integral, Real
from typing import cast

import numpy as np
from numpy.typing import NDArray

from ...errors import InputError, warn
from ...readers.traces import Trace
from ..point import Point
from ..point.frame_rate import longest_in_trace_us, most_frames_a_message, most_within
from ..scenario import Scenario, given_keys_of, points_of, swept_keys_of
from .limits import check_crowding

# The key without which a breakdown is not recorded.
_BREAKDOWN_KEYS: dict[str | None, str] = {
    "class": "traffic.classes or devices.file",
    "device": "run.per_device",
}
_REPLAYED = ("radio.", "receiver.", "run.block_frames")


def records_breakdown(point: Point, by: str | None) -> bool:
    if by == "time":
        return point.engine.counts_exchanges
    if by == "class":
        return bool(point.devices.class_names or point.device_sites)
    return by not in _BREAKDOWN_KEYS or bool(point.resolved.get(_BREAKDOWN_KEYS[by]))


def check_breakdown(points: Sequence[Point], by: str | None) -> None:
    if not any(records_breakdown(point, by) for point in points):
        if by == "time":
            raise InputError(
                "Results by time need a network with feedback: confirmed messages, "
                "copies, replies or adr-live. Any other is the same at all times."
            )
        raise InputError(f"Results by {by} need a run with {_BREAKDOWN_KEYS[by]} set.")


def check_share(name: str, share: object, example: float) -> None:
    if isinstance(share, bool) or not isinstance(share, Real) or not 0 < float(share) < 1:
        raise InputError(
            f"The {name} must be above 0 and below 1, such as {example}, not {share!r}."
        )


def check_allowed_outage(outage: object) -> None:
    if outage is not None and (
        isinstance(outage, bool) or not isinstance(outage, Real) or not 0 <= float(outage) < 1
    ):
        raise InputError(f"The outage must be 0 or more and below 1, such as 0.05, not {outage!r}.")


def check_outage(points: Sequence[Point], target: object) -> None:
    check_share("target", target, 0.9)
    for point in points:
        if not point.settings.run.per_device:
            placements = ', and run.placements = 1 or "auto"' * (point.placements > 1)
            raise InputError(
                f"An outage at a target needs a run with run.per_device = true{placements}."
            )


def _check_searchable(point: Point, command: str) -> None:
    if point.device_sites and command == "optimize":
        raise InputError(f"{command} needs generated devices, but devices.file is set. Remove it.")
    for key in ("run.precision", "run.duration_s"):
        if point.resolved.get(key) and not (point.device_sites and key == "run.duration_s"):
            raise InputError(
                f"{command} does not take {key}. Remove it: run.seeds and run.frames set its work."
            )


def check_capacity(scenario: Scenario, targets: Mapping[str, float]) -> None:
    if len(targets) > 1:
        raise InputError(f"capacity takes one target, not {' and '.join(targets)}.")
    ((name, share),) = targets.items()
    check_share(f"target {name}", share, 0.7)
    if "devices.count" in swept_keys_of(scenario):
        raise InputError(
            "capacity finds devices.count, so it cannot be swept. Set it to one value."
        )
    for point in points_of(scenario):
        _check_searchable(point, "capacity")
        if name == "ack_share" and not point.traffic.confirmed.any():
            raise InputError(
                "The target ack_share needs confirmed devices, and at devices.count "
                "there are none. Raise traffic.confirmed, or confirm a class."
            )


def check_optimize(scenario: Scenario) -> None:
    for point in points_of(scenario):
        _check_searchable(point, "optimize")
        if point.has_downlinks:
            raise InputError(
                "optimize does not apply to a network with feedback, which "
                f"{point.feedback_cause} asks for. Find the rings without it, "
                "then run them with it."
            )
        if (allocation := point.settings.devices.allocation) not in ("distance", "rings"):
            raise InputError(
                f"optimize moves the rings, but devices.allocation = {allocation} does not follow "
                "them. Use distance."
            )


def check_siting(scenario: Scenario, gateways: object, outage: object, target: object) -> None:
    check_share("target", target, 0.9)
    if (gateways is None) == (outage is None):
        raise InputError("siting takes one goal: a number of gateways, or an outage.")
    check_allowed_outage(outage)
    for point in points_of(scenario):
        sites, count = point.gateways, point.gateway_count
        for name in sites.faults.keys() & {"existing", "cost"}:
            raise InputError(sites.faults[name])
        existing = sites.own("existing", 0) > 0
        if count == 1:
            raise InputError(
                "siting chooses among the scenario's gateways, and it has one. List the "
                "candidates in gateways.file."
            )
        if sites.sets_any("cost") and (blank := np.isnan(sites.columns["cost"]) & ~existing).any():
            raise InputError(
                f'The candidate "{sites.ids[blank.argmax()]}" has no cost, though others '
                "have. Give each one."
            )
        least = max(int(existing.sum()), 1)
        if gateways is not None and (
            isinstance(gateways, bool)
            or not isinstance(gateways, Integral)
            or not least <= int(gateways) <= count
        ):
            stay = f", and counts the {least:,} existing ones" * bool(existing.any())
            raise InputError(
                f"The number of gateways must be from {least:,} to {count:,}{stay}, not "
                f"{gateways!r}."
            )
        blocked = point.settings.propagation.blocked_share
        if blocked ** most_frames_a_message(point) >= 1 - cast(float, target):
            raise InputError(
                f"propagation.blocked_share = {blocked:g} alone keeps every device below "
                f"the target of {target}, wherever the gateways stand. Lower the target, or "
                "raise traffic.copies."
            )
        if point.settings.run.precision:
            raise InputError(
                "siting does not take run.precision. Remove it: run.seeds sets its work."
            )
        if point.placements > 1 and not point.placements_are_auto:
            raise InputError(
                'An outage needs one placement a seed. Set run.placements to 1 or "auto".'
            )


def _check_modulation(point: Point, trace: Trace) -> None:
    stated = {
        "radio.bandwidth_khz": {f"{khz:g}" for khz in trace.bandwidths_khz},
        "radio.coding_rate": trace.coding_rates,
    }
    for key, values in stated.items():
        if values - {ours := str(point.settings.get(key))}:
            mend = "Set it to that" if len(values) == 1 else "One holds for all: split the trace"
            raise InputError(
                f"{trace.table.path} has frames at {' and '.join(sorted(values))}, but {key} is "
                f"{ours}. {mend}."
            )


def _check_channels(point: Point, trace: Trace, frames: NDArray[np.intp]) -> None:
    start_us, channel = trace.start_us[frames], trace.carrier[frames]
    labels, longest_us = np.unique(channel), longest_in_trace_us(point, trace, frames)
    if len(labels) > (channels := point.settings.radio.channels):
        raise InputError(
            f"{trace.table.path} has {len(labels)} different channels, but radio.channels is "
            f"{channels}. Raise it."
        )
    check_crowding(
        max(most_within(start_us[channel == at], longest_us) for at in labels),
        most_within(start_us, longest_us),
        f"Check that the starts in {trace.table.path} are in seconds",
    )


def check_replay(scenario: Scenario, trace: Trace) -> None:
    if unused := [key for key in given_keys_of(scenario) if not key.startswith(_REPLAYED)]:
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
