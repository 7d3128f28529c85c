"""The part of a report for whoever decides: whether a target is met, who fails, and why."""

from ...radio import SFS
from ...results.columns import Row
from ...results.outage import deliveries_of, failures_by_cause
from ...results.store import PointCounters
from ...simulation.simulated_rows import SimulatedRows
from ..formatting import counted
from ..labels import FAILURES

_WORTH_NAMING = 0.1  # of the devices that fail


def share_text(value: float | None) -> str:
    return (
        "-"
        if value is None
        else f"{value:.0%}"
        if value in (0, 1) or 0.1 <= value <= 0.9
        else f"{value:.1%}"
        if value >= 0.001
        else "under 0.1%"
    )


def _devices(count: float) -> str:
    return "fewer than 1" if 0 < count < 0.5 else f"{count:,.0f}"


def meets(row: Row, allowed: float) -> bool | None:
    """None where the interval leaves it open."""
    if row["outage"] == 0 or not allowed:
        return bool(row["outage"] == 0)
    return (
        None
        if abs(row["outage"] - allowed) < (row["outage_ci"] or 0)
        else bool(row["outage"] <= allowed)
    )


def _causes(counters: PointCounters, target: float) -> list[str]:
    point, records = counters.point, counters.seeds.records
    causes = failures_by_cause(point, records, target)
    ranked, total = sorted(causes, key=lambda name: -causes[name]), sum(causes.values())
    named = [name for name in ranked if causes[name] >= _WORTH_NAMING * total]
    why = (
        "Why: "
        + "; ".join(
            f"{FAILURES[name].name}, for {share_text(causes[name] / total)} of them"
            for name in named
        )
        + "."
    )
    walled = point.devices.by_device("devices.extra_loss_db") > 0
    if ranked[0] == "weak_signal" and 0 < walled.mean() < 1:
        failing = deliveries_of(point, records).out(target).sum(axis=0)
        why += (
            f" Devices with an extra loss, as in cellars, are {share_text(walled.mean())} of all "
            f"and {share_text(failing[walled].sum() / failing.sum())} of those that fail."
        )
    remedy = FAILURES[ranked[0]].remedy
    if ranked[0] == "weak_signal" and _is_too_fast(counters, target):
        remedy = (
            "a larger margin in choosing the spreading factor, since most of them could "
            "still use a slower one"
        )
    return [why, f"What would help most: {remedy}."]


def _is_too_fast(counters: PointCounters, target: float) -> bool:
    point, records = counters.point, counters.seeds.records
    top_sf = (
        SFS[0]
        + point.traffic.allowed_top_sf[point.devices.by_device("traffic.payload_bytes").astype(int)]
    )
    return bool(
        (records["device_sf"] < top_sf)[deliveries_of(point, records).out(target)].mean() > 0.5
    )


def verdict(result: SimulatedRows, index: int, row: Row, allowed: float) -> tuple[str, list[str]]:
    """A headline, and a few short paragraphs."""
    outage, devices, target = row["outage"], row["devices"], row["target"]
    if outage is None:
        return "No messages have been counted", ["The run has recorded none so far."]
    head = {
        True: "The network meets the target",
        False: "The network misses the target",
        None: "The network is too close to the target to tell",
    }[meets(row, allowed)]
    aim = f"The target: each device gets {target * 100:g}% of its messages through"
    aim += f", and at most {allowed * 100:g}% of devices may fail." if allowed else "."
    if not outage:
        return f"{head}: no device fails", [
            aim,
            (
                f"All {counted(devices, 'device')} reached it in each of "
                f"{counted(row['seeds'], 'simulated run')}."
            ),
        ]
    width = row["outage_ci"]
    spread = (
        "" if width is None or width * devices < 0.5 else f", give or take {width * devices:,.0f}"
    )
    (causes,) = result.each([index], lambda counters: _causes(counters, target))
    return (
        (
            f"{head}: {_devices(outage * devices)} of {counted(devices, 'device')} "
            f"fail{'s' * (outage * devices < 1.5)}"
        ),
        [
            (
                f"{aim} Below it are {share_text(outage)} of the devices: "
                f"{_devices(outage * devices)}{spread}."
            ),
            *causes,
        ],
    )
