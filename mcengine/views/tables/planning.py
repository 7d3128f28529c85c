"""The answers of `capacity` and `optimize`, in sentences."""

from ...results.columns import LOSSES, Row
from ...results.metrics import metric_named
from ...results.sweep_rows import SweepRows
from ...scenario.point import Point
from ...scenario.toml_text import toml_value
from ..document import Element, Verbatim
from ..formatting import counted, with_interval
from ..labels import cause_text, discards_text, unsent_text
from .layout import point_heading

_RANGE_LOSS = "below_sensitivity"  # the one cause of loss that does not grow with the load


def _goal_name(row: Row, metric: str) -> str:
    name = f"the {metric_named(metric).goal_name}"
    if row["worst_sf"]:
        name += f" of the worst SF (SF{row['worst_sf']})"
    return name


def _goal_text(row: Row, metric: str, has_listed_devices: bool) -> str:
    """Return such words as "the FSP at 0.7 within a radius of 1,013 m"."""
    if has_listed_devices:
        network = f"with these {counted(row['devices'], 'device')}"
    else:
        network = f"within a radius of {row['radius_m']:,.0f} m"
    return f"{_goal_name(row, metric)} at {row[f'target_{metric}']:g} {network}"


def _why_no_capacity(row: Row, metric: str, has_listed_devices: bool) -> str:
    """Return why even the lightest load misses the target."""
    reached = with_interval(row, metric, gap=" ")
    limit = row["limited_by"]
    if limit == "duty_cycle":
        return (
            f"coverage and the duty cycle alone stop at {reached}. "
            "Rarer or shorter frames, lower SFs or more sub-bands would raise it."
        )
    if limit == "blocking":
        return (
            f"propagation.blocked_share alone loses too many frames, and the best is {reached}. "
            "Only repeats would get more messages through."
        )
    if limit == "coverage":
        remedy = "More power" if has_listed_devices else "A smaller radius, more power"
        return (
            f"coverage alone stops at {reached}, which is the best reachable value. "
            f"{remedy} or more gateways would raise it."
        )
    if limit not in ("load", "limits"):
        raise ValueError(f"There are no words for a capacity that is limited by {limit}.")
    text = f"the best reaches only {reached}."
    if row["traffic_factor_high" if has_listed_devices else "devices_high"]:
        text += " The target lies within that interval: raise run.frames to be sure."
    return text


def _capacity_text(row: Row, metric: str, has_listed_devices: bool) -> str:
    """Return the largest load that keeps the target, and the metric's value at it."""
    if has_listed_devices:
        amount = f"{row['traffic_factor']:,.4g} times today's traffic"
        interval = f"{row['traffic_factor_low']:,.4g} to {row['traffic_factor_high']:,.4g}"
        verb = "keeps"
        noun = "load"
    else:
        amount = counted(row["devices"], "device")
        interval = f"{row['devices_low']:,.10g} to {row['devices_high']:,.10g}"
        verb = "keep"
        noun = "count"
    if row["limited_by"] == "limits":
        subject = f"At least {amount}, near the most that can be simulated,"
    else:
        subject = f"Up to {amount} (95% interval {interval})"
    goal = _goal_text(row, metric, has_listed_devices)
    text = f"{subject} {verb} {goal}. At that {noun} it is {with_interval(row, metric, gap=' ')}."
    if has_listed_devices and row["traffic_factor"] < 1:
        text += " So the network misses the target today."
    return text


def _loss_sentences(row: Row, metric: str, point: Point) -> list[str]:
    """Return what is lost at the capacity, and why."""

    def share(loss: str) -> float:
        return float(row[f"{loss}_share"])

    sentences = []
    main_loss = row["main_loss"]
    if main_loss:
        cause = cause_text(main_loss, share(main_loss))
        sentences.append(f"The main cause of lost frames is {cause}.")
    load_loss = max((loss for loss in LOSSES if loss != _RANGE_LOSS), key=share)
    if main_loss == _RANGE_LOSS and share(load_loss):
        cause = cause_text(load_loss, share(load_loss))
        sentences.append(f"Of the losses of frames that grow with the load, it is {cause}.")
    if row["unsent_share"]:
        sentences.append(unsent_text(row["unsent_share"]))
    if row["discard_share"]:
        sentences.append(discards_text(row["discard_share"], point))
        if metric == "fsp":
            sentences.append("--message-delivery does.")
    return sentences


def _capacity_answer(row: Row, metric: str, point: Point) -> str:
    """Return one point's answer. Listed devices are fixed, so there it is a factor on traffic."""
    has_listed_devices = bool(point.device_sites)
    capacity = row["traffic_factor" if has_listed_devices else "devices"]
    if capacity:
        answer = _capacity_text(row, metric, has_listed_devices)
        return " ".join([answer, *_loss_sentences(row, metric, point)])
    nothing = "No cut in traffic" if has_listed_devices else "No device count"
    goal = _goal_text(row, metric, has_listed_devices)
    return f"{nothing} keeps {goal}: {_why_no_capacity(row, metric, has_listed_devices)}"


def capacity_elements(result: SweepRows, metric: str) -> list[Element]:
    """Return each point's capacity. `metric` is the one that had to keep a target."""
    elements: list[Element] = []
    for point, row in zip(result.points, result.rows(), strict=True):
        elements += point_heading(point.values(result.keys))
        elements.append(_capacity_answer(row, metric, point))
    return elements


def _rings_answer(row: Row, point: Point) -> str:
    metric = row["metric"]
    baseline = f"distance_{metric}"
    text = (
        f"With these rings {_goal_name(row, metric)} is {with_interval(row, metric, gap=' ')}, "
        f"against {with_interval(row, baseline, gap=' ')} with the distance allocation. "
        f"Searched by {row['searched_by']}, and confirmed on {counted(row['seeds'], 'fresh seed')}."
    )
    if row["discard_share"] and metric == "fsp":
        text += f" {discards_text(row['discard_share'], point)} --metric message_delivery does."
    if row[metric] <= row[baseline]:
        text += " They are no better: keep the distance allocation."
    else:
        text += " Put these keys in the scenario's devices section, without any ring_margin_db:"
    return text


def _rings_keys(row: Row) -> Verbatim:
    return Verbatim(
        "[devices]\n"
        'allocation = "rings"\n'
        f"ring_edges_m = {toml_value(row['ring_edges_m'])}\n"
        f"radius_m = {toml_value(round(row['radius_m'], 3))}"
    )


def rings_elements(result: SweepRows) -> list[Element]:
    """Return each point's best rings, with the keys to copy into a scenario."""
    elements: list[Element] = []
    for point, row in zip(result.points, result.rows(), strict=True):
        elements += point_heading(point.values(result.keys))
        elements += [_rings_answer(row, point), _rings_keys(row)]
    return elements
