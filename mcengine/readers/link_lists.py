"""Files of links: the path loss of pairs of sites, from a terrain tool or from measurements."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .numbers import NumberColumns
from .positions import Column
from .sheet import SPREADSHEET_ERRORS, FileOptions, Sheet
from .table import Table
from .table_reader import read_table
from .text import is_storable

_COLUMNS = ("device_id", "gateway_id", "loss_db")


class LinkList(NamedTuple):
    """Ids are sorted, and so are the pairs, so that a file's order does not matter."""

    device_ids: list[str]
    gateway_ids: list[str]
    device: NDArray[np.int32]  # by pair: places in the ids
    gateway: NDArray[np.int32]
    loss_db: Column


def _numbered(table: Table, name: str) -> tuple[list[str], NDArray[np.int32]]:
    cells = table.cells(name)
    ids = sorted(set(cells))
    for text in ids:
        if not text or text in SPREADSHEET_ERRORS or not is_storable(text):
            raise table.error(
                cells.index(text), f"{table.title(name)} is missing. Name both ends of every link."
            )
    places = {text: at for at, text in enumerate(ids)}
    return ids, np.fromiter(map(places.__getitem__, cells), np.int32, len(cells))


def read_link_list(
    path: Path, losses_db: tuple[float, float], most: int, sheet: Sheet | None
) -> LinkList:
    table = read_table(path, FileOptions("link", sheet=sheet), [_COLUMNS], [], most, sparing=True)
    (device_ids, device), (gateway_ids, gateway) = (_numbered(table, name) for name in _COLUMNS[:2])
    loss_db = NumberColumns(table, ["loss_db"]).column("loss_db", losses_db)
    order = np.lexsort((gateway, device))
    repeats = np.flatnonzero((np.diff(device[order]) == 0) & (np.diff(gateway[order]) == 0))
    if len(repeats):
        at = repeats[order[repeats + 1].argmin()]
        first, second = order[at : at + 2].tolist()
        raise table.error(
            second,
            (
                f'the pair of "{device_ids[device[first]]}" and '
                f'"{gateway_ids[gateway[first]]}" is a duplicate of {table.place} '
                f"{table.lines[first]}. Keep one."
            ),
        )
    return LinkList(device_ids, gateway_ids, device[order], gateway[order], loss_db[order])
