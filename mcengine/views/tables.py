"""What people read of a simulation, a closed form or a replay, within 80 columns."""

from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial

from ..analysis.scope import approximation, outside_key
from ..results.rows import LOSSES, PROBABILITIES, Row
from ..scenario.point import Point
from .blocks import Block, ColumnSet, Grid, Heading, grid
from .wording import (
    CAUSES,
    METRICS,
    counted,
    discards_text,
    grouped,
    half_width,
    is_numeric,
    leading_key,
    network_text,
    number,
    percent,
    settings_text,
    value_text,
    with_interval,
)

Cell = Callable[[Row], str]


def _plain(name: str) -> Cell:
    return lambda row: value_text(row.get(name))


def _fixed(name: str, decimals: int) -> Cell:
    return lambda row: number(row.get(name), decimals)


def _estimate(metric: str, decimals: int = 4) -> Cell:
    return partial(with_interval, metric=metric, decimals=decimals)


def _share(outcome: str) -> Cell:
    return lambda row: percent(row[outcome], row["sent"])


def _throughput_decimals(rows: Sequence[Row]) -> int:
    most = max((row.get("throughput") or 0 for row in rows), default=0)
    return 0 if most >= 1000 else 1 if most >= 10 else 4 if most < 0.1 else 2


_ESTIMATES = {metric.upper(): _estimate(metric) for metric in PROBABILITIES}
_LOSSES = {loss.replace("below_", "below_\n"): _share(loss) for loss in LOSSES}
_SENT, _FSP = {"sent": _plain("sent")}, {"FSP": _estimate("fsp")}
_ENERGY = {
    "mJ per \ndelivered": _fixed("energy_per_delivered_mj", 1),
    "battery, \nyears": _fixed("battery_life_years", 2),
}
_STOPS = {"precision": ", stopped at run.precision", "max_seeds": ", stopped at run.max_seeds"}
_CLOSED_FORM = {"closed-\nform FSP": _fixed("closed_form_fsp", 4)}


def _range_text(row: Row) -> str:
    return f"{row['from_m']:,.0f}" + ("+" if row["to_m"] is None else f"-{row['to_m']:,.0f}")


def _breakdown_columns(rows: Sequence[Row], by: str) -> list[ColumnSet]:
    if by == "heard":
        return [
            {
                "gateways": _plain("heard_by"),
                "frames": _plain("frames"),
                "share": _estimate("share"),
            }
        ]
    head = {"SF" if by == "sf" else by: _plain(by)}
    if by == "distance":
        return [{"distance, m": _range_text, "CP": _estimate("cp")} | _FSP | _LOSSES]
    if by == "device":
        seed = {"seed": _plain("seed")} if rows and "seed" in rows[0] else {}
        return [
            head
            | seed
            | {"SF": _plain("sf"), "dBm": _fixed("tx_power_dbm", 1)}
            | _SENT
            | _FSP
            | _ENERGY
        ]
    if by in ("gateway", "class"):
        return [head | _FSP | _LOSSES]
    throughput = {"B/s": _estimate("throughput", _throughput_decimals(rows))}
    extra: ColumnSet = _SENT
    if by == "sf":
        extra = {"devices": _fixed("devices", 0), "load_\nshare": _fixed("load_share", 3)}
        if any(row["closed_form_fsp"] is not None for row in rows):
            extra = {**extra, **_CLOSED_FORM}
    return [head | _ESTIMATES | throughput, {**head, **_LOSSES, **extra}]


def _by_point(rows: Sequence[Row], keys: Sequence[str], sets: Sequence[ColumnSet]) -> list[Block]:
    blocks: list[Block] = []
    for values, group in grouped(rows, keys):
        radii = {row["radius_m"] for row in group}
        radius = f"Radius {radii.pop():,.0f} m." if len(radii) == 1 else ""
        if values:
            blocks.append(Heading(f"{settings_text(values)}. {radius}".rstrip()))
        elif radius:
            blocks.append(radius)
        for columns in sets:
            blocks += grid(group, columns)
    return blocks


def _sweep(rows: Sequence[Row], keys: Sequence[str], sets: list[dict[str, Cell]]) -> list[Block]:
    """One swept key runs down the tables, and the others head them."""
    lead = leading_key(rows, keys)
    others = [key for key in keys if key != lead]
    if is_numeric(rows, lead):
        groups = (group for _, group in grouped(rows, others))
        rows = [row for group in groups for row in sorted(group, key=lambda row: row[lead])]
    if any(len({row["radius_m"] for row in group}) > 1 for _, group in grouped(rows, others)):
        sets[-1] = sets[-1] | {"radius, \nm": _fixed("radius_m", 0)}
    head = {lead.replace(".", ".\n"): _plain(lead)}
    return _by_point(rows, others, [head | columns for columns in sets])


def _single(row: Row, point: Point) -> list[Block]:
    beside = row["closed_form_fsp"] is not None
    metrics = []
    for metric in (*PROBABILITIES, "throughput"):
        decimals = _throughput_decimals([row]) if metric == "throughput" else 4
        cells = [number(row[metric], decimals), half_width(row[f"{metric}_ci"], decimals)]
        metrics.append(
            [METRICS[metric], *cells, *[number(row[f"closed_form_{metric}"], decimals)] * beside]
        )
    outcomes = [
        [name, value_text(row[name]), percent(row[name], row["sent"]), meaning]
        for name, meaning in CAUSES.items()
    ]
    stop = _STOPS.get(row["stopped"], "")
    facts = []
    if point.gateway_count > 1:
        facts.append(
            f"A frame is delivered by {number(row['mean_heard_by'], 2)} gateways on average."
        )
    if row["out_of_range"]:
        facts.append(
            f"Devices out of every gateway's range: {value_text(round(row['out_of_range'], 1))}."
        )
    if row["discarded"]:
        facts.append(discards_text(row["discard_share"]))
    if row["energy_per_delivered_mj"] is not None:
        facts.append(
            f"A delivered frame costs {row['energy_per_delivered_mj']:,.1f} mJ, and at the mean "
            f"consumption a battery lasts {row['battery_life_years']:,.2f} years."
        )
    return [
        f"{network_text(point)}.",
        f"{counted(row['sent'], 'frame')} in {counted(row['seeds'], 'seed')}{stop}.",
        Grid(["", "simulated", "± 95%", *["closed form"] * beside], metrics),
        Grid(["outcome", "frames", "share", ""], outcomes, left=(0, 3)),
        *[" ".join(facts)] * bool(facts),
    ]


def closed_form_notes(points: Sequence[Point]) -> list[str]:
    presets: dict[str, dict[str, None]] = {}
    for point in points:
        if not outside_key(point):
            presets.setdefault(approximation(point), {})[point.settings.receiver.preset] = None
    if len(presets) == 1:
        return list(presets)
    return [f"Preset {', '.join(names)}. {note}" for note, names in presets.items()]


def simulation_blocks(
    rows: Sequence[Row], by: str | None, keys: Sequence[str], points: Sequence[Point]
) -> list[Block]:
    notes = closed_form_notes(points) if by in (None, "sf") else []
    if by:
        return [*_by_point(rows, keys, _breakdown_columns(rows, by)), *notes]
    if not keys:
        return [*_single(rows[0], points[0]), *notes]
    counts = {**_LOSSES, **(_CLOSED_FORM if notes else {}), "seeds": _plain("seeds")}
    if any(row["stopped"] != "seeds" for row in rows):
        counts["stopped"] = _plain("stopped")
    throughput = {"B/s": _estimate("throughput", _throughput_decimals(rows))}
    legend = "± is the 95% half-width. Losses by cause are shares of the sent frames."
    sets = [_ESTIMATES | throughput, counts]
    if any(row["discarded"] for row in rows) or any(key.startswith("energy.") for key in keys):
        sets.append(
            {"messages \ndiscarded": lambda row: percent(row["discarded"], row["generated"])}
            | _ENERGY
        )
    return [*_sweep(rows, keys, sets), legend, *notes]


def closed_form_blocks(rows: Sequence[Row], keys: Sequence[str]) -> list[Block]:
    names = {
        "CP": "cp",
        "FCP": "fcp",
        "fcp_lower": "fcp_lower",
        "FDP": "fdp",
        "fdp_erlang": "fdp_erlang",
        "FSP": "fsp",
    }
    metrics = {title: _fixed(name, 4) for title, name in names.items()}
    metrics["B/s"] = _fixed("throughput", _throughput_decimals(rows))
    if "sf" in rows[0]:
        budget = {
            "share": _fixed("share", 4),
            "range, m": _fixed("range_m", 1),
            "from, m": _fixed("inner_m", 1),
            "to, m": _fixed("outer_m", 1),
            "airtime, ms": _fixed("airtime_ms", 3),
            "load_share": _fixed("load_share", 4),
        }
        return _by_point(rows, keys, [{"SF": _plain("sf")} | each for each in (budget, metrics)])
    if keys:
        return _sweep(rows, keys, [metrics])
    return _by_point(rows, keys, [{"devices": _plain("devices")} | metrics])


def replay_blocks(rows: Sequence[Row], keys: Sequence[str]) -> list[Block]:
    blocks: list[Block] = []
    names = ("sf", "channel", "payload_bytes", "rx_power_dbm", "outcome")
    for values, group in grouped(rows, keys):
        columns = {"start_s": lambda row: f"{row['start_s']:.6f}"} | {n: _plain(n) for n in names}
        columns |= {name: _plain(name) for name in group[0] if name not in (*columns, *keys)}
        counts = Counter(row["outcome"] for row in group)
        summary = ", ".join(f"{counts[name]:,} {name}" for name in CAUSES if counts[name])
        blocks += [Heading(settings_text(values))] * bool(values)
        blocks += grid(group, columns, left=tuple(range(len(names), len(columns))))
        blocks.append(f"{counted(len(group), 'frame')}: {summary}.")
    return blocks
