"""What metrics and outcomes are called, and the phrases that tables, plots and reports share."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ..results.columns import LOSSES, PROBABILITIES, Row
from ..results.exchanges import DOWNLINK_METRICS
from ..scenario.point import Point
from .formatting import counted, percent

METRICS = {
    "fsp": "Frame success probability (FSP)",
    "message_delivery": "Message delivery",
    "outage": "Outage (devices below the target)",
    "link_outage": "Outage by the link budget",
    "ack_share": "Confirmed messages acknowledged",
    "frames_per_message": "Frames per message",
    "delay_s": "Mean delay (s)",
    "delay_p95_s": "Delay, 95th percentile (s)",
    "gateway_busy_share": "Frames lost to a sending gateway",
    "rx1_share": "Due downlinks sent in RX1",
    "rx2_share": "Due downlinks sent in RX2",
    "unsent_share": "Due downlinks not sent",
    "downlink_delivery": "Sent downlinks received",
    "cp": "Coverage probability (CP)",
    "fcp": "Frame capture probability (FCP)",
    "fdp": "Frame drop probability (FDP)",
    "throughput": "Throughput (B/s)",
    "load_share": "Share of path time",
    "tx_energy_mj": "Energy to send a frame (mJ)",
    "energy_per_delivered_mj": "Energy per delivered frame (mJ)",
    "energy_per_day_j": "Energy per device and day (J)",
    "battery_life_years": "Battery life (years)",
    "discard_share": "Share of messages that the duty cycle discards",
    "mean_heard_by": "Gateways that deliver a frame",
    "devices": "Devices",
    "traffic_factor": "Factor by which the traffic can rise",
    "fsp_lock": "Frame success probability (fsp_lock)",
    "fdp_lock": "Frame drop probability (fdp_lock)",
}
# Those that lie between 0 and 1.
SHARES = {*PROBABILITIES, *DOWNLINK_METRICS, "message_delivery", "ack_share", "gateway_busy_share"}

CAUSES = {
    "delivered": "received whole",
    "below_sensitivity": "too weak, even with no interference",
    "gateway_busy": "met the gateway's own downlink",
    "no_lock": "preamble collided, so never detected",
    "no_path": "detected, but all paths were busy",
    "interference": "had a path, but collided",
}


class Failure(NamedTuple):
    name: str
    remedy: str


# For each of FAILURE_CAUSES.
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
_SHELF_LIFE_YEARS = 20


def network_text(point: Point) -> str:
    return (
        f"{counted(point.devices.count, 'device')}, {counted(point.gateway_count, 'gateway')}, "
        f"radius {point.layout.radius_m:,.0f} m, receiver preset {point.settings.receiver.preset}"
    )


def cause_text(cause: str, share: float) -> str:
    return f"{cause} ({CAUSES[cause]}), at {percent(share)} of frames"


def discards_text(share: float) -> str:
    return f"The duty cycle discards {percent(share)} of messages unsent, which FSP does not count."


def unsent_text(share: float) -> str:
    return (
        f"Of the downlinks due, {percent(share)} found no gateway free to send, in either window."
    )


def outcomes_of(rows: Sequence[Row], outcomes: Iterable[str]) -> list[str]:
    """Without gateway_busy, where no downlink was ever due."""
    answers = any(row["gateway_busy"] or row.get("downlinks_due") for row in rows)
    return [name for name in outcomes if answers or name != "gateway_busy"]


def main_loss(row: Row) -> str:
    cause = max(LOSSES, key=row.__getitem__)
    if row["discarded"] > row[cause]:
        return (
            "The main cause of loss is the duty cycle, which discards "
            f"{percent(row['discard_share'])} of messages."
        )
    if not row[cause]:
        return "No frame was lost."
    return f"The main cause of loss is {cause_text(cause, row[cause] / row['sent'])}."


def battery_notes(rows: Sequence[Row]) -> list[str]:
    text = (
        f"A battery life over {_SHELF_LIFE_YEARS} years is longer than cells keep: self-discharge "
        "and ageing, which are left out, will end it sooner."
    )
    return [text] * any((row.get("battery_life_years") or 0) > _SHELF_LIFE_YEARS for row in rows)
