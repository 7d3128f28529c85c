"""The command `mcengine merge` joins archives."""

from pathlib import Path

import click

from . import options


@click.command("merge", epilog=options.example("mcengine merge part1.h5 part2.h5 -o all.h5"))
@click.argument("archives", metavar="ARCHIVE...", type=options.PATH, nargs=-1, required=True)
@click.option(
    "-o", "--output", type=options.PATH, metavar="ARCHIVE", required=True, help="The joint archive."
)
@options.format_option
@options.force_option
def command(archives: tuple[Path, ...], output: Path, form: str, force: bool) -> None:
    """Join archives of one scenario, counting each seed once."""
    from ..api import merge

    options.print_result(merge(archives, output, force=force), form)
    options.tell(f"Stored in {output}")
