"""Reads lists of links: path losses between sites, from a terrain tool or from measurements."""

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
    """The links of a file. Ids and pairs are sorted, so that the file's order does not matter."""

    device_ids: list[str]
    gateway_ids: list[str]
    device: NDArray[np.int32]  # by pair: an index into device_ids
    gateway: NDArray[np.int32]  # by pair: an index into gateway_ids
    loss_db: Column  # by pair


def _index_ids(table: Table, name: str) -> tuple[list[str], NDArray[np.int32]]:
    """Return a column's different ids in sorted order, and each row's index into them."""
    cells = table.cells(name)
    ids = sorted(set(cells))
    for site_id in ids:
        if not site_id or site_id in SPREADSHEET_ERRORS or not is_storable(site_id):
            row = cells.index(site_id)
            raise table.error(row, f"{table.title(name)} is missing. Name both ends of every link.")
    index_of = {site_id: index for index, site_id in enumerate(ids)}
    indices = np.fromiter(map(index_of.__getitem__, cells), np.int32, len(cells))
    return ids, indices


def _check_pairs_differ(links: LinkList, rows: NDArray[np.intp], table: Table) -> None:
    """Refuse the first row that repeats a pair. `rows` holds each link's row in the table."""
    equals_next = (np.diff(links.device) == 0) & (np.diff(links.gateway) == 0)
    repeated = np.flatnonzero(equals_next)
    if len(repeated) == 0:
        return
    link = repeated[rows[repeated + 1].argmin()]
    first_row, second_row = rows[link : link + 2].tolist()
    device_id = links.device_ids[links.device[link]]
    gateway_id = links.gateway_ids[links.gateway[link]]
    raise table.error(
        second_row,
        f'the pair of "{device_id}" and "{gateway_id}" is a duplicate of '
        f"{table.row_name(first_row)}. Keep one.",
    )


def read_link_list(
    path: Path, losses_db: tuple[float, float], most: int, sheet: Sheet | None
) -> LinkList:
    """Read a list of links.

    `losses_db` holds the lowest and the highest loss allowed, and `most` is the limit on rows.
    A `sheet` is read in place of the file, and `path` is then only its name.
    """
    options = FileOptions("link", sheet=sheet)
    table = read_table(path, options, [_COLUMNS], [], most, drop_other_columns=True)
    device_ids, device = _index_ids(table, "device_id")
    gateway_ids, gateway = _index_ids(table, "gateway_id")
    loss_db = NumberColumns(table, ["loss_db"]).column("loss_db", losses_db)
    order = np.lexsort((gateway, device))
    links = LinkList(device_ids, gateway_ids, device[order], gateway[order], loss_db[order])
    _check_pairs_differ(links, order, table)
    return links
