"""Word the verdict that opens a report with a target: whether that is met, and if not, why."""

from ...radio import SFS
from ...results.columns import Row
from ...results.counters import Records
from ...results.outage import deliveries_of, failures_by_cause
from ...results.store import PointCounters
from ...scenario.point import Point
from ...simulation.simulated_rows import SimulatedRows
from ..formatting import counted
from ..labels import failure_of
from .page import Answer

_WORTH_NAMING = 0.1  # a cause is named from this share of the devices that fail

# By what `meets` returns.
_HEADLINES = {
    True: "The network meets the target",
    False: "The network misses the target",
    None: "The network is too close to the target to tell",
}


def share_text(share: float | None) -> str:
    """Return a percentage, with a decimal only where it is near 0 or 100."""
    if share is None:
        return "-"
    if share in (0, 1) or 0.1 <= share <= 0.9:
        return f"{share:.0%}"
    if share >= 0.001:
        return f"{share:.1%}"
    return "under 0.1%"


def _count_text(mean_count: float) -> str:
    return "fewer than 1" if 0 < mean_count < 0.5 else f"{mean_count:,.0f}"


def meets(row: Row, allowed_outage: float) -> bool | None:
    """Tell whether the row's outage is allowed, or return None if its interval leaves that open."""
    outage: float = row["outage"]
    if outage == 0:
        return True
    if not allowed_outage:
        return False
    half_width = row["outage_ci"] or 0
    if abs(outage - allowed_outage) < half_width:
        return None
    return outage <= allowed_outage


def _extra_loss_remark(point: Point, records: Records, target: float) -> str:
    """Return a sentence on the devices that have an extra loss, or "" if all or none have one."""
    has_extra_loss = point.devices.by_device("devices.extra_loss_db") > 0
    if has_extra_loss.all() or not has_extra_loss.any():
        return ""
    failures = deliveries_of(point, records).out(target).sum(axis=0)  # by device
    share_of_all = has_extra_loss.mean()
    share_of_failing = failures[has_extra_loss].sum() / failures.sum()
    return (
        f" Devices with an extra loss, as in cellars, are {share_text(share_of_all)} of all "
        f"and {share_text(share_of_failing)} of those that fail."
    )


def _most_could_use_higher_sf(point: Point, records: Records, target: float) -> bool:
    """Tell whether most of the failing devices are below the highest SF that they may use."""
    payload_bytes = point.devices.by_device("traffic.payload_bytes").astype(int)
    highest_sf = SFS[0] + point.traffic.allowed_top_sf[payload_bytes]
    is_below_highest = records["device_sf"] < highest_sf
    is_failing = deliveries_of(point, records).out(target)
    return bool(is_below_highest[is_failing].mean() > 0.5)


def _causes_and_remedy(counters: PointCounters, target: float) -> list[str]:
    """Return a paragraph on why devices fail, and one on what would help."""
    point = counters.point
    records = counters.seeds.records
    failures = failures_by_cause(point, records, target)
    total = sum(failures.values())
    ranked = sorted(failures, key=lambda cause: -failures[cause])
    phrases = [
        f"{failure_of(cause, point).name}, for {share_text(failures[cause] / total)} of them"
        for cause in ranked
        if failures[cause] >= _WORTH_NAMING * total
    ]
    why = f"Why: {'; '.join(phrases)}."

    main_cause = ranked[0]
    remedy = failure_of(main_cause, point).remedy
    if main_cause == "weak_signal":
        why += _extra_loss_remark(point, records, target)
        if _most_could_use_higher_sf(point, records, target):
            remedy = (
                "a larger margin in choosing the spreading factor, since most of them could "
                "still use a slower one"
            )
    return [why, f"What would help most: {remedy}."]


def _target_sentence(target: float, allowed_outage: float) -> str:
    sentence = f"The target: each device gets {target * 100:g}% of its messages through"
    if allowed_outage:
        sentence += f", and at most {allowed_outage * 100:g}% of devices may fail"
    return sentence + "."


def _failing_sentence(row: Row) -> str:
    count = _count_text(row["outage"] * row["devices"])
    half_width = (row["outage_ci"] or 0) * row["devices"]
    if half_width >= 0.5:
        count += f", give or take {half_width:,.0f}"
    return f"Below it are {share_text(row['outage'])} of the devices: {count}."


def verdict(result: SimulatedRows, index: int, row: Row, allowed_outage: float) -> Answer:
    """Return the answer for the point with this index, whose overall row is `row`."""
    if row["outage"] is None:
        return Answer("No messages have been counted", ["The run has recorded none so far."])
    target = row["target"]
    headline = _HEADLINES[meets(row, allowed_outage)]
    aim = _target_sentence(target, allowed_outage)
    all_devices = counted(row["devices"], "device")
    if row["outage"] == 0:
        runs = counted(row["seeds"], "simulated run")
        outcome = f"All {all_devices} reached it in each of {runs}."
        return Answer(f"{headline}: no device fails", [aim, outcome])

    failing = row["outage"] * row["devices"]
    verb = "fails" if failing < 1.5 else "fail"
    (causes,) = result.each([index], lambda counters: _causes_and_remedy(counters, target))
    return Answer(
        f"{headline}: {_count_text(failing)} of {all_devices} {verb}",
        [f"{aim} {_failing_sentence(row)}", *causes],
    )
