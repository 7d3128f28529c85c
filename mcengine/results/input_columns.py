"""A user's own columns, which pass through a replay and must not take the place of ours."""

from collections.abc import Iterable

from .columns import Row


def without_names(rows: list[Row], reserved: Iterable[str]) -> list[Row]:
    """Return the rows with `input_` before the name of each column that has a reserved name."""
    new_names = {}
    for name in reserved:
        if name in rows[0]:
            new_name = f"input_{name}"
            while new_name in rows[0]:
                new_name = f"input_{new_name}"
            new_names[name] = new_name
    if not new_names:
        return rows
    return [{new_names.get(name, name): value for name, value in row.items()} for row in rows]
