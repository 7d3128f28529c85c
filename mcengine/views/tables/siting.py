"""The answer of `siting`: the chosen gateways, the outage by their number, and who is left out."""

import math
from collections.abc import Sequence

from ...results.columns import Row
from ...results.sweep_rows import SweepRows
from ..document import Element, text_table
from ..formatting import counted, value_text, with_interval
from ..labels import FAILURES
from .layout import (
    CellsByHeading,
    fixed_cell,
    is_known,
    metric_cell,
    metric_columns,
    plain_cell,
    point_heading,
)

_MOST_NAMED_DEVICES = 20
# By column: its heading. A table shows those that the sites have.
_SITE_HEADINGS = {
    "latitude": "latitude",
    "longitude": "longitude",
    "x_m": "x, m",
    "y_m": "y, m",
    "height_m": "height, m",
    "cost": "cost",
}


def _outage_text(row: Row) -> str:
    chosen = f"{row['gateways']:,} of {counted(row['candidates'], 'candidate')}"
    if row["total_cost"] is not None:
        chosen += f", at a cost of {value_text(row['total_cost'])} for the new ones"
    text = (
        f"With {chosen}, the outage is {with_interval(row, 'outage', gap=' ')}: on average "
        f"{row['outage'] * row['devices']:,.0f} of {counted(row['devices'], 'device')} "
        f"deliver under {row['target']:g} of their messages."
    )
    if row["main_cause"]:
        text += f" The main cause is {FAILURES[row['main_cause']].name}."
    return text


def _answer(row: Row) -> str:
    goal = row["goal_outage"]
    if goal is None:
        return _outage_text(row)
    if row["meets_goal"]:
        verdict = f"The goal of {goal:g} is met."
    else:
        verdict = f"No choice was found that meets the goal of {goal:g}. This is the nearest."
    text = f"{verdict} {_outage_text(row)}"
    if row["outage"] > 0 and abs(row["outage"] - goal) < (row["outage_ci"] or 0):
        text += " The goal lies within that interval: more seeds would tell."
    return text


def _chosen_table(rows: Sequence[Row]) -> list[Element]:
    columns: CellsByHeading = {
        "gateway": plain_cell("gateway_id"),
        "": lambda row: "existing" if row["existing"] else "new",
    }
    for name, heading in _SITE_HEADINGS.items():
        if is_known(rows, name):
            columns[heading] = plain_cell(name)
    return text_table(rows, columns, left=(0, 1))


def _count_table(rows: Sequence[Row]) -> list[Element]:
    has_costs = rows[0]["total_cost"] is not None
    columns = {"gateways": plain_cell("gateways")}
    if has_costs:
        columns["cost"] = plain_cell("total_cost")
    columns |= metric_columns(rows, "link_outage")
    columns["simulated"] = metric_cell(rows, "outage")
    columns["seeds"] = plain_cell("seeds")
    columns[""] = lambda row: "chosen" if row["chosen"] else ""
    elements = text_table(rows, columns, left=())
    if has_costs:
        elements.append(
            "Other rows have the lowest outage for their count whatever it costs, or were "
            "tried on the way."
        )
    return elements


def _uncovered_table(rows: Sequence[Row]) -> list[Element]:
    columns = {
        "device": plain_cell("device"),
        "best candidate": plain_cell("best_gateway"),
        "margin, dB": fixed_cell("margin_db", 1),
    }
    return text_table(rows, columns, left=(0, 1))


def _all_uncovered(rows: Sequence[Row], has_listed_devices: bool) -> list[Element]:
    if rows:
        return _uncovered_table(rows)
    return ["Every listed device is covered." if has_listed_devices else "No devices are listed."]


def _weakest_uncovered(rows: Sequence[Row]) -> list[Element]:
    def margin_db(row: Row) -> float:
        return -math.inf if row["margin_db"] is None else float(row["margin_db"])

    elements: list[Element] = [
        f"No candidate covers {counted(len(rows), 'device')}, even at the highest SF and "
        "with no collision:"
    ]
    elements += _uncovered_table(sorted(rows, key=margin_db)[:_MOST_NAMED_DEVICES])
    if len(rows) > _MOST_NAMED_DEVICES:
        elements.append(f"`--by uncovered` lists all {len(rows):,}.")
    return elements


def _overview(chosen: list[Row], by_count: list[Row], uncovered: list[Row]) -> list[Element]:
    totals = chosen[0]  # each chosen gateway's row repeats the figures for them all
    elements = [_answer(totals), *_chosen_table(chosen), *_count_table(by_count)]
    if uncovered and totals["meets_goal"] is False:
        elements += _weakest_uncovered(uncovered)
    elif uncovered:
        elements.append(
            f"No candidate covers {counted(len(uncovered), 'device')}, which "
            "`--by uncovered` lists."
        )
    elements.append(
        f"Searched on the link budget by {totals['searched_by']}, and confirmed with collisions on "
        f"{counted(totals['seeds'], 'fresh seed')} of {totals['seed_duration_s']:,.0f} s."
    )
    return elements


def siting_elements(result: SweepRows, by: str | None) -> list[Element]:
    """Return for each point the whole answer, or the table of one breakdown."""
    elements: list[Element] = []
    for index, point in enumerate(result.points):
        (chosen,) = result.by_point(None, [index])
        (by_count,) = result.by_point("count", [index])
        (uncovered,) = result.by_point("uncovered", [index])
        elements += point_heading(point.values(result.keys))
        if by is None:
            elements += _overview(chosen, by_count, uncovered)
        elif by == "count":
            elements += _count_table(by_count)
        elif by == "uncovered":
            elements += _all_uncovered(uncovered, bool(point.devices.listed_count))
        else:
            raise ValueError(f"Siting has no table by {by}.")
    return elements
