"""What a replay must know of a table that `mcengine trace` has made, in whatever form it comes."""

from ..errors import InputError, note, warn
from .number_text import is_blank
from .sheet import cell_text
from .table import Table

SIMULATED_POWER_DBM = (-400, 200)  # the kernels allow 200 dB on either side of the noise
_OWN_COLUMNS = {"placement", "best_of"}  # a user's table would hardly have both


def is_simulated(table: Table) -> bool:
    """Tell whether the table comes from `mcengine trace`."""
    return _OWN_COLUMNS.issubset(table.header)


def _different_cells(table: Table, title: str) -> set[str]:
    if title not in table.header:
        return set()
    return set(map(cell_text, table.cells_at(table.header.index(title))))


def _check_replayable(table: Table) -> None:
    faults = []
    remedies = []
    placements = _different_cells(table, "placement")
    if len(placements) > 1:
        faults.append(f"holds {len(placements):,} placements, each with its own clock")
        remedies.append("--set run.placements=1")
    if _different_cells(table, "best_of") != {"1"}:
        faults.append("has each frame only at the strongest of several gateways")
        remedies.append("--by gateway")
    if faults:
        raise InputError(
            f"{table.path} cannot be replayed: it {', and '.join(faults)}. "
            f"Trace again with {' '.join(remedies)}."
        )


def replayable_part(table: Table) -> Table:
    """Return the frames of a simulated trace that reached an antenna, or refuse the trace."""
    _check_replayable(table)
    if "gateway_busy" in _different_cells(table, "outcome"):
        warn(
            f"{table.path} has frames that met a gateway's downlink. A replay has no downlinks, "
            "so it judges them as if the gateway had listened."
        )
    powers = table.cells("rx_power_dbm")
    with_power = [row for row, cell in enumerate(powers) if not is_blank(cell)]
    if not with_power:
        raise InputError(f"{table.path} has no frame with any power at a gateway.")
    if len(with_power) < len(powers):
        note(
            f"{table.path}: left out {len(powers) - len(with_power):,} of {len(powers):,} rows, "
            "whose frames had no power at the gateway and so bear on no other."
        )
    return table.only(with_power)
