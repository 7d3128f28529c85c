"""The table of `compare`."""

from ...results.columns import Row
from ...scenario.sweep.subsets import listed
from ...simulation.comparison import ComparedRows
from ..document import Element, Heading, TextTable
from ..formatting import half_width, settings_text, with_interval

_SHOWN = (
    "fsp message_delivery outage ack_share cp fcp fdp only_here_share throughput "
    "frames_per_message delay_s battery_life_years"
).split()


def _line(row: Row, metric: str) -> list[str]:
    difference, width = row[f"{metric}_diff"], row[f"{metric}_diff_ci"]
    decimals = 5 if 0 < (width or 1) < 1.5e-4 else 4
    if metric in ("throughput", "battery_life_years"):
        decimals = 2
    sides = [with_interval(row, f"{metric}_{side}", decimals) for side in "ab"]
    is_clear = difference is not None and width is not None and abs(difference) > width
    return [
        metric,
        *sides,
        "-" if difference is None else f"{difference:+,.{decimals}f}",
        half_width(width, decimals),
        "*" * is_clear,
    ]


def _is_worth_showing(row: Row, metric: str) -> bool:
    values = [row.get(f"{metric}_{side}") for side in "ab"]
    repeats_fsp = metric == "message_delivery" and values == [row["fsp_a"], row["fsp_b"]]
    has_no_repeats = metric == "frames_per_message" and values == [1, 1]
    return not (values == [None, None] or has_no_repeats or repeats_fsp)


def comparison_table(result: ComparedRows, by: str | None) -> list[Element]:
    elements: list[Element] = []
    for row in result.rows(by):
        sides = [
            f"{side}: {settings_text({key: row[f'{key}_{side}'] for key in result.apart})}"
            for side in "ab"
            if result.apart
        ]
        others = [key for key in row["differs_in"] if key not in result.apart]
        parts = [
            settings_text({key: row[key] for key in (*result.alike, *filter(None, [by]))}),
            *sides,
        ]
        parts += (
            [f"they differ in {listed(others, 'and')}"]
            if others
            else ["the same scenario"] * (not sides)
        )
        lines = [_line(row, metric) for metric in _SHOWN if _is_worth_showing(row, metric)]
        how = "paired" if row["paired"] else "not paired"
        elements += [
            Heading(
                f"{'; '.join(filter(None, parts))}. Seeds: {row['seeds_a']:,} and "
                f"{row['seeds_b']:,}, {how}."
            ),
            TextTable(["", "a", "b", "b − a", "± 95%", ""], lines),
        ]
    return [*elements, "* The difference is larger than its interval."]
