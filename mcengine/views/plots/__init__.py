"""Figures. None goes through pyplot, so none needs a display or touches global state.

`request.py` checks a user's options, `selection.py` picks the figure and its rows, and `figures.py`
and `measurements.py` compose it. This file imports no Matplotlib, because `--help` reads it.
"""

from pathlib import Path

from ...errors import InputError

PLOT_KINDS = ("metric", "losses", "distance", "map", "time", "cdf")


def figure_format(path: Path) -> str:
    """Return the format that a figure's file name asks for, or refuse the name."""
    file_format = path.suffix[1:].lower()
    if file_format not in ("png", "svg", "pdf"):
        raise InputError(f"{path} must end in .png, .svg or .pdf.")
    return file_format
