"""The answer of `siting`."""

from collections.abc import Sequence

from ...results.columns import Row
from ...results.sweep_rows import SweepRows
from ..document import ColumnSet, Element, Heading, text_table
from ..formatting import counted, settings_text, value_text, with_interval
from ..labels import FAILURES
from .layout import estimate_cell, fixed_cell, plain_cell

_MOST_NAMED = 20
_UNCOVERED: ColumnSet = {
    "device": plain_cell("device"),
    "best candidate": plain_cell("best_gateway"),
    "margin, dB": fixed_cell("margin_db", 1),
}


def _answer(row: Row) -> str:
    chosen = f"{row['gateways']:,} of {counted(row['candidates'], 'candidate')}"
    cost = (
        ""
        if row["total_cost"] is None
        else f", at a cost of {value_text(row['total_cost'])} for the new ones"
    )
    outage = (
        f"With {chosen}{cost}, the outage is {with_interval(row, 'outage', gap=' ')}: on average "
        f"{row['outage'] * row['devices']:,.0f} of {counted(row['devices'], 'device')} "
        f"deliver under {row['target']:g} of their messages."
    )
    cause = f" The main cause is {FAILURES[row['main_cause']].name}." if row["main_cause"] else ""
    if (goal := row["goal_outage"]) is None:
        return outage + cause
    doubt = " The goal lies within that interval: more seeds would tell." * (
        row["outage"] > 0 and abs(row["outage"] - goal) < (row["outage_ci"] or 0)
    )
    verdict = (
        f"The goal of {goal:g} is met."
        if row["meets_goal"]
        else f"No choice was found that meets the goal of {goal:g}. This is the nearest."
    )
    return f"{verdict} {outage}{cause}{doubt}"


def _chosen(rows: Sequence[Row]) -> list[Element]:
    columns = {
        "gateway": plain_cell("gateway_id"),
        "": lambda row: "existing" if row["existing"] else "new",
    }
    titles = {
        "latitude": "latitude",
        "longitude": "longitude",
        "x_m": "x, m",
        "y_m": "y, m",
        "height_m": "height, m",
        "cost": "cost",
    }
    columns |= {
        title: plain_cell(name)
        for name, title in titles.items()
        if any(row.get(name) is not None for row in rows)
    }
    return text_table(rows, columns, left=(0, 1))


def _curve(rows: Sequence[Row]) -> list[Element]:
    columns: ColumnSet = {
        "gateways": plain_cell("gateways"),
        **({"cost": plain_cell("total_cost")} if rows[0]["total_cost"] is not None else {}),
        "outage by \nlink budget": fixed_cell("link_outage", 4),
        "simulated": estimate_cell("outage"),
        "seeds": plain_cell("seeds"),
        "": lambda row: "chosen" * row["chosen"],
    }
    note = (
        "Other rows have the lowest outage for their count whatever it costs, or were "
        "tried on the way."
    )
    return [*text_table(rows, columns, left=()), *[note] * ("cost" in columns)]


def _uncovered(rows: Sequence[Row]) -> list[Element]:
    more = [f"`--by uncovered` lists all {len(rows):,}."] * (len(rows) > _MOST_NAMED)
    weakest = sorted(rows, key=lambda row: -1e9 if row["margin_db"] is None else row["margin_db"])
    return [
        (
            f"No candidate covers {counted(len(rows), 'device')}, even at the highest SF and "
            "with no collision:"
        ),
        *text_table(weakest[:_MOST_NAMED], _UNCOVERED, left=(0, 1)),
        *more,
    ]


def siting_elements(result: SweepRows, by: str | None) -> list[Element]:
    elements: list[Element] = []
    for at, point in enumerate(result.points):
        chosen, curve, uncovered = (
            result.by_point(each, [at])[0] for each in (None, "count", "uncovered")
        )
        elements += [Heading(settings_text(point.values(result.keys)))] * bool(result.keys)
        first = chosen[0]
        if by == "uncovered":
            none = (
                "Every listed device is covered."
                if point.devices.listed_count
                else "No devices are listed."
            )
            elements += text_table(uncovered, _UNCOVERED, left=(0, 1)) if uncovered else [none]
        elif by:
            elements += _curve(curve)
        else:
            elements += [_answer(first), *_chosen(chosen), *_curve(curve)]
            if uncovered and first["meets_goal"] is False:
                elements += _uncovered(uncovered)
            elif uncovered:
                elements.append(
                    f"No candidate covers {counted(len(uncovered), 'device')}, which "
                    "`--by uncovered` lists."
                )
            elements.append(
                f"Searched on the link budget by {first['searched_by']}, and confirmed with "
                "collisions on "
                f"{counted(first['seeds'], 'fresh seed')} of {first['seed_duration_s']:,.0f} s."
            )
    return elements
