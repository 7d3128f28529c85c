"""Set each number that the paper states beside our closed form and our simulation.

Here `theory_by_sf` always means the closed form's rows by SF, for each of the paper's allocations.
"""

from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

from ..radio import SFS
from ..results.columns import Row
from ..scenario.allocations import ALLOCATIONS
from ..views.document import ColumnSet, Element, text_table
from ..views.formatting import number
from . import PAPERS_ALLOCATIONS

# These stand as the paper prints them, since the digits tell how closely each can be matched.
_SF_SHARES = {
    "uniform": ("1/6", "1/6", "1/6", "1/6", "1/6", "1/6"),
    "distance": (".2", ".08", ".11", ".17", ".19", ".25"),
    "equal-load": (".47", ".25", ".14", ".08", ".04", ".02"),
}
_RING_EDGES_KM = (".45", ".54", ".64", ".76", ".88", "1")
_COVERAGE = {"distance": ".84", "equal-load": ".88"}
_LOAD_SHARES = {7: ".015", 10: ".1", 12: ".59"}  # by SF

_DECIMALS_OF_A_FRACTION = 9  # it is exact, so ours must match it closely


def select(rows: Sequence[Row], **wanted: Any) -> list[Row]:
    """Return the rows with these values. A swept key goes by its last part, such as `count`."""
    full_names = {name.rpartition(".")[2]: name for name in rows[0]}

    def matches(row: Row) -> bool:
        return all(row[full_names[name]] == value for name, value in wanted.items())

    return [row for row in rows if matches(row)]


def table_ii(theory_by_sf: Sequence[Row]) -> list[Row]:
    """Return the paper's Table II: each SF's share of the devices, and the edge of its ring."""
    rows: list[Row] = [{"sf": sf} for sf in SFS]
    for allocation in PAPERS_ALLOCATIONS:
        for row, theory in zip(rows, select(theory_by_sf, allocation=allocation), strict=True):
            row[f"{allocation}_share"] = theory["share"]
            if ALLOCATIONS[allocation].keeps_sf_in_ring:
                row[f"{allocation}_edge_km"] = theory["outer_m"] / 1000
    return rows


def _claim(quantity: str, printed: str, closed_form: float, simulated: float | None = None) -> Row:
    stated = float(Fraction(printed))
    printed_decimals = printed.partition(".")[2]
    decimals = _DECIMALS_OF_A_FRACTION if "/" in printed else len(printed_decimals)
    return {
        "quantity": quantity,
        "paper": printed,
        "closed_form": closed_form,
        "simulated": simulated,
        "difference": round(closed_form - stated, 12) + 0.0,  # adding 0.0 turns −0.0 into 0.0
        "rounds_to_paper": round(closed_form, decimals) == round(stated, decimals),
    }


def _sf_share_claims(
    allocation: str, theory_by_sf: Sequence[Row], by_sf: Sequence[Row]
) -> list[Row]:
    theory_rows = select(theory_by_sf, allocation=allocation)
    simulated_rows = select(by_sf, allocation=allocation)
    devices = sum(row["devices"] for row in simulated_rows)
    claims = []
    for printed, theory, simulated in zip(
        _SF_SHARES[allocation], theory_rows, simulated_rows, strict=True
    ):
        quantity = f"share of SF{theory['sf']}, {allocation}"
        claims.append(_claim(quantity, printed, theory["share"], simulated["devices"] / devices))
    return claims


def comparison(
    theory_by_sf: Sequence[Row], overall: Sequence[Row], by_sf: Sequence[Row]
) -> list[Row]:
    """Return a row for each number that the paper states.

    `overall` and `by_sf` are simulated rows of one device count, under the coverage lock.
    """
    claims = []
    for allocation in PAPERS_ALLOCATIONS:
        claims += _sf_share_claims(allocation, theory_by_sf, by_sf)

    rings = select(theory_by_sf, allocation="distance")
    for printed, ring in zip(_RING_EDGES_KM, rings, strict=True):
        claims.append(_claim(f"outer edge of SF{ring['sf']}, km", printed, ring["outer_m"] / 1000))

    for allocation, printed in _COVERAGE.items():
        (row,) = select(overall, allocation=allocation)
        claims.append(_claim(f"coverage, {allocation}", printed, row["closed_form_cp"], row["cp"]))

    for sf, printed in _LOAD_SHARES.items():
        (row,) = select(by_sf, allocation="distance", sf=sf)
        quantity = f"load share of SF{sf}, distance"
        claims.append(_claim(quantity, printed, row["closed_form_load_share"], row["load_share"]))
    return claims


def table_ii_elements(rows: Sequence[Row]) -> list[Element]:
    """Return the rows of `table_ii` as a table for people."""

    def cell(name: str) -> Callable[[Row], str]:
        decimals = 0 if name == "sf" else 3
        return lambda row: f"{row[name]:.{decimals}f}"

    # A heading has the allocation on its first line.
    columns = {name.replace("_", "\n", 1): cell(name) for name in rows[0]}
    return text_table(rows, columns)


def comparison_elements(rows: Sequence[Row]) -> list[Element]:
    """Return the rows of `comparison` as a table for people, and a sentence that sums it up."""
    columns: ColumnSet = {
        "quantity": lambda row: row["quantity"],
        "paper": lambda row: row["paper"],
        "closed form": lambda row: number(row["closed_form"], 4),
        "simulated": lambda row: number(row["simulated"], 4),
        "difference": lambda row: f"{row['difference']:+.4f}",
        "": lambda row: "" if row["rounds_to_paper"] else "differs",
    }
    differing = sum(not row["rounds_to_paper"] for row in rows)
    summary = (
        f"The difference is our closed form less the paper's figure. {differing} of {len(rows)} do "
        "not round to the digits that the paper prints."
    )
    return [*text_table(rows, columns), summary]
