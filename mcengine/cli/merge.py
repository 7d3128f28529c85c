from pathlib import Path

import click

from . import options as o


@click.command("merge", epilog=o.example("mcengine merge part1.h5 part2.h5 -o all.h5"))
@click.argument("archives", metavar="ARCHIVE...", type=o.PATH, nargs=-1, required=True)
@click.option(
    "-o", "--output", type=o.PATH, metavar="ARCHIVE", required=True, help="The joint archive."
)
@o.format_option
@o.force_option
def command(archives: tuple[Path, ...], output: Path, form: str, force: bool) -> None:
    """Join archives of one scenario, counting each seed once."""
    from ..api import merge

    o.print_result(merge(archives, output, force=force), form)
    o.tell(f"Stored in {output}")
