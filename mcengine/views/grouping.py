"""Rows in groups by their swept values, for the parts of a table or the lines of a plot."""

import math
from collections.abc import Sequence

from ..results.columns import Row


def grouped(rows: Sequence[Row], keys: Sequence[str]) -> list[tuple[Row, list[Row]]]:
    """Return each combination of these keys' values with its rows, in the order of the rows."""
    groups: dict[str, tuple[Row, list[Row]]] = {}
    for row in rows:
        values = {key: row[key] for key in keys}
        # A value may be a list or a table, which cannot be a dictionary's key.
        _, members = groups.setdefault(repr(values), (values, []))
        members.append(row)
    return list(groups.values())


def is_numeric(rows: Sequence[Row], key: str) -> bool:
    """Tell whether the key's value is a finite number in every row, and so fits on an axis."""
    return all(type(row[key]) in (int, float) and math.isfinite(row[key]) for row in rows)


def leading_key(rows: Sequence[Row], keys: Sequence[str]) -> str:
    """Return the swept key to run down a table or along an axis.

    A key that varies comes first, then a numeric one, then the one with the most values.
    """

    def rank(key: str) -> tuple[bool, bool, int]:
        value_count = len(grouped(rows, [key]))
        return value_count > 1, is_numeric(rows, key), value_count

    return max(keys, key=rank)
