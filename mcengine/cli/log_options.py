"""Declare the option that the commands for logs share."""

import click

from ..errors import InputError


def _by_field(
    context: click.Context, option: click.Parameter, pairs: tuple[str, ...]
) -> dict[str, str]:
    columns = {}
    for pair in pairs:
        ours, has_sign, theirs = pair.partition("=")
        if not has_sign:
            raise InputError(f'--column takes OURS=THEIRS, such as rssi=level, and not "{pair}".')
        if ours.strip() in columns:
            raise InputError(f"--column gives {ours} twice. Keep one.")
        columns[ours.strip()] = theirs
    return columns


column_option = click.option(
    "--column",
    "columns",
    multiple=True,
    metavar="OURS=THEIRS",
    callback=_by_field,
    help="The header or JSON path that gives a field of a log, as in rssi=level; repeatable. "
    "THEIRS may be empty for none, or @file for the file's name.",
)
