"""The command `mcengine init` writes a scenario with every key explained."""

from pathlib import Path

import click

from ..outputs import check_new, write_file
from . import options


@click.command("init", epilog=options.example("mcengine init cell.toml"))
@click.argument("file", type=options.PATH, default="scenario.toml")
@options.force_option
def command(file: Path, force: bool) -> None:
    """Write a scenario with every key explained.

    FILE is scenario.toml unless given; - prints it.
    """
    from ..scenario.toml_text import template

    if str(file) == "-":
        options.print_text(template())
        return
    check_new(file, force)
    write_file(file, template())
    options.tell(f"Wrote {file}")
