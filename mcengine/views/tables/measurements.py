"""The tables of `observe` and `calibrate`."""

from collections.abc import Sequence

from ...calibration.outcome import mean_error
from ...results.columns import Row
from ...results.sweep_rows import SweepRows
from ..document import ColumnSet, Element, Heading, TextTable, text_table
from ..formatting import counted, percent, value_text
from .layout import fixed_cell, plain_cell, range_text

_LEVELS = {
    "RSSI, \ndBm": fixed_cell("rssi_dbm", 0),
    "SNR, \ndB": fixed_cell("snr_db", 1),
    "signal, \ndBm": fixed_cell("signal_dbm", 1),
}
_COUNTS = {name: plain_cell(name) for name in ("messages", "missing")} | {
    "delivery": fixed_cell("message_delivery", 4)
}
_MEDIANS = "Levels are medians over the receptions. The signal is the RSSI without the noise."
_MOST_LINKS = 30
_SCORED = {
    "predicted": "the fit",
    "unfitted": "the unfitted scenario",
    "repeated": "repeating the fitted period's shares",
}


def _summary(row: Row) -> list[Element]:
    names = (
        "lines uplinks messages missing resets devices gateways receptions "
        "listed_receptions other_lines damaged_lines"
    )
    period = f", from {row['first_time']} to {row['last_time']}" * bool(row["first_time"])
    if row["sent"] is None:
        verdict = (
            f"{counted(row['messages'], 'message')} arrived{period}. With no counter and no "
            "lost frames, the log cannot tell how many were sent."
        )
    else:
        verdict = (
            f"{row['messages']:,} of {counted(row['sent'], 'message')} arrived "
            f"({percent(row['message_delivery'])}){period}. "
            "Losses before a run's first message and after its last leave no trace, nor do "
            "devices that were never heard."
        )
    return [
        verdict,
        TextTable(
            ["", "count"],
            [[name.replace("_", " "), value_text(row[name])] for name in names.split()],
        ),
    ]


def observation_elements(result: SweepRows, by: str | None) -> list[Element]:
    if not by:
        by_sf = text_table(result.rows("sf"), {"SF": plain_cell("sf")} | _COUNTS | _LEVELS)
        return [*_summary(result.rows()[0]), *by_sf, _MEDIANS]
    head = {name: plain_cell(name) for name in (["device", "gateway"] if by == "link" else [by])}
    more = {
        "device": {
            "resets": plain_cell("resets"),
            "gateways": plain_cell("gateways"),
            "SF": plain_cell("sf"),
            "interval, \ns": fixed_cell("interval_s", 0),
        },
        "gateway": {"only \nhere": plain_cell("delivered_only_here")},
    }.get(by, {})
    share = ["Delivery is of all messages of the devices that the gateway has heard at all."] * (
        by == "gateway"
    )
    return [
        *text_table(result.rows(by), head | _COUNTS | more | _LEVELS, tuple(range(len(head)))),
        _MEDIANS,
        *share,
    ]


def _comparison(rows: Sequence[Row], title: str) -> list[Element]:
    is_survey = "from_m" in rows[0]
    head: ColumnSet = (
        {"distance, m": range_text}
        if is_survey
        else {name: plain_cell(name) for name in ("device", "gateway")}
    )
    shares = {name: fixed_cell(name, 3) for name in ("observed", "predicted", "unfitted")}
    errors = [
        f"{100 * error:.1f} points for {whose}"
        for name, whose in _SCORED.items()
        if (error := mean_error(rows, name)) is not None
    ]
    over = counted(len(rows), "band" if is_survey else "link")
    return [
        Heading(title),
        *text_table(
            rows[:_MOST_LINKS],
            {**head, "sent": plain_cell("sent"), **shares},
            tuple(range(len(head))),
        ),
        *[f"{len(rows) - _MOST_LINKS:,} more links; --format csv gives all."]
        * (len(rows) > _MOST_LINKS),
        *[f"The mean error of delivery over {over} is {'; '.join(errors)}."] * bool(errors),
    ]


def calibration_elements(result: SweepRows, by: str | None) -> list[Element]:
    parameters, fitted, shown = result.rows("parameter"), result.rows("fit"), result.rows()
    columns = {
        "propagation.": plain_cell("parameter"),
        "fitted": plain_cell("value"),
        "± 95%": plain_cell("value_ci"),
    }
    table, has_law = (
        text_table(parameters, columns),
        any(row["parameter"] == "exponent" for row in parameters),
    )
    if by:
        return table if by == "parameter" else _comparison(fitted, "On the fitted data")
    if "from_m" in fitted[0]:
        kind = "A survey, so a law of distance is fitted. Its reference distance is 1,000 m."
    else:
        kind = "Fixed links, so each has a loss of its own. " + (
            "Added devices follow the law below, whose reference distance is 1,000 m."
            if has_law
            else (
                "Their distances are unknown, too few or too alike for a law, so added "
                "devices keep the scenario's path loss."
            )
        )
    checked = shown[0]["data"] == "check"
    return [
        kind,
        *table,
        *_comparison(fitted, "On the fitted data"),
        *(
            _comparison(shown, "On the check data, which the fit has not seen")
            if checked
            else ["That flatters the fit: give other data as --check."]
            * (fitted[0]["sent"] is not None)
        ),
        (
            "Logs hold neither the transmit power nor the antenna gains. The scenario's are "
            "taken, and the fitted loss absorbs any error in them. All losses are put down "
            "to the link, and none to collisions."
        ),
    ]
