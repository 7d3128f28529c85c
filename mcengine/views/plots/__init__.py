"""Figures. None goes through pyplot, so none needs a display or touches global state."""

from pathlib import Path

from ...errors import InputError

PLOT_KINDS = ("metric", "losses", "distance", "map", "time")


def figure_format(path: Path) -> str:
    if (file_format := path.suffix[1:].lower()) not in ("png", "svg", "pdf"):
        raise InputError(f"{path} must end in .png, .svg or .pdf.")
    return file_format
