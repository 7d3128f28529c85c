"""What outcomes and failures are called, and the phrases that tables, plots and reports share."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ..results.columns import LOSSES, Row
from ..scenario.point import Point
from .formatting import counted, percent

# What each outcome of a frame means.
CAUSES = {
    "delivered": "received whole",
    "below_sensitivity": "too weak, even with no interference",
    "gateway_busy": "met the gateway's own downlink",
    "no_lock": "preamble collided, so never detected",
    "no_path": "detected, but all paths were busy",
    "interference": "had a path, but collided",
}


class Failure(NamedTuple):
    """A Failure says in words why devices miss a target, and what would help them."""

    name: str
    remedy: str


# There is one for each of FAILURE_CAUSES.
FAILURES = {
    "weak_signal": Failure(
        "a weak signal", "a gateway nearer to them, higher masts, or antennas outside the walls"
    ),
    "blocked": Failure(
        "frames that are blocked at the device",
        "sending each message more than once, since no gateway can help",
    ),
    "collisions": Failure(
        "collisions with other frames", "rarer or shorter messages, more channels, or more gateways"
    ),
    "no_path": Failure(
        "gateways busy with other frames",
        "gateways with more demodulation paths, or fewer slow frames",
    ),
    "gateway_busy": Failure(
        "gateways that are deaf while they send", "fewer acknowledgements, or more gateways"
    ),
    "duty_cycle": Failure(
        "the duty cycle, which discards messages", "rarer or shorter messages, or a second sub-band"
    ),
}


def network_text(point: Point) -> str:
    """Return a few words on the network's size and its receiver."""
    return (
        f"{counted(point.devices.count, 'device')}, {counted(point.gateway_count, 'gateway')}, "
        f"radius {point.layout.radius_m:,.0f} m, receiver preset {point.settings.receiver.preset}"
    )


def cause_text(cause: str, share: float) -> str:
    """Return a cause of loss, with its meaning and its share of the sent frames."""
    return f"{cause} ({CAUSES[cause]}), at {percent(share)} of frames"


def failure_of(cause: str, point: Point) -> Failure:
    """Return the words for one of FAILURE_CAUSES at this point."""
    if cause == "duty_cycle" and point.policies.access:  # the counters cannot tell the two apart
        return Failure(
            "messages that the access policy or a duty cycle leaves unsent",
            "rarer or shorter messages, or a policy that waits less and gives fewer up",
        )
    return FAILURES[cause]


def discards_text(share: float, point: Point) -> str:
    """Return a sentence on the share of messages that are discarded."""
    # An access policy may give a message up, and a newer one displaces any that waits.
    is_duty_cycle = point.traffic.duty_cycle and not point.policies.access
    subject = "The duty cycle discards" if is_duty_cycle else "Devices discard"
    return f"{subject} {percent(share)} of messages unsent, which FSP does not count."


def unsent_text(share: float) -> str:
    """Return a sentence on the share of downlinks that were due and not sent."""
    return (
        f"Of the downlinks due, {percent(share)} found no gateway free to send, in either window."
    )


def outcomes_of(rows: Sequence[Row], outcomes: Iterable[str]) -> list[str]:
    """Return the outcomes to show: all these, but gateway_busy only if a downlink was ever due."""
    if any(row["gateway_busy"] or row.get("downlinks_due") for row in rows):
        return list(outcomes)
    return [name for name in outcomes if name != "gateway_busy"]


def main_loss(row: Row, has_access_policy: bool = False) -> str:
    """Return a sentence on what lost the most frames or messages in a network's row."""
    cause = max(LOSSES, key=lambda loss: row[loss])
    if row["discarded"] > row[cause]:
        # The counters do not tell a policy's discards from a duty cycle's.
        discarder = "the access policy or a duty cycle" if has_access_policy else "the duty cycle"
        return (
            f"The main cause of loss is {discarder}, which discards "
            f"{percent(row['discard_share'])} of messages."
        )
    if not row[cause]:
        return "No frame was lost."
    return f"The main cause of loss is {cause_text(cause, row[cause] / row['sent'])}."
