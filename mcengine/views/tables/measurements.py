"""The tables of `observe` and `calibrate`."""

from collections.abc import Sequence

from ...calibration.outcome import mean_error
from ...results.columns import Row
from ...results.sweep_rows import SweepRows
from ..document import Element, Heading, TextTable, text_table
from ..formatting import counted, percent, value_text
from .layout import CellsByHeading, fixed_cell, plain_cell, range_cell

_LOG_COUNTS = (
    "lines uplinks messages missing resets devices gateways receptions "
    "listed_receptions other_lines damaged_lines"
).split()
_DELIVERY_COLUMNS = {
    "messages": plain_cell("messages"),
    "missing": plain_cell("missing"),
    "delivery": fixed_cell("message_delivery", 4),
}
_LEVEL_COLUMNS = {
    "RSSI, \ndBm": fixed_cell("rssi_dbm", 0),
    "SNR, \ndB": fixed_cell("snr_db", 1),
    "signal, \ndBm": fixed_cell("signal_dbm", 1),
}
_LINK_COLUMNS = {"device": plain_cell("device"), "gateway": plain_cell("gateway")}
# By breakdown: the columns that name its rows, and the columns that only it has.
_OBSERVED_COLUMNS: dict[str, tuple[CellsByHeading, CellsByHeading]] = {
    "device": (
        {"device": plain_cell("device")},
        {
            "resets": plain_cell("resets"),
            "gateways": plain_cell("gateways"),
            "SF": plain_cell("sf"),
            "interval, \ns": fixed_cell("interval_s", 0),
        },
    ),
    "gateway": (
        {"gateway": plain_cell("gateway")},
        {"only \nhere": plain_cell("delivered_only_here")},
    ),
    "link": (_LINK_COLUMNS, {}),
    "sf": ({"sf": plain_cell("sf")}, {}),
}
_LEVELS_NOTE = "Levels are medians over the receptions. The signal is the RSSI without the noise."

_MOST_LINKS = 30
# By column of a calibration: whose prediction of delivery it holds.
_PREDICTORS = {
    "predicted": "the fit",
    "unfitted": "the unfitted scenario",
    "repeated": "repeating the fitted period's shares",
}
_CALIBRATION_NOTE = (
    "Logs hold neither the transmit power nor the antenna gains. The scenario's are "
    "taken, and the fitted loss absorbs any error in them. All losses are put down "
    "to the link, and none to collisions."
)


def _delivery_text(row: Row) -> str:
    period = ""
    if row["first_time"]:
        period = f", from {row['first_time']} to {row['last_time']}"
    if row["sent"] is None:
        return (
            f"{counted(row['messages'], 'message')} arrived{period}. With no counter and no "
            "lost frames, the log cannot tell how many were sent."
        )
    return (
        f"{row['messages']:,} of {counted(row['sent'], 'message')} arrived "
        f"({percent(row['message_delivery'])}){period}. "
        "Losses before a run's first message and after its last leave no trace, nor do "
        "devices that were never heard."
    )


def _log_summary(result: SweepRows) -> list[Element]:
    (row,) = result.rows()
    counts = [[name.replace("_", " "), value_text(row[name])] for name in _LOG_COUNTS]
    sf_columns = {"SF": plain_cell("sf")} | _DELIVERY_COLUMNS | _LEVEL_COLUMNS
    return [
        _delivery_text(row),
        TextTable(["", "count"], counts),
        *text_table(result.rows("sf"), sf_columns),
        _LEVELS_NOTE,
    ]


def observation_elements(result: SweepRows, by: str | None) -> list[Element]:
    """Return what a log shows: its summary, or the table of one breakdown."""
    if by is None:
        return _log_summary(result)
    names, own_columns = _OBSERVED_COLUMNS[by]
    columns = names | _DELIVERY_COLUMNS | own_columns | _LEVEL_COLUMNS
    elements = text_table(result.rows(by), columns, left=tuple(range(len(names))))
    elements.append(_LEVELS_NOTE)
    if by == "gateway":
        elements.append(
            "Delivery is of all messages of the devices that the gateway has heard at all."
        )
    return elements


def _mean_errors(rows: Sequence[Row]) -> list[str]:
    errors = []
    for name, predictor in _PREDICTORS.items():
        error = mean_error(rows, name)
        if error is not None:
            errors.append(f"{100 * error:.1f} points for {predictor}")
    return errors


def _measured_against_predicted(rows: Sequence[Row], title: str, is_survey: bool) -> list[Element]:
    names: CellsByHeading = {"distance, m": range_cell} if is_survey else _LINK_COLUMNS
    columns = names | {
        "sent": plain_cell("sent"),
        "observed": fixed_cell("observed", 3),
        "predicted": fixed_cell("predicted", 3),
        "unfitted": fixed_cell("unfitted", 3),
    }
    elements: list[Element] = [Heading(title)]
    elements += text_table(rows[:_MOST_LINKS], columns, left=tuple(range(len(names))))
    if len(rows) > _MOST_LINKS:
        elements.append(f"{len(rows) - _MOST_LINKS:,} more links; --format csv gives all.")
    errors = _mean_errors(rows)
    if errors:
        over = counted(len(rows), "band" if is_survey else "link")
        elements.append(f"The mean error of delivery over {over} is {'; '.join(errors)}.")
    return elements


def _parameter_table(parameters: Sequence[Row]) -> list[Element]:
    columns = {
        "propagation.": plain_cell("parameter"),
        "fitted": plain_cell("value"),
        "± 95%": plain_cell("value_ci"),
    }
    return text_table(parameters, columns)


def _what_was_fitted(parameters: Sequence[Row], is_survey: bool) -> str:
    if is_survey:
        return "A survey, so a law of distance is fitted. Its reference distance is 1,000 m."
    text = "Fixed links, so each has a loss of its own. "
    if any(row["parameter"] == "exponent" for row in parameters):
        return text + "Added devices follow the law below, whose reference distance is 1,000 m."
    return text + (
        "Their distances are unknown, too few or too alike for a law, so added "
        "devices keep the scenario's path loss."
    )


def calibration_elements(result: SweepRows, by: str | None, is_survey: bool) -> list[Element]:
    """Return the fitted values and how well they predict delivery, or one of these tables."""
    parameters = result.rows("parameter")
    if by == "parameter":
        return _parameter_table(parameters)
    fitted = result.rows("fit")
    on_fitted_data = _measured_against_predicted(fitted, "On the fitted data", is_survey)
    if by == "fit":
        return on_fitted_data

    elements = [_what_was_fitted(parameters, is_survey), *_parameter_table(parameters)]
    elements += on_fitted_data
    rows = result.rows()
    if rows[0]["data"] == "check":
        title = "On the check data, which the fit has not seen"
        elements += _measured_against_predicted(rows, title, is_survey)
    elif fitted[0]["sent"] is not None:
        elements.append("That flatters the fit: give other data as --check.")
    return [*elements, _CALIBRATION_NOTE]
